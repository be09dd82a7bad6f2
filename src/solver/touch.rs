//! Getting past a point where a bound is tangent to the constraints, as b ≤ 1 is to a² + b² = 1.
//!
//! Just short of such a point the linearised constraints seem to end at the bound, and a huge multiplier makes the
//! point look stationary. The constraints themselves carry on.

use super::{Phase, Solver};
use crate::linalg::{dot, entrywise, norm, scaled, transposed};
use crate::problem::Domain;
use crate::scalar::Float;

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// Whether the constraints' pull on the free parameters, Aᵀλ, reverses a few times the `allowed` distance
    /// downhill, where it leaves the trial point. It is false if the last crossing gained nothing.
    pub(super) fn only_touches(&mut self, domain: &Domain<P, M, T>, allowed: T) -> bool {
        let (frame, scaling) = (&self.local.frame, &self.region.scaling);
        if !(frame.held.contains(&true) && self.means.value < self.record.crossed - allowed * allowed) {
            return false;
        }
        let pull = frame.free_part(&transposed(&frame.jacobian, &frame.multipliers));
        // Rounding of the constraints hides a tangent point over √ε of the parameters.
        let distance = T::of(16.0) * (allowed + T::ROOT_EPSILON * self.yardstick.size);
        let step = scaled(distance / norm(&pull), &pull);
        domain.visit(&mut self.trial, &scaling.destination(&self.site.x, &step, &domain.bounds))
            && dot(&transposed(&self.trial.jacobian, &self.multipliers), &entrywise(&step, &scaling.lengths))
                < T::ZERO
    }

    /// Starts afresh from the trial point. It counts as an iteration.
    pub(super) fn cross(&mut self) {
        (self.record.crossed, self.phase) = (self.means.value, Phase::Landing);
        self.record.iterations = self.record.iterations.saturating_add(1);
    }
}
