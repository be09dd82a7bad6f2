//! Tail probabilities of the normal, Student and chi-square distributions.

use crate::linalg::larger;
use crate::scalar::Float;

/// Above this many degrees of freedom, Student's t is mapped to a normal, with an error below 1e-6.
const MANY: usize = 400;

/// P(|t| > z) for z ≥ 0, with `freedom` ≥ 1 rounded down to a whole number. Infinite freedom gives the normal.
///
/// With θ = atan(z/√ν), the probability inside is a finite series in cos²θ, so the error is absolute: a few ε.
pub(crate) fn two_sided<T: Float>(z: T, freedom: T) -> T {
    let Some(whole) = (1..=MANY).find(|&whole| freedom < T::from_count(whole + 1)) else {
        let normal = z * (T::ONE - T::of(0.25) / freedom) / (T::ONE + T::of(0.5) * z * (z / freedom)).root();
        return if z.is_finite() { (normal * T::FRAC_1_SQRT_2()).error_complement() } else { T::ZERO };
    };
    let angle = z.angle(T::from_count(whole).root());
    let ((sine, cosine), odd) = (angle.sine_cosine(), whole % 2);
    let (mut term, mut sum) = (if odd == 1 { sine * cosine } else { sine }, T::ZERO);
    for k in 1..=whole / 2 {
        sum += term;
        term *= cosine * cosine * T::from_count(2 * k + odd - 1) / T::from_count(2 * k + odd);
    }
    larger(T::ZERO, T::ONE - if odd == 1 { (angle + sum) * T::FRAC_2_PI() } else { sum })
}

/// The z with P(|t| ≤ z) = `level`, by bisection of z/(1 + z), or `None` unless the level is inside (0, 1).
pub(crate) fn critical_value<T: Float>(level: T, freedom: T) -> Option<T> {
    let (mut low, mut width) = (T::ZERO, T::ONE);
    for _ in 0..6 * size_of::<T>() {
        width *= T::of(0.5);
        if two_sided((low + width) / (T::ONE - low - width), freedom) > T::ONE - level {
            low += width;
        }
    }
    (level > T::ZERO && level < T::ONE).then(|| low / (T::ONE - low))
}

/// P(χ² > x) with whole degrees of `freedom`, from Q(ν + 2) = Q(ν) + (x/2)^(ν/2)·e^(−x/2)/Γ(ν/2 + 1).
pub(crate) fn chi_square<T: Float>(x: T, freedom: usize) -> T {
    let (half, odd) = (T::of(0.5) * crate::linalg::smaller(x, T::max_value()), freedom % 2);
    let (mut sum, mut term) = (T::ZERO, (-half).exponential());
    if odd == 1 {
        (sum, term) = (half.root().error_complement(), term * half.root() * T::FRAC_2_SQRT_PI());
    }
    for k in 1..=freedom / 2 {
        sum += term;
        term = term * half / (T::of(0.5) * T::from_count(2 * k + odd));
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_relative_eq;

    /// The expected values are from SciPy's `t.ppf`, `norm.ppf` and `chi2.sf`.
    fn match_published_values<T: Float>(tolerance: f64) {
        let close = |actual: T, expected: f64| {
            assert_relative_eq!(actual.to_f64().unwrap(), expected, max_relative = tolerance)
        };
        for (freedom, z) in [
            (1.0, 12.706205),
            (2.0, 4.3026527),
            (3.0, 3.1824463),
            (10.0, 2.2281389),
            (125.0, 1.9791241),
            (2000.0, 1.9611508),
            (f64::INFINITY, 1.959964),
        ] {
            close(critical_value(T::of(0.95), T::of(freedom)).unwrap(), z);
        }
        for (x, freedom, p) in [
            (4.0, 1, 0.045500264),
            (4.0, 2, 0.13533528),
            (11.99, 3, 0.0074174949),
            (3.0, 8, 0.93435755),
            (90.0, 5, 6.7193194e-18),
        ] {
            close(chi_square(T::of(x), freedom), p);
        }
        assert_eq!([T::ZERO, T::ONE, T::nan()].map(|level| critical_value(level, T::INFINITY)), [None; 3]);
        assert_eq!([T::ZERO, T::INFINITY].map(|x| chi_square(x, 3)), [T::ONE, T::ZERO]);
    }

    #[test]
    fn quantiles_and_tails_match_published_values() {
        match_published_values::<f32>(1e-4);
        match_published_values::<f64>(1e-6);
    }
}
