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
mod curvature;
mod error;
mod hypothesis;
mod interval;
mod profile;
mod summary;
mod surface;
mod tails;

pub use covariance::{Covariance, CovarianceKind};
pub use error::InferenceError;
pub use hypothesis::{Test, likelihood_ratio_test};
pub use interval::Interval;
pub use summary::Summary;

use crate::likelihood::Kind;
use crate::problem::Site;
use crate::scalar::Float;
use crate::{Bound, Fit, Linearize, Model, Problem, Status};
use surface::Surface;

/// A fit together with the problem and the data that gave it.
#[derive(Debug)]
pub struct Inference<'a, const P: usize, const M: usize, L, C, I, T = f64> {
    problem: &'a Problem<P, L, C, T>,
    data: I,
    fit: &'a Fit<P, M, T>,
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
        Self { problem, data: data.into_iter(), fit }
    }

    /// The number of free parameters: P, less those that are fixed and the rank of the constraints. The noise
    /// variance of least squares adds one.
    pub fn free_parameters(&self) -> Result<usize, InferenceError<P, T>> {
        let surface = Surface::new(&self.fit.means.information, &self.site()?.jacobian, &self.fixed());
        Ok(surface.space.dimension + usize::from(self.fit.means.kind == Kind::LeastSquares))
    }

    /// Akaike's criterion, 2k − 2 ln L, with k the [free parameters](Self::free_parameters).
    pub fn aic(&self) -> Result<T, InferenceError<P, T>> {
        self.criterion(T::of(2.0))
    }

    /// The Bayesian criterion, k ln n − 2 ln L, with k the [free parameters](Self::free_parameters).
    pub fn bic(&self) -> Result<T, InferenceError<P, T>> {
        self.criterion(self.fit.sample_size().logarithm())
    }

    fn criterion(&self, price: T) -> Result<T, InferenceError<P, T>> {
        Ok(price * T::from_count(self.free_parameters()?) - T::of(2.0) * self.fit.log_likelihood())
    }

    /// The estimate with its Jacobian, if the fit is one to draw conclusions from.
    fn site(&self) -> Result<Site<P, M, T>, InferenceError<P, T>> {
        let (status, bounds, x) = (self.fit.status, &self.problem.domain.bounds, &self.fit.estimate);
        if !matches!(status, Status::Converged | Status::PrecisionLimit | Status::NotIdentified) {
            return Err(InferenceError::NotConverged(status));
        }
        let site = (bounds.admit(*x)? == *x).then(|| self.problem.domain().site(x)).flatten();
        site.ok_or(InferenceError::Mismatch)
    }

    fn fixed(&self) -> [bool; P] {
        self.fit.bounds.map(|bound| bound == Bound::Fixed)
    }
}
