//! The covariance from the observed Hessian, and the second-order check.

use super::inverse_hessian::invert_hessian;
use super::surface::Span;
use super::{Covariance, Inference, InferenceError, Surface};
use crate::scalar::Float;
use crate::{Linearize, Model, Status};

/// A covariance is refused if some variance is in doubt by more than this share, so its root by more than half of it.
const MOST_DOUBT: f64 = 0.06;
/// The same for the sign of the curvature alone.
const MOST_DOUBT_OF_SIGN: f64 = 0.5;

impl<const P: usize, const M: usize, L, C, I, T: Float> Inference<'_, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// The second-order check: `Ok` if the estimate is a strict local maximum, and otherwise the direction in which
    /// it is not, or the reason why that cannot be told. Parameters on a bound stay there, and binding inequalities
    /// keep binding. It costs what [`Observed`](super::CovarianceKind::Observed) does.
    pub fn check_maximum(&self) -> Result<(), InferenceError<P, T>> {
        let mut surface = self.optimum().surface()?;
        surface.hold(|j| self.optimum().on_bound(j));
        self.invert_hessian(&mut surface, T::of(MOST_DOUBT_OF_SIGN), &mut Covariance::blank()).map(drop)
    }

    pub(super) fn fill_from_hessian(
        &self,
        covariance: &mut Covariance<P, T>,
    ) -> Result<(), InferenceError<P, T>> {
        let (_, span) = self.bread(covariance)?;
        self.apply_noise(span.dimension, covariance)
    }

    /// Writes V(H) and its conditions into `covariance`, and returns the surface on which it was taken.
    pub(super) fn bread(
        &self,
        covariance: &mut Covariance<P, T>,
    ) -> Result<(Surface<P, M, T>, Span<P>), InferenceError<P, T>> {
        let mut surface =
            self.optimum().surface().map_err(|refusal| self.kink_behind_stall().unwrap_or(refusal))?;
        // An exact fit gives no length to scale the steps by, and would have no covariance in the end.
        if self.fit.status != Status::NotIdentified {
            self.optimum().has_residuals()?;
        }
        self.invert_hessian(&mut surface, T::of(MOST_DOUBT), covariance).map(|span| (surface, span))
    }

    /// A fit whose optimum is on a kink cannot become stationary, and stalls. This names the kink, if there is one.
    fn kink_behind_stall(&self) -> Option<InferenceError<P, T>> {
        let surface =
            (self.fit.status == Status::Stalled).then(|| self.optimum().surface_at_estimate().ok())??;
        let refusal =
            self.invert_hessian(&mut { surface }, T::of(MOST_DOUBT), &mut Covariance::blank()).err();
        refusal.filter(|refusal| matches!(refusal, InferenceError::NotSmooth { .. }))
    }

    fn invert_hessian(
        &self,
        surface: &mut Surface<P, M, T>,
        most_doubt: T,
        covariance: &mut Covariance<P, T>,
    ) -> Result<Span<P>, InferenceError<P, T>> {
        let pass = |x: &[T; P]| self.pass(x).map(|means| (means.value, means.gradient));
        invert_hessian(self.optimum(), &pass, surface, most_doubt, covariance)
    }
}
