//! Accepting or rejecting a trial point: Scheme 4.1.

use super::Solver;
use super::yardstick::Yardstick;
use crate::likelihood::{Kind, Sums};
use crate::linalg::{absolute_dot, difference, dot, larger, product, smaller};
use crate::problem::Bounds;
use crate::scalar::Float;
use crate::step::{Prediction, RadiusRule, prefers_alternate};

/// After this many rejections in a row, no step from the point is expected to succeed.
pub(super) const MAX_REJECTIONS: u8 = 30;

/// A step that awaits its pass.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proposal<T> {
    /// The reductions in the merit function that the preferred and the alternate model predict.
    pub predicted: T,
    pub alternate: T,
    pub length: T,
}

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// Judges the trial point by its pass, which is `None` if it was not finite, and returns whether it is accepted.
    pub(super) fn judge(
        &mut self,
        bounds: &Bounds<P, T>,
        proposal: &Proposal<T>,
        seen: Option<&Sums<P, T>>,
    ) -> bool {
        let &Proposal { predicted, alternate, length } = proposal;
        let Some(seen) = seen else {
            self.refuse(length);
            return false;
        };
        let ((value, gradient), kind) = (seen.objective(), self.means.kind);
        self.lesson.s = difference(&self.trial.x, &self.site.x);
        self.lesson.gradient_change = difference(&gradient, &self.means.gradient);
        let actual = self.actual_reduction(value, predicted);
        let (may_switch, rule) =
            (kind != Kind::Objective, RadiusRule { growth: T::of(1.5), limit: T::max_value() });
        if let Some(radius) = rule.after(self.region.radius, length, actual, predicted) {
            self.lesson.local = kind == Kind::OuterProduct && actual * self.means.weight < T::of(2.0);
            let loyal = self.lesson.local && self.curvature.augmented && self.curvature.structured;
            let margin = if loyal { T::of(10.0) } else { T::ONE };
            self.curvature.augmented ^= may_switch && prefers_alternate(actual, predicted, alternate, margin);
            self.watch_drift(bounds, actual);
            self.accept(seen, radius);
            return true;
        }
        let first = self.record.rejections == 0 && !self.curvature.measured;
        (self.record.rejections, self.record.outside) = (self.record.rejections.saturating_add(1), false);
        if first && may_switch && prefers_alternate(actual, predicted, alternate, T::of(1.5)) {
            self.curvature.augmented ^= true;
            return false;
        }
        // The minimum of the parabola through what was seen, between a quarter and a half of the step.
        self.region.radius =
            length * smaller(T::of(0.5), larger(T::of(0.25), T::ONE / (T::of(2.0) - actual / predicted)));
        if kind != Kind::LeastSquares {
            self.region.tighten(&self.lesson.s, &self.lesson.gradient_change);
        }
        false
    }

    /// The fall in the merit function. Where the predicted fall is lost in the noise of K, or is statistically
    /// nothing over a short step, the fall in the Lagrangian is taken from its gradients instead, as −½(g + g₊)ᵀs.
    fn actual_reduction(&mut self, value: T, predicted: T) -> T {
        let (scaling, here, s) = (&self.region.scaling, &self.means, &self.lesson.s);
        let (before, after) = (scaling.violation(&self.site), scaling.violation(&self.trial));
        let feasibility = Prediction::feasibility_gain(&before, &after);
        let sluggish = feasibility < T::of(0.2) * dot(&before, &before);
        self.record.sluggish = if sluggish { self.record.sluggish.saturating_add(1) } else { 0 };

        let closed = difference(&self.site.constraints, &self.trial.constraints);
        let mut lagrangian = here.value - value + dot(&self.multipliers, &closed);
        let Yardstick { spread, unit, size, .. } = self.yardstick;
        let terms = here.value.abs() + absolute_dot(&here.gradient, &self.site.x) + spread * size;
        let (mut noise, slight) =
            (T::of(16.0) * T::epsilon() * terms, smaller(T::of(0.01) * unit * unit, T::ROOT_EPSILON * terms));
        self.record.gained = lagrangian > noise;
        if noise < slight && predicted < slight && self.is_short(s, T::of(0.1)) {
            noise = slight;
        }
        if predicted < noise && lagrangian.abs() < T::of(4.0) * noise {
            let bent = dot(&self.multipliers, &product(&self.site.jacobian, s))
                + dot(&self.multipliers, &product(&self.trial.jacobian, s));
            lagrangian = -dot(&here.gradient, s) - T::of(0.5) * (dot(&self.lesson.gradient_change, s) + bent);
        }
        Prediction { lagrangian, feasibility }.reduction(self.region.penalty)
    }

    /// Moves to the trial point, and leaves the old one in its place for the secant update.
    fn accept(&mut self, seen: &Sums<P, T>, radius: T) {
        core::mem::swap(&mut self.site, &mut self.trial);
        self.lesson.before = product(&self.means.information, &self.lesson.s);
        seen.write(&mut self.means);
        self.lesson.after = product(&self.means.information, &self.lesson.s);
        self.record.iterations = self.record.iterations.saturating_add(1);
        (self.record.rejections, self.record.outside, self.curvature.measured) = (0, false, false);
        (self.region.radius, self.region.penalty) =
            (radius, larger(T::ONE, T::of(0.5) * self.region.penalty));
        self.rescale();
    }

    /// Rejects a step of this `length` that left the domain. Each such step in a row shrinks the region faster.
    pub(super) fn refuse(&mut self, length: T) {
        (self.record.rejections, self.record.outside) = (self.record.rejections.saturating_add(1), true);
        let shrink = T::from_count(usize::from(self.record.rejections) + 1);
        self.region.radius = smaller(self.region.radius, length) / shrink;
    }

    /// Notes that the step is lost in rounding.
    pub(super) fn give_up_stepping(&mut self) {
        self.record.rejections = MAX_REJECTIONS;
    }
}
