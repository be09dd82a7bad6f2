//! A pass that can pause.

use super::robust_scale::RobustScale;
use super::subsample::{Cursor, Slice, Subsample, enabled};
use crate::likelihood::{Model, ScaleRule, Sums};
use crate::problem::{Linearize, Problem};
use crate::scalar::{Float, Lane};
use crate::{Error, Solver, Status};

/// A test for hidden state makes at least this many evaluations, if the slice allows.
pub(crate) const LEAST_PROBE: usize = 3;
/// A longer test finds a longer memory. It makes one evaluation for this many of the fit's own.
const PROBE_SHARE: usize = 64;
/// A model on lanes is tested after so many passes of a cold fit, since the start may hide the state's effect.
const COLD_PROBES: u8 = 2;

/// The data, and how far the present pass has come through it.
#[derive(Debug)]
#[repr(C)]
pub(super) struct Pass<const P: usize, I, T: Float> {
    guard: Guard,
    data: I,
    /// Where an open pass has paused.
    cursor: Option<Cursor<I>>,
    /// Whether a pass is complete, and waits for the solver to take it.
    summed: bool,
    scale: RobustScale<T>,
    subsample: Subsample<P, T>,
    sums: Sums<P, T>,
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

/// When to test the model for hidden state, and what was found.
#[derive(Debug)]
struct Guard {
    /// How many more passes on lanes end with a test.
    passes: u8,
    /// How many times a pass has paused. A test is due each time that this reaches a power of two.
    pauses: usize,
    due: bool,
    failed: bool,
}

impl<const P: usize, I: Iterator + Clone, T: Float> Pass<P, I, T> {
    #[inline(always)]
    pub fn new<L: Model<P, I::Item, T>>(data: I, start: Start<T>) -> Self {
        let independent = const { !L::PASS_RULES.ordered && matches!(L::PASS_RULES.scale, ScaleRule::None) };
        let (subsample, scale, passes) = match start {
            Start::Cold if independent => (Subsample::new(&data), RobustScale::COLD, COLD_PROBES),
            Start::Cold => (Subsample::NONE, RobustScale::COLD, COLD_PROBES),
            Start::Warm { scale } => (Subsample::NONE, RobustScale::warm(scale), 1),
        };
        let guard = Guard { passes, pauses: 0, due: false, failed: false };
        Self { guard, data, cursor: None, summed: false, scale, subsample, sums: Sums::new() }
    }

    /// One slice: a test for hidden state if one is due, and otherwise a [`step`](Self::step).
    pub fn slice<const M: usize, L, C>(
        &mut self,
        solver: &mut Solver<P, M, T>,
        problem: &Problem<P, L, C, T>,
        budget: usize,
    ) -> Result<Status, Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        if const { L::PASS_RULES.ordered || (L::PASS_RULES.written_once && T::Lanes::WIDTH > 1) } {
            return self.step(solver, problem, budget);
        }
        let guard = &mut self.guard;
        // Testing a model by hand takes two observations, which a budget of one does not allow.
        let allowed = self.sums.ticket == 0 && (budget > 1 || L::PASS_RULES.written_once);
        if let (true, Some(point), Some(cursor)) =
            (core::mem::take(&mut guard.due) && allowed, solver.wanted(), &self.cursor)
        {
            let share = guard.pauses.saturating_mul(budget.min(self.sums.count())) / PROBE_SHARE;
            let evaluations = share.max(LEAST_PROBE).min(budget);
            guard.failed = problem.model.shows_hidden_state(point, cursor.rest.clone(), evaluations);
        } else if !guard.failed {
            self.step(solver, problem, budget)?;
            if self.cursor.is_some() {
                self.guard.pauses = self.guard.pauses.saturating_add(1);
                self.guard.due = self.guard.pauses.is_power_of_two();
            }
        }
        if self.guard.failed { Err(Error::HiddenState) } else { Ok(solver.status()) }
    }

    /// Sums up to `budget` observations if the solver is waiting for them, and otherwise advances the solver.
    #[inline(always)]
    fn step<const M: usize, L, C>(
        &mut self,
        solver: &mut Solver<P, M, T>,
        problem: &Problem<P, L, C, T>,
        budget: usize,
    ) -> Result<Status, Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        let on_lanes = const { L::PASS_RULES.written_once && T::Lanes::WIDTH > 1 };
        let robust = const { !matches!(L::PASS_RULES.scale, ScaleRule::None) };
        if let Some(point) = solver.wanted().filter(|_| !self.summed) {
            if self.cursor.is_none() {
                self.sums.clear();
                if robust {
                    self.sums.sample.scale = self.scale.value;
                }
                self.cursor = Some(Cursor::new(self.data.clone(), self.subsample.gap));
            }
            problem.model.accumulate(point, Slice::<I, T>::new(&mut self.cursor, budget), &mut self.sums);
            if self.cursor.is_none() {
                if on_lanes && self.guard.passes > 0 {
                    let evaluations = (self.sums.count() / PROBE_SHARE / T::Lanes::WIDTH).min(PROBE_SHARE);
                    self.guard.passes -= 1;
                    self.guard.failed |= problem.model.shows_hidden_state(
                        point,
                        core::iter::empty(),
                        evaluations.max(LEAST_PROBE),
                    );
                }
                problem.add_priors(point, &mut self.sums);
                self.summed = true;
            }
        } else if on_lanes && self.guard.failed {
            return Err(Error::HiddenState);
        } else if solver.status() == Status::Running {
            let outcome = solver.advance(problem.domain(), &mut self.sums);
            if const { !matches!(L::PASS_RULES.scale, ScaleRule::None) } {
                outcome.and_then(|()| self.scale.direct(L::PASS_RULES.scale, solver, problem.domain()))?;
            } else if const { enabled::<T>() } {
                self.subsample.direct(solver, problem.domain(), outcome, &self.sums)?;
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
        solver: &mut Solver<P, M, T>,
        problem: &Problem<P, L, C, T>,
        data: I,
        start: Start<T>,
    ) -> Result<(), Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        let mut pass = Self::new::<L>(data, start);
        while pass.step(solver, problem, usize::MAX)? == Status::Running {}
        Ok(())
    }
}
