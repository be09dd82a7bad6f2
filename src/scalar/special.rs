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

/// From here up, [`stirling_series`] is exact to rounding.
#[inline(always)]
pub(crate) const fn stirling_start<V: Lane>() -> f64 {
    if V::SINGLE { 3.0 } else { 10.0 }
}

/// (δ(z), z²·δ′(z)) at z = 1/`inverse`, where δ(z) = ln Γ(z) − (z − ½) ln z + z − ln √(2π).
#[inline(always)]
pub(crate) fn stirling_series<V: Lane>(inverse: V) -> (V, V) {
    /// B₂ₖ/2k, for the Bernoulli numbers B.
    const SLOPE_TERMS: [f64; 8] = [
        1.0 / 12.0,
        -1.0 / 120.0,
        1.0 / 252.0,
        -1.0 / 240.0,
        1.0 / 132.0,
        -691.0 / 32_760.0,
        1.0 / 12.0,
        -3617.0 / 8160.0,
    ];
    const TERMS: [f64; 8] = {
        let (mut terms, mut k) = (SLOPE_TERMS, 0);
        while k < 8 {
            terms[k] /= (2 * k + 1) as f64;
            k += 1;
        }
        terms
    };
    let (square, count) = (inverse * inverse, const { if V::SINGLE { 6 } else { 8 } });
    (series(square, TERMS, count) * inverse, -series(square, SLOPE_TERMS, count))
}

/// (ln Γ(x), ψ(x)) for x > 0, and NaN for x < 0. The recurrence Γ(x + 1) = xΓ(x) lifts x to where Stirling's series holds.
#[inline]
pub(crate) fn ln_gamma<V: Lane>(x: V) -> (V, V) {
    let (one, half, large) = (V::literal(1.0), V::literal(0.5), V::literal(stirling_start::<V>()));
    // `product` is x(x + 1)…(z − 1), and `slope` its derivative.
    let (mut z, mut product, mut slope) =
        (V::choose(x.below(V::NOUGHT), V::literal(f64::NAN), x), one, V::NOUGHT);
    for _ in 0..const { stirling_start::<V>() as u8 } {
        let small = z.below(large);
        slope = V::choose(small, slope * z + product, slope);
        product = V::choose(small, product * z, product);
        z = V::choose(small, z + one, z);
    }
    let (ln_z, inverse) = (z.logarithm(), one / z);
    let (error, error_slope) = stirling_series(inverse);
    let value = (z - half) * (ln_z - one) + V::literal(0.418_938_533_204_672_7) + error - product.logarithm();
    // 0! and 1! are exact, so that a certain event has a logarithm of zero.
    let value = V::choose(x.equals(one) | x.equals(one + one), V::NOUGHT, value);
    (value, ln_z + (error_slope * inverse - half) * inverse - slope / product)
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

/// Σ cₖxᵏ for the first `count` coefficients, which is even and at most 28. Odd and even powers are summed apart, for a
/// short chain. It is unrolled at any optimisation level, so that each coefficient is narrowed at compile time.
#[inline(always)]
pub(crate) fn series<V: Lane, const N: usize>(x: V, coefficients: [f64; N], count: usize) -> V {
    let (square, mut even, mut odd) = (x * x, V::NOUGHT, V::NOUGHT);
    macro_rules! pairs {
        ($($k:literal)*) => {$(
            if const { $k + 1 < N } && $k < count {
                let (first, second) = (V::literal(coefficients[$k]), V::literal(coefficients[$k + 1]));
                (even, odd) = if $k + 2 == count {
                    (first, second)
                } else {
                    (even.times_plus(square, first), odd.times_plus(square, second))
                };
            }
        )*};
    }
    pairs!(26 24 22 20 18 16 14 12 10 8 6 4 2 0);
    odd.times_plus(x, even)
}

/// [`series`] with 10 or 12 terms, by Estrin's scheme. It takes two more products, but has half as many in a row, and
/// on lanes it is the wait for each result that sets the time.
#[inline(always)]
pub(super) fn estrin<V: Lane, const N: usize>(x: V, coefficients: [f64; N], count: usize) -> V {
    macro_rules! pair {
        ($k:literal) => {
            x.times_plus(V::literal(coefficients[$k + 1]), V::literal(coefficients[$k]))
        };
    }
    let square = x * x;
    let (low, middle) = (square.times_plus(pair!(2), pair!(0)), square.times_plus(pair!(6), pair!(4)));
    let (high, fourth) =
        (if count > 10 { square.times_plus(pair!(10), pair!(8)) } else { pair!(8) }, square * square);
    (fourth * fourth).times_plus(high, fourth.times_plus(middle, low))
}

/// 2/3, 2/5, 2/7, …
pub(crate) const LN_TERMS: [f64; 16] = {
    let (mut terms, mut k) = ([0.0; 16], 0);
    while k < 16 {
        terms[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
};

/// ln((1 + s)/(1 − s)) = 2(s + s³/3 + s⁵/5 + …), exact to rounding for |s| ≤ 0.172.
#[inline(always)]
pub(super) fn ln_ratio<V: Lane>(s: V) -> V {
    let square = s * s;
    let tail = if const { V::WIDTH > 1 && !V::SINGLE } {
        estrin(square, LN_TERMS, 10)
    } else {
        series(square, LN_TERMS, const { if V::SINGLE { 4 } else { 10 } })
    };
    (s * square).times_plus(tail, s + s)
}

/// As [`ln_ratio`], for |s| ≤ ⅓ in `f32`, by a minimax polynomial that is good to 5e-9.
#[inline(always)]
pub(super) fn wide_ln_ratio<V: Lane>(s: V) -> V {
    let square = s * s;
    (s * square).times_plus(horner!(square; 0.280_119_9, 0.280_018_06, 0.400_215_27, 0.666_664_2), s + s)
}

/// As [`ln_1p`], for 0 ≤ x ≤ 1 alone, where it needs no logarithm and one division.
#[inline(always)]
pub(super) fn ln_1p_of_share<V: Lane>(x: V) -> (V, V) {
    if V::SINGLE {
        let (sum, below) = (x + V::literal(1.0), x + V::literal(2.0));
        let inverse = V::literal(1.0) / (sum * below);
        return (wide_ln_ratio(x * sum * inverse), below * inverse);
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

/// 1/2!, 1/3!, …
pub(super) const EXP_TERMS: [f64; 18] = {
    let (mut terms, mut k) = ([0.5; 18], 1);
    while k < 18 {
        terms[k] = terms[k - 1] / (k + 2) as f64;
        k += 1;
    }
    terms
};

/// eˣ − 1, by its series where the subtraction would cancel.
#[inline(always)]
pub(super) fn exp_m1<V: Lane>(x: V) -> V {
    let (one, tail) = (V::literal(1.0), series(x, EXP_TERMS, const { if V::SINGLE { 10 } else { 18 } }));
    V::choose(x.magnitude().below(one), (x * x).times_plus(tail, x), x.exponential() - one)
}
