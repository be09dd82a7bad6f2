//! The scale of a covariance, where the residuals give it, and the part that priors play.
//!
//! Let V be the inverse of the whole curvature, and Λ the part of that curvature which stated priors give. If the
//! scores vary φ times as much as their curvature says, the covariance is V(φ·(V⁻¹ − Λ) + Λ)V/n.

use super::rounding::{Rounding, carried};
use super::surface::{Span, Surface};
use super::{Inference, InferenceError};
use crate::linalg::{Square, add_scaled, dot, product, scale_rows, symmetrise};
use crate::noise::Variance;
use crate::scalar::Float;
use crate::{Linearize, Model};

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// Turns V into the covariance, and returns the degrees of freedom of its scale.
    #[inline(never)]
    pub(super) fn apply_noise(
        &self,
        surface: &Surface<P, M, T>,
        span: &Span<P>,
        inverse: &mut Square<T, P>,
    ) -> Result<T, InferenceError<P, T>> {
        let (Variance { value, freedom }, means) = (self.noise(inverse, span.dimension)?, &self.fit.means);
        let rounding = Rounding::new(self.optimum(), surface, span, inverse);
        if means.sample.stated && value != T::ONE && value > T::ZERO {
            self.discount_priors(value, inverse);
        }
        scale_rows(inverse, value / means.weight + carried(self.optimum()));
        rounding.add_to(inverse);
        Ok(freedom)
    }

    /// φ is the noise variance of least squares, the dispersion of a robust loss, or 1 for a likelihood.
    pub(super) fn noise(
        &self,
        inverse: &Square<T, P>,
        dimension: usize,
    ) -> Result<Variance<T>, InferenceError<P, T>> {
        let sample = &self.fit.means.sample;
        if !self.optimum().estimates_noise() {
            return Ok(Variance::UNIT);
        }
        if self.fit.means.has_ties(&self.fit.estimate) {
            return Err(InferenceError::Ties);
        }
        let variance = sample
            .noise
            .variance_even_if_zero(self.paid_for(inverse, dimension))
            .ok_or(InferenceError::NoResiduals)?;
        Ok(Variance { value: variance.value / sample.divisor.powi(2), ..variance })
    }

    /// How many of the `dimension` parameters the residuals determine: all but tr(VΛ).
    pub(super) fn paid_for(&self, inverse: &Square<T, P>, dimension: usize) -> T {
        let share = if self.fit.means.sample.stated { self.priors_share(inverse) } else { T::ZERO };
        T::from_count(dimension) - share
    }

    #[inline(never)]
    fn priors_share(&self, inverse: &Square<T, P>) -> T {
        let mut information = [[T::ZERO; P]; P];
        self.problem.add_prior_information(
            (&self.fit.estimate, &self.fit.means),
            T::ONE,
            T::ZERO,
            &mut information,
        );
        inverse.iter().zip(&information).fold(T::ZERO, |trace, (a, b)| trace + dot(a, b))
    }

    /// V ← V + (1/φ − 1)·VΛV, so that multiplying by φ leaves the priors' part as it was.
    #[inline(never)]
    fn discount_priors(&self, variance: T, inverse: &mut Square<T, P>) {
        self.add_priors_scatter(&{ *inverse }, T::ONE / variance - T::ONE, T::ZERO, inverse);
    }

    /// Adds VΛV to `matrix`, where Λ has the information of stated priors and of pooled earlier readings with these factors.
    #[inline(never)]
    pub(super) fn add_priors_scatter(
        &self,
        inverse: &Square<T, P>,
        stated: T,
        earlier: T,
        matrix: &mut Square<T, P>,
    ) {
        let mut information = [[T::ZERO; P]; P];
        self.problem.add_prior_information(
            (&self.fit.estimate, &self.fit.means),
            stated,
            earlier,
            &mut information,
        );
        for (row, column) in matrix.iter_mut().zip(inverse) {
            add_scaled(row, T::ONE, &product(inverse, &product(&information, column)));
        }
        symmetrise(matrix);
    }
}
