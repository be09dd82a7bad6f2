//! A normal prior, stated or folded from a fit.

use super::PriorTerm;
use super::definite::{is_semidefinite, is_symmetric};
use crate::likelihood::Kind;
use crate::linalg::{Square, add_scaled, difference, dot, product, scale_rows, scaled, symmetrise};
use crate::problem::{Bounds, column};
use crate::scalar::Float;
use crate::{Error, Fit, Matrix, Status, Vector};
use nalgebra::SVector;

/// A normal prior on some or all of `P` parameters. It is plain numbers, and its size is O(P²).
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Prior<const P: usize, T = f64> {
    /// Its negative logarithm is value + gradientᵀd + ½dᵀ·information·d, where d is the distance from `centre`.
    pub(super) centre: [T; P],
    pub(super) value: T,
    pub(super) gradient: [T; P],
    pub(super) information: Square<T, P>,
    /// If this is positive, the quadratic is half the sum of the squares of this many residuals of unknown noise.
    pub(super) residuals: T,
    /// Whether it stands for earlier observations, which scatter as the present ones do.
    pub(super) folded: bool,
}

impl<const P: usize, T: Float> Default for Prior<P, T> {
    fn default() -> Self {
        Self::flat()
    }
}

impl<const P: usize, T: Float> Prior<P, T> {
    /// The prior that says nothing.
    pub const fn flat() -> Self {
        Self {
            centre: [T::ZERO; P],
            value: T::ZERO,
            gradient: [T::ZERO; P],
            information: [[T::ZERO; P]; P],
            residuals: T::ZERO,
            folded: false,
        }
    }

    /// Adds the knowledge that one parameter is normal, with this `mean` and `sigma`.
    pub fn normal(self, parameter: usize, mean: T, sigma: T) -> Result<Self, Error> {
        let (mut centre, precision) = (self.centre, (T::ONE / sigma).powi(2));
        *centre.get_mut(parameter).ok_or(Error::NoSuchParameter { parameter })? = mean;
        if !(mean.is_finite() && sigma > T::ZERO && sigma.is_finite() && precision.is_finite()) {
            return Err(Error::BadPrior { parameter });
        }
        let mut prior = self.about(&centre);
        prior.fix_noise(self.noise_variance());
        prior.information[parameter][parameter] += precision;
        Ok(prior)
    }

    /// A normal with this `mean` and `information`, the inverse of its covariance. The matrix may be singular: a row and
    /// column of zeros leave that parameter free.
    pub fn from_information(
        mean: impl Vector<P, T>,
        information: impl Matrix<P, P, T>,
    ) -> Result<Self, Error> {
        let (centre, mut information) = (mean.into_array(), information.into_rows());
        if let Some(parameter) = centre.iter().position(|mean| !mean.is_finite()) {
            return Err(Error::BadPrior { parameter });
        }
        if !(is_symmetric(&information) && is_semidefinite(information)) {
            return Err(Error::BadInformation);
        }
        symmetrise(&mut information);
        Ok(Self { centre, information, ..Self::flat() })
    }

    /// All that a finished fit knows, its own priors included, as the prior for the next block of observations.
    ///
    /// It is the quadratic with the fit's value, gradient and information at its estimate. So it is exact for a linear
    /// model with normal noise, under any constraints, and an approximation otherwise. Least squares of unknown noise
    /// keeps its sum of squares, so the noise is estimated from all the blocks together. The fit may be
    /// [`NotIdentified`](Status::NotIdentified), as a short first block often is.
    pub fn from_fit<const M: usize>(fit: &Fit<P, M, T>) -> Result<Self, Error> {
        let means = &fit.means;
        if !matches!(fit.status, Status::Converged | Status::PrecisionLimit | Status::NotIdentified)
            || means.kind == Kind::Objective
        {
            return Err(Error::UnfinishedFit);
        }
        let (gradient, information, sample) = (means.gradient, means.information, &means.sample);
        let mut prior = Self { centre: fit.estimate, gradient, information, folded: true, ..Self::flat() };
        if means.kind == Kind::LeastSquares {
            (prior.value, prior.residuals) = (means.value, T::ONE);
        } else if let Some(variance) = means.profiled_variance() {
            // The noise was profiled out under a stated prior. Going back to squares fixes the weight of that prior.
            prior.scale(variance);
            (prior.value, prior.residuals) = (T::of(0.5) * variance * sample.dispersion, T::ONE);
        }
        prior.scale(means.weight);
        Ok(prior)
    }

    /// Multiplies the weight of the prior by `factor`, from 0 (forget it all) to 1 (forget nothing).
    ///
    /// Applied once a block, it gives a memory of about 1/(1 − `factor`) blocks.
    pub fn forget(mut self, factor: T) -> Result<Self, Error> {
        if !(factor >= T::ZERO && factor <= T::ONE) {
            return Err(Error::BadForgetting);
        }
        self.scale(factor);
        Ok(self)
    }

    /// The stated means, with zero for a parameter that has none, or the estimate of the fit that was folded.
    pub fn centre(&self) -> SVector<T, P> {
        column(self.centre)
    }

    fn scale(&mut self, factor: T) {
        (self.value, self.residuals) = (self.value * factor, self.residuals * factor);
        self.gradient = scaled(factor, &self.gradient);
        scale_rows(&mut self.information, factor);
    }

    /// Turns a sum of squares into a log-density, if it is one and has this noise `variance`.
    pub(super) fn fix_noise(&mut self, variance: Option<T>) {
        if let Some(variance) = variance {
            self.scale(T::ONE / variance);
            self.residuals = T::ZERO;
        }
    }

    /// The same quadratic about another `centre`.
    fn about(&self, centre: &[T; P]) -> Self {
        let distance = difference(centre, &self.centre);
        let (rise, mut gradient) = (product(&self.information, &distance), self.gradient);
        let value = self.value + dot(&gradient, &distance) + T::of(0.5) * dot(&rise, &distance);
        add_scaled(&mut gradient, T::ONE, &rise);
        Self { centre: *centre, value, gradient, ..*self }
    }
}

impl<const P: usize, T: Float> PriorTerm<P, T> for Prior<P, T> {
    fn noise_variance(&self) -> Option<T> {
        (self.residuals > T::ZERO).then(|| (self.value + self.value) / self.residuals)
    }

    fn expand(&self, x: &[T; P], _: &Bounds<P, T>) -> Self {
        self.about(x)
    }
}
