//! The distribution function of the standard normal.

use super::expansions::ln;
use super::kernel::{LN_ROOT_TAU, Operand, Plain, pick, strip};
use crate::scalar::{Dual, Lane, Real, special};
use core::f64::consts::{FRAC_1_SQRT_2, FRAC_2_SQRT_PI};

/// Chebyshev interpolants of (x + 1)(φ(x)/Φ(−x) − x) for x ≥ 0, in rising powers of (x − 3)/(x + 3).
#[rustfmt::skip]
const SINGLE_TERMS: [f64; 14] = [
    1.1323946, 0.00517144915, -0.269069176, 0.129520533, 0.0449163137, -0.0449002935, -0.0129110689,
    0.0148328491, 0.00499994736, -0.00450679009, -0.0016953102, 0.00108781668, 0.000306983436,
    -0.000147847918,
];
#[rustfmt::skip]
const DOUBLE_TERMS: [f64; 28] = [
    1.132394619721746, 0.005171446736184293, -0.26907083371281615, 0.12952076887002226,
    0.04494335954567553, -0.04490398750856431, -0.013079693788953668, 0.014854070731699235,
    0.005515151306814088, -0.004561990622675237, -0.002546517403244269, 0.0011510128210014442,
    0.001089264198800165, -0.000157375587694176, -0.00039598475076292134, -4.644759330524953e-05,
    0.00011214204719118272, 4.450530265862662e-05, -2.0113903662600795e-05, -1.820945837908424e-05,
    -1.5633829300842584e-07, 4.456592969500297e-06, 1.4249432496207822e-06, -5.085059924343214e-07,
    -4.3103293096640827e-07, -3.616200574692776e-08, 4.956861970654855e-08, 1.3982648244157782e-08,
];

/// The mean distance beyond x ≥ 0 of the readings that exceed it. Adding x gives the hazard φ(x)/Φ(−x).
#[inline(never)]
pub(super) fn mean_excess<V: Lane>(x: Plain<V>) -> Plain<V> {
    let t = ((x + 3.0).recip() * -6.0 + 1.0).value;
    let sum =
        if V::SINGLE { special::series(t, SINGLE_TERMS, 14) } else { special::series(t, DOUBLE_TERMS, 28) };
    Dual::fixed(sum) / (x + 1.0)
}

/// φ(x) for x ≥ 0. The square of a short first part of x is exact, so its rounding is not magnified.
#[inline(never)]
pub(super) fn bell<V: Lane>(x: Plain<V>) -> Plain<V> {
    /// φ has underflowed here.
    const LIMIT: f64 = 40.0;
    // Adding this and taking it away rounds to a multiple of 1/64.
    let rounder = const { 1.0 / 64.0 / if V::SINGLE { f32::EPSILON as f64 } else { f64::EPSILON } };
    let x = x.min(LIMIT.plain());
    let short = x + rounder - rounder;
    let rest = ((short - x) * (short + x) * 0.5).exp() * (0.5 * FRAC_1_SQRT_2 * FRAC_2_SQRT_PI);
    (short * short * -0.5).exp() * rest
}

/// [ln Φ(x), its slope] and the same at −x.
#[inline(never)]
pub(crate) fn ln_both_tails<V: Lane>(x: Plain<V>) -> [[Plain<V>; 2]; 2] {
    let size = x.abs();
    let (density, hazard) = (bell(size), size + mean_excess(size));
    let tail = density / hazard;
    let small = [size * -0.5 * size - LN_ROOT_TAU - ln(hazard), hazard];
    let large = [(-tail).ln_1p(), density / (-tail + 1.0)];
    let side = |mask| [pick(mask, small[0], large[0]), pick(mask, small[1], large[1])];
    [side(x.below(0.0)), side(!x.below(0.0))]
}

/// Φ(x), the chance that a standard normal reading is below x. It is a probability, not a logarithm.
///
/// For the upper tail use Φ(−x). The relative error is at most 6 ε, until the result underflows, which is below x =
/// −13 in `f32` and −37.5 in `f64`.
#[inline(always)]
pub fn normal_cdf<T: Real>(x: T) -> T {
    let size = strip(x).abs();
    let density = bell(size);
    let tail = density / (size + mean_excess(size));
    x.chain(pick(strip(x).below(0.0), tail, -tail + 1.0).value, density.value)
}

/// ln Φ(x), which is finite until x²/2 overflows.
///
/// The relative error is at most 6 ε, in both tails.
#[inline(always)]
pub fn ln_normal_cdf<T: Real>(x: T) -> T {
    let [[value, slope], _] = ln_both_tails(strip(x));
    x.chain(value.value, slope.value)
}
