//! The ways in which a response commonly scatters about a curve.

use crate::densities::kernel::{pick, strip};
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

/// Poisson counts whose mean is the curve, which must not be negative. A negative count is not finite.
///
/// The information about the mean is 1/mean. At a mean of zero, or one that has underflowed, the count has no scatter,
/// and the information is taken as zero. The accuracy is that of [`densities::poisson`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Poisson;

impl Family for Poisson {
    #[inline(always)]
    fn response<T: Real>(&self, mean: T, count: T) -> Response<T> {
        let score = densities::poisson_score(strip(count), strip(mean));
        let root_information = pick(strip(mean).in_range(), strip(mean).sqrt().recip(), 0.0);
        Response::new(densities::poisson(count, mean), T::lift(score.value), T::lift(root_information.value))
    }
}

/// Successes (1) and failures (0) whose log-odds are the curve.
///
/// For grouped data, give the share of successes as y and the number of trials as its [weight](crate::Weighted). A
/// response outside [0, 1] is not finite. The [error](densities#accuracy) is at most 8 ε.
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
        let value = -strip(logit.if_less(zero, y, miss)).times(strip(logit).abs()) - strip(odds).ln_1p();
        let score = logit.if_less(zero, y - rarer, rarer - miss);
        let value = pick(strip(y * miss).below(0.0), f64::NAN, value);
        Response::new(logit.chain(value.value, score.primal()), score, root_odds * likelier)
    }
}

/// Successes (1) and failures (0), where the chance of a success is Φ of the curve.
///
/// Grouped data is given as for [`Logistic`]. A response outside [0, 1] is not finite. The
/// [error](densities#accuracy) is at most 8 ε.
#[derive(Clone, Copy, Debug, Default)]
pub struct Probit;

impl Family for Probit {
    #[inline(always)]
    fn response<T: Real>(&self, eta: T, y: T) -> Response<T> {
        let (y, miss) = (strip(y), strip(T::one() - y));
        let [[ln_success, up], [ln_failure, down]] = densities::ln_both_tails(strip(eta));
        let value = pick((y * miss).below(0.0), f64::NAN, y.times(ln_success) + miss.times(ln_failure));
        let (score, information) = (y.times(up) - miss.times(down), up.min(down).times(up.max(down)));
        Response::new(
            eta.chain(value.value, score.value),
            T::lift(score.value),
            T::lift(information.sqrt().value),
        )
    }
}
