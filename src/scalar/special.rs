//! Functions that `libm` lacks, written for any lanes.

use super::Lane;

/// Evaluates the polynomial with these coefficients, highest power first.
macro_rules! horner {
    ($x:expr; $first:expr $(, $rest:expr)*) => {{
        let sum = $crate::scalar::Lane::literal($first);
        $(let sum = $crate::scalar::Lane::times_plus(sum, $x, $crate::scalar::Lane::literal($rest));)*
        sum
    }};
}
pub(crate) use horner;

/// (ln Γ(x), ψ(x)) for x > 0, and NaN for x < 0.
///
/// The recurrence Γ(x + 1) = xΓ(x) lifts the argument to 10 (4 in `f32`), where Stirling's series is exact to
/// rounding. The error is a few ε of max(|ln Γ(x)|, 10).
#[inline]
pub(super) fn ln_gamma<V: Lane>(x: V) -> (V, V) {
    let one = V::literal(1.0);
    let (lifts, large) = if V::SINGLE { (4, V::literal(4.0)) } else { (10, V::literal(10.0)) };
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
    let (plain, correction) = (sum.logarithm(), (x - (sum - one)) * inverse);
    // The correction is NaN where the logarithm is infinite.
    (V::choose(correction.below(one), plain + correction, plain), inverse)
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
    let tail = if V::SINGLE { series(square, TERMS, 4) } else { series(square, TERMS, 10) };
    (s * square).times_plus(tail, s + s)
}

/// As [`ln_1p`], for 0 ≤ x ≤ 1 alone, where it needs no logarithm and one division.
#[inline(always)]
pub(super) fn ln_1p_of_share<V: Lane>(x: V) -> (V, V) {
    if V::SINGLE {
        // 1 + x = (1 + s)/(1 − s) with s ≤ ⅓, where a minimax polynomial is good to 5e-9.
        let (sum, below) = (x + V::literal(1.0), x + V::literal(2.0));
        let inverse = V::literal(1.0) / (sum * below);
        let s = x * sum * inverse;
        let square = s * s;
        let tail = horner!(square; 0.280_119_9, 0.280_018_06, 0.400_215_27, 0.666_664_2);
        return ((s * square).times_plus(tail, s + s), below * inverse);
    }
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
