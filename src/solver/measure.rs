//! Measuring the Hessian of the Lagrangian by differences of its gradient.

use super::{Phase, Solver};
use crate::Status;
use crate::likelihood::Means;
use crate::linalg::{Square, add_scaled, add_transposed, difference, entrywise, transposed};
use crate::problem::{Domain, difference_step, node_weight};
use crate::scalar::Float;
use crate::step::Frame;

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// The two values of parameter `j` at which it is measured, unless its bounds leave no room for them.
    fn nodes(&self, domain: &Domain<P, M, T>, j: usize) -> Option<[T; 2]> {
        let (x, length) = (*self.site.x.get(j)?, self.reach(self.means.spread())[j]);
        let [a, b] = domain.bounds.nodes(j, x, difference_step(x, length));
        (a != x && a != b).then_some([a, b])
    }

    /// Asks for the pass numbered `from`, two to a parameter, or the next that is needed. After the last, the
    /// measurement becomes the model and the region starts afresh.
    pub(super) fn measure(&mut self, domain: &Domain<P, M, T>, from: usize) {
        if from == 0 {
            self.curvature.secant = [[T::ZERO; P]; P];
        }
        for index in from..2 * P {
            let mut x = self.site.x;
            let (Some(nodes), Some(entry)) = (self.nodes(domain, index / 2), x.get_mut(index / 2)) else {
                continue;
            };
            *entry = nodes[index % 2];
            let Some(trial) = domain.visit(&x) else { return self.abandon_measurement() };
            return (self.trial, self.phase) = (trial, Phase::Measure { index });
        }
        self.curvature.adopt_measurement(&self.means);
        self.region.forget();
        self.rescale();
        self.region.open(&self.site.x, self.means.spread(), false);
        (self.record.rejections, self.record.unconfirmed, self.phase) = (0, 0, Phase::Replan);
    }

    /// Takes in the pass numbered `index`, which is `None` if it was not finite.
    pub(super) fn note_measurement(
        &mut self,
        domain: &Domain<P, M, T>,
        index: usize,
        seen: Option<&Means<P, T>>,
    ) {
        let j = index / 2;
        let (Some(seen), Some(nodes), Some(&x)) = (seen, self.nodes(domain, j), self.site.x.get(j)) else {
            return self.abandon_measurement();
        };
        let mut change = difference(&seen.gradient, &self.means.gradient);
        add_scaled(&mut change, T::ONE, &self.bend(&self.trial.jacobian));
        let weight = node_weight(nodes[index % 2] - x, nodes[1 - index % 2] - x);
        add_scaled(&mut self.curvature.secant[j], weight, &change);
        self.measure(domain, index + 1);
    }

    fn abandon_measurement(&mut self) {
        self.phase = Phase::Done(self.diagnose(Status::DomainEdge));
    }

    /// (`jacobian` − A)ᵀλ.
    pub(super) fn bend(&self, jacobian: &[[T; P]; M]) -> [T; P] {
        let mut change = transposed(jacobian, &self.multipliers);
        add_transposed(&mut change, &self.site.jacobian, &crate::linalg::scaled(-T::ONE, &self.multipliers));
        change
    }

    /// Adds `factor` times Σλᵢ∇²cᵢ to the scaled matrix `b`, by forward differences and with no pass. Returns whether
    /// the constraints bend at all, or `None` if they are not finite nearby.
    pub(super) fn add_bend(
        &self,
        domain: &Domain<P, M, T>,
        frame: &Frame<P, M, T>,
        b: &mut Square<T, P>,
        factor: T,
    ) -> Option<bool> {
        let (lengths, mut bent) = (&self.region.scaling.lengths, false);
        for j in (0..P).filter(|&j| !frame.held[j]) {
            let mut x = self.site.x;
            x[j] = self.nodes(domain, j)?[0];
            let (_, jacobian) = domain.constraints.linearize(&x);
            if jacobian != self.site.jacobian {
                let weight = factor * lengths[j] / (x[j] - self.site.x[j]);
                add_scaled(&mut b[j], weight, &entrywise(&self.bend(&jacobian), lengths));
                bent = true;
            }
        }
        Some(bent)
    }
}
