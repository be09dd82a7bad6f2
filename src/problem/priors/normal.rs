//! A normal prior, stated or folded from a fit.

use super::quadratic::Quadratic;
use crate::Error;
use crate::likelihood::Means;
use crate::linalg::{Matrix, Square, Vector, column, difference, larger, smaller, symmetric, symmetrise};
use crate::noise::{NoiseKind, NoiseLevel};
use crate::problem::definite::{is_semidefinite, is_symmetric};
use crate::scalar::Float;
use nalgebra::{SMatrix, SVector};

/// A robust scale may exceed the noise by this factor in variance, where a prior leaves few parameters to the readings.
const MOST_EXCESS: f64 = 8.0;
/// A gradient is taken for rounding if its square is within this many roundings of the information.
const SLIGHT: f64 = 32.0;

/// A normal prior on some or all of `P` parameters. It is plain numbers, and its size is O(P²).
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Prior<const P: usize, T = f64> {
    /// Its negative logarithm is `value`, plus `shape` of the distance from `centre`. If `noise` is estimated, that is
    /// in the units of half a sum of squares, and must be divided by the variance.
    pub(crate) centre: [T; P],
    pub(crate) value: T,
    pub(crate) shape: Quadratic<P, T>,
    /// The noise of the readings that it stands for, where `value` was zero.
    pub(crate) noise: NoiseLevel<T>,
}

impl<const P: usize, T: Float> Default for Prior<P, T> {
    fn default() -> Self {
        Self::flat()
    }
}

impl<const P: usize, T: Float> Prior<P, T> {
    /// The prior that says nothing.
    pub const fn flat() -> Self {
        Self { centre: [T::ZERO; P], value: T::ZERO, shape: Quadratic::ZERO, noise: NoiseLevel::NONE }
    }

    /// Adds the knowledge that one parameter is normal, with this `mean` and `sigma`.
    ///
    /// The noise of a [folded fit](Self::from_fit) must first be taken as known. If its readings do not show it, that
    /// is a [`NoiseRequired`](Error::NoiseRequired).
    pub fn normal(mut self, parameter: usize, mean: T, sigma: T) -> Result<Self, Error> {
        let mut centre = self.centre;
        *centre.get_mut(parameter).ok_or(Error::NoSuchParameter { parameter })? = mean;
        let precision = precision(mean, sigma).filter(|_| sigma.is_finite());
        let precision = precision.ok_or(Error::BadPrior { parameter })?;
        let factor = self.density_factor()?;
        self.move_to(&centre);
        self.shape.scale(factor);
        (self.value, self.noise) = (factor * self.value, NoiseLevel::NONE);
        self.shape.add_axis(parameter, precision, T::ZERO);
        Ok(self)
    }

    /// Independent normals with these `means` and `sigmas`. An infinite σ leaves that parameter free.
    pub fn independent(means: impl Vector<P, T>, sigmas: impl Vector<P, T>) -> Result<Self, Error> {
        let (centre, mut weights) = (means.into_array(), sigmas.into_array());
        for parameter in 0..P {
            let precision = precision(centre[parameter], weights[parameter]);
            weights[parameter] = precision.ok_or(Error::BadPrior { parameter })?;
        }
        Ok(Self { centre, shape: Quadratic { weights, ..Quadratic::ZERO }, ..Self::flat() })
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
        if !(is_symmetric(&information) && is_semidefinite(&information)) {
            return Err(Error::BadInformation);
        }
        symmetrise(&mut information);
        let mut prior = Self { centre, ..Self::flat() };
        prior.shape.add_summed(T::ONE, [T::ZERO; P], &information);
        Ok(prior)
    }

    /// Multiplies the weight of the prior by `factor`, from 0 (forget it all) to 1 (forget nothing).
    ///
    /// Applied once a block, it gives a memory of about 1/(1 − `factor`) blocks. A direction that no block informs any more
    /// is forgotten only until it has 256 ε of the information in the others, since a fit could not tell less from rounding.
    pub fn forget(mut self, factor: T) -> Result<Self, Error> {
        if !(factor >= T::ZERO && factor <= T::ONE) {
            return Err(Error::BadForgetting);
        }
        let before = self.shape;
        self.fade(factor);
        self.shape.keep_summable(&before);
        Ok(self)
    }

    /// The stated means, with zero for a parameter that has none, or the estimate of the fit that was folded.
    pub fn centre(&self) -> SVector<T, P> {
        column(self.centre)
    }

