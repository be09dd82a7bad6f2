//! Standard errors, intervals and tests on the constraint surface.
//!
//! Nothing here allocates, and a program that does not call it links none of it.
//!
//! ```
//! use mlesol::constraints::SumToOne;
//! use mlesol::inference::{CovarianceKind, Inference};
//! use mlesol::{Density, Problem, Real, Solver, Weighted};
//!
//! struct Coin;
//!
//! impl Density<2> for Coin {
//!     fn log_density<T: Real>(&self, [heads, tails]: [T; 2]) -> impl Fn([T; 1]) -> T {
//!         move |[y]| (y * heads + (T::one() - y) * tails).ln()
//!     }
//! }
//!
//! let (problem, data) = (Problem::new(Coin, SumToOne([0, 1])), [Weighted(1.0, 20.0), Weighted(0.0, 80.0)]);
//! let fit = Solver::<2, 1>::new().solve(&problem, &data, [0.5, 0.5])?;
//! let inference = Inference::new(&problem, &data, &fit);
//! let errors = inference.covariance(CovarianceKind::Observed)?.standard_errors();
//! assert!((errors[0] - 0.04).abs() < 1e-4); // √(0.2 · 0.8 / 100)
//! println!("{}", inference.summary(CovarianceKind::Observed, ["heads", "tails"])?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod covariance;
mod criteria;
mod differences;
mod error;
mod extrapolation;
mod factored;
mod hypothesis;
mod information;
mod interval;
mod inverse_hessian;
mod limits;
mod noise;
mod observed;
mod optimum;
mod passes;
mod profile;
mod rounding;
mod sandwich;
mod summary;
mod surface;
pub(crate) mod tails;

pub use covariance::{Covariance, CovarianceKind};
pub use error::InferenceError;
pub use hypothesis::{Test, likelihood_ratio_test};
pub use interval::Interval;
pub use summary::Summary;

use crate::scalar::Float;
use crate::{Fit, Linearize, Model, Problem, Sums};
use optimum::Optimum;
use surface::Surface;

/// A fit together with the problem and the data that gave it.
#[derive(Debug)]
pub struct Inference<'a, const P: usize, const M: usize, L, C, I, T = f64> {
    problem: &'a Problem<P, L, C, T>,
    data: I,
    fit: &'a Fit<P, M, T>,
    lags: Option<usize>,
}

impl<'a, const P: usize, const M: usize, L, C, I, T: Float> Inference<'a, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// Takes the same problem and data as the fit did. It does no work.
    ///
    /// Every question needs a fit that converged, or that reached its precision limit.
    pub fn new(
        problem: &'a Problem<P, L, C, T>,
        data: impl IntoIterator<IntoIter = I>,
        fit: &'a Fit<P, M, T>,
    ) -> Self {
        Self { problem, data: data.into_iter(), fit, lags: None }
    }

    /// Sets how many observations apart [`CovarianceKind::NeweyWest`] looks for correlation, in place of its own
    /// choice. Take several times the distance over which the noise stays correlated, and under half of the data.
    #[must_use]
    pub fn with_lags(self, lags: usize) -> Self {
        Self { lags: Some(lags), ..self }
    }

    /// The covariance of the estimate, or the reason why this kind of it cannot be trusted.
    ///
    /// For least squares, the noise variance is the sum of squares over n less the free parameters.
    // Inlined, so that a program that names one kind links no other.
    #[inline(always)]
    pub fn covariance(&self, kind: CovarianceKind) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        match kind {
            // With no residuals, the Hessian is the information, and the scores say nothing.
            _ if self.optimum().is_exact() => self.information_covariance(),
            CovarianceKind::Information => self.information_covariance(),
            CovarianceKind::Observed => self.observed_covariance(),
            CovarianceKind::Sandwich => self.sandwich_covariance(),
            CovarianceKind::NeweyWest => self.newey_west_covariance(),
        }
    }

    fn optimum(&self) -> Optimum<'a, P, M, T> {
        Optimum { fit: self.fit, domain: self.problem.domain() }
    }

    /// A pass at another point, and what `read` takes from its sums.
    #[inline(never)]
    fn pass<R>(&self, x: &[T; P], read: impl Fn(&Sums<P, T>) -> R) -> Result<R, InferenceError<P, T>> {
        let mut sums = Sums::new();
        passes::hold_scale(&self.fit.means.sample, &mut sums);
        self.problem.add_all(x, self.data.clone(), &mut sums);
        self.problem.add_priors(x, &mut sums);
        sums.close()?.map_err(|_| InferenceError::NotFinite)?;
        if sums.count() == self.fit.means.count { Ok(read(&sums)) } else { Err(InferenceError::Mismatch) }
    }
}
