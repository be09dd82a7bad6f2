//! A pass that can pause.

use super::robust_scale::RobustScale;
use super::subsample::{Subsample, Thinned, enabled};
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
    stage: Stage<Thinned<I>>,
    scale: RobustScale<T>,
    subsample: Subsample<P, T>,
    sums: Sums<P, T>,
}

#[derive(Debug)]
enum Stage<I> {
    Unopened,
    /// The observations that are not yet in the sums.
    Open(I),
    Summed,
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
    /// The passes of a fit from a new start.
    #[inline(always)]
    pub fn cold<L: Model<P, I::Item, T>>(data: I) -> Self {
        let independent = const { !L::PASS_RULES.ordered && matches!(L::PASS_RULES.scale, ScaleRule::None) };
        let subsample = if independent { Subsample::new(&data) } else { Subsample::NONE };
        Self::new(data, subsample, RobustScale::COLD, COLD_PROBES)
    }

    /// The passes of a fit that goes on from one with this robust `scale`.
    #[inline(always)]
    pub fn warm<L: Model<P, I::Item, T>>(data: I, scale: Option<T>) -> Self {
        Self::new(data, Subsample::NONE, RobustScale::warm(L::PASS_RULES.scale, scale), 1)
    }

    #[inline(always)]
    fn new(data: I, subsample: Subsample<P, T>, scale: RobustScale<T>, passes: u8) -> Self {
        let guard = Guard { passes, pauses: 0, due: false, failed: false };
        Self { guard, data, stage: Stage::Unopened, scale, subsample, sums: Sums::new() }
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
        if let (true, Some(point), Stage::Open(open)) =
            (core::mem::take(&mut guard.due) && allowed, solver.wanted(), &self.stage)
        {
            let share = guard.pauses.saturating_mul(budget.min(self.sums.count())) / PROBE_SHARE;
            let evaluations = share.max(LEAST_PROBE).min(budget);
            guard.failed = problem.model.shows_hidden_state(point, open.rest().clone(), evaluations);
        } else if !guard.failed {
            self.step(solver, problem, budget)?;
            if let Stage::Open(_) = self.stage {
                self.guard.pauses = self.guard.pauses.saturating_add(1);
                self.guard.due = self.guard.pauses.is_power_of_two();
            }
        }
        if self.guard.failed { Err(Error::HiddenState) } else { Ok(solver.status()) }
    }

    /// Sums up to `budget` observations if the solver is waiting for them, and otherwise advances the solver.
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
        if let (Some(_), Stage::Unopened) = (solver.wanted(), &self.stage) {
            self.sums.clear();
            if robust {
                self.sums.sample.scale = self.scale.value;
            }
            self.stage = Stage::Open(Thinned::new(self.data.clone(), self.subsample.gap));
        }
        if let (Some(point), Stage::Open(open)) = (solver.wanted(), &mut self.stage) {
            let mut left = budget;
            problem.model.accumulate(point, open.take::<T>(&mut left), &mut self.sums);
            if left > 0 {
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
                self.stage = Stage::Summed;
            }
        } else if on_lanes && self.guard.failed {
            return Err(Error::HiddenState);
        } else if solver.status() == Status::Running {
            let outcome = solver.advance(problem.domain(), &mut self.sums);
            if const { !matches!(L::PASS_RULES.scale, ScaleRule::None) } {
                outcome.and_then(|()| self.scale.direct(L::PASS_RULES.scale, solver, problem.domain()))?;
            } else if const { enabled::<T>() } {
                self.subsample.direct(solver, problem.domain(), outcome, self.sums.ticket != 0)?;
            } else {
                outcome?;
            }
            self.stage = Stage::Unopened;
        }
        Ok(solver.status())
    }

    /// Steps until the fit ends. The solver bounds its own work, and the subsample and the scale their restarts.
    pub fn finish<const M: usize, L, C>(
        &mut self,
        solver: &mut Solver<P, M, T>,
        problem: &Problem<P, L, C, T>,
    ) -> Result<(), Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        while self.step(solver, problem, usize::MAX)? == Status::Running {}
        Ok(())
    }
}
