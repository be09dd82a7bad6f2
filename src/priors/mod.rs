//! Priors, penalties and earlier fits, which state what is known apart from the data.
//!
//! [`Problem::with_prior`](crate::Problem::with_prior) adds one to a problem. It enters the estimate, the information
//! and every covariance, and is left out of [`Fit::log_likelihood`](crate::Fit::log_likelihood), AIC and BIC.
//!
//! ```
//! use mlesol::priors::Prior;
//! use mlesol::residuals::KnownNoise;
//! use mlesol::{Curve, Problem, Real, Regression, Solver, Unconstrained};
//!
//! struct Gain;
//!
//! impl Curve<1> for Gain {
//!     fn curve<T: Real>(&self, [gain]: [T; 1]) -> impl Fn([T; 1]) -> T {
//!         move |[x]| gain * x
//!     }
//! }
//!
//! let (mut solver, mut prior) = (Solver::<1, 0>::new(), Prior::flat().normal(0, 1.0, 0.1)?);
//! // Each block of readings is fitted, folded into the prior, and dropped.
//! for block in [[(1.0, 1.2)], [(1.0, 1.4)]] {
//!     let problem = Problem::new(Regression::new(Gain, KnownNoise(0.1)), Unconstrained).with_prior(prior);
//!     prior = Prior::from_fit(&solver.solve(&problem, &block, prior.centre())?)?;
//! }
//! assert!((prior.centre()[0] - 1.2).abs() < 1e-3);
//! # Ok::<(), mlesol::Error>(())
//! ```

mod definite;
mod normal;
mod penalty;
mod problem;

pub(crate) use definite::is_symmetric;
pub use normal::Prior;
pub use penalty::{ExpectedCount, Penalty};
pub(crate) use problem::PriorVisitor;
pub use problem::WithPrior;

use crate::problem::Bounds;
use crate::scalar::Float;

/// A [`Prior`], a [`Penalty`] or an [`ExpectedCount`], or a reference to one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a prior on {P} parameters in `{T}`",
    note = "`with_prior` takes a `Prior`, or a `Function` in a `Penalty` or an `ExpectedCount`",
    note = "most ways to make a `Prior` return a `Result`, which needs a `?`"
)]
pub(crate) trait PriorTerm<const P: usize, T: Float> {
    /// Whether its Hessian is sure to have no negative eigenvalue.
    const CONVEX: bool = true;

    /// The variance of its residuals, if it is a sum of squares that can be pooled with those of least squares.
    fn noise_variance(&self) -> Option<T> {
        None
    }

    /// Its value, gradient and information at `x`.
    fn expand(&self, x: &[T; P], bounds: &Bounds<P, T>) -> Prior<P, T>;
}

impl<const P: usize, T: Float, R: PriorTerm<P, T>> PriorTerm<P, T> for &R {
    const CONVEX: bool = R::CONVEX;

    fn noise_variance(&self) -> Option<T> {
        R::noise_variance(self)
    }

    fn expand(&self, x: &[T; P], bounds: &Bounds<P, T>) -> Prior<P, T> {
        R::expand(self, x, bounds)
    }
}
