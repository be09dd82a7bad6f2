//! The normal density: plain, censored, truncated and multivariate.

use super::expansions::ln;
use super::kernel::{INFINITY, LN_ROOT_TAU, Operand, Plain, Point, apply, branch, pick, strip};
use super::normal_tail::{bell, ln_both_tails, mean_excess};
use crate::scalar::{Lane, Real, unrolled};

/// The normal density, with a finite `mean` and a finite `sigma` > 0.
///
/// The [error](crate::densities#accuracy) is at most 8 ε.
#[inline(always)]
pub fn normal<T: Real>(y: T, mean: T, sigma: T) -> T {
    let (offset, scale) = (y - mean, strip(sigma));
    let z = strip(offset) / scale;
    let (value, precision) = (z * -0.5 * z - (scale.ln() + LN_ROOT_TAU), scale.recip());
    let pull = z * precision;
    offset.chain_both(sigma, value.value, [-pull.value, (pull * z - precision).value])
}

/// The likelihood of a normal reading from a sensor that saturates at `low` and `high` (the Tobit model).
///
/// It is the chance of a reading at or below `low` if y ≤ `low`, that of one at or above `high` if y ≥ `high`, and
/// the density between them. Either limit may be infinite. It needs `sigma` > 0 and `low` < `high`. The
/// [error](crate::densities#accuracy) is at most 8 ε.
#[inline(always)]
pub fn censored_normal<T: Real>(y: T, mean: T, sigma: T, low: T, high: T) -> T {
    apply([y, mean, sigma, low, high], |[y, mean, sigma, low, high]| {
        let (floored, capped) = (low.at_least(y), y.at_least(high));
        let z = (pick(floored, low, pick(capped, high, y)) - mean) / sigma;
        let between = !(floored | capped);
        let [value, by_z] = branch(
            between,
            || [z * -0.5 * z - LN_ROOT_TAU - ln(sigma), -z],
            || {
                let [[below, by_z], [above, by_minus_z]] = ln_both_tails(z);
                [pick(floored, below, above), pick(floored, by_z, -by_minus_z)]
            },
        );
        let (slope, valid) = (by_z / sigma, sigma.above(0.0) & low.below(high));
        let by_sigma = -(by_z.times(z) + pick(between, 1.0, 0.0)) / sigma;
        let slopes = [
            pick(between, slope, 0.0),
            -slope,
            by_sigma,
            pick(floored, slope, 0.0),
            pick(capped, slope, 0.0),
        ];
        Point { valid, inside: valid, value, slopes }
    })
}

/// The density of a normal reading that is seen only if `low` ≤ y ≤ `high`.
///
/// Either limit may be infinite. It needs `sigma` > 0 and `low` < `high`. The [error](crate::densities#accuracy) is
/// at most 8 ε, however narrow the interval or far from the mean. The slope by a
/// limit is zero once the density there has underflowed.
#[inline(always)]
pub fn truncated_normal<T: Real>(y: T, mean: T, sigma: T, low: T, high: T) -> T {
    apply([y, mean, sigma, low, high], |[y, mean, sigma, low, high]| {
        // Reflect, so that the interval runs from its end nearer the mean to the further one.
        let reflected = (high - mean).below(mean - low);
        let (near, far) = (pick(reflected, high, low), pick(reflected, low, high));
        let unit = pick(reflected, -sigma, sigma);
        let (a, b, width) = ((near - mean) / unit, (far - mean) / unit, (far - near) / unit);
        let narrow = (width * b).below(1.0);
        let [mass, first, second, at_near, at_far] = branch(
            narrow,
            || narrow_interval(a, width),
            || branch(a.above(0.0), || tail_interval(a, b, width), || central_interval(a, b)),
        );
        // The moments are about a reference point r: the mean in a central interval, and otherwise the near end.
        let from_end = narrow | a.above(0.0);
        let (reference, t) = (pick(from_end, a, 0.0), (y - pick(from_end, near, mean)) / unit);
        let rise = t * (t + reference * 2.0);
        let (by_near, by_far) = (at_near / mass / unit, -at_far / mass / unit);
        let extent = pick(narrow, (high - low) * (mass / width), sigma * mass);
        Point {
            valid: sigma.above(0.0) & low.below(high),
            inside: y.at_least(low) & high.at_least(y),
            value: rise * -0.5 - ln(extent),
            slopes: [
                -(t + reference) / unit,
                (t - first) / unit,
                (rise - second) / sigma,
                pick(reflected, by_far, by_near),
                pick(reflected, by_near, by_far),
            ],
        }
    })
}

