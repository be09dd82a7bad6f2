//! Measuring the Hessian of the Lagrangian by differences of its gradient.

use super::{Phase, Solver};
use crate::Status;
use crate::likelihood::Sums;
use crate::linalg::{add_scaled, difference, dot, entrywise, scaled, transposed, zeros};
use crate::problem::{Domain, difference_step, node_weight};
use crate::scalar::Float;

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// Asks for the pass numbered `from`, two to a parameter, or the next for which the bounds leave room. After the
    /// last, the measurement becomes the model and the region starts afresh.
    #[inline(never)]
    pub(super) fn measure(&mut self, domain: &Domain<P, M, T>, from: usize) {
        let reach = self.reach(self.yardstick.spread);
        for j in (from / 2).min(P)..P {
            let (mut x, second) = (self.site.x, from == 2 * j + 1);
            let [a, b] = domain.bounds.nodes(j, x[j], difference_step(x[j], reach[j]));
            if !second {
                self.curvature.secant[j] = zeros();
            }
            if a != x[j] && a != b {
                let (node, other) = if second { (b, a) } else { (a, b) };
                let weight = node_weight(node - x[j], other - x[j]);
                x[j] = node;
                self.phase = Phase::Measure { index: 2 * j + usize::from(second), weight };
                if !domain.visit(&mut self.trial, &x) {
                    self.abandon_measurement();
                }
                return;
            }
        }
        self.curvature.adopt_measurement(&self.means);
        self.region.forget();
        self.reopen(false);
    }

    /// Takes in the pass numbered `index`, which is `None` if it was not finite.
    pub(super) fn note_measurement(
        &mut self,
        domain: &Domain<P, M, T>,
        index: usize,
        weight: T,
        seen: Option<&Sums<P, T>>,
    ) {
        let Some(seen) = seen else { return self.abandon_measurement() };
        let mut change = self.bend();
        add_scaled(&mut change, T::ONE, &difference(&seen.objective().1, &self.means.gradient));
        if let Some(row) = self.curvature.secant.get_mut(index / 2) {
            add_scaled(row, weight, &change);
        }
        self.measure(domain, index + 1);
    }

    fn abandon_measurement(&mut self) {
        self.phase = Phase::Done(self.diagnose(Status::DomainEdge));
    }

    /// (A′ − A)ᵀλ, where A′ is the Jacobian at the trial point.
    #[inline(never)]
    pub(super) fn bend(&self) -> [T; P] {
        difference(
            &transposed(&self.trial.jacobian, &self.multipliers),
            &transposed(&self.site.jacobian, &self.multipliers),
        )
    }

    /// Whether the local factor stays positive definite when `caution` times Σλᵢ∇²cᵢ is added. That comes from
    /// forward differences along the null space, with no pass.
    pub(super) fn withstands_bend(&mut self, domain: &Domain<P, M, T>, caution: T) -> bool {
        let step = T::CUBE_ROOT_EPSILON * self.yardstick.spread + T::ROOT_EPSILON * self.yardstick.size;
        let (space, scaling) = (&self.local.frame.space, &self.region.scaling);
        let weights = scaled(caution / step, &self.multipliers);
        let here = transposed(&self.site.jacobian, &weights);
        for (i, (row, direction)) in self.local.factor.matrix.iter_mut().zip(space.basis()).enumerate() {
            if !domain.visit(
                &mut self.trial,
                &scaling.destination(&self.site.x, &scaled(step, direction), &domain.bounds),
            ) {
                return false;
            }
            let bend =
                entrywise(&difference(&transposed(&self.trial.jacobian, &weights), &here), &scaling.lengths);
            for (entry, other) in row.iter_mut().zip(space.basis()).take(i + 1) {
                *entry += dot(other, &bend);
            }
        }
        self.local.factor.factor(space.dimension);
        self.local.factor.is_definite()
    }
}
