//! Running passes where the solver asks for them: all at once, in slices, or by the caller.

mod guard;
mod pass;
mod robust_scale;
mod run;
mod scratch;
mod sliced;
mod subsample;

pub use run::Run;
pub use sliced::Sliced;

use crate::likelihood::{Model, ScaleRule, Sums};
use crate::problem::{Linearize, Problem, Vector, column};
use crate::scalar::Float;
use crate::step::{FeasibleSet, SubproblemArrays};
use crate::{Error, Fit, Solver, Status, Supervision};
use nalgebra::SVector;
use pass::Pass;

impl<const P: usize, const M: usize, T: Float, S: Supervision> Solver<P, M, T, S> {
    /// Fits `problem` to `data`, from `start`.
    ///
    /// `data` is a slice, or any finite iterator that can be cloned to give the same observations again. Unusable
    /// input is an [`Error`]. Every other outcome is a [`Fit`], whose status says whether it converged.
    ///
    /// Where there are SIMD lanes, data that knows its length and has 8,192 observations or more is first fitted on
    /// a subsample, to find a better start. Convergence is always judged on all of it.
    // Inlined, the scratch space and the fit that is returned share one part of the caller's stack frame.
    #[cfg_attr(target_os = "none", inline(always))]
    pub fn solve<L, C, D>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        data: D,
        start: impl Vector<P, T>,
    ) -> Result<Fit<P, M, T>, Error>
    where
        D: IntoIterator<IntoIter: Clone>,
        L: Model<P, D::Item, T>,
        C: Linearize<P, M, T>,
    {
        self.begin(problem, start)?;
        let data = data.into_iter();
        Pass::cold::<L, _>(&data).finish(self, problem, data)?;
        Ok(self.report(&problem.domain.bounds))
    }

    /// Fits again after the data or the problem has changed, from the last estimate.
    ///
    /// It keeps the scaling and the secant matrix, and takes every sum afresh. After a fit that failed for any reason
    /// but its budget or its precision, it keeps the estimate alone.
    #[cfg_attr(target_os = "none", inline(always))]
    pub fn update<L, C, D>(&mut self, problem: &Problem<P, L, C, T>, data: D) -> Result<Fit<P, M, T>, Error>
    where
        D: IntoIterator<IntoIter: Clone>,
        L: Model<P, D::Item, T>,
        C: Linearize<P, M, T>,
    {
        let pass = self.warm_pass(problem, L::PASS_RULES.scale);
        self.begin_again(problem)?;
        pass.finish(self, problem, data.into_iter())?;
        Ok(self.report(&problem.domain.bounds))
    }

    /// Minimises a plain function, which has no data and no information, by secant steps.
    ///
    /// The model is an [`Objective`](crate::Objective), or a [`ByHand`](crate::ByHand) closure of `&()` that returns
    /// [`Term::objective`](crate::Term::objective). A "standard error" is then a step that changes the function by a
    /// millionth (in `f32`, a ten-thousandth) of its fall from the start, or of 1 if that is less. The Hessian is
    /// always measured before success is reported, at 2·P evaluations.
    ///
    /// ```
    /// use mlesol::{Function, Objective, Problem, Real, Solver, Unconstrained};
    ///
    /// struct Banana;
    ///
    /// impl Function<2> for Banana {
    ///     fn value<T: Real>(&self, [x, y]: [T; 2]) -> T {
    ///         (y - x * x).powi(2) * 100.0 + (x - 1.0).powi(2)
    ///     }
    /// }
    ///
    /// let fit = Solver::<2, 0>::new().minimize(&Problem::new(Objective(Banana), Unconstrained), [-1.2, 1.0])?;
    /// assert!(fit.converged() && fit.objective() < 1e-10);
    /// # Ok::<(), mlesol::Error>(())
    /// ```
    pub fn minimize<L, C>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        start: impl Vector<P, T>,
    ) -> Result<Fit<P, M, T>, Error>
    where
        L: Model<P, (), T>,
        C: Linearize<P, M, T>,
    {
        self.solve(problem, [()], start)
    }

    /// Sets up [`solve`](Self::solve) as a [`Run`], to be stepped or watched. No observation is evaluated yet.
    pub fn start<'a, L, C, D>(
        &'a mut self,
        problem: &'a Problem<P, L, C, T>,
        data: D,
        start: impl Vector<P, T>,
    ) -> Result<Run<'a, P, M, L, C, D::IntoIter, T, S>, Error>
    where
        D: IntoIterator<IntoIter: Clone>,
        L: Model<P, D::Item, T>,
        C: Linearize<P, M, T>,
    {
        self.begin(problem, start)?;
        let data = data.into_iter();
        Ok(Run::new(self, problem, Pass::cold::<L, _>(&data), data))
    }

    /// Sets up [`update`](Self::update) as a [`Run`], to be stepped or watched. No observation is evaluated yet.
    pub fn resume<'a, L, C, D>(
        &'a mut self,
        problem: &'a Problem<P, L, C, T>,
        data: D,
    ) -> Result<Run<'a, P, M, L, C, D::IntoIter, T, S>, Error>
    where
        D: IntoIterator<IntoIter: Clone>,
        L: Model<P, D::Item, T>,
        C: Linearize<P, M, T>,
    {
        let pass = self.warm_pass(problem, L::PASS_RULES.scale);
        self.begin_again(problem)?;
        Ok(Run::new(self, problem, pass, data.into_iter()))
    }

    /// Begins a fit whose passes the caller runs: across threads, over DMA blocks, or from an interrupt.
    ///
    /// Give the same problem to each call, and the same data to each pass.
    ///
    /// ```
    /// # use mlesol::{ByHand, Problem, Solver, Sums, Term, Unconstrained};
    /// # let mean = ByHand::new(|&[mean]: &[f64; 1], y: &f64| Term::residual(y - mean, [1.0]));
    /// # let problem = Problem::new(mean, Unconstrained);
    /// let blocks = [[1.0, 2.0], [4.0, 5.0]];
    /// let mut solver = Solver::<1, 0>::new();
    /// solver.begin(&problem, [0.0])?;
    /// while let Some(point) = solver.ask(&problem) {
    ///     let mut sums = Sums::new();
    ///     for block in &blocks {
    ///         problem.accumulate(point, block, &mut sums);
    ///     }
    ///     solver.tell(&problem, sums)?;
    /// }
    /// assert!((solver.fit(&problem)?.estimate()[0] - 3.0).abs() < 1e-9);
    /// # Ok::<(), mlesol::Error>(())
    /// ```
    pub fn begin<L, C: Linearize<P, M, T>>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        start: impl Vector<P, T>,
    ) -> Result<(), Error> {
        self.reset(problem.domain(), Some(start.into_array()))
    }

    /// As [`begin`](Self::begin), but warm, like [`update`](Self::update).
    pub fn begin_again<L, C: Linearize<P, M, T>>(
        &mut self,
        problem: &Problem<P, L, C, T>,
    ) -> Result<(), Error> {
        self.reset(problem.domain(), None)
    }

    /// The point at which the solver wants a pass, or `None` once the fit has ended.
    ///
    /// It does the algebra that is due: usually half an iteration's, but more while the solver shrinks a step into
    /// the constraints' domain or searches for a feasible point. [`Run::step`] does those a piece at a time.
    pub fn ask<L, C: Linearize<P, M, T>>(&mut self, problem: &Problem<P, L, C, T>) -> Option<SVector<T, P>> {
        if self.is_borrowing() {
            // A run was dropped between two passes, and its subproblem with it.
            self.begin_again(problem).ok()?;
        }
        let mut subproblem = SubproblemArrays::NEW;
        while self.started() && self.wanted().is_none() && self.status() == Status::Running {
            FeasibleSet::of(&problem.domain, |set| self.advance(set, &mut subproblem));
        }
        self.wanted().copied().map(column)
    }

    /// Hands over the sums of all the data at the point that [`ask`](Self::ask) gave, adds any prior, and judges that
    /// point.
    pub fn tell<L, C: Linearize<P, M, T>>(
        &mut self,
        problem: &Problem<P, L, C, T>,
        mut sums: Sums<P, T>,
    ) -> Result<Status, Error> {
        problem.add_priors(self.wanted().ok_or(Error::NotStarted)?, &mut sums);
        FeasibleSet::of(&problem.domain, |set| self.take_pass(set, &mut sums)).map(|()| self.status())
    }

    /// The best point so far of the current or last fit.
    pub fn fit<L, C>(&self, problem: &Problem<P, L, C, T>) -> Result<Fit<P, M, T>, Error> {
        if self.started() { Ok(self.report(&problem.domain.bounds)) } else { Err(Error::NotStarted) }
    }

    /// The driver's state for a fit that follows the last, of a model with this `rule`.
    #[inline(always)]
    fn warm_pass<L, C>(&self, problem: &Problem<P, L, C, T>, rule: ScaleRule) -> Pass<P, T> {
        Pass::warm(if rule == ScaleRule::Estimated { self.last_scale(problem) } else { T::ONE })
    }

    /// The robust scale of the last fit if it had one, and otherwise 1.
    fn last_scale<L, C>(&self, problem: &Problem<P, L, C, T>) -> T {
        self.fit(problem).ok().and_then(|fit| fit.robust_scale()).unwrap_or(T::ONE)
    }
}

#[cfg(test)]
mod tests;
