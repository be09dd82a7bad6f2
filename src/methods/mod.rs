//! The other methods of the paper, for comparison with the default [`Solver`](crate::Solver).
//!
//! Each takes the same [`Problem`] and gives the same [`Fit`]. Each is a type of its own, so a program links only
//! those that it names.
//!
//! They run as the paper describes: to the end in one call, in the parameters' own units, until
//! ‖(∇K + Aᵀλ, c)‖ ≤ ε and their own next step promises less than ε/2 of K. That test cannot tell a maximum from a
//! saddle or an asymptote, so use the default solver where the answer will be acted on.
//!
//! ```
//! use mlesol::methods::{GaussNewton, Method};
//! # use mlesol::{ByHand, Problem, Term, Unconstrained};
//! # let mean = ByHand::new(|&[mean]: &[f64; 1], y: &f64| Term::residual(y - mean, [1.0]));
//! # let problem = Problem::new(mean, Unconstrained);
//!
//! let fit = Method::new(GaussNewton).gradient_tolerance(1e-6).solve(&problem, &[1.0, 2.0, 6.0], [0.0])?;
//! assert!(fit.converged() && (fit.estimate()[0] - 3.0).abs() < 1e-6);
//! # Ok::<(), mlesol::Error>(())
//! ```

mod osborne;
mod program;
mod search;
mod sqp;
mod variants;

pub use osborne::{Osborne, OsborneAugmented};
pub use variants::{Bfgs, GaussNewton, Printed, PrintedY2, Structured, Tapia};

use crate::scalar::Float;
use crate::{Error, Fit, Iteration, Linearize, Model, Problem, Status, Vector};
use search::{Search, Strategy};

/// One of the algorithms in this module. The trait is sealed.
pub trait Algorithm: Strategy {}

impl<A: Strategy> Algorithm for A {}

/// An [`Algorithm`] with its options.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Method<A, T = f64> {
    algorithm: A,
    epsilon: T,
    max_iterations: u32,
}

impl<A: Algorithm, T: Float> Method<A, T> {
    /// The algorithm with the paper's ε = 1e-4, and at most 200 iterations.
    pub fn new(algorithm: A) -> Self {
        Self { algorithm, epsilon: T::of(1e-4), max_iterations: 200 }
    }

    /// Sets ε.
    pub const fn gradient_tolerance(mut self, epsilon: T) -> Self {
        self.epsilon = epsilon;
        self
    }

    /// Limits the accepted steps or, for Osborne's methods, the multiplier updates.
    pub const fn max_iterations(mut self, limit: u32) -> Self {
        self.max_iterations = limit;
        self
    }

    /// Fits `problem` to `data` from `start`, as [`Solver::solve`](crate::Solver::solve) does.
    pub fn solve<const P: usize, const M: usize, L, C, D>(
        &self,
        problem: &Problem<P, L, C, T>,
        data: D,
        start: impl Vector<P, T>,
    ) -> Result<Fit<P, M, T>, Error>
    where
        D: IntoIterator<IntoIter: Clone>,
        L: Model<P, D::Item, T>,
        C: Linearize<P, M, T>,
    {
        self.watch(problem, data, start, |_| ())
    }

    /// As [`solve`](Self::solve), and calls `watcher` at the start and after each accepted step or, for Osborne's
    /// methods, each multiplier update.
    pub fn watch<const P: usize, const M: usize, L, C, D>(
        &self,
        problem: &Problem<P, L, C, T>,
        data: D,
        start: impl Vector<P, T>,
        mut watcher: impl FnMut(Iteration<P, T>),
    ) -> Result<Fit<P, M, T>, Error>
    where
        D: IntoIterator<IntoIter: Clone>,
        L: Model<P, D::Item, T>,
        C: Linearize<P, M, T>,
    {
        if !(self.epsilon >= T::ZERO && self.epsilon.is_finite()) {
            return Err(Error::BadTolerance);
        }
        if problem.domain().has_inequalities() {
            return Err(Error::InequalitiesUnsupported);
        }
        let source = (problem, data.into_iter());
        let mut search = Search::new(
            &source,
            problem.domain(),
            start.into_array(),
            self.epsilon,
            self.max_iterations,
            &mut watcher,
        )?;
        let status = match search.begin(A::ROWS)? {
            Ok(()) => self.algorithm.run(&mut search)?,
            Err(part) => Status::NonFiniteStart(part),
        };
        Ok(search.report(status))
    }
}
