//! Getting past a point where a bound is tangent to the constraints, as b ≤ 1 is to a² + b² = 1.
//!
//! Just short of such a point the linearised constraints seem to end at the bound, and a huge multiplier makes the
//! point look stationary. The constraints themselves carry on.

use super::{Phase, Solver};
use crate::linalg::{dot, entrywise, norm, scaled, transposed};
use crate::problem::Domain;
use crate::scalar::Float;

/// Each probe goes four times as far as the last. At an ordinary bound, the first is the only one.
const PROBES: usize = 24;

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// Whether the constraints' pull on the free parameters, Aᵀλ, reverses downhill before they cease to hold. If so,
    /// the trial point is beyond that place. It is false if the last crossing gained nothing.
    pub(super) fn only_touches(&mut self, domain: &Domain<P, M, T>, allowed: T) -> bool {
        let (frame, scaling) = (&self.local.frame, &self.region.scaling);
        if !(frame.held.contains(&true) && self.means.value < self.record.crossed - allowed * allowed) {
            return false;
        }
        let pull = frame.free_part(&transposed(&frame.jacobian, &frame.multipliers));
        let (mut step, mut reversed) = (scaled(allowed / norm(&pull), &pull), false);
        for _ in 0..PROBES {
            step = scaled(T::of(4.0), &step);
            let finite =
                domain.visit(&mut self.trial, &scaling.destination(&self.site.x, &step, &domain.bounds));
            // One more probe after the reversal takes the point clear of rounding.
            if reversed || !finite {
                return finite;
            }
            reversed = dot(
                &transposed(&self.trial.jacobian, &self.multipliers),
                &entrywise(&step, &scaling.lengths),
            ) < T::ZERO;
            if !(reversed || self.roughly_feasible(&self.trial)) {
                break;
            }
        }
        false
    }

    /// Starts afresh from the trial point. It counts as an iteration.
    pub(super) fn cross(&mut self) {
        (self.record.crossed, self.phase) = (self.means.value, Phase::Landing);
        self.record.iterations = self.record.iterations.saturating_add(1);
    }
}
