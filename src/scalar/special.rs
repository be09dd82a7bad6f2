//! Functions that `libm` lacks, or computes through `f64` even for `f32`.

use super::Lane;

/// Evaluates the polynomial with these coefficients, highest power first.
macro_rules! horner {
    ($x:expr; $first:expr $(, $rest:expr)*) => {{
        let sum = Lane::literal($first);
        $(let sum = Lane::times_plus(sum, $x, Lane::literal($rest));)*
        sum
    }};
}

/// √x, by Newton's iteration on 1/√x from a guess made of x's bits. The error is under two units in the last place,
/// and a subnormal x gives 0.
///
/// `libm` has no use of a Cortex-M's square-root instruction, and its exact routine takes three times as long.
#[inline(never)]
pub(super) fn sqrt_single(x: f32) -> f32 {
    // This range of bits is that of the positive normal numbers.
    if !(0x0080_0000..0x7f80_0000).contains(&x.to_bits()) {
        return if x < 0.0 {
            f32::NAN
        } else if x < 1.0 {
            0.0
        } else {
            x
        };
    }
    let (half, mut inverse) = (0.5 * x, f32::from_bits(0x5f37_5a86 - (x.to_bits() >> 1)));
    inverse *= 1.5 - half * inverse * inverse;
    inverse *= 1.5 - half * inverse * inverse;
    let root = x * inverse;
    root + (half - 0.5 * root * root) * inverse
}

/// (sin x, cos x) in `f32` arithmetic alone.
///
/// Below 4096 the argument is reduced by a three-part π/2 and the error is under 2e-7. Above, the reduction adds an
/// error smaller than half a unit in the last place of x. An infinite or NaN argument gives NaN.
pub(super) fn sin_cos_single(x: f32) -> (f32, f32) {
    use core::f32::consts::{FRAC_2_PI, TAU};
    let x = if x.abs() < 4096.0 { x } else { libm::fmodf(x, TAU) };
    let quadrant = (x * FRAC_2_PI + 0.5f32.copysign(x)) as i32;
    let turns = quadrant as f32;
    let r = x - turns * (201.0 / 128.0) - turns * (2029.0 / 4_194_304.0) - turns * 7.549_79e-8;
    let q = r * r;
    let sine = r + r * q * horner!(q; 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0);
    let cosine = horner!(q; -1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0);
    match quadrant & 3 {
        0 => (sine, cosine),
        1 => (cosine, -sine),
        2 => (-sine, -cosine),
        _ => (-cosine, sine),
    }
}

/// (ln Γ(x), ψ(x)) for x > 0, and NaN for x < 0.
///
/// The recurrence Γ(x + 1) = xΓ(x) lifts the argument to 10 (4 in `f32`), where Stirling's series is exact to
/// rounding. The error is a few ε of max(|ln Γ(x)|, 10).
#[inline]
pub(super) fn ln_gamma<V: Lane>(x: V) -> (V, V) {
    let one = V::literal(1.0);
    let (lifts, large) =
        if size_of::<V::Element>() == 4 { (4, V::literal(4.0)) } else { (10, V::literal(10.0)) };
    // `product` is x(x + 1)…(z − 1), and `slope` its derivative.
    let (mut z, mut product, mut slope) =
        (V::choose(x.below(V::NOUGHT), V::literal(f64::NAN), x), one, V::NOUGHT);
    for _ in 0..lifts {
        let small = z.below(large);
        slope = V::choose(small, slope * z + product, slope);
        product = V::choose(small, product * z, product);
        z = V::choose(small, z + one, z);
    }
    let (ln_z, inverse) = (z.logarithm(), one / z);
    let q = inverse * inverse;
    let tail: V = horner!(q; 1.0 / 156.0, -691.0 / 360_360.0, 1.0 / 1188.0, -1.0 / 1680.0, 1.0 / 1260.0, -1.0 / 360.0, 1.0 / 12.0);
    let tail_slope: V = horner!(q; 1.0 / 12.0, -691.0 / 32_760.0, 1.0 / 132.0, -1.0 / 240.0, 1.0 / 252.0, -1.0 / 120.0, 1.0 / 12.0);
    let half = V::literal(0.5);
    let stirling = (z - half) * (ln_z - one) + V::literal(0.418_938_533_204_672_7) + tail * inverse;
    (stirling - product.logarithm(), ln_z - half * inverse - tail_slope * q - slope / product)
}

/// (ln(1 + x), 1/(1 + x)). The rounding of 1 + x is put back to first order, so tiny x keeps its digits.
#[inline(always)]
pub(super) fn ln_1p<V: Lane>(x: V) -> (V, V) {
    let one = V::literal(1.0);
    let sum = one + x;
    let inverse = one / sum;
    ((x - (sum - one)).times_plus(inverse, sum.logarithm()), inverse)
}

/// Σ cₖxᵏ for the first `count` coefficients, which is even. Odd and even powers are summed apart, for a short chain.
#[inline(always)]
pub(super) fn series<V: Lane, const N: usize>(x: V, coefficients: [f64; N], count: usize) -> V {
    let (square, mut sums) =
        (x * x, [V::literal(coefficients[count - 2]), V::literal(coefficients[count - 1])]);
    super::unrolled::<N>(
        #[inline(always)]
        |step| {
            if step + 2 < count {
                let k = count - 3 - step;
                sums[k % 2] = sums[k % 2].times_plus(square, V::literal(coefficients[k]));
            }
        },
    );
    sums[1].times_plus(x, sums[0])
}

/// ln((1 + s)/(1 − s)) = 2(s + s³/3 + s⁵/5 + …), exact to rounding for |s| ≤ 0.172.
#[inline(always)]
pub(super) fn ln_ratio<V: Lane>(s: V) -> V {
    const TERMS: [f64; 10] = [
        2.0 / 3.0,
        0.4,
        2.0 / 7.0,
        2.0 / 9.0,
        2.0 / 11.0,
        2.0 / 13.0,
        2.0 / 15.0,
        2.0 / 17.0,
        2.0 / 19.0,
        2.0 / 21.0,
    ];
    let square = s * s;
    let tail =
        if size_of::<V::Element>() == 4 { series(square, TERMS, 4) } else { series(square, TERMS, 10) };
    (s * square).times_plus(tail, s + s)
}

/// As [`ln_1p`], for 0 ≤ x ≤ 1 alone, where it needs no logarithm and one division.
#[inline(always)]
pub(super) fn ln_1p_of_share<V: Lane>(x: V) -> (V, V) {
    // Above √2 − 1, the logarithm is ln 2 + ln((1 + x)/2).
    let (one, halved) = (V::literal(1.0), V::literal(0.414).below(x));
    let shift = V::choose(halved, one, V::NOUGHT);
    let (sum, below) = (x + one, x + shift + V::literal(2.0));
    let inverse = one / (sum * below);
    (
        shift.times_plus(V::literal(core::f64::consts::LN_2), ln_ratio((x - shift) * sum * inverse)),
        below * inverse,
    )
}
