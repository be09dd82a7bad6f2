//! The convergence test under the measured Hessian, allowing for its error.

use super::measurement::{Measurement, MeasurementArrays};
use super::reach::Reach;
use crate::likelihood::Kind;
use crate::linalg::slices::{
    Entries, add_scaled, add_to_diagonal, copy, diagonal, dot, multiply, numbered, scale, set_difference,
};
use crate::linalg::{larger, lendable};
use crate::scalar::Float;
use crate::search::{Loan, Metric, Pass, Workspace, hold_coarse};
use crate::step::{FeasibleSet, Hessian, Subproblem, magnitude};
use core::iter::zip;

/// The Hessian must stay positive definite over this many Newton steps. On an asymptote or at an inflection, it is
/// gone after one or two.
const STEPS_AHEAD: f64 = 4.0;
/// A Newton step is long if it moves a parameter by this share of its magnitude.
const LONG: f64 = 0.02;
/// A curvature that matters must be measured to this share of itself.
const MEASURABLE: f64 = 0.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Outcome {
    /// The point is stationary, and the Hessian is positive definite here and within a few Newton steps.
    Maximum,
    /// The same, but the Hessian may not stay so.
    Premature,
    /// The point is stationary, and the Hessian is flat or curves down where the factor has weak pivots.
    Degenerate,
    /// The point is not feasible, or the Newton step is over the tolerance.
    NotStationary,
    /// The model is not finite just beside the point.
    AtEdge,
}

/// The work that the next slice does.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Begin,
    Measure,
    Linearize,
    Refine,
    Release,
    Factor,
    Newton,
    Definiteness,
    DefinitenessAhead,
}

#[derive(Clone, Copy, Debug)]
struct State {
    stage: Stage,
    feasible: bool,
}

impl State {
    const NEW: Self = Self { stage: Stage::Begin, feasible: false };
}

lendable! {
    pub(super) struct Examination in ExaminationArrays {
        state: State,
        arrays {}
        parts {
            measurement: Measurement in MeasurementArrays,
        }
    }
}

