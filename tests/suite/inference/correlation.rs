//! Errors for readings that are correlated in time.

use super::{assert_relative, digits, tight};
use crate::bases::Line;
use crate::support::*;
use mlesol::inference::CovarianceKind::{Information, NeweyWest, Sandwich};
use mlesol::inference::{Inference, InferenceError};
use mlesol::models::LeastSquares;
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(newey_west_matches_statsmodels, the_default_lags_cover_autoregressive_noise);

/// The expected values are from `OLS(..).fit(cov_type="HAC", cov_kwds=dict(maxlags=lags, use_correction=False))`.
fn newey_west_matches_statsmodels<T: Float>() {
    let reading =
        |t: f64| (T::of(t / 60.0), T::of(1.0 + t / 30.0 + (0.3 * t).sin() + 0.5 * (1.1 * t * t).cos()));
    let data: Vec<(T, T)> = (0..60).map(f64::from).map(reading).collect();
    let problem = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    let fit = tight::<2, 0, T>().solve(&problem, &data, [T::zero(); 2]).unwrap();
    let with_lags = |lags| Inference::new(&problem, &data, &fit).with_lags(lags).covariance(NeweyWest);
    for (lags, [a, ab, b]) in [
        (0, [0.027_239_1, -0.039_004_5, 0.079_608_8]),
        (1, [0.047_278_1, -0.066_115_3, 0.132_315_5]),
        (7, [0.115_185_8, -0.160_399_6, 0.318_279_2]),
    ] {
        let covariance = with_lags(lags).unwrap();
        assert_close(&covariance.matrix(), &[a, ab, ab, b], 0.2 * digits::<T>());
        assert_eq!(covariance.lags(), Some(lags));
    }
    let inference = Inference::new(&problem, &data, &fit).with_lags(5);
    assert_eq!(inference.covariance(Sandwich).unwrap().matrix(), with_lags(0).unwrap().matrix());
    // Ten windows of six give Student's t ten degrees of freedom.
    let covariance = inference.covariance(NeweyWest).unwrap();
    let half = covariance.wald_interval(1, T::of(0.95)).unwrap().upper - fit.estimate()[1];
    assert_relative(&[half / covariance.standard_errors()[1]], &[2.228_139], digits::<T>());
    assert_eq!(with_lags(30).err(), Some(InferenceError::TooFewObservations { needed: 62 }));
    assert_eq!(with_lags(usize::MAX).err(), Some(InferenceError::TooFewObservations { needed: usize::MAX }));
}

fn the_default_lags_cover_autoregressive_noise<T: Float>() {
    let problem = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    // The correlation of successive readings, n, and the ranges of coverage that `NeweyWest` and `Information` must have.
    for (correlation, n, ranges) in
        [(0.0, 200, [90.0..98.0, 92.0..98.0]), (0.9, 5000, [90.0..98.0, 28.0..42.0])]
    {
        let (seeds, mut hits) = (seeds(200), [0.0; 2]);
        for seed in seeds.clone() {
            let mut random = Random(seed);
            let mut noise = random.normal() / f64::sqrt(1.0 - correlation * correlation);
            let reading = |t: u32| {
                noise = correlation * noise + random.normal();
                let x = f64::from(t) / f64::from(n);
                (T::of(x), T::of(1.0 + 2.0 * x + noise))
            };
            let data: Vec<(T, T)> = (0..n).map(reading).collect();
            let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
            for (kind, hits) in [NeweyWest, Information].into_iter().zip(&mut hits) {
                let covariance = Inference::new(&problem, &data, &fit).covariance(kind).unwrap();
                let covers = |j: usize| {
                    covariance.wald_interval(j, T::of(0.95)).unwrap().contains(T::of(1.0 + j as f64))
                };
                *hits += f64::from(covers(0)) + f64::from(covers(1));
            }
        }
        let percents = hits.map(|hits| 50.0 * hits / seeds.end as f64);
        println!("correlation {correlation}: Newey-West and the information cover {percents:?}%");
        assert!(ranges.iter().zip(&percents).all(|(range, percent)| range.contains(percent)));
    }
}
