//! Tail probabilities of the normal, Student and chi-square distributions.

use crate::densities::{ln_remainder, normal_cdf, poisson, student_t};
use crate::scalar::special::horner;
use crate::scalar::{Dual, Float};

/// The logarithms of the chances that Student's |t| is below and above z > 0, and of its density by ln z.
struct Split<T> {
    ln_inside: T,
    ln_outside: T,
    ln_density: T,
}

impl<T: Float> Split<T> {
    /// Each side is the density times a hypergeometric function with positive terms. The one that converges sooner is
    /// summed, and it is never so near 1 that the other loses more than a digit.
    fn at(z: T, freedom: T) -> Self {
        let (one, two, w) = (T::ONE, T::of(2.0), T::ONE / freedom);
        let terms = const { if T::SINGLE { 40 } else { 160 } };
        let [at, centre, scale, degrees] = [z, T::ZERO, one, freedom].map(Dual::<T, 0>::constant);
        let (ln_density, square) = (student_t(at, centre, scale, degrees).value + ln(z) + T::LN_2(), z * z);
        if square < freedom && square < T::of(3.0) {
            // The series of ₂F₁((ν + 1)/2, 1; 3/2; z²/(ν + z²)).
            let (x, mut sum) = (square / (one + square * w), one);
            for n in (0..terms).rev() {
                let odd = T::from_count(2 * n + 1);
                sum = one + sum * x * (one + odd * w) / (odd + two);
            }
            let ln_inside = ln_density + ln(sum);
            Self { ln_inside, ln_outside: ln_complement(ln_inside), ln_density }
        } else {
            // Gauss's continued fraction for ₂F₁(1, ½; ν/2 + 1; −ν/z²), which at ν = ∞ is Laplace's for the normal.
            let mut fraction = one;
            for n in (0..terms).rev() {
                let n = T::from_count(n);
                let ratio = (one + n * w) / (one + two * n * w) / (one + two * (n + one) * w);
                fraction = one + (n + one) * ratio / square / fraction;
            }
            let ln_outside = ln_density + ln((w + one / square) / fraction);
            Self { ln_inside: ln_complement(ln_outside), ln_outside, ln_density }
        }
    }
}

fn ln<T: Float>(x: T) -> T {
    x.logarithm()
}

/// ln(1 − eˣ), to an absolute error of ε/(1 − eˣ).
fn ln_complement<T: Float>(x: T) -> T {
    ln(T::ONE - x.exponential())
}

/// P(|t| > z) for z ≥ 0 and `freedom` > 0, which need not be whole. Infinite freedom gives the normal.
///
/// The relative error is at most 64 ε, in the sense of [`crate::densities`].
pub(crate) fn two_sided<T: Float>(z: T, freedom: T) -> T {
    if (z * z).is_infinite() && freedom.is_infinite() || z.is_infinite() {
        return T::ZERO;
    }
    Split::at(z, freedom).ln_outside.exponential()
}

/// The z with P(|t| ≤ z) = `level`, or `None` unless the level is inside (0, 1) and `freedom` is positive.
///
/// It is Newton's method on the logarithm of the smaller chance, which is concave in ln z, so it converges from any
/// start. The relative error is at most 32 ε, in the sense of [`crate::densities`].
pub(crate) fn critical_value<T: Float>(level: T, freedom: T) -> Option<T> {
    /// Enough for any level that the precision can hold.
    const STEPS: usize = 12;
    if !(level > T::ZERO && level < T::ONE && freedom > T::ZERO) {
        return None;
    }
    let central = level < T::of(0.5);
    let target = ln(if central { level } else { T::ONE - level });
    let mut z = if central { level } else { (-target - target).quick_root() };
    for _ in 0..STEPS {
        let Split { ln_inside, ln_outside, ln_density } = Split::at(z, freedom);
        let (ln_chance, gap) =
            if central { (ln_inside, target - ln_inside) } else { (ln_outside, ln_outside - target) };
        let step = gap * (ln_chance - ln_density).exponential();
        z *= step.exponential();
        if !(step.abs() > T::ROOT_EPSILON && z.is_finite()) {
            break;
        }
    }
    Some(z)
}

/// P(χ² > x) with whole degrees of `freedom`.
///
/// With a = ν/2 and t = x/2, the chance below x is the sum of the Poisson probabilities at mean t of a, a + 1, …,
/// and the chance above is that of a − 1, a − 2, …, with a normal tail if ν is odd. The side whose terms fall is
/// summed. The relative error is at most 16 ε, in the sense of [`crate::densities`].
pub(crate) fn chi_square<T: Float>(x: T, freedom: usize) -> T {
    /// From here on Temme's expansion is exact to rounding.
    const MANY: usize = 200_000;
    /// Below `MANY`, the terms have fallen by e⁻⁴⁰ after this many.
    const TERMS: usize = 3000;
    let (a, t) = (T::of(0.5) * T::from_count(freedom), T::of(0.5) * x);
    if x.is_nan() {
        return x;
    } else if freedom == 0 || x == T::INFINITY {
        return T::ZERO;
    } else if x <= T::ZERO {
        return T::ONE;
    } else if freedom >= MANY {
        return uniform_expansion(a, t);
    }
    let below = t < a;
    let (mut count, terms) = if below { (a, TERMS) } else { (a - T::ONE, TERMS.min(freedom / 2)) };
    let first = poisson(Dual::<T, 0>::constant(count), Dual::constant(t)).value.exponential();
    let (mut sum, mut term) = (T::ZERO, T::ONE);
    for _ in 0..terms {
        sum += term;
        term *= if below { t / (count + T::ONE) } else { count / t };
        count += if below { T::ONE } else { -T::ONE };
        if sum + term == sum {
            break;
        }
    }
    let odd = if freedom % 2 == 1 { T::of(2.0) * upper_tail(x.quick_root()) } else { T::ZERO };
    if below { T::ONE - first * sum } else { first * sum + odd }
}

fn upper_tail<T: Float>(z: T) -> T {
    normal_cdf(Dual::<T, 0>::constant(-z)).value
}

/// Temme's expansion of Γ(a, t)/Γ(a) for large a, in η = ±√(2(x − ln(1 + x))) with x = t/a − 1.
fn uniform_expansion<T: Float>(a: T, t: T) -> T {
    // At ±¼ the smaller tail has long since underflowed.
    let x = crate::linalg::larger(T::of(-0.25), crate::linalg::smaller((t - a) / a, T::of(0.25)));
    let eta = x * (T::of(-2.0) * ln_remainder(Dual::fixed(x)).value).quick_root();
    let first: T = horner!(eta; -571.0 / 261_273_600.0, 1.0 / 25_515.0, -139.0 / 777_600.0, 1.0 / 2835.0, 1.0 / 864.0, -2.0 / 135.0, 1.0 / 12.0, -1.0 / 3.0);
    let second: T = horner!(eta; 1.0 / 4860.0, -77.0 / 77_760.0, 1.0 / 378.0, -1.0 / 288.0, -1.0 / 540.0);
    let z = eta * a.quick_root();
    upper_tail(z) + (T::of(-0.5) * z * z).exponential() / (T::TAU() * a).quick_root() * (first + second / a)
}
