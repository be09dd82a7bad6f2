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

pub use crate::problem::WithPrior;
pub use crate::problem::priors::{ExpectedCount, Penalty, Prior};

use crate::likelihood::Kind;
use crate::scalar::Float;
use crate::{Error, Fit};

impl<const P: usize, T: Float> Prior<P, T> {
    /// All that a finished fit knows, its own priors included, as the prior for the next block of observations.
    ///
    /// It is the quadratic with the fit's gradient and information at its estimate. So it is exact for a linear model
    /// with normal noise, under any constraints, and an approximation otherwise. Noise that is estimated, by least
    /// squares or by a robust loss, is estimated from all the blocks together. The fit may be
    /// [`NotIdentified`](crate::Status::NotIdentified) or [`Unconfirmed`](crate::Status::Unconfirmed), as a short first block often is.
    pub fn from_fit<const M: usize>(fit: &Fit<P, M, T>) -> Result<Self, Error> {
        if !fit.can_be_folded() || fit.means.kind == Kind::Objective {
            return Err(Error::UnfinishedFit);
        }
        if fit.means.sample.repaired {
            return Err(Error::BadInformation);
        }
        Ok(Self::from_pass(&fit.means, &fit.estimate))
    }
}
