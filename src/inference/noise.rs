//! The scale of a covariance, where the residuals give it, and the part that priors play.
//!
//! Let V be the inverse of the whole curvature, and Λ the part of that curvature which stated priors give. If the
//! scores vary φ times as much as their curvature says, the covariance is V(φ·(V⁻¹ − Λ) + Λ)V/n.

use super::{Inference, InferenceError};
use crate::likelihood::{Kind, NoiseKind};
use crate::linalg::{Square, add_scaled, dot, product, scale_rows, symmetrise};
use crate::scalar::Float;
use crate::{Linearize, Model};

/// The factor φ, and the degrees of freedom of its estimate.
#[derive(Clone, Copy)]
pub(super) struct Noise<T> {
    pub variance: T,
    pub freedom: T,
}

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// Turns V, whose rank is `dimension`, into the covariance, and returns the degrees of freedom of its scale.
    #[inline(never)]
    pub(super) fn apply_noise(
        &self,
        dimension: usize,
        inverse: &mut Square<T, P>,
    ) -> Result<T, InferenceError<P, T>> {
        let (Noise { variance, freedom }, means) = (self.noise(inverse, dimension)?, &self.fit.means);
        if means.sample.penalized && means.kind != Kind::LeastSquares && variance != T::ONE {
            self.discount_priors(variance, inverse);
        }
        scale_rows(inverse, variance / means.weight);
        Ok(freedom)
    }

    /// φ is the noise variance of least squares, the dispersion of a robust loss, or 1 for a likelihood. An estimate
    /// is corrected for the parameters that the residuals had to pay for.
    pub(super) fn noise(
        &self,
        inverse: &Square<T, P>,
        dimension: usize,
    ) -> Result<Noise<T>, InferenceError<P, T>> {
        let (means, sample) = (&self.fit.means, &self.fit.means.sample);
        if !self.optimum().estimates_noise() {
            return Ok(Noise { variance: T::ONE, freedom: T::INFINITY });
        }
        self.optimum().has_residuals()?;
        // Least squares counts the residuals of earlier fits among its own, and a robust loss does not.
        let (residuals, earlier) = if sample.noise == NoiseKind::Robust {
            (sample.residuals(), T::ONE)
        } else {
            (means.weight, T::ZERO)
        };
        let freedom = residuals - self.paid_for(inverse, dimension, earlier);
        let mean_square =
            if means.kind == Kind::LeastSquares { means.value + means.value } else { sample.dispersion };
        let noise = Noise { variance: mean_square * residuals / freedom, freedom };
        if freedom >= T::ONE { Ok(noise) } else { Err(InferenceError::NoResiduals) }
    }

    /// How many of the `dimension` parameters the observations determine: all but tr(VΛ). Λ includes the information
    /// of earlier fits with the factor `earlier`.
    pub(super) fn paid_for(&self, inverse: &Square<T, P>, dimension: usize, earlier: T) -> T {
        let share =
            if self.fit.means.sample.penalized { self.priors_share(inverse, earlier) } else { T::ZERO };
        T::from_count(dimension) - share
    }

    #[inline(never)]
    fn priors_share(&self, inverse: &Square<T, P>, earlier: T) -> T {
        let mut information = [[T::ZERO; P]; P];
        self.problem.add_prior_information(self.fit, T::ONE, earlier, &mut information);
        inverse.iter().zip(&information).fold(T::ZERO, |trace, (a, b)| trace + dot(a, b))
    }

    /// V ← V + (1/φ − 1)·VΛV, so that multiplying by φ leaves the priors' part as it was.
    #[inline(never)]
    fn discount_priors(&self, variance: T, inverse: &mut Square<T, P>) {
        self.add_priors_scatter(&{ *inverse }, T::ONE / variance - T::ONE, T::ZERO, inverse);
    }

    /// Adds VΛV to `matrix`, where Λ has the information of stated priors and of earlier fits with these factors.
    #[inline(never)]
    pub(super) fn add_priors_scatter(
        &self,
        inverse: &Square<T, P>,
        stated: T,
        earlier: T,
        matrix: &mut Square<T, P>,
    ) {
        let mut information = [[T::ZERO; P]; P];
        self.problem.add_prior_information(self.fit, stated, earlier, &mut information);
        for (row, column) in matrix.iter_mut().zip(inverse) {
            add_scaled(row, T::ONE, &product(inverse, &product(&information, column)));
        }
        symmetrise(matrix);
    }
}
