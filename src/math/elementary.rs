//! Elementary functions that are no methods of [`Real`], where they could collide with a program's own.
//!
//! Each is inlined so that zero derivatives fold away. Whether its kernel is inlined too is left to the compiler.

use crate::densities::kernel::{Plain, pick, strip};
use crate::scalar::{Lane, Real};
use core::f64::consts::{FRAC_2_SQRT_PI, LN_2, LN_10, LOG2_E, LOG10_E, TAU};

/// Beyond this size, x² + 1 rounds to x² in either precision.
const LARGE: f64 = 1e9;

/// f(x), where `kernel` gives f and its slope on plain numbers.
#[inline(always)]
fn apply<T: Real>(x: T, kernel: impl Fn(Plain<T::PrimalLanes>) -> [Plain<T::PrimalLanes>; 2]) -> T {
    let [value, slope] = kernel(strip(x));
    x.chain_steep(value.value, slope.value)
}

/// `size` with the sign of `x`.
fn signed<V: Lane>(size: Plain<V>, x: Plain<V>) -> Plain<V> {
    pick(x.below(0.0), -size, size)
}

/// √(1 − x²), in a form that keeps its digits near ±1.
fn complement<V: Lane>(x: Plain<V>) -> Plain<V> {
    ((-x + 1.0) * (x + 1.0)).sqrt()
}

/// (sinh x, cosh x). Halving the exponent keeps eˣ in range for as long as they are.
fn hyperbolic<V: Lane>(x: Plain<V>) -> [Plain<V>; 2] {
    let (root, excess) = ((x.abs() * 0.5).exp(), x.abs().exp_m1());
    let (rising, falling) = (root * 0.5 * root, (root * root).recip() * 0.5);
    let sine = pick(x.abs().below(1.0), (excess + excess / (excess + 1.0)) * 0.5, rising - falling);
    [signed(sine, x), rising + falling]
}

/// The tangent, as the ratio of [`sin_cos`](Real::sin_cos).
#[inline(always)]
pub fn tan<T: Real>(x: T) -> T {
    apply(x, |x| {
        let (sine, cosine) = x.sin_cos();
        [sine / cosine, (cosine * cosine).recip()]
    })
}

/// The arc sine, to 4 ε. It is NaN outside [−1, 1].
#[inline(always)]
pub fn asin<T: Real>(x: T) -> T {
    apply(x, |x| [x.atan2(complement(x)), complement(x).recip()])
}

/// The arc cosine, to 4 ε. It is NaN outside [−1, 1].
#[inline(always)]
pub fn acos<T: Real>(x: T) -> T {
    apply(x, |x| [complement(x).atan2(x), -complement(x).recip()])
}

/// The hyperbolic sine, to 6 ε.
#[inline(always)]
pub fn sinh<T: Real>(x: T) -> T {
    apply(x, hyperbolic)
}

/// The hyperbolic cosine, to 6 ε.
#[inline(always)]
pub fn cosh<T: Real>(x: T) -> T {
    apply(x, |x| {
        let [sine, cosine] = hyperbolic(x);
        [cosine, sine]
    })
}

/// The inverse hyperbolic sine, to 4 ε.
#[inline(always)]
pub fn asinh<T: Real>(x: T) -> T {
    apply(x, |x| {
        let (size, moderate) = (x.abs(), x.abs().below(LARGE));
        let root = pick(moderate, (x * x + 1.0).sqrt(), size);
        let value = pick(moderate, (size + x * x / (root + 1.0)).ln_1p(), size.ln() + LN_2);
        [signed(value, x), root.recip()]
    })
}

/// The inverse hyperbolic cosine, to 4 ε. It is NaN below 1.
#[inline(always)]
pub fn acosh<T: Real>(x: T) -> T {
    apply(x, |x| {
        let root = (x - 1.0).sqrt() * (x + 1.0).sqrt();
        [pick(x.below(LARGE), (x - 1.0 + root).ln_1p(), x.ln() + LN_2), root.recip()]
    })
}

