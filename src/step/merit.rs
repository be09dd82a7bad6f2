//! Judging a step by the augmented Lagrangian φ = K + λᵀc + ½ρ‖c‖² of (4.8).

use crate::linalg::{larger, smaller};
use crate::scalar::Float;

/// The reduction in φ that a quadratic model predicts, in two parts so that ρ can be chosen afterwards.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prediction<T> {
    /// −gᵀs − ½sᵀBs − δλᵀ(c + As).
    pub lagrangian: T,
    /// ‖c‖² − ‖c + As‖².
    pub feasibility: T,
}

impl<T: Float> Prediction<T> {
    /// The reduction in φ under this penalty.
    pub fn reduction(&self, penalty: T) -> T {
        self.lagrangian + T::of(0.5) * penalty * self.feasibility
    }

    /// Scheme 4.2: the penalty, raised if need be so that the reduction is at least ¼ρ times the gain in
    /// feasibility. With no such gain it is left alone.
    pub fn penalty(&self, penalty: T) -> T {
        let needed = T::of(-4.0) * self.lagrangian / self.feasibility;
        if self.feasibility > T::ZERO && needed > penalty && needed.is_finite() {
            needed + T::of(0.01)
        } else {
            penalty
        }
    }
}

/// Test (4.10): whether the alternate model predicted the `actual` reduction `margin` times better.
pub(crate) fn prefers_alternate<T: Float>(actual: T, preferred: T, alternate: T, margin: T) -> bool {
    (preferred - actual).abs() > margin * (alternate - actual).abs()
}

/// The radius update of Scheme 4.1, for a step that was accepted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RadiusRule<T> {
    /// α₃.
    pub growth: T,
    /// Δ*.
    pub limit: T,
}

impl<T: Float> RadiusRule<T> {
    /// The radius after a step of this `length`, or `None` if the step is rejected, as it is on NaN.
    /// η₁ = 0.1 and η₂ = 0.75, as in (4.11).
    pub fn after(&self, radius: T, length: T, actual: T, predicted: T) -> Option<T> {
        let (ratio, grown) = (actual / predicted, self.growth * length);
        if !(predicted > T::ZERO && ratio >= T::of(0.1)) {
            None
        } else if ratio < T::of(0.75) {
            Some(smaller(radius, grown))
        } else {
            Some(smaller(self.limit, larger(radius, grown)))
        }
    }
}
