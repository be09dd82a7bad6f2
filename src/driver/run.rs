//! A fit in progress.

use crate::likelihood::{Model, Sums};
use crate::problem::{Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, Fit, Iteration, Solver, Status};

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
pub struct Run<'a, const P: usize, const M: usize, L, C, I, T: Float = f64> {
    solver: &'a mut Solver<P, M, T>,
    problem: &'a Problem<P, L, C, T>,
    data: I,
    pass: Pass<I>,
    sums: Sums<P, T>,
}

#[derive(Debug)]
enum Pass<I> {
    Unopened,
    /// The observations that are not yet in the sums.
    Open(I),
    Summed,
}

impl<'a, const P: usize, const M: usize, L, C, I, T: Float> Run<'a, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    #[inline(always)]
    pub(super) fn new(solver: &'a mut Solver<P, M, T>, problem: &'a Problem<P, L, C, T>, data: I) -> Self {
        Self { solver, problem, pass: Pass::Unopened, data, sums: Sums::new() }
    }

    /// Evaluates at most `budget` observations or does one iteration's algebra, never both, and says how the fit
    /// stands. A budget of 0 counts as 1. Once the fit has ended, it does nothing.
    pub fn step(&mut self, budget: usize) -> Result<Status, Error> {
        if let (Some(_), Pass::Unopened) = (self.solver.wanted(), &self.pass) {
            self.sums.clear();
            self.pass = Pass::Open(self.data.clone());
        }
        if let (Some(point), Pass::Open(rest)) = (self.solver.wanted(), &mut self.pass) {
            let (before, budget) = (self.sums.count(), budget.max(1));
            self.problem.model.accumulate(point, rest.take(budget), &mut self.sums);
            if self.sums.count().wrapping_sub(before) < budget {
                self.sums.flush();
                self.pass = Pass::Summed;
            }
        } else if self.solver.status() == Status::Running {
            self.solver.advance(&self.problem.domain(), &mut self.sums)?;
            self.pass = Pass::Unopened;
        }
        Ok(self.solver.status())
    }

    /// The best point so far. Its status is [`Status::Running`] until the fit ends.
    pub fn fit(&self) -> Fit<P, M, T> {
        self.solver.report(&self.problem.bounds)
    }

    /// Runs to the end.
    pub fn finish(&mut self) -> Result<Fit<P, M, T>, Error> {
        // The solver bounds its iterations, and the rejections, measurements and restorations within each.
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
            if fit.passes > T::ZERO && reported.replace(fit.iterations) != Some(fit.iterations) {
                let (radius, augmented) = self.solver.strategy();
                watcher(Iteration::new(&fit, radius, augmented));
            }
        }
        Ok(self.fit())
    }
}
