//! The trial point, and the fall in the merit function that is predicted and found there.

use super::curvature::Curvature;
use super::progress::Progress;
use crate::likelihood::Sums;
use crate::linalg::{NullSpace, difference, dot, larger, quadratic, smaller};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::scales::Scales;
use crate::solver::workspace::Workspace;
use crate::step::{Prediction, Scaling, Subproblem, prefers_alternate};

/// How many times a trial point is pulled back toward the constraints.
const CORRECTIONS: usize = 2;
/// A pull is not worth making if it is below this share of what success asks of the constraints.
const NEGLIGIBLE_PULL: f64 = 0.1;
/// A gain below this many squared standard errors is statistically nothing.
const SLIGHT_GAIN: f64 = 0.01;
/// Gradients are believed over values only while the values change by no more than this many times their noise.
const NOISE_MARGIN: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Trial<T> {
    /// ρ − 1, so that a new one is all zeros.
    extra_penalty: T,
    predicted: T,
    /// sᵀBs under the preferred model, and under the alternate.
    curvature: T,
    alternate: T,
}

impl<T: Float> Trial<T> {
    pub const NEW: Self =
        Self { extra_penalty: T::ZERO, predicted: T::ZERO, curvature: T::ZERO, alternate: T::ZERO };

    pub fn penalty(&self) -> T {
        T::ONE + self.extra_penalty
    }

    /// Halves ρ, down to 1, so that one bad step does not slow all the rest.
    pub fn relax_penalty(&mut self) {
        self.extra_penalty = larger(T::ZERO, T::of(0.5) * self.penalty() - T::ONE);
    }

    pub fn predicted(&self) -> T {
        self.predicted
    }

    pub fn curvature(&self) -> T {
        self.curvature
    }

    /// Test (4.10): whether the alternate model predicted the `actual` reduction `margin` times better.
    pub fn favours_alternate(&self, actual: T, margin: T) -> bool {
        let alternate = self.predicted + T::of(0.5) * (self.curvature - self.alternate);
        prefers_alternate(actual, self.predicted, alternate, margin)
    }

    /// Predicts what the subproblem's step will gain, raises the penalty to suit (Scheme 4.2), and asks for its pass.
    /// Returns false if rounding has left nothing to gain.
    #[inline(never)]
    pub fn propose<const P: usize, const M: usize>(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
        scaling: &Scaling<P, M, T>,
        curvature: &Curvature<T>,
        scales: &Scales<T>,
    ) -> bool {
        let (frame, step) = (&local.frame, local.step());
        let (x, left) = (scaling.destination(&work.current.x, step, &domain.bounds), frame.linearised(step));
        // The prediction is for the step that rounding has left.
        let s = difference(&x, &work.current.x);
        let ((preferred, alternate), taken) =
            (curvature.models(&work.hessian, &work.means.information), scaling.step(&s));
        (self.curvature, self.alternate) = (quadratic(preferred, &s), quadratic(alternate, &s));
        let prediction = Prediction {
            lagrangian: -dot(&frame.gradient, &taken) - T::of(0.5) * self.curvature,
            feasibility: Prediction::feasibility_gain(&frame.violation, &left),
        };
        self.extra_penalty = prediction.penalty(self.penalty()) - T::ONE;
        self.predicted = prediction.reduction(self.penalty());
        let square = dot(&taken, &taken);
        if square == T::ZERO || !(self.predicted > T::ZERO) {
            return false;
        }
        work.trial.inactive = frame.inactive;
        work.request(domain, &x);
        if M > 0 && work.wants_pass {
            let negligible = T::of(NEGLIGIBLE_PULL)
                * T::TOLERANCE
                * smaller(work.options.tolerance(), T::TOLERANCE)
                * scales.unit;
            correct(work, &frame.space, domain, scaling, &left, negligible * negligible..square);
        }
        true
    }

    /// The fall in the merit function over the step `s`. Where the predicted fall is lost in the noise of K, or is
    /// statistically nothing, the fall in the Lagrangian is taken from its gradients instead, as −½(g + g₊)ᵀs.
    /// The second result is the fall by values alone.
    #[inline(never)]
    pub fn actual<const P: usize, const M: usize>(
        &self,
        work: &Workspace<P, M, T>,
        pass: &Sums<P, T>,
        s: &[T; P],
        scaling: &Scaling<P, M, T>,
        scales: &Scales<T>,
        progress: &mut Progress<T>,
    ) -> (T, T) {
        let before = &work.violation;
        let feasibility = Prediction::feasibility_gain(before, &scaling.violation(&work.trial));
        progress.note_feasibility(dot(before, before), feasibility);
        let (mut rise, change) = work.lagrangian_change(pass);
        // A model that cancels inside may keep only half of its digits.
        let slight = smaller(
            T::of(SLIGHT_GAIN) * scales.unit * scales.unit,
            scales.noise / (T::of(16.0) * T::ROOT_EPSILON),
        );
        let noise = larger(scales.noise, slight);
        let by_values = Prediction { lagrangian: -rise, feasibility }.reduction(self.penalty());
        if self.predicted < noise && rise.abs() < T::of(NOISE_MARGIN) * noise {
            rise = work.slope(s) + T::of(0.5) * dot(&change, s);
        }
        (Prediction { lagrangian: -rise, feasibility }.reduction(self.penalty()), by_values)
    }
}

/// The second-order correction: pulls the trial point toward the `target` violation that its step was predicted to
/// leave, while that brings it closer and the squared length of the pull is `worthwhile`.
#[inline(never)]
fn correct<const P: usize, const M: usize, T: Float>(
    work: &mut Workspace<P, M, T>,
    space: &NullSpace<P, M, T>,
    domain: &Domain<P, M, T>,
    scaling: &Scaling<P, M, T>,
    target: &[T; M],
    worthwhile: core::ops::Range<T>,
) {
    let trial = &mut work.trial;
    let mut miss = difference(target, &scaling.violation(trial));
    for _ in 0..CORRECTIONS {
        let (pull, size, from) = (space.preimage(&miss), dot(&miss, &miss), trial.x);
        let square = dot(&pull, &pull);
        if !(worthwhile.start < square && square < worthwhile.end) {
            break;
        }
        let finite = domain.visit(trial, &scaling.destination(&from, &pull, &domain.bounds));
        miss = difference(target, &scaling.violation(trial));
        if !(finite && dot(&miss, &miss) <= size) {
            // Going back is rare, and cheaper over all than keeping a copy.
            domain.visit(trial, &from);
            break;
        }
    }
}
