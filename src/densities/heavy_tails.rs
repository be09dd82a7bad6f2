//! Densities whose tails can fall as a power.

use super::expansions::{ln, ln_quotient, ln_remainder, near_zero, stirling_error};
use super::kernel::{LN_ROOT_TAU, Operand, Plain, Point, apply, branch, pick};
use crate::scalar::{Lane, Real};

const LN_PI: f64 = 1.144_729_885_849_400_2;

/// ln(1 + v²) and v²/(1 + v²), where v = `stretch`·`offset`/`scale`, with no overflow.
#[inline(never)]
fn ln_1p_square<V: Lane>(offset: Plain<V>, scale: Plain<V>, stretch: Plain<V>) -> [Plain<V>; 2] {
    /// Above this, 1 + v² rounds to v² in either precision.
    const HUGE: f64 = 1e18;
    let square = (offset / scale * stretch).powi(2);
    branch(
        square.below(HUGE),
        || [square.ln_1p(), square / (square + 1.0)],
        || [(ln_quotient(offset.abs(), scale) + ln(stretch)) * 2.0, 1.0.plain()],
    )
}

/// The Cauchy density, with half-width `scale` > 0.
///
/// The [error](crate::densities#accuracy) is at most 8 ε.
#[inline(always)]
pub fn cauchy<T: Real>(y: T, location: T, scale: T) -> T {
    apply([y, location, scale], |[y, location, scale]| {
        let (offset, valid) = (y - location, scale.above(0.0));
        let ([spread, share], z) = (ln_1p_square(offset, scale, 1.0.plain()), offset / scale);
        let pull = pick(share.below(0.5), z / (z * z + 1.0) / scale, share / offset) * 2.0;
        let slopes = [-pull, pull, (share * 2.0 - 1.0) / scale];
        Point { valid, inside: valid, value: -spread - scale.ln() - LN_PI, slopes }
    })
}

/// Student's t, shifted and scaled, with `scale` > 0 and `freedom` > 0 degrees of freedom.
///
/// Infinite freedom gives the normal. The [error](crate::densities#accuracy) is at most 32 ε (512 ε for a slope).
#[inline(always)]
pub fn student_t<T: Real>(y: T, location: T, scale: T, freedom: T) -> T {
    apply([y, location, scale, freedom], |[y, location, scale, freedom]| {
        let (offset, w) = (y - location, freedom.recip());
        let z = offset / scale;
        let u = z * w * z;
        // The part that depends on y, −(ν + 1)/2·ln(1 + u), its slope by the location, the whole slope by ln
        // scale, and the part's slope by ν.
        let [fall, pull, by_ln_scale, by_freedom] = branch(
            near_zero(u),
            || {
                let (remainder, damping) = (ln_remainder(u), (u + 1.0).recip());
                let force = (w + 1.0) * z * damping;
                let fall = z * -0.5 * z * (w + 1.0) * (u * remainder + 1.0);
                [
                    fall,
                    force / scale,
                    (z * z - 1.0) * damping,
                    (w * damping - u * (damping + remainder)) * u * 0.5,
                ]
            },
            || {
                let ([spread, share], power) = (ln_1p_square(offset, scale, w.sqrt()), freedom + 1.0);
                let by_ln_scale = freedom * share - (u + 1.0).recip();
                [
                    power * -0.5 * spread,
                    power * share / offset,
                    by_ln_scale,
                    ((w + 1.0) * share - spread) * 0.5,
                ]
            },
        );
        let ([peak, peak_slope], valid) = (student_peak(w), scale.above(0.0) & freedom.above(0.0));
        let slopes = [-pull, pull, by_ln_scale / scale, by_freedom + peak_slope];
        Point { valid, inside: valid, value: peak - scale.ln() + fall, slopes }
    })
}

/// ln(Γ((ν + 1)/2)/(Γ(ν/2)√(πν))) and its slope by ν, at ν = 1/`w`, by Stirling's formula and its error.
#[inline(never)]
fn student_peak<V: Lane>(w: Plain<V>) -> [Plain<V>; 2] {
    let [remainder] = branch(near_zero(w), || [w * ln_remainder(w)], || [ln(w + 1.0) / w - 1.0]);
    let next = w / (w + 1.0);
    let ([before, slope_before], [after, slope_after]) =
        (stirling_error(w * 2.0), stirling_error(next * 2.0));
    [
        remainder * 0.5 + (after - before) - LN_ROOT_TAU,
        ((remainder + next) * 0.5 - w * slope_before * 2.0) * w + next * next * slope_after * 2.0,
    ]
}

/// The generalised extreme value density, of the largest of many readings, with `scale` > 0 and a finite `shape` ξ.
///
/// It is smooth through ξ = 0, which is Gumbel's. A positive ξ gives a heavy upper tail: SciPy's `genextreme` has
/// the opposite sign. The support is where 1 + ξ(y − `location`)/`scale` ≥ 0. The
/// [error](crate::densities#accuracy) is at most 8 ε.
#[inline(always)]
pub fn gev<T: Real>(y: T, location: T, scale: T, shape: T) -> T {
    apply([y, location, scale, shape], |arguments| extreme_value(arguments, true))
}

/// The generalised Pareto density, of a reading y ≥ `location` over a threshold, with `scale` > 0 and a finite `shape` ξ.
///
/// It is smooth through ξ = 0, which is the exponential. For ξ < 0 the support ends at `location` − `scale`/ξ. The
/// [error](crate::densities#accuracy) is at most 8 ε.
#[inline(always)]
pub fn generalized_pareto<T: Real>(y: T, location: T, scale: T, shape: T) -> T {
    apply([y, location, scale, shape], |arguments| extreme_value(arguments, false))
}

/// −ln scale − (1 + ξ)u with u = ln(1 + ξz)/ξ, less e⁻ᵘ if the reading is a `maximum`.
#[inline(never)]
fn extreme_value<V: Lane>([y, location, scale, shape]: [Plain<V>; 4], maximum: bool) -> Point<V, 4> {
    let z = (y - location) / scale;
    let x = shape * z;
    let [u, u_by_shape] = branch(
        near_zero(x),
        || {
            let remainder = ln_remainder(x);
            [z + z * x * remainder, -z * ((x + 1.0).recip() + remainder) * z]
        },
        || {
            let u = ln(x + 1.0) / shape;
            [u, (z / (x + 1.0) - u) / shape]
        },
    );
    let exceedances = if maximum { (-u).exp() } else { 0.0.plain() };
    let by_u = exceedances - (shape + 1.0);
    // At the end of the support with ξ = −1, e⁻ᵘ/(1 + x) is 1.
    let by_z = pick(shape.equals(-1.0), if maximum { 1.0.plain() } else { 0.0.plain() }, by_u / (x + 1.0));
    let (by_y, supported) = (by_z / scale, x.at_least(-1.0) & x.finite());
    Point {
        valid: scale.above(0.0) & shape.finite(),
        inside: if maximum { supported } else { supported & z.at_least(0.0) },
        value: -ln(scale) - (shape + 1.0).times(u) - exceedances,
        slopes: [by_y, -by_y, -(by_z * z + 1.0) / scale, by_u.times(u_by_shape) - u],
    }
}
