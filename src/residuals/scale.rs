//! A robust scale, from four sums.
//!
//! The scale s solves mean χ(u/s) = ½ over the norms u of the residuals, where χ(x) = x⁴/(x⁴ + c²) is a smooth step
//! at the median of normal noise. So it is a smoothed median, and like the median it holds until half the readings are
//! wild. Each pass gives one step toward it, from the scale at which the pass was made.

use crate::linalg::{larger, smaller};
use crate::scalar::{Float, Real};

/// What ln(x²/c) counts as for a residual of exactly zero.
const LN_OF_ZERO: f64 = -16.0;
/// The largest share of the residuals' degrees of freedom that the parameters are taken to use.
const MOST_SPENT: f64 = 0.75;

/// The c for which normal noise in `R` components has a scale of 1. Beyond the first, this fit is good to 0.5%.
const fn centre<const R: usize>() -> f64 {
    if R == 1 { 0.4189 } else { R as f64 - 0.88 + 0.35 / R as f64 }
}

/// For a residual with this `square` in units of the scale: χ, its slope χ(1 − χ), and ln(x²/c) shared between the
/// readings below the step and those above it.
#[inline(always)]
pub(super) fn tallies<T: Real, const R: usize>(square: T) -> [T; 4] {
    let ratio = square * const { 1.0 / centre::<R>() };
    let below = (ratio * ratio + 1.0).recip();
    let above = T::one() - below;
    let logarithm = T::zero().if_less(ratio, ratio.ln(), T::zero() + LN_OF_ZERO);
    [above, above * below, below * logarithm, above * logarithm]
}

/// The factor by which to change the scale, from the means of the [`tallies`]. A fit leaves its residuals smaller than
/// the noise, which is allowed for by the share of them that its parameters have `spent`.
///
/// It is Newton's step in ln s. Far from the solution χ is flat, and the step goes no further than the geometric mean
/// of the residuals on that side.
pub(super) fn ratio<T: Float>([above, slope, ln_below, ln_above]: [T; 4], spent: T) -> T {
    let half = T::of(0.5);
    let excess = above - half * (T::ONE - smaller(spent, T::of(MOST_SPENT)));
    let side = if excess < T::ZERO { ln_below / (T::ONE - above) } else { ln_above / above };
    let step = smaller(larger(side.abs(), T::ONE), (half * excess / slope).abs());
    (half * step.copysign(excess)).exponential()
}
