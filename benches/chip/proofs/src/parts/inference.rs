//! Errors, intervals and tests.

use crate::F;
use mlesol::inference::{Inference, likelihood_ratio_test};
use mlesol::*;
use proofs::{any, keep};
use workloads::paper::Mixture;

pub fn all() {
    let (problem, fit) = (any::<Problem<6, Mixture, Mixture, F>>(), any::<Fit<6, 2, F>>());
    let inference = Inference::new(&problem, any::<&[F]>(), &fit).with_lags(any());
    keep(inference.goodness_of_fit());
    keep((inference.check_maximum(), inference.aic(), inference.bic(), inference.multiplier_test(any())));
    keep((inference.profile_interval(any(), any()), inference.summary(any(), any())));
    keep(any::<mlesol::inference::Interval<F>>().contains(any()));
    keep(likelihood_ratio_test(&fit, &any::<Fit<6, 0, F>>()));
    if let Ok(covariance) = inference.covariance(any()) {
        keep((
            covariance.matrix(),
            covariance.standard_errors(),
            covariance.correlations(),
            covariance.active_bounds(),
            covariance.binding_inequality(),
            covariance.lags(),
        ));
        keep((covariance.wald_interval(any(), any()), covariance.wald_test(&Mixture)));
    }
}
