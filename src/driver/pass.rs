//! A pass that can pause.

use super::Scratch;
use super::guard::Guard;
use super::robust_scale::RobustScale;
use super::subsample::{Subsample, enabled};
use crate::likelihood::{Cursor, Model, ScaleRule, Slice};
use crate::problem::{Linearize, Problem};
use crate::scalar::{Float, Lane};
use crate::{Error, Solver, Status, Supervision};

/// The data, and how far the present pass has come through it.
///
/// Its sums are kept apart, because their address is taken. That lets the compiler drop the fields here that a model
/// does not use.
#[derive(Debug)]
pub(super) struct Pass<const P: usize, I, T: Float> {
    guard: Guard<T>,
    data: I,
    /// Where an open pass has paused.
    cursor: Option<Cursor<I>>,
    /// Whether a pass is complete, and waits for the solver to take it.
    summed: bool,
    scale: RobustScale<T>,
    subsample: Subsample<P, T>,
}

/// Where a fit begins.
#[derive(Clone, Copy)]
pub(super) enum Start<T> {
    Cold,
    /// At the last estimate, and the robust `scale` that was estimated with it.
    Warm {
        scale: T,
    },
}

impl<const P: usize, I: Iterator + Clone, T: Float> Pass<P, I, T> {
    #[inline(always)]
    pub fn new<L: Model<P, I::Item, T>>(data: I, start: Start<T>) -> Self {
        let independent = const { !L::PASS_RULES.ordered && matches!(L::PASS_RULES.scale, ScaleRule::None) };
        let (subsample, scale) = match start {
            Start::Cold if independent => (Subsample::new(&data), RobustScale::COLD),
            Start::Cold => (Subsample::NONE, RobustScale::COLD),
            Start::Warm { scale } => (Subsample::NONE, RobustScale::warm(scale)),
        };
        let guard = Guard::new(matches!(start, Start::Cold));
        Self { guard, data, cursor: None, summed: false, scale, subsample }
    }

    /// One slice: a test for hidden state if one is due, and otherwise a [`step`](Self::step).
    pub fn slice<const M: usize, L, C>(
        &mut self,
        solver: &mut Solver<P, M, T, impl Supervision>,
        problem: &Problem<P, L, C, T>,
        scratch: &mut Scratch<P, M, T>,
        budget: usize,
    ) -> Result<Status, Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        if const { L::PASS_RULES.ordered || (L::PASS_RULES.written_once && T::PassLanes::WIDTH > 1) } {
            return self.step(solver, problem, scratch, budget);
        }
        self.guard.verdict()?;
        // Testing a model by hand takes two observations, which a budget of one does not allow.
        let (ticket, count) = scratch.last_sums().map_or((0, 0), |sums| (sums.ticket, sums.count()));
        let allowed = ticket == 0 && (budget > 1 || L::PASS_RULES.written_once);
        let due = self.guard.due_in_pause(budget.min(count)).filter(|_| allowed);
        if let (Some(evaluations), Some(point), Some(cursor)) = (due, solver.wanted(), &self.cursor) {
            self.guard.record(problem.model.probe_hidden_state(
                point,
                cursor.rest.clone(),
                evaluations.min(budget),
            ));
            return self.guard.verdict().map(|()| Status::Running);
        }
        let first_of_pass = self.cursor.is_none();
        let status = self.step(solver, problem, scratch, budget)?;
        if self.cursor.is_some() {
            self.guard.pause(first_of_pass);
        }
        Ok(status)
    }

    /// Sums up to `budget` observations if the solver is waiting for them, and otherwise advances the solver.
    #[inline(always)]
    fn step<const M: usize, L, C>(
        &mut self,
        solver: &mut Solver<P, M, T, impl Supervision>,
        problem: &Problem<P, L, C, T>,
        scratch: &mut Scratch<P, M, T>,
        budget: usize,
    ) -> Result<Status, Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        let on_lanes = const { L::PASS_RULES.written_once && T::PassLanes::WIDTH > 1 };
        let robust = const { !matches!(L::PASS_RULES.scale, ScaleRule::None) };
        if let Some(point) = solver.wanted().filter(|_| !self.summed) {
            if self.cursor.is_none() {
                *scratch = Scratch::Empty;
                if robust {
                    scratch.sums().sample.scale = self.scale.value;
                }
                self.cursor = Some(Cursor::new(self.data.clone(), self.subsample.gap));
            }
            let sums = scratch.sums();
            problem.model.accumulate(point, Slice::<I, T>::new(&mut self.cursor, budget), sums);
            if self.cursor.is_none() {
                if on_lanes
                    && let Some(evaluations) = self.guard.due_after_pass(sums.count() / T::PassLanes::WIDTH)
                {
                    self.guard.record(problem.model.probe_hidden_state(
                        point,
                        core::iter::empty(),
                        evaluations,
                    ));
                }
                problem.add_priors(point, sums);
                self.summed = true;
            }
        } else if solver.status() == Status::Running {
            if on_lanes {
                self.guard.verdict()?;
            }
            let outcome = scratch.advance(solver, problem.domain());
            if const { !matches!(L::PASS_RULES.scale, ScaleRule::None) } {
                outcome.and_then(|()| self.scale.direct(L::PASS_RULES.scale, solver, problem.domain()))?;
            } else if const { enabled::<T>() } {
                self.subsample.direct(solver, problem.domain(), outcome, scratch.last_sums())?;
            } else {
                outcome?;
            }
            self.summed = false;
        }
        Ok(solver.status())
    }

    /// A whole fit. The solver bounds its own work, and the subsample and the scale their restarts.
    #[inline(always)]
    pub fn finish<const M: usize, L, C>(
        solver: &mut Solver<P, M, T, impl Supervision>,
        problem: &Problem<P, L, C, T>,
        data: I,
        start: Start<T>,
    ) -> Result<(), Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        let (mut pass, mut scratch) = (Self::new::<L>(data, start), Scratch::Empty);
        while pass.step(solver, problem, &mut scratch, usize::MAX)? == Status::Running {}
        Ok(())
    }
}
