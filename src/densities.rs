//! Log-densities to build a [`Density`](crate::Density) from.
//!
//! Each takes the observation first, includes its normalising constant, and stays finite far into the tails. An
//! observation outside the support, or a parameter outside its domain, gives −∞ or NaN.
//!
//! ```
//! use mlesol::{Density, Real, densities};
//!
//! /// Normal readings, of which a share are Cauchy outliers.
//! struct Contaminated;
//!
//! impl Density<3> for Contaminated {
//!     fn log_density<T: Real>(&self, [mean, sigma, share]: [T; 3]) -> impl Fn([T; 1]) -> T {
//!         move |[y]| {
//!             let (clean, wild) = (densities::normal(y, mean, sigma), densities::cauchy(y, mean, sigma));
//!             densities::mixture([(T::one() - share, clean), (share, wild)])
//!         }
//!     }
//! }
//! ```
//!
//! These functions work out their constants at each call. Where that matters, take the constant once a pass as the
//! value at the centre, such as `normal(T::zero(), T::zero(), sigma)`, and write the rest in the closure.

use crate::Real;
use core::f64::consts::{PI, TAU};

const LN_PI: f64 = 1.144_729_885_849_400_2;
const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

/// `value`, or −∞ where `y` is negative.
#[inline(always)]
fn unless_negative<T: Real>(y: T, value: T) -> T {
    y.if_less(T::zero(), T::of(f32::NEG_INFINITY), value)
}

/// a·ln x, taken as zero where both are zero.
#[inline(always)]
fn times_ln<T: Real>(a: T, x: T) -> T {
    let both = a.abs() + x.abs();
    T::zero().if_less(both, a * x.ln(), both * 0.0)
}

/// ln(1 + z²), with no overflow.
#[inline(always)]
fn ln_1p_square<T: Real>(z: T) -> T {
    let (size, huge) = (z.abs(), T::of(1e9f32));
    size.if_less(huge, size * size, size).ln_1p() * size.if_less(huge, T::one(), T::of(2f32))
}

/// The normal density.
#[inline(always)]
pub fn normal<T: Real>(y: T, mean: T, sigma: T) -> T {
    ((y - mean) / sigma).powi(2) * -0.5 - sigma.ln() - LN_ROOT_TAU
}

/// Student's t, shifted and scaled, with `freedom` degrees of freedom.
#[inline(always)]
pub fn student_t<T: Real>(y: T, location: T, scale: T, freedom: T) -> T {
    let (half, width) = (freedom * 0.5, scale * freedom.sqrt());
    // ln Γ(h + ½) − ln Γ(h) cancels for large h, where its series is exact to rounding.
    let (inverse, square) = (half.recip(), half.powi(-2));
    let tail = ((square * (17.0 / 14_336.0) - 1.0 / 640.0) * square + 1.0 / 192.0) * square - 0.125;
    let ratio = half.if_less(
        T::of(20f32),
        (half + 0.5).ln_gamma() - half.ln_gamma(),
        half.ln() * 0.5 + tail * inverse,
    );
    ratio - width.ln() - 0.5 * LN_PI - (half + 0.5) * ln_1p_square((y - location) / width)
}

/// The Cauchy density, with half-width `scale`.
#[inline(always)]
pub fn cauchy<T: Real>(y: T, location: T, scale: T) -> T {
    -ln_1p_square((y - location) / scale) - (scale * PI).ln()
}

/// The density of y > 0 whose logarithm is normal with this `mean` and `sigma`.
#[inline(always)]
pub fn log_normal<T: Real>(y: T, mean: T, sigma: T) -> T {
    let ln_y = y.ln();
    normal(ln_y, mean, sigma) - ln_y
}

/// The exponential density, with mean 1/`rate`.
#[inline(always)]
pub fn exponential<T: Real>(y: T, rate: T) -> T {
    unless_negative(y, rate.ln() - rate * y)
}

/// The gamma density, with mean `shape`/`rate`.
#[inline(always)]
pub fn gamma<T: Real>(y: T, shape: T, rate: T) -> T {
    shape * rate.ln() + times_ln(shape - 1.0, y) - rate * y - shape.ln_gamma()
}

