//! How a known noise and a robust loss combine, in either order.

use crate::models::LeastSquares;
use crate::residuals::{Cauchy, Huber, KnownNoise, Robust, Tukey};

/// A noise whose σ can still be stated.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be combined with a known σ",
    note = "state σ once, for least squares or for `Huber`, `Cauchy` or `Tukey`"
)]
pub trait TakesSigma<T> {
    type Noise;
    fn with_sigma(self, sigma: T) -> Self::Noise;
}

impl<T> TakesSigma<T> for LeastSquares {
    type Noise = KnownNoise<T>;
    fn with_sigma(self, sigma: T) -> Self::Noise {
        KnownNoise(sigma)
    }
}

macro_rules! losses {
    ($($Loss:ident)*) => {$(
        impl<T> TakesSigma<T> for $Loss {
            type Noise = Robust<Self, KnownNoise<T>>;
            fn with_sigma(self, sigma: T) -> Self::Noise {
                self.scale(sigma)
            }
        }
    )*};
}
losses!(Huber Cauchy Tukey);

/// A noise that can still be given the loss `L`.
#[diagnostic::on_unimplemented(message = "a fit with `{Self}` cannot take the robust loss `{L}` as well")]
pub trait TakesLoss<L> {
    type Noise;
    fn with_loss(self, loss: L) -> Self::Noise;
}

impl<L> TakesLoss<L> for LeastSquares {
    type Noise = L;
    fn with_loss(self, loss: L) -> L {
        loss
    }
}

impl<T, L: TakesSigma<T>> TakesLoss<L> for KnownNoise<T> {
    type Noise = L::Noise;
    fn with_loss(self, loss: L) -> L::Noise {
        loss.with_sigma(self.0)
    }
}
