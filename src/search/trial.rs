//! The trial point, and the fall in the merit function that is predicted and found there.

use super::curvature::Curvature;
use super::summary::Pass;
use super::workspace::Workspace;
use crate::linalg::slices::{Entries, copy, dot, numbered, set_difference, set_quotient, square};
use crate::linalg::{larger, smaller};
use crate::scalar::Float;
use crate::step::{FeasibleSet, Prediction, Subproblem, prefers_alternate};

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

/// The fall in the merit function over a step.
pub(super) struct Gain<T> {
    /// The best account of it.
    pub actual: T,
    /// The same from values alone.
    pub by_values: T,
    /// The fall in the squared violation.
    pub feasibility: T,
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
    pub fn propose(
        &mut self,
        work: &mut Workspace<T>,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
        curvature: &Curvature<T>,
    ) -> bool {
        let Subproblem { frame, step, first: s, second: taken, left, .. } = local;
        let finite = work.visit(set, step);
        // The prediction is for the step that rounding has left.
        set_difference(s, work.trial.x, work.current.x);
        set_quotient(taken, s, work.scaling.lengths);
        (self.curvature, self.alternate) = curvature.along(work, s);
        let lagrangian = -dot(frame.gradient, taken) - T::of(0.5) * self.curvature;
        let mut prediction = Prediction { lagrangian, feasibility: T::ZERO };
        if set.has_constraints() {
            frame.linearised(left, step);
            prediction.feasibility = work.scaling.squared_violation(&work.current) - square(left);
            self.extra_penalty = prediction.penalty(self.penalty()) - T::ONE;
            copy(work.trial.inactive, frame.inactive);
        }
        self.predicted = prediction.reduction(self.penalty());
        let length = square(taken);
        let worthwhile = length != T::ZERO && self.predicted > T::ZERO;
        work.state.wants_pass = worthwhile && finite;
        if set.has_constraints() && work.state.wants_pass {
            correct(work, local, set, length);
        }
        worthwhile
    }

    /// The gain of the step `s`. Where the predicted fall is lost in the noise of K, or is statistically nothing, the fall
    /// in the Lagrangian is taken from its gradients instead.
    pub fn gain(&self, work: &Workspace<T>, set: FeasibleSet<T>, pass: Pass<T>, s: &[T]) -> Gain<T> {
        let violation = |at| if set.has_constraints() { work.scaling.squared_violation(at) } else { T::ZERO };
        let (scales, feasibility) = (&work.state.scales, violation(&work.current) - violation(&work.trial));
        let merit = |rise: T| Prediction { lagrangian: -rise, feasibility }.reduction(self.penalty());
        // A model that cancels inside may keep only half of its digits.
        let half_digits = scales.noise / (T::of(16.0) * T::ROOT_EPSILON);
        let noise =
            larger(scales.noise, smaller(T::of(SLIGHT_GAIN) * scales.unit * scales.unit, half_digits));
        let rise = work.rise(pass);
        let lost = self.predicted < noise && rise.abs() < T::of(NOISE_MARGIN) * noise;
        let actual = merit(if lost { work.rise_by_gradients(pass, s) } else { rise });
        Gain { actual, by_values: merit(rise), feasibility }
    }
}

/// The second-order correction: pulls the trial point toward the violation that its step was predicted to leave, while
/// that brings it closer. A pull must matter, and be shorter than the step, whose squared length is `longest`.
fn correct<T: Float>(work: &mut Workspace<T>, local: &mut Subproblem<T>, set: FeasibleSet<T>, longest: T) {
    let Subproblem { frame, step, first: pull, second: from, left: miss, .. } = local;
    let tolerance = smaller(work.state.options.tolerance(), T::TOLERANCE);
    let negligible = T::of(NEGLIGIBLE_PULL) * T::TOLERANCE * tolerance * work.state.scales.unit;
    let measure = |miss: &mut [T], work: &Workspace<T>| {
        frame.linearised(miss, step);
        for (i, miss) in numbered(&mut *miss) {
            *miss -= work.scaling.rows.at(i) * work.trial.violation(i);
        }
        square(miss)
    };
    let mut size = measure(miss, work);
    for _ in 0..CORRECTIONS {
        frame.space.preimage(pull, miss);
        if !(negligible * negligible..longest).contains(&square(pull)) || size == T::ZERO {
            break;
        }
        copy(from, work.trial.x);
        work.scaling.add_step(set, work.trial.x, pull);
        let (finite, before) = (set.visit(&mut work.trial), size);
        size = measure(miss, work);
        if !(finite && size <= before) {
            // Going back is rare, and cheaper over all than keeping a copy of the constraints.
            copy(work.trial.x, from);
            set.visit(&mut work.trial);
            break;
        }
    }
}