/// The Weibull density of a lifetime `y` where `failed` is 1, and the chance of outliving `y` where it is 0 (right
/// censoring).
#[inline(always)]
pub fn weibull<T: Real>(y: T, failed: T, shape: T, scale: T) -> T {
    let (ln_scale, zero) = (scale.ln(), T::zero());
    let hazard = shape.ln() - shape * ln_scale + times_ln(shape - 1.0, y);
    let exposure = zero.if_less(y, (shape * (y.ln() - ln_scale)).exp(), y * 0.0);
    unless_negative(y, zero.if_less(failed, hazard, zero) - exposure)
}

/// The Poisson probability of `count`.
#[inline(always)]
pub fn poisson<T: Real>(count: T, mean: T) -> T {
    unless_negative(count, times_ln(count, mean) - mean - (count + 1.0).ln_gamma())
}

/// The binomial probability of `successes` in `trials`, when the log-odds of a success are `logit`.
#[inline(always)]
pub fn binomial_logit<T: Real>(successes: T, trials: T, logit: T) -> T {
    let failures = trials - successes;
    let ways = (trials + 1.0).ln_gamma() - (successes + 1.0).ln_gamma() - (failures + 1.0).ln_gamma();
    let linear = logit.if_less(T::zero(), successes * logit, -failures * logit);
    unless_negative(successes.min(failures), ways + linear - trials * (-logit.abs()).exp().ln_1p())
}

/// The von Mises density of an `angle` in radians, with `concentration` κ ≥ 0.
#[inline(always)]
pub fn von_mises<T: Real>(angle: T, mean: T, concentration: T) -> T {
    // κ(cos d − 1), in a form that keeps its digits for small d.
    let spread = ((angle - mean) * 0.5).sin().powi(2) * concentration * -2.0;
    unless_negative(concentration, spread - ln_scaled_bessel(concentration))
}

/// ln(2π·e⁻ˣ·I₀(x)): the power series below 20, and the asymptotic one above.
fn ln_scaled_bessel<T: Real>(x: T) -> T {
    let (switch, one) = (T::of(20f32), T::one());
    let (low, high) = (x.if_less(switch, x, switch), x.if_less(switch, switch, x));
    let (quarter_square, eighth) = (low * low * 0.25, high.recip() * 0.125);
    let (mut near, mut far) = (one, one);
    for k in (1..=36u8).rev() {
        let k = T::of(f32::from(k));
        near = near * quarter_square / (k * k) + one;
        far = far * eighth * (k * 2.0 - 1.0).powi(2) / k + one;
    }
    x.if_less(switch, (near * TAU).ln() - low, (far * (high.recip() * TAU).sqrt()).ln())
}

/// ln Σ exp(xᵢ), with no overflow or underflow.
#[inline(always)]
pub fn log_sum_exp<T: Real, const K: usize>(terms: [T; K]) -> T {
    let Some((&first, others)) = terms.split_first() else { return T::of(f32::NEG_INFINITY) };
    let mut sum = first;
    for &term in others {
        sum = sum.ln_add_exp(term);
    }
    sum
}

/// ln Σ wᵢ·exp(xᵢ) for pairs of a weight wᵢ ≥ 0 and a log-density xᵢ.
///
/// Unlike [`log_sum_exp`] of ln wᵢ + xᵢ, it has a finite score at a weight of zero, so a fit can end on that bound.
#[inline(always)]
pub fn mixture<T: Real, const K: usize>(parts: [(T, T); K]) -> T {
    let mut top = T::of(f32::NEG_INFINITY);
    for (weight, part) in parts {
        top = T::zero().if_less(weight, top.max(part), top);
    }
    let (top, mut sum) = (top.detach(), T::zero());
    for (weight, part) in parts {
        // Only a part with no weight can lie above the top, and the cap keeps its score finite.
        let term = weight * (part - top).min(T::of(20f32)).exp();
        sum += weight.if_less(T::zero(), T::of(f32::NAN), term);
    }
    top + sum.ln()
}
