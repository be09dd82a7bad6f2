//! The covariance from the information that the fit has summed. Firmware calls this, so its stack is kept small.

use super::{Covariance, Inference, InferenceError, Surface};
use crate::likelihood::Kind;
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
    pub(super) fn fill_from_information(
        &self,
        covariance: &mut Covariance<P, T>,
    ) -> Result<(), InferenceError<P, T>> {
        let (optimum, information) = (self.optimum(), &self.fit.means.information);
        let (mut surface, inverse) = (optimum.surface()?, &mut covariance.matrix);
        optimum.has_information(&surface)?;
        self.hold_unsteady(&mut surface);
        let span = optimum
            .holding_if_need_be(&mut surface, information, |on| on.invert(information, inverse))
            .map_err(|direction| optimum.singular_information(&surface, direction))?;
        if self.fit.means.kind == Kind::OuterProduct {
            optimum.has_scores(span.dimension)?;
            if optimum.remaining_gain(&surface, inverse) > T::of(COMMON_SHARE) {
                return Err(InferenceError::NoInformation);
            }
        }
        optimum.mark_conditions(&surface, information, &span, covariance);
        self.apply_noise(span.dimension, covariance)
    }

    /// Holds each parameter on a bound whose information there is none, or says nothing of the likelihood just inside.
    /// That of a Poisson mean, for one, grows without limit towards zero.
    #[inline(never)]
    fn hold_unsteady(&self, surface: &mut Surface<P, M, T>) {
        let information = &self.fit.means.information;
        let pressed = self.optimum().pressed(surface, information, T::of(FIRM_PRESSURE));
        surface.hold(|j| {
            self.optimum().on_bound(j) && !(information[j][j] > T::ZERO && (pressed[j] || self.is_steady(j)))
        });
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
            && self.pass(&x).is_ok_and(|inside| inside.information[j][j] >= least)
    }
}
