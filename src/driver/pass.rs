//! A pass that can pause.

use super::rehearsal::{Rehearsal, Thinned, enabled};
use crate::likelihood::{Model, Sums};
use crate::problem::{Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, Solver, Status};

/// The data, and how far the present pass has come through it.
#[derive(Debug)]
pub(super) struct Pass<const P: usize, I, T: Float> {
    data: I,
    stage: Stage<Thinned<I>>,
    rehearsal: Rehearsal<P, T>,
    sums: Sums<P, T>,
}

#[derive(Debug)]
enum Stage<I> {
    Unopened,
    /// The observations that are not yet in the sums.
    Open(I),
    Summed,
}

impl<const P: usize, I: Iterator + Clone, T: Float> Pass<P, I, T> {
    #[inline(always)]
    pub fn new(data: I, cold: bool) -> Self {
        let rehearsal = if cold { Rehearsal::new(&data) } else { Rehearsal::NONE };
        Self { data, rehearsal, stage: Stage::Unopened, sums: Sums::new() }
    }

    /// Sums up to `budget` observations if the solver is waiting for them, and otherwise advances the solver.
    pub fn step<const M: usize, L, C>(
        &mut self,
        solver: &mut Solver<P, M, T>,
        problem: &Problem<P, L, C, T>,
        budget: usize,
    ) -> Result<Status, Error>
    where
        L: Model<P, I::Item, T>,
        C: Linearize<P, M, T>,
    {
        if let (Some(_), Stage::Unopened) = (solver.wanted(), &self.stage) {
            self.sums.clear();
            self.stage = Stage::Open(Thinned::new(self.data.clone(), self.rehearsal.gap));
        }
        if let (Some(point), Stage::Open(rest)) = (solver.wanted(), &mut self.stage) {
            let before = self.sums.count();
            problem.model.accumulate(point, rest.take::<T>(budget), &mut self.sums);
            if self.sums.count().wrapping_sub(before) < budget {
                self.sums.flush();
                self.stage = Stage::Summed;
            }
        } else if solver.status() == Status::Running {
            let outcome = solver.advance(problem.domain(), &mut self.sums);
            if enabled::<T>() {
                self.rehearsal.direct(solver, problem.domain(), outcome)?;
            } else {
                outcome?;
            }
            self.stage = Stage::Unopened;
        }
        Ok(solver.status())
    }

    /// Steps until the fit ends. The solver bounds its iterations, and the rejections, measurements and restorations
    /// within each.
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