impl<T: Float> Examination<'_, T> {
    pub fn begin(&mut self) {
        *self.state = State::NEW;
    }

    /// The noise in K.
    pub fn noise(&self) -> T {
        self.measurement.noise()
    }

    /// Room for three vectors, which the examination has no use for once it has an outcome.
    pub fn room(&mut self) -> [&mut [T]; 3] {
        let Measurement { lengths, errors, variations, .. } = &mut self.measurement;
        [lengths, errors, variations]
    }

    /// Does the next slice. At any outcome but an edge, the workspace holds the Hessian, and the subproblem's step is the
    /// Newton step in the parameters' own units.
    pub fn advance(
        &mut self,
        work: &mut Workspace<T>,
        set: FeasibleSet<T>,
        loan: &mut Loan<T>,
    ) -> Option<Outcome> {
        let stage = self.state.stage;
        if stage == Stage::Measure {
            return self.record(work, set, loan.pass());
        }
        let local = loan.subproblem()?;
        match stage {
            Stage::Begin | Stage::Measure => self.guess_lengths(work, local, set),
            Stage::Linearize => self.linearize(work, local, set),
            Stage::Refine => {
                if work.refine(local, set, true) {
                    self.state.stage = Stage::Release;
                }
            }
            Stage::Release => {
                self.state.feasible = work.is_strictly_feasible(local, set);
                if set.has_limits() {
                    local.frame.release_weakly_active(set, work.state.scales.allowed);
                }
                self.state.stage = Stage::Factor;
            }
            Stage::Factor => {
                self.factor(work, local, set, T::ONE);
                self.state.stage = Stage::Newton;
            }
            Stage::Newton => return self.find_newton_step(work, local, set),
            Stage::Definiteness | Stage::DefinitenessAhead => {
                return self.check_definiteness(work, local, set);
            }
        }
        None
    }

    fn guess_lengths(&mut self, work: &mut Workspace<T>, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        let size = work.rescale(local, set, Metric::Fresh, work.means.kind == Kind::Objective);
        // Small residuals are no sign that a curve bends over as short a distance.
        let least = if work.means.kind == Kind::LeastSquares { T::CUBE_ROOT_EPSILON * size } else { T::ZERO };
        self.measurement.begin(work.means.spread + least);
        copy(self.measurement.lengths, work.scaling.lengths);
        scale(self.measurement.lengths, work.means.spread + least);
        self.ask(work, set);
    }

    fn record(
        &mut self,
        work: &mut Workspace<T>,
        set: FeasibleSet<T>,
        pass: Option<Pass<T>>,
    ) -> Option<Outcome> {
        if let Some(pass) = pass {
            // The scaling is set again once all is measured, so its place is free.
            let spare = core::mem::take(&mut work.scaling.lengths);
            set_difference(spare, work.trial.x, work.current.x);
            let mismatch = pass.value
                - work.means.value
                - T::of(0.5) * (dot(pass.gradient, spare) + dot(work.means.gradient, spare));
            work.gradient_change(spare, pass);
            // Scores that cancel leave their own rounding in the gradient.
            let (j, means) = (self.measurement.parameter(), &work.means);
            let scores =
                larger(diagonal(means.information, spare.len(), j), means.score_squares.at(j)).quick_root();
            self.measurement.record(spare, T::epsilon() * means.spread * scores, mismatch, work.learned);
            work.scaling.lengths = spare;
        } else if !self.measurement.record_failure() {
            return Some(Outcome::AtEdge);
        }
        self.ask(work, set);
        None
    }

    fn ask(&mut self, work: &mut Workspace<T>, set: FeasibleSet<T>) {
        if let Some((j, node)) =
            self.measurement.next(&|j| set.bounds(j), work.current.x, work.start, work.learned)
        {
            copy(work.trial.x, work.current.x);
            work.trial.x.set(j, node);
            work.request(set);
            self.state.stage = Stage::Measure;
        } else {
            self.measurement.finish(work.learned);
            self.state.stage = Stage::Linearize;
        }
    }

    fn linearize(&mut self, work: &mut Workspace<T>, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        // A measured curvature may be only noise, and then it says nothing of the length.
        for (longest, (&length, &x)) in
            zip(&mut *work.scaling.lengths, zip(&*self.measurement.lengths, &*work.current.x))
        {
            *longest = larger(length, magnitude(x)) / self.measurement.spread();
        }
        work.rescale(local, set, Metric::Monotone, true);
        work.open(local, set);
        self.state.stage = Stage::Refine;
    }

    /// Factors the Hessian with this multiple of its errors added to the diagonal.
    fn factor(&self, work: &Workspace<T>, local: &mut Subproblem<T>, set: FeasibleSet<T>, sign: T) {
        work.scaling.hessian(local.factor.matrix, Hessian(work.learned, &[]));
        for (j, (&error, &length)) in numbered(zip(&*self.measurement.errors, &*work.scaling.lengths)) {
            add_to_diagonal(local.factor.matrix, local.step.len(), j, sign * error * length * length);
        }
        local.factor_scaled(set);
    }

    /// Finds the Newton step under the most that the Hessian can be, and whether it is within the tolerance.
    fn find_newton_step(
        &mut self,
        work: &mut Workspace<T>,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
    ) -> Option<Outcome> {
        if local.try_larger_shift() {
            return None;
        }
        let (decrement, mut share, mut measurable) = (local.decrement(), T::ZERO, true);
        let scales = work.state.scales;
        if scales.allowed < decrement && decrement <= scales.rounding && hold_coarse(work, local, set, false)
        {
            self.state.stage = Stage::Factor;
            return None;
        }
        local.take_newton_step();
        multiply(local.step, work.scaling.lengths);
        for (j, &newton) in numbered(&*local.step) {
            share = larger(share, newton.abs() / self.measurement.lengths.at(j));
            // Noise or a kink can pass for a curvature of any size, under which any gradient looks small.
            let curvature = diagonal(work.learned, local.step.len(), j).abs();
            let blurred = self.measurement.errors.at(j) > T::of(MEASURABLE) * curvature;
            measurable &= local.frame.held.at(j) || !blurred || Reach::of(work, j).weak;
        }
        scale(self.measurement.variations, T::of(STEPS_AHEAD) * share);
        work.state.set_distance(decrement);
        self.state.stage = Stage::Definiteness;
        let stationary = self.state.feasible && measurable && decrement <= scales.allowed;
        (!stationary).then_some(Outcome::NotStationary)
    }

    /// Whether the least that the Hessian can be is positive definite: here, and then anywhere within a few Newton steps.
    fn check_definiteness(
        &mut self,
        work: &Workspace<T>,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
    ) -> Option<Outcome> {
        let ahead =
            core::mem::replace(&mut self.state.stage, Stage::DefinitenessAhead) == Stage::DefinitenessAhead;
        if ahead {
            add_scaled(self.measurement.errors, T::ONE, self.measurement.variations);
        }
        self.factor(work, local, set, -T::ONE);
        // On an asymptote of the constraints, such as xy = 1, it is the multipliers that fade, and the Hessian at fixed
        // multipliers does not show that.
        let long = |(j, &newton): (usize, &T)| {
            newton.abs() > T::of(LONG) * larger(magnitude(work.current.x.at(j)), work.start.at(j).abs())
        };
        match (local.factor.is_definite(), ahead) {
            (false, false) => Some(Outcome::Degenerate),
            (true, false) => None,
            (true, true) if !(set.has_constraints() && numbered(&*local.step).any(long)) => {
                Some(Outcome::Maximum)
            }
            (_, true) => Some(Outcome::Premature),
        }
    }
}
