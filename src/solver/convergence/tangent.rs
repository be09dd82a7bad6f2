//! Seeing past a point where a bound or an inequality is tangent to the constraints, as b ≤ 1 is to a² + b² = 1.
//!
//! Just short of such a point the linearised constraints seem to end at the limit, and a huge multiplier makes the
//! point look stationary. The constraints themselves carry on.

use super::{Stage, Test, Verdict};
use crate::linalg::{dot, norm, scaled, transposed};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::workspace::Workspace;
use crate::step::Subproblem;

/// Each probe goes `GROWTH` times as far as the last. At an ordinary limit, the first is the only one.
const MAX_PROBES: u8 = 24;
const GROWTH: f64 = 4.0;

impl<const P: usize, const M: usize, T: Float> Test<P, M, T> {
    /// Probes downhill, along the direction that the constraints resist least, for a place where their pull Aᵀλ has
    /// reversed and they still hold.
    #[inline(never)]
    pub(super) fn probe_tangent(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
        probes: u8,
    ) -> Option<Verdict> {
        let frame = &local.frame;
        let direction = frame.space.preimage(&frame.multipliers);
        let step = scaled(
            self.scales.allowed * T::of(GROWTH).powi(i32::from(probes) + 1) / norm(&direction),
            &direction,
        );
        work.trial.inactive = frame.inactive;
        if probes >= MAX_PROBES || !work.visit(domain, &self.scaling, &step) {
            return Some(Verdict::Converged);
        }
        if dot(&transposed(&work.trial.jacobian, &work.multipliers), &self.scaling.times_lengths(&step))
            < T::ZERO
        {
            // Further on, the point is clear of rounding.
            let finite = work.visit(domain, &self.scaling, &scaled(T::of(GROWTH), &step));
            return Some(if finite { Verdict::Tangent } else { Verdict::Converged });
        }
        self.stage = Stage::Tangent(probes + 1);
        (!self.scales.is_nearly_feasible(&self.scaling, &work.trial)).then_some(Verdict::Converged)
    }
}
