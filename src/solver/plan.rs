//! From the current point to the next trial point: steps 1, 2, 3 and 5 of Algorithm MLESOL.

use super::curvature::Lesson;
use super::judge::Proposal;
use super::stop::Verdict;
use super::{Phase, Solver};
use crate::likelihood::Kind;
use crate::linalg::{
    Cholesky, Square, add_scaled, difference, dot, entrywise, larger, norm, quadratic, scaled, transposed,
};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::step::{Frame, Prediction, Step};

/// How many times a Newton point far outside the region is drawn in.
const DAMPINGS: usize = 2;

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// Learns from the step just accepted, if there is one, tests for convergence, and proposes the next step.
    #[inline(never)]
    pub(super) fn plan(&mut self, domain: &Domain<P, M, T>, lesson: Option<&Lesson<P, T>>) {
        let mut frame = Frame::new(&self.site, &self.means.gradient, &self.region.scaling, domain.bounds);
        self.multipliers = entrywise(&frame.multipliers, &self.region.scaling.rows);
        self.record.rank = frame.space.rank;
        if let Some(lesson) = lesson {
            self.update_secant(lesson);
        }
        self.curvature.fade(larger(norm(&frame.space.reduce(&frame.gradient)), T::of(3.0) * self.unit()));
        if self.means.kind == Kind::OuterProduct {
            // One leap to σ ≈ 0 or a weight of 0 would lose a mixture's component for good.
            frame.keep_clear_of_far_bounds();
        }
        let b = self.hessian(self.curvature.augmented);
        let mut factor = Cholesky::EMPTY;
        frame.space.factor_shifted(&mut factor, &b);
        let step = match self.verdict(domain, &frame, &b, &factor, lesson.is_some()) {
            Verdict::Step => Step::byrd_omojokun(&mut frame, &b, &mut factor, self.region.radius, DAMPINGS),
            Verdict::Escape(direction) => Step::escape(&frame, &direction, self.region.radius),
            Verdict::Measure => return self.measure(domain, 0),
            Verdict::Restore => return self.begin_restoration(),
            Verdict::Stop(status) => return self.phase = Phase::Done(status),
        };
        self.propose(domain, &frame, &step);
    }

    /// The augmented or the Gauss-Newton model, in scaled variables.
    pub(super) fn hessian(&self, augmented: bool) -> Square<T, P> {
        let mut b = self.curvature.hessian(&self.means.information, augmented);
        self.region.scaling.hessian(&mut b);
        b
    }

    /// The point before the step is in `trial`.
    #[inline(never)]
    fn update_secant(&mut self, lesson: &Lesson<P, T>) {
        let bend = scaled(-T::ONE, &self.bend(&self.trial.jacobian));
        let (mut rows, root) = (self.site.jacobian, self.region.penalty.root());
        for i in 0..M {
            rows[i] = scaled(root * self.region.scaling.rows[i], &rows[i]);
        }
        self.curvature.learn(lesson, &bend, &rows, &self.means, &self.region.scaling.lengths);
    }

    /// Predicts what the step will gain under each model, raises the penalty to suit, and asks for its pass.
    #[inline(never)]
    fn propose(&mut self, domain: &Domain<P, M, T>, frame: &Frame<P, M, T>, step: &Step<P, T>) {
        let scaling = &self.region.scaling;
        let x = scaling.destination(&self.site.x, &step.s, domain.bounds);
        // The prediction is for the step that rounding has left.
        let s = difference(&x, &self.site.x);
        let mut gradient = self.means.gradient;
        add_scaled(&mut gradient, T::ONE, &transposed(&self.site.jacobian, &self.multipliers));
        let (known, learned) =
            (quadratic(&self.means.information, &s), quadratic(&self.curvature.secant, &s));
        let augmented = if self.curvature.structured { known + learned } else { learned };
        let (preferred, alternate) =
            if self.curvature.augmented { (augmented, known) } else { (known, augmented) };
        let prediction = Prediction {
            lagrangian: -dot(&gradient, &s) - T::of(0.5) * preferred,
            feasibility: Prediction::feasibility_gain(&frame.violation, &frame.linearised(&step.s)),
        };
        self.region.penalty = prediction.penalty(self.region.penalty);
        let (predicted, length) = (prediction.reduction(self.region.penalty), norm(&step.s));
        if x == self.site.x || !(predicted > T::ZERO) {
            return self.give_up_stepping();
        }
        let Some(trial) = domain.visit(&x) else { return self.refuse(length) };
        self.trial = trial;
        frame.correct(&mut self.trial, &step.s, scaling, domain);
        let alternate = predicted + T::of(0.5) * (preferred - alternate);
        self.phase = Phase::Trial(Proposal { predicted, alternate, length });
    }
}
