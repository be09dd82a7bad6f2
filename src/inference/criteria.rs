//! How well a model fits: its count of parameters, the criteria that charge for them, and χ².

use super::limits::binding;
use super::{Inference, InferenceError, Test};
use crate::noise::NoiseKind;
use crate::scalar::Float;
use crate::{Linearize, Model};

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// The number of free parameters: P, less those that are fixed and the rank of the equalities. Bounds, inequalities
    /// and priors take none away. The unknown noise of least squares adds one.
    pub fn free_parameters(&self) -> Result<usize, InferenceError<P, T>> {
        let (optimum, means) = (self.optimum(), &self.fit.means);
        let span = optimum.surface()?.without(&binding(self.fit)).span(&means.information);
        Ok(span.dimension.saturating_add(usize::from(means.sample.noise.kind == NoiseKind::Estimated)))
    }

    /// Akaike's criterion, 2k − 2 ln L, with k the [free parameters](Self::free_parameters). L leaves out any prior.
    pub fn aic(&self) -> Result<T, InferenceError<P, T>> {
        self.criterion(T::of(2.0))
    }

    /// The Bayesian criterion, k ln n − 2 ln L, with k and L as in [`aic`](Self::aic).
    pub fn bic(&self) -> Result<T, InferenceError<P, T>> {
        self.criterion(self.fit.sample_size().logarithm())
    }

    fn criterion(&self, price: T) -> Result<T, InferenceError<P, T>> {
        let parameters = T::from_count(self.free_parameters()?);
        if self.fit.means.sample.noise.kind.is_robust() || self.fit.sample_size() == T::ZERO {
            return Err(InferenceError::NoLikelihood);
        }
        Ok(price * parameters - T::of(2.0) * self.fit.log_likelihood())
    }

    /// The χ² test of a fit with [known noise](crate::residuals). A small p-value says that the curve does not fit, or
    /// that the noise is larger than was stated. It costs no pass.
    ///
    /// The statistic is the sum of the squared residuals in units of their noise, without any prior. Its degrees of
    /// freedom are the residuals less the parameters that they determine, which leaves out those on a bound and, to
    /// the nearest whole number, the share that priors determine.
    pub fn goodness_of_fit(&self) -> Result<Test<T>, InferenceError<P, T>> {
        let (optimum, means) = (self.optimum(), &self.fit.means);
        let (mut surface, mut inverse) = (optimum.surface()?, [[T::ZERO; P]; P]);
        if means.sample.noise.kind != NoiseKind::Known {
            return Err(InferenceError::NoiseNotKnown);
        }
        optimum.has_information(&surface)?;
        surface.hold(&optimum.on_bounds());
        let span = match means.sample.penalized {
            true => surface.invert(&means.information, &mut inverse),
            false => Ok(surface.span(&means.information)),
        };
        let dimension = span.map_err(|direction| InferenceError::Imprecise { direction })?.dimension;
        let freedom = means.sample.residuals - self.paid_for(&inverse, dimension);
        let whole = (freedom + T::of(0.5)).to_usize().filter(|&whole| whole > 0);
        Test::new(means.sample.loss + means.sample.loss, whole.ok_or(InferenceError::NoResiduals)?)
    }
}
