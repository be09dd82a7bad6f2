//! The ready-made families and models.

use crate::bases::Line;
use crate::support::*;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::{LeastSquares, Logistic, NormalMixture, Poisson, Probit};
use mlesol::*;

in_both_precisions!(
    regressions_match_their_closed_forms,
    a_mixture_of_three_is_recovered,
    a_mixture_weight_can_end_at_zero,
);

/// With x only 0 or 1, the line fits each group's mean, and the variances are those of two means.
fn regressions_match_their_closed_forms<T: Float>() {
    fn check<T: Float>(
        family: impl Family,
        responses: [f64; 8],
        link: fn(f64) -> f64,
        variance: impl Fn(f64) -> f64,
    ) -> f64 {
        let data: Vec<(T, T)> = (0..8).map(|i| (T::of(f64::from(i >= 4)), T::of(responses[i]))).collect();
        let problem = Problem::new(Regression::new(Line, family), Unconstrained);
        let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([1.0, 0.0])).unwrap();
        let [first, second] = [0, 4].map(|from| responses[from..from + 4].iter().sum::<f64>() / 4.0);
        assert_solved(&fit, [link(first), link(second) - link(first)], 2.0);
        let covariance =
            Inference::new(&problem, &data, &fit).covariance(CovarianceKind::Information).unwrap();
        let [first, second] = [first, second].map(|mean| variance(mean) / 4.0);
        assert_close(&covariance.matrix(), &[first, -first, -first, first + second], slack::<T>());
        widen(fit.log_likelihood())
    }
    let counts = [1.0, 2.0, 2.0, 3.0, 0.0, 5.0, 5.0, 6.0];
    let likelihoods = [
        check::<T>(LeastSquares, counts, |mean| mean, |_| 24.0 / 6.0),
        check::<T>(Poisson, counts, |mean| mean, |mean| mean),
        check::<T>(
            Logistic,
            [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0],
            |p| (p / (1.0 - p)).ln(),
            |p| 1.0 / (p * (1.0 - p)),
        ),
    ];
    // Φ⁻¹(¼), and the variance p(1 − p)/φ².
    let quartile = |p: f64| if p < 0.5 { -0.674_489_750_196_081_7 } else { 0.0 };
    let variance = |p: f64| p * (1.0 - p) * std::f64::consts::TAU * quartile(p).powi(2).exp();
    let probit = check::<T>(Probit, [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0], quartile, variance);
    assert_close(&[probit], &[(27.0 / 256.0 / 16.0f64).ln()], 1e-3);
    let normal = -4.0 * ((std::f64::consts::TAU * 3.0).ln() + 1.0);
    let poisson = 40.0 * 2f64.ln() - 24.0 - (24.0 * 120.0 * 120.0 * 720.0f64).ln();
    assert_close(&likelihoods, &[normal, poisson, (27.0 / 256.0 / 16.0f64).ln()], 1e-3);
}

/// The components are so far apart that each is the mean and deviation of its own readings.
fn a_mixture_of_three_is_recovered<T: Float>() {
    let data = narrow::<T, 8>([-1.0, 1.0, 98.0, 102.0, 98.0, 102.0, 197.0, 203.0]);
    let start = narrow([0.3, 3.0, 4.0, 0.3, 95.0, 4.0, 0.3, 205.0, 4.0]);
    let fit = Solver::<9, 1, T>::new().solve(&NormalMixture::<3>.problem(T::of(0.01)), &data, start).unwrap();
    assert_solved(&fit, [0.25, 0.0, 1.0, 0.5, 100.0, 2.0, 0.25, 200.0, 3.0], 2.0);
}

fn a_mixture_weight_can_end_at_zero<T: Float>() {
    let problem = NormalMixture::<2>.problem(T::of(0.01)).fix(4, T::of(9.0)).fix(5, T::one());
    let data = narrow::<T, 4>([-2.0, -1.0, 1.0, 2.0]);
    let fit =
        Solver::<6, 1, T>::new().solve(&problem, &data, narrow([0.5, 1.0, 1.0, 0.5, 9.0, 1.0])).unwrap();
    assert_solved(&fit, [1.0, 0.0, 2.5f64.sqrt(), 0.0, 9.0, 1.0], 1.0);
}