/// The inverse hyperbolic tangent, to 4 ε. It is NaN outside [−1, 1].
#[inline(always)]
pub fn atanh<T: Real>(x: T) -> T {
    apply(x, |x| {
        let (size, gap) = (x.abs(), -x.abs() + 1.0);
        [signed((size * 2.0 / gap).ln_1p() * 0.5, x), (gap * (size + 1.0)).recip()]
    })
}

/// The logarithm to base 10, to 3 ε.
#[inline(always)]
pub fn log10<T: Real>(x: T) -> T {
    x.ln() * LOG10_E
}

/// The logarithm to base 2, to 3 ε.
#[inline(always)]
pub fn log2<T: Real>(x: T) -> T {
    x.ln() * LOG2_E
}

/// 10ˣ, to (2 + 3|x|) ε.
#[inline(always)]
pub fn exp10<T: Real>(x: T) -> T {
    (x * LN_10).exp()
}

/// 2ˣ, to (2 + |x|) ε.
#[inline(always)]
pub fn exp2<T: Real>(x: T) -> T {
    (x * LN_2).exp()
}

/// The cube root of a number of either sign, to 2 ε.
#[inline(always)]
pub fn cbrt<T: Real>(x: T) -> T {
    apply(x, |x| {
        // One of Newton's steps restores the digits that the logarithm lost.
        let guess = (x.abs().ln() / 3.0).exp();
        let root = pick(guess.in_range(), guess + (x.abs() / guess / guess - guess) / 3.0, guess);
        [signed(root, x), (root * root * 3.0).recip()]
    })
}

/// √(x² + y²) of finite numbers, to 2 ε, with no overflow or underflow. At the origin both slopes are 0.
#[inline(always)]
pub fn hypot<T: Real>(x: T, y: T) -> T {
    let (run, rise) = (strip(x), strip(y));
    let longer = run.abs().max(rise.abs());
    let (across, up) = (run.over(longer), rise.over(longer));
    let length = (across * across + up * up).sqrt();
    x.chain_both(y, (length * longer).value, [across.over(length).value, up.over(length).value])
}

/// The error function, with an absolute error of 8 ε.
#[inline(always)]
pub fn erf<T: Real>(x: T) -> T {
    apply(x, |x| [signed(-x.abs().erfc() + 1.0, x), (-(x * x)).exp() * FRAC_2_SQRT_PI])
}

/// 1/(1 + e⁻ˣ), to 4 ε, with a finite slope for every x.
#[inline(always)]
pub fn sigmoid<T: Real>(x: T) -> T {
    apply(x, |x| {
        let odds = (-x.abs()).exp();
        let likelier = (odds + 1.0).recip();
        [pick(x.below(0.0), odds * likelier, likelier), odds * likelier * likelier]
    })
}

/// The nearest number to x from `low` to `high`.
#[inline(always)]
pub fn clamp<T: Real>(x: T, low: T, high: T) -> T {
    x.max(low).min(high)
}

/// The largest whole number that is at most x. Its slope is 0.
#[inline(always)]
pub fn floor<T: Real>(x: T) -> T {
    // Every number from 1/ε up is whole, so adding that rounds a smaller one to the nearest.
    let whole = const { 1.0 / if T::PrimalLanes::SINGLE { f32::EPSILON as f64 } else { f64::EPSILON } };
    let x = strip(x);
    let nearest = pick(x.abs().below(whole), signed(x.abs() + whole - whole, x), x);
    T::lift(pick(nearest.above(x), nearest - 1.0, nearest).value)
}

/// The same angle between −π and π, for a difference of phases or headings. The absolute error is |x| ε.
#[inline(always)]
pub fn wrap_angle<T: Real>(x: T) -> T {
    x - floor(x * (1.0 / TAU) + 0.5) * TAU
}

/// c₀ + c₁x + c₂x² + …, by Horner's rule.
#[inline(always)]
pub fn polynomial<T: Real, const N: usize>(x: T, coefficients: [T; N]) -> T {
    coefficients.into_iter().rev().reduce(|sum, coefficient| sum * x + coefficient).unwrap_or(T::zero())
}
