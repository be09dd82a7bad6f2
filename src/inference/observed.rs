//! The covariance from the observed Hessian, and the second-order check.

use super::inverse_hessian::invert_hessian;
use super::surface::Span;
use super::{Covariance, Inference, InferenceError, Surface};
use crate::linalg::Square;
use crate::scalar::Float;
use crate::{Linearize, Model, Status, Sums};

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
        surface.hold(&self.optimum().on_bounds());
        self.invert_hessian(&mut surface, T::of(MOST_DOUBT_OF_SIGN), &mut [[T::ZERO; P]; P]).map(drop)
    }

    #[inline(never)]
    pub(super) fn observed_covariance(&self) -> Result<Covariance<P, T>, InferenceError<P, T>> {
        let mut matrix = [[T::ZERO; P]; P];
        let (surface, span) = self.bread(&mut matrix)?;
        let freedom = self.apply_noise(&surface, &span, &mut matrix)?;
        self.optimum().covariance(&surface, &span, &matrix, freedom)
    }

    /// Writes V(H), the bread of a sandwich, into `inverse`, and returns the surface on which it was taken.
    pub(super) fn bread(
        &self,
        inverse: &mut Square<T, P>,
    ) -> Result<(Surface<P, M, T>, Span<P>), InferenceError<P, T>> {
        let (optimum, status) = (self.optimum(), self.fit.status);
        // A fit whose optimum is on a kink cannot become stationary, and stalls. It is measured only to name the kink.
        let stalled = status == Status::Stalled;
        let mut surface = if stalled { optimum.surface_at_estimate() } else { optimum.surface() }?;
        // An exact fit gives no length to scale the steps by.
        if !stalled && status != Status::NotIdentified {
            optimum.has_residuals()?;
        }
        match self.invert_hessian(&mut surface, T::of(MOST_DOUBT), inverse) {
            Err(kink @ InferenceError::NotSmooth { .. }) => Err(kink),
            _ if stalled => Err(InferenceError::NotConverged(status)),
            outcome => outcome.map(|span| (surface, span)),
        }
    }

    fn invert_hessian(
        &self,
        surface: &mut Surface<P, M, T>,
        most_doubt: T,
        inverse: &mut Square<T, P>,
    ) -> Result<Span<P>, InferenceError<P, T>> {
        let pass = |x: &[T; P]| self.pass(x, Sums::objective);
        invert_hessian(self.optimum(), &pass, surface, most_doubt, inverse)
    }
}
