//! A fit in progress.

use super::pass::{Pass, Source};
use super::scratch::Scratch;
use crate::likelihood::Model;
use crate::problem::{Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, Fit, Iteration, Solver, Status, Supervised, Supervision};

/// A fit in progress, which does a bounded amount of work at each [`step`](Self::step).
///
/// The answer has the same bits however the work is sliced. A run borrows the data, so the data cannot change in
/// the middle of a pass. Drop the run to change it: the unfinished pass goes, and the solver keeps its best point
/// for [`Solver::resume`].
///
/// ```
/// # use mlesol::{ByHand, Problem, Solver, Status, Term, Unconstrained};
/// # let mean = ByHand::new(|&[mean]: &[f64; 1], y: &f64| Term::residual(y - mean, [1.0]));
/// # let problem = Problem::new(mean, Unconstrained);
/// let readings = [1.0, 2.0, 4.0, 5.0];
/// let mut solver = Solver::<1, 0>::new();
/// let mut run = solver.start(&problem, &readings, [0.0])?;
/// while run.step(3)? == Status::Running {
///     // Wait for the next tick. `run.fit()` is the best point so far.
/// }
/// assert!(run.fit().converged());
/// # Ok::<(), mlesol::Error>(())
/// ```
///
/// This does not compile:
///
/// ```compile_fail,E0506
/// # use mlesol::{ByHand, Problem, Solver, Status, Term, Unconstrained};
/// # let mean = ByHand::new(|&[mean]: &[f64; 1], y: &f64| Term::residual(y - mean, [1.0]));
/// # let problem = Problem::new(mean, Unconstrained);
/// # let mut solver = Solver::<1, 0>::new();
/// let mut readings = [1.0, 2.0, 4.0, 5.0];
/// let mut run = solver.start(&problem, &readings, [0.0])?;
/// readings[0] = 9.0;
/// run.step(3)?;
/// # Ok::<(), mlesol::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "a run does nothing until it is stepped or finished"]
pub struct Run<'a, const P: usize, const M: usize, L, C, I, T: Float = f64, S: Supervision = Supervised> {
    solver: &'a mut Solver<P, M, T, S>,
    problem: &'a Problem<P, L, C, T>,
    source: Source<I>,
    pass: Pass<P, T>,
    scratch: Scratch<P, M, T>,
}

impl<'a, const P: usize, const M: usize, L, C, I, T: Float, S: Supervision> Run<'a, P, M, L, C, I, T, S>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    #[inline(always)]
    pub(super) fn new(
        solver: &'a mut Solver<P, M, T, S>,
        problem: &'a Problem<P, L, C, T>,
        pass: Pass<P, T>,
        data: I,
    ) -> Self {
        Self { solver, problem, source: Source::new(data), pass, scratch: Scratch::Empty }
    }

    /// Reads at most `budget` observations or does a bounded piece of algebra, never both, and says how the fit
    /// stands. A budget of 0 counts as 1. Once the fit has ended, it does nothing.
    pub fn step(&mut self, budget: usize) -> Result<Status, Error> {
        self.pass.slice(self.solver, self.problem, &mut self.source, &mut self.scratch, budget.max(1))
    }

    /// The best point so far. Its status is [`Status::Running`] until the fit ends.
    ///
    /// While a [subsample](Solver::solve) is being fitted, the figures are those of the subsample.
    pub fn fit(&self) -> Fit<P, M, T> {
        self.solver.report(&self.problem.domain.bounds)
    }

    /// Runs to the end.
    pub fn finish(&mut self) -> Result<Fit<P, M, T>, Error> {
        while self.step(usize::MAX)? == Status::Running {}
        Ok(self.fit())
    }

    /// Runs to the end, and calls `watcher` at the start and after each accepted step.
    ///
    /// ```
    /// # use mlesol::{ByHand, Iteration, Problem, Solver, Term, Unconstrained, heapless::HistoryBuf};
    /// # let mean = ByHand::new(|&[mean]: &[f64; 1], y: &f64| Term::residual(y - mean, [1.0]));
    /// # let problem = Problem::new(mean, Unconstrained);
    /// let mut last = HistoryBuf::<Iteration<1>, 4>::new();
    /// let fit = Solver::<1, 0>::new().start(&problem, &[1.0, 2.0], [0.0])?.watch(|iteration| last.write(iteration))?;
    /// assert_eq!(last.recent().map(|iteration| iteration.number), Some(fit.iterations()));
    /// # Ok::<(), mlesol::Error>(())
    /// ```
    pub fn watch(&mut self, mut watcher: impl FnMut(Iteration<P, T>)) -> Result<Fit<P, M, T>, Error> {
        let (mut reported, mut running) = (None, true);
        while running {
            running = self.step(usize::MAX)? == Status::Running;
            let fit = self.fit();
            if (self.solver.wanted().is_some() || !running)
                && fit.means.weight > T::ZERO
                && reported.replace(fit.iterations) != Some(fit.iterations)
            {
                let (radius, augmented) = self.solver.strategy();
                watcher(Iteration::new(&fit, radius, augmented));
            }
        }
        Ok(self.fit())
    }
}
