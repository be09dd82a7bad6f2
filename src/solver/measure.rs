//! Measuring the Hessian of the Lagrangian by differences of its gradient.

use super::plan::Local;
use super::{Phase, Solver};
use crate::Status;
use crate::likelihood::Means;
use crate::linalg::{add_scaled, difference, entrywise, scaled, transposed, zeros};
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
        seen: Option<&Means<P, T>>,
    ) {
        let Some(seen) = seen else { return self.abandon_measurement() };
        let mut change = self.bend();
        add_scaled(&mut change, T::ONE, &difference(&seen.gradient, &self.means.gradient));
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
    pub(super) fn withstands_bend(
        &mut self,
        domain: &Domain<P, M, T>,
        local: &mut Local<P, M, T>,
        caution: T,
    ) -> bool {
        let (space, step) = (
            &local.frame.space,
            T::CUBE_ROOT_EPSILON * self.yardstick.spread + T::ROOT_EPSILON * self.yardstick.size,
        );
        for (row, direction) in local.factor.matrix.iter_mut().zip(space.basis()) {
            let x = self.region.scaling.destination(&self.site.x, &scaled(step, direction), domain.bounds);
            if !domain.visit(&mut self.trial, &x) {
                return false;
            }
            add_scaled(
                row,
                caution / step,
                &space.reduce(&entrywise(&self.bend(), &self.region.scaling.lengths)),
            );
        }
        local.factor.factor(space.dimension);
        local.factor.is_definite()
    }
}