    /// The inverse of the covariance, without regard to any constraints. For a folded fit that estimated its noise it
    /// is at that estimate, and is `None` while the readings do not show the noise.
    pub fn information(&self) -> Option<SMatrix<T, P, P>> {
        let variance = self.noise.variance(T::from_count(P))?.value;
        let mut information = [[T::ZERO; P]; P];
        self.add_information(T::ONE / variance, &mut information);
        Some(symmetric(information))
    }

    /// The σ of a good reading as a folded fit estimated it, with the degrees of freedom behind that. It is `None` if the
    /// model states its noise or its robust scale, and while the readings do not show it.
    pub fn noise(&self) -> Option<(T, T)> {
        self.noise_after(T::from_count(P))
    }

    /// The same, where the readings have had to determine so many `parameters`.
    pub(crate) fn noise_after(&self, parameters: T) -> Option<(T, T)> {
        let (noise, variance) = (&self.noise, self.noise.variance(parameters)?);
        let sigma = if noise.kind == NoiseKind::Robust { noise.scale } else { variance.value.quick_root() };
        noise.kind.is_unscaled().then_some((sigma, variance.freedom))
    }

    /// The quadratic with the gradient and the information of a pass at `x`, and with its noise.
    pub(crate) fn from_pass(means: &Means<P, T>, x: &[T; P]) -> Self {
        let mut prior = Self { centre: *x, ..Self::flat() };
        let sample = &means.sample;
        let mut variance = sample.divisor * sample.divisor;
        if sample.stated && sample.noise.kind == NoiseKind::Robust {
            // This fixes the weight of the stated prior for good, so it must not be set too high.
            variance = smaller(variance, larger(sample.noise.mean_square(), variance / T::of(MOST_EXCESS)));
        }
        prior.add_pass(means, variance);
        prior
    }

    /// Adds a pass at the centre, whose residuals were divided by the root of `variance`, and takes its noise.
    pub(crate) fn add_pass(&mut self, means: &Means<P, T>, variance: T) {
        let factor = means.weight * variance;
        let rest = self.shape.add_summed(factor, means.gradient, &means.information);
        if means.sample.noise.kind == NoiseKind::Unstated {
            // Unlike residuals, a likelihood can slope where it has no information, as that of an empty cell does.
            for j in 0..P {
                let (slope, size) = (rest[j] * means.weight, means.information[j][j] * means.weight);
                let square = (means.gradient[j] * means.weight).powi(2);
                if slope * slope > T::of(SLIGHT) * T::epsilon() * (size + square) {
                    self.shape.add_axis(j, T::ZERO, slope);
                }
            }
        }
        (self.value, self.noise) = (T::ZERO, means.lasting_noise(&self.centre));
    }

    pub(crate) fn fade(&mut self, factor: T) {
        self.value *= factor;
        self.shape.scale(factor);
        self.noise.fade(factor);
    }

    /// Restates the same quadratic about another `centre`.
    pub(crate) fn move_to(&mut self, centre: &[T; P]) {
        self.value += self.shape.shift(&difference(centre, &self.centre));
        self.centre = *centre;
    }

    /// The value and the gradient at `x`.
    pub(crate) fn at(&self, x: &[T; P]) -> (T, [T; P]) {
        let (rise, gradient) = self.shape.at(&difference(x, &self.centre));
        (self.value + rise, gradient)
    }

    /// The factor that makes it a log-density, for use beside readings that it cannot be pooled with.
    pub(crate) fn density_factor(&self) -> Result<T, Error> {
        if !self.noise.kind.is_unscaled() || self.is_flat() {
            return Ok(T::ONE);
        }
        let variance = self.noise.variance(T::from_count(P)).ok_or(Error::NoiseRequired)?;
        Ok(T::ONE / variance.cautious())
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.shape.weights.iter().chain(&self.shape.slopes).all(|&number| number == T::ZERO)
    }

    pub(crate) fn add_information(&self, factor: T, matrix: &mut Square<T, P>) {
        for i in 0..P {
            for j in 0..P {
                matrix[i][j] += factor * self.shape.hessian(i.max(j), i.min(j));
            }
        }
    }
}

/// 1/σ², if the mean and σ can be used.
fn precision<T: Float>(mean: T, sigma: T) -> Option<T> {
    let precision = (T::ONE / sigma).powi(2);
    (mean.is_finite() && sigma > T::ZERO && precision.is_finite()).then_some(precision)
}

#[cfg(feature = "defmt")]
impl<const P: usize, T: Float + defmt::Format> defmt::Format for Prior<P, T> {
    fn format(&self, f: defmt::Formatter) {
        let information: Option<[[T; P]; P]> = self.information().map(Matrix::into_rows);
        defmt::write!(f, "centre {}, information {}, noise {}", self.centre, information, self.noise());
    }
}
