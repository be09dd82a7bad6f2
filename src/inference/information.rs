//! The covariance from the information that the fit has summed. Firmware calls this, so it is cut into
//! calls whose temporaries are never on the stack together.

use super::surface::Span;
use super::{Covariance, Inference, InferenceError, Surface};
use crate::likelihood::Kind;
use crate::linalg::{Cholesky, Square};
use crate::scalar::Float;
use crate::{Bound, Linearize, Model};

/// Data that presses a parameter this many standard errors past its bound also keeps it within two of the bound, so
/// the standard error cannot be far too small.
const FIRM_PRESSURE: f64 = 0.25;
/// The least share of its information that a parameter must keep one standard error inside its bound.
const STEADY_SHARE: f64 = 0.25;
/// At a maximum the scores sum to zero. If their mean is this share of their outer product, both are only what the
/// fit's tolerance left of zero.
const COMMON_SHARE: f64 = 0.25;

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    #[inline(never)]
    pub(super) fn information_covariance(&self) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        // The surface is borrowed where it is returned, as `?` would copy it.
        match &mut self.steady_surface() {
            Ok(surface) => self.invert_information(surface),
            Err(refusal) => Err(*refusal),
        }
    }

    #[inline(never)]
    fn invert_information(
        &self,
        surface: &mut Surface<P, M, T>,
    ) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        let (optimum, information, mut work) = (self.optimum(), &self.fit.means.information, Cholesky::EMPTY);
        match &optimum.holding_if_need_be(surface, information, |on| on.invert_in(information, &mut work)) {
            Ok(span) => self.scale_inverse(surface, span, &mut work.matrix),
            Err(direction) => Err(optimum.singular_information(surface, *direction)),
        }
    }

    #[inline(never)]
    fn scale_inverse(
        &self,
        surface: &Surface<P, M, T>,
        span: &Span<P>,
        inverse: &mut Square<T, P>,
    ) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        let optimum = self.optimum();
        if self.fit.means.kind == Kind::OuterProduct {
            optimum.has_scores(span.dimension)?;
            if optimum.remaining_gain(surface, inverse) > T::of(COMMON_SHARE) {
                return Err(InferenceError::NoInformation);
            }
        }
        let freedom = self.apply_noise(surface, span, inverse)?;
        optimum.covariance(surface, span, inverse, freedom)
    }

    /// The surface, holding each parameter on a bound whose information there is none, or says nothing of the
    /// likelihood just inside. That of a Poisson mean, for one, grows without limit towards zero.
    #[inline(never)]
    fn steady_surface(&self) -> Result<Surface<P, M, T>, InferenceError<P, T>> {
        let (optimum, information) = (self.optimum(), &self.fit.means.information);
        let mut surface = optimum.surface()?;
        optimum.has_information(&surface)?;
        let pressed = optimum.pressed(&surface, information, T::of(FIRM_PRESSURE));
        for j in 0..P {
            if optimum.on_bound(j) {
                surface.held[j] = !(information[j][j] > T::ZERO && (pressed[j] || self.is_steady(j)));
            }
        }
        Ok(surface)
    }

    /// Whether the information of parameter `j` is much the same one standard error inside its bound. It takes a pass.
    #[inline(never)]
    fn is_steady(&self, j: usize) -> bool {
        let (means, mut x) = (&self.fit.means, self.fit.estimate);
        if j >= P {
            return false;
        }
        let error = means.spread() / (means.weight * means.information[j][j]).root();
        let inward = if self.fit.bounds[j] == Bound::Lower { error } else { -error };
        x[j] = self.problem.domain.bounds.clamp(j, x[j] + inward);
        let least = T::of(STEADY_SHARE) * means.information[j][j];
        x[j].is_finite()
            && x[j] != self.fit.estimate[j]
            && self
                .pass(&x, |sums| if j < P { sums.information(j, j) / sums.weight() } else { T::nan() })
                .is_ok_and(|inside| inside >= least)
    }
}
