//! Densities of positive numbers and of shares.

use super::expansions::{PoissonTerm, ln, ln_quotient};
use super::kernel::{INFINITY, LN_ROOT_TAU, Operand, Point, apply, pick};
use crate::scalar::Real;

/// The density of y > 0 whose logarithm is normal with this `mean` and `sigma` > 0.
///
/// The [error](crate::densities#accuracy) is at most 8 ε.
#[inline(always)]
pub fn log_normal<T: Real>(y: T, mean: T, sigma: T) -> T {
    apply([y, mean, sigma], |[y, mean, sigma]| {
        let ln_y = y.ln();
        let z = (ln_y - mean) / sigma;
        Point {
            valid: sigma.above(0.0),
            inside: y.above(0.0),
            value: z * z * -0.5 - sigma.ln() - LN_ROOT_TAU - ln_y,
            slopes: [-(z / sigma + 1.0) / y, z / sigma, (z * z - 1.0) / sigma],
        }
    })
}

/// The exponential density of y ≥ 0, with mean 1/`rate`. A rate of zero gives −∞.
///
/// The [error](crate::densities#accuracy) is at most 8 ε.
#[inline(always)]
pub fn exponential<T: Real>(y: T, rate: T) -> T {
    apply([y, rate], |[y, rate]| Point {
        valid: rate.at_least(0.0),
        inside: y.at_least(0.0),
        value: rate.ln() - y.times(rate),
        slopes: [-rate, rate.recip() - y],
    })
}

/// The gamma density of y ≥ 0, with `shape` > 0 and mean `shape`/`rate`. A rate of zero gives −∞.
///
/// At y = 0 it is ∞, ln `rate` or −∞, as the shape is below, at or above 1. The [error](crate::densities#accuracy)
/// is at most 32 ε.
#[inline(always)]
pub fn gamma<T: Real>(y: T, shape: T, rate: T) -> T {
    apply([y, shape, rate], |[y, shape, rate]| {
        let term = PoissonTerm::of_shape(shape, y, rate);
        let [value, by_shape] = term.evaluate();
        Point {
            valid: shape.above(0.0) & rate.at_least(0.0),
            inside: y.at_least(0.0),
            value: value + ln(rate),
            slopes: [term.count.over(y) - rate, by_shape, shape / rate - y],
        }
    })
}

/// The beta density of 0 ≤ y ≤ 1, with shapes `a` > 0 and `b` > 0 and mean a/(a + b).
///
/// At y = 0 it is ∞, ln b or −∞, as a is below, at or above 1, and likewise at y = 1. The
/// [error](crate::densities#accuracy) is at most 32 ε (64 ε for a slope). The slope by a shape s may also be off by
/// that many ε/s.
#[inline(always)]
pub fn beta<T: Real>(y: T, a: T, b: T) -> T {
    apply([y, a, b], |[y, a, b]| {
        // The share of one of two gamma variables in their sum.
        let (sum, rest) = (a + b, -y + 1.0);
        let (first, second) = (PoissonTerm::of_shape(a, sum, y), PoissonTerm::of_shape(b, sum, rest));
        let total = PoissonTerm { shape: sum, ..PoissonTerm::new(sum - 1.0, sum) };
        // The three excesses are −1 + d, −1 − d and −1, and the smaller share gives d with more digits.
        let d = pick(y.below(0.5), a - first.mean, second.mean - b);
        let [left, by_a] = PoissonTerm { excess: d - 1.0, ..first }.evaluate();
        let [right, by_b] = PoissonTerm { excess: -d - 1.0, ..second }.evaluate();
        let [all, by_sum] = PoissonTerm { excess: (-1.0).plain(), ..total }.evaluate();
        Point {
            valid: a.above(0.0) & b.above(0.0),
            inside: y.at_least(0.0) & rest.at_least(0.0),
            value: left + right - all + total.ln_mean,
            slopes: [first.count.over(y) - second.count.over(rest), by_a - by_sum, by_b - by_sum],
        }
    })
}

/// The Weibull density of a lifetime `y` ≥ 0 where `failed` is 1, and the chance of outliving `y` where it is 0 (right
/// censoring), for `shape` > 0 and `scale` > 0.
///
/// A failure at y = 0 gives ∞, −ln `scale` or −∞, as the shape is below, at or above 1. The
/// [error](crate::densities#accuracy) is at most 16 ε.
#[inline(always)]
pub fn weibull<T: Real>(y: T, failed: T, shape: T, scale: T) -> T {
    apply([y, failed, shape, scale], |[y, failed, shape, scale]| {
        let (ln_age, failures) = (ln_quotient(y, scale), pick(failed.above(0.0), 1.0, 0.0));
        let ln_hazard = shape.ln() - scale.ln() + (shape - 1.0).times(ln_age);
        let (exposure, excess) = (ln_age.times(shape).exp(), ln_age.times(shape).exp_m1());
        Point {
            valid: shape.above(0.0) & scale.above(0.0),
            inside: y.at_least(0.0) & y.below(INFINITY),
            value: failures.times(ln_hazard) - exposure,
            slopes: [
                failures.times((shape - 1.0).over(y))
                    - (shape - 1.0).times(ln_age).exp().times(shape / scale),
                0.0.plain(),
                failures.times(shape.recip() + ln_age) - exposure.times(ln_age),
                pick(failed.above(0.0), excess, exposure).times(shape) / scale,
            ],
        }
    })
}
