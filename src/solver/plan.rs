//! From the current point to the next trial point: steps 1, 2, 3 and 5 of Algorithm MLESOL.

use super::judge::Proposal;
use super::stop::Verdict;
use super::{Phase, Solver};
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::{
    Cholesky, Square, difference, discount, dot, entrywise, larger, norm, product, quadratic, scaled,
    smaller, transposed,
};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::step::{Frame, Prediction, Step};

/// How many times a Newton point far outside the region is drawn in.
const DAMPINGS: usize = 2;

/// The quadratic subproblem at the current point, in scaled variables.
#[derive(Clone, Debug)]
pub(super) struct Local<const P: usize, const M: usize, T> {
    pub frame: Frame<P, M, T>,
    pub hessian: Square<T, P>,
    /// The factor of the Hessian on the frame's null space.
    pub factor: Cholesky<P, T>,
}

impl<const P: usize, const M: usize, T: Float> Local<P, M, T> {
    pub const EMPTY: Self = Self { frame: Frame::EMPTY, hessian: [[T::ZERO; P]; P], factor: Cholesky::EMPTY };

    /// Discounts the Hessian by this share of its diagonal, and says whether it is still positive definite.
    pub fn is_definite(&mut self, margin: T) -> bool {
        discount(&mut self.hessian, margin);
        self.frame.space.factor(&mut self.factor, &self.hessian);
        self.factor.is_definite()
    }
}

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// Forms the subproblem, after learning from the last step if that `moved` the point.
    #[inline(never)]
    pub(super) fn survey(&mut self, domain: &Domain<P, M, T>, moved: bool) {
        self.local.frame.look(&self.site, &self.means.gradient, &self.region.scaling, &domain.bounds);
        self.multipliers = entrywise(&self.local.frame.multipliers, &self.region.scaling.rows);
        self.record.rank = self.local.frame.space.rank;
        self.phase = Phase::Plan { moved };
        let inflated = moved && self.update_secant();
        let (slope, noise) =
            (self.local.frame.free_part(&self.local.frame.gradient), T::of(3.0) * self.yardstick.unit);
        self.curvature.fade(larger(dot(&slope, &slope), noise * noise));
        if inflated {
            // The scaling came from the outer product, and is as wrong as that was.
            self.region.forget();
            self.reopen(false);
        }
    }

    /// Tests for convergence, and proposes the next step.
    #[inline(never)]
    pub(super) fn plan(&mut self, domain: &Domain<P, M, T>, moved: bool) {
        let boxed = domain.bounds.any;
        self.phase = Phase::Survey;
        self.build_model();
        if self.curvature.drop_if_wild(self.local.factor.shift) {
            return self.phase = Phase::Plan { moved };
        }
        let verdict = self.verdict(domain, moved);
        let (Local { frame, hessian, factor }, radius) = (&mut self.local, self.region.radius);
        if boxed && self.means.kind == Kind::OuterProduct {
            // One leap to σ ≈ 0 or a weight of 0 would lose a mixture's component for good.
            frame.keep_clear_of_far_bounds();
        }
        let step = match verdict {
            Verdict::Step => Step::byrd_omojokun(frame, boxed, hessian, factor, radius, DAMPINGS),
            Verdict::Escape => Step::escape(frame, boxed, factor, radius),
            Verdict::Measure => return self.measure(domain, 0),
            Verdict::Cross => return self.cross(),
            Verdict::Restore => return self.begin_restoration(),
            Verdict::Converged => return self.phase = Phase::Done(Status::Converged),
            Verdict::Fail(status) => return self.phase = Phase::Done(self.diagnose(status)),
        };
        self.propose(domain, &step.s);
    }

    /// Sets the local Hessian to the preferred model, and factors it.
    #[inline(never)]
    pub(super) fn build_model(&mut self) {
        let (Local { frame, hessian, factor }, (first, second)) =
            (&mut self.local, self.curvature.preferred(&self.means.information));
        self.region.scaling.hessian(hessian, first, second);
        frame.space.factor_shifted(factor, hessian);
    }

    /// Learns from the step that led here from `trial`. Returns whether the outer product was set aside as too large.
    #[inline(never)]
    fn update_secant(&mut self) -> bool {
        let (frame, lesson, scaling) = (&self.local.frame, &self.lesson, &self.region.scaling);
        let y = difference(&lesson.gradient_change, &self.bend());
        // ρA₊ᵀA₊s, with the constraints scaled.
        let across = scaled(self.region.penalty, &product(&frame.jacobian, &scaling.step(&lesson.s)));
        let augmentation = scaling.step(&transposed(&frame.jacobian, &across));
        self.curvature.learn(lesson, &y, &augmentation, &self.means, &scaling.lengths)
    }

    /// Predicts what the scaled `step` will gain under each model, raises the penalty to suit, and asks for its pass.
    #[inline(never)]
    fn propose(&mut self, domain: &Domain<P, M, T>, step: &[T; P]) {
        let (frame, scaling) = (&self.local.frame, &self.region.scaling);
        let (x, left) = (scaling.destination(&self.site.x, step, &domain.bounds), frame.linearised(step));
        // The prediction is for the step that rounding has left.
        let s = difference(&x, &self.site.x);
        let (known, learned) =
            (quadratic(&self.means.information, &s), quadratic(&self.curvature.secant, &s));
        let augmented = if self.curvature.structured { known + learned } else { learned };
        let (preferred, alternate) =
            if self.curvature.augmented { (augmented, known) } else { (known, augmented) };
        let taken = scaling.step(&s);
        let prediction = Prediction {
            lagrangian: -dot(&frame.gradient, &taken) - T::of(0.5) * preferred,
            feasibility: Prediction::feasibility_gain(&frame.violation, &left),
        };
        self.region.penalty = prediction.penalty(self.region.penalty);
        let (predicted, length) = (prediction.reduction(self.region.penalty), norm(step));
        if dot(&taken, &taken) == T::ZERO || !(predicted > T::ZERO) {
            return self.give_up_stepping();
        }
        if !domain.visit(&mut self.trial, &x) {
            return self.refuse(length);
        }
        let negligible =
            T::of(0.1) * T::TOLERANCE * smaller(self.options.tolerance, T::TOLERANCE) * self.yardstick.unit;
        frame.correct(&mut self.trial, &left, negligible..length, scaling, domain);
        let alternate = predicted + T::of(0.5) * (preferred - alternate);
        self.phase = Phase::Trial(Proposal { predicted, alternate, length });
    }
}