/// Of a standard normal Z in an interval [a, b] with b ≥ |a|, and a reference point r: the interval's chance over φ(r),
/// E(Z − r), E(Z² − r²), φ(a)/φ(r) and φ(b)/φ(r).
type Interval<V> = [Plain<V>; 5];

/// For `width`·b < 1, with r = a. It integrates the Taylor series of φ about the centre, whose terms follow Hermite's
/// recurrence.
#[inline(never)]
fn narrow_interval<V: Lane>(a: Plain<V>, width: Plain<V>) -> Interval<V> {
    let half = width * 0.5;
    let (tilt, bend) = ((a + half) * half, half * half);
    let (mut odd, mut even, mut order): (Plain<V>, Plain<V>, Plain<V>) =
        (0.0.plain(), 1.0.plain(), 1.0.plain());
    let mut sums = [odd; 3];
    let rounds = if V::SINGLE { 8 } else { 14 };
    for _ in 0..rounds {
        odd = -(tilt * even + bend * odd) / order;
        sums = [sums[0] + even / order, sums[1] + odd / (order + 2.0), sums[2] + even / (order + 2.0)];
        even = -(tilt * odd + bend * even) / (order + 1.0);
        order = order + 2.0;
    }
    let (first, second) = (sums[1] / sums[0], sums[2] / sums[0]);
    [
        width * sums[0] * (bend * 0.5 - tilt).exp(),
        half * (first + 1.0),
        tilt * (first + 1.0) * 2.0 + bend * (second - 1.0),
        1.0.plain(),
        (tilt * -2.0).exp(),
    ]
}

/// For a > 0, with r = a: the tail beyond a, less that beyond b.
#[inline(never)]
fn tail_interval<V: Lane>(a: Plain<V>, b: Plain<V>, width: Plain<V>) -> Interval<V> {
    let (beyond_a, beyond_b, rise) = (mean_excess(a), mean_excess(b), width * (a + b));
    let at_far = (rise * -0.5).exp();
    let cut = at_far * (a + beyond_a) / (b + beyond_b);
    let kept = -cut + 1.0;
    [
        kept / (a + beyond_a),
        (beyond_a - cut.times(width + beyond_b)) / kept,
        (a * beyond_a - cut.times(b * beyond_b + rise)) / kept + 1.0,
        1.0.plain(),
        at_far,
    ]
}

/// For a ≤ 0, with r = 0: everything, less two tails.
#[inline(never)]
fn central_interval<V: Lane>(a: Plain<V>, b: Plain<V>) -> Interval<V> {
    /// 1/φ(0).
    const ROOT_TAU: f64 = 2.506_628_274_631_000_7;
    let (at_a, at_b) = (bell(-a), bell(b));
    let mass = -(at_a / (mean_excess(-a) - a) + at_b / (mean_excess(b) + b)) + 1.0;
    let second = (at_a.times(a) - at_b.times(b)) / mass + 1.0;
    [mass * ROOT_TAU, (at_a - at_b) / mass, second, at_a * ROOT_TAU, at_b * ROOT_TAU]
}

/// The normal density of a vector, whose covariance is LLᵀ.
///
/// `factor` holds the rows of the lower triangular Cholesky factor L, which must be finite with a positive
/// diagonal. Entries above the diagonal are not read. The [error](crate::densities#accuracy) is at most 8 ε in
/// three dimensions, and grows in proportion to `D`.
#[inline(always)]
pub fn multivariate_normal<T: Real, const D: usize>(y: [T; D], mean: [T; D], factor: [[T; D]; D]) -> T {
    // Forward substitution gives z = L⁻¹(y − mean). `inputs` is NaN only if one of them is unusable.
    let (mut z, mut sum, mut inputs) = ([T::zero(); D], T::zero(), strip(T::zero()));
    unrolled::<D>(
        #[inline(always)]
        |i| {
            let mut offset = y[i] - mean[i];
            inputs += strip(offset).abs() + pick(strip(factor[i][i]).above(0.0), 0.0, f64::NAN);
            unrolled::<D>(
                #[inline(always)]
                |j| {
                    if j < i {
                        offset -= factor[i][j] * z[j];
                        inputs += strip(factor[i][j]) * 0.0;
                    }
                },
            );
            z[i] = offset / factor[i][i];
            sum += normal(offset, T::zero(), factor[i][i]);
        },
    );
    let limit = T::lift(pick(inputs.equals(inputs), -INFINITY, f64::NAN).value);
    T::pick(strip(sum).finite() & inputs.equals(inputs), sum, limit)
}
