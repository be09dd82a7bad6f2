//! The one slice driver: a pass that can pause, and the algebra between passes.

use super::guard::Guard;
use super::robust_scale::RobustScale;
use super::scratch::Scratch;
use super::subsample::{Subsample, enabled};
use crate::likelihood::{Cursor, Model, ScaleRule, Slice};
use crate::problem::{Linearize, Problem};
use crate::scalar::{Float, Lane};
use crate::{Error, Solver, Status, Supervision};

/// The data of a fit, and where an open pass has paused in it.
#[derive(Debug)]
pub(super) struct Source<I> {
    pub data: I,
    pub cursor: Option<Cursor<I>>,
}

impl<I> Source<I> {
    pub fn new(data: I) -> Self {
        Self { data, cursor: None }
    }
}

/// What the driver remembers from one slice to the next. It borrows nothing.
///
/// The sums are kept apart, because their address is taken. That lets the compiler drop the fields here that a model
/// does not use.
#[derive(Debug)]
pub(super) struct Pass<const P: usize, T: Float> {
    guard: Guard<T>,
    /// Whether a pass is complete, and waits for the solver to take it.
    summed: bool,
    scale: RobustScale<T>,
    subsample: Subsample,
    /// Where to begin again, if the scale or the subsample has led the solver to a bad start.
    fallback: Option<[T; P]>,
}

impl<const P: usize, T: Float> Pass<P, T> {
    /// For a fit from a start that may be far from the data.
    pub const COLD: Self = Self {
        guard: Guard::new(true),
        summed: false,
        scale: RobustScale::COLD,
        subsample: Subsample::NONE,
        fallback: None,
    };

    /// For a fit from an earlier estimate, and the robust `scale` that was estimated with it.
    pub const fn warm(scale: T) -> Self {
        Self { guard: Guard::new(false), scale: RobustScale::warm(scale), ..Self::COLD }
    }

    /// As [`COLD`](Self::COLD), but by way of a subsample if the model and the data suit one.
    #[inline(always)]
    pub fn cold<L: Model<P, I::Item, T>, I: Iterator>(data: &I) -> Self {
        let independent = const { !L::PASS_RULES.ordered && matches!(L::PASS_RULES.scale, ScaleRule::None) };
        Self {
            subsample: if independent { Subsample::new::<T>(data) } else { Subsample::NONE },
            ..Self::COLD
        }
    }

    /// One slice: a test for hidden state if one is due, and otherwise a [`step`](Self::step).
    pub fn slice<const M: usize, L, C, I: Iterator + Clone>(
        &mut self,
        solver: &mut Solver<P, M, T, impl Supervision>,
        problem: &Problem<P, L, C, T>,
        source: &mut Source<I>,
        scratch: &mut Scratch<P, M, T>,
        budget: usize,
    ) -> Result<Status, Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        if const { L::PASS_RULES.ordered || (L::PASS_RULES.written_once && T::PassLanes::WIDTH > 1) } {
            return self.step(solver, problem, source, scratch, budget);
        }
        self.guard.verdict()?;
        // Testing a model by hand takes two observations, which a budget of one does not allow.
        let (ticket, count) = scratch.last_sums().map_or((0, 0), |sums| (sums.ticket, sums.count()));
        let allowed = ticket == 0 && (budget > 1 || L::PASS_RULES.written_once);
        let due = self.guard.due_in_pause(budget.min(count)).filter(|_| allowed);
        if let (Some(evaluations), Some(point), Some(cursor)) = (due, solver.wanted(), &source.cursor) {
            self.guard.record(problem.model.probe_hidden_state(
                point,
                cursor.rest.clone(),
                evaluations.min(budget),
            ));
            return self.guard.verdict().map(|()| Status::Running);
        }
        let first_of_pass = source.cursor.is_none();
        let status = self.step(solver, problem, source, scratch, budget)?;
        if source.cursor.is_some() {
            self.guard.pause(first_of_pass);
        }
        Ok(status)
    }

    /// Sums up to `budget` observations if the solver is waiting for them, and otherwise advances the solver.
    #[inline(always)]
    pub fn step<const M: usize, L, C, I: Iterator + Clone>(
        &mut self,
        solver: &mut Solver<P, M, T, impl Supervision>,
        problem: &Problem<P, L, C, T>,
        source: &mut Source<I>,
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
            if source.cursor.is_none() {
                *scratch = Scratch::Empty;
                if robust {
                    self.scale.open(L::PASS_RULES.scale, problem, point, &mut scratch.sums().sample);
                }
                source.cursor = Some(Cursor::new(source.data.clone(), self.subsample.gap));
            }
            let sums = scratch.sums();
            problem.model.accumulate(point, Slice::<I, T>::new(&mut source.cursor, budget), sums);
            if source.cursor.is_none() {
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
            let outcome = scratch.advance(solver, &problem.domain);
            if const { !matches!(L::PASS_RULES.scale, ScaleRule::None) } {
                outcome.and_then(|()| {
                    self.scale.direct(L::PASS_RULES.scale, solver, problem, &mut self.fallback)
                })?;
            } else if const { enabled::<T>() } {
                self.subsample.direct(
                    solver,
                    problem.domain(),
                    &mut self.fallback,
                    outcome,
                    scratch.last_sums(),
                )?;
            } else {
                outcome?;
            }
            self.summed = false;
        }
        Ok(solver.status())
    }

    /// A whole fit. The solver bounds its own work, and the subsample and the scale their restarts.
    #[inline(always)]
    pub fn finish<const M: usize, L, C, I: Iterator + Clone>(
        mut self,
        solver: &mut Solver<P, M, T, impl Supervision>,
        problem: &Problem<P, L, C, T>,
        data: I,
    ) -> Result<(), Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        let (mut source, mut scratch) = (Source::new(data), Scratch::Empty);
        while self.step(solver, problem, &mut source, &mut scratch, usize::MAX)? == Status::Running {}
        Ok(())
    }
}
