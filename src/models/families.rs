//! The ways in which a response commonly scatters about a curve.

use crate::{Family, Real, Response, densities};

/// Normal noise of one unknown variance about the curve: nonlinear least squares.
///
/// The variance is estimated from the residuals, and is not a parameter.
#[derive(Clone, Copy, Debug, Default)]
pub struct LeastSquares;

impl Family for LeastSquares {
    const UNKNOWN_NOISE: bool = true;

    #[inline(always)]
    fn response<T: Real>(&self, mean: T, y: T) -> Response<T> {
        let residual = y - mean;
        Response::new(residual * residual * -0.5, residual, T::one())
    }
}

/// Poisson counts whose mean is the curve, which must be positive. A negative count is not finite.
#[derive(Clone, Copy, Debug, Default)]
pub struct Poisson;

impl Family for Poisson {
    #[inline(always)]
    fn response<T: Real>(&self, mean: T, count: T) -> Response<T> {
        // A mean that has underflowed to zero explains a count of zero, and says nothing more.
        let inverse = T::of(1e-37f32).if_less(mean, mean.recip(), T::of(1e37f32));
        Response::new(densities::poisson(count, mean), count * inverse - 1.0, inverse.sqrt())
    }
}

/// Successes (1) and failures (0) whose log-odds are the curve.
///
/// For grouped data, give the share of successes as y and the number of trials as its [weight](crate::Weighted).
/// A response outside [0, 1] is not finite.
#[derive(Clone, Copy, Debug, Default)]
pub struct Logistic;

impl Family for Logistic {
    #[inline(always)]
    fn response<T: Real>(&self, logit: T, y: T) -> Response<T> {
        let (zero, miss) = (T::zero(), T::one() - y);
        let root_odds = (logit.abs() * -0.5).exp();
        let odds = root_odds * root_odds;
        let likelier = (odds + 1.0).recip();
        let rarer = odds * likelier;
        let value = logit.if_less(zero, y * logit, -miss * logit) - odds.ln_1p();
        let score = logit.if_less(zero, y - rarer, rarer - miss);
        Response::new((y * miss).if_less(zero, T::of(f32::NAN), value), score, root_odds * likelier)
    }
}
