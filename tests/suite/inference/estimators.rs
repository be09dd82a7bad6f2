//! Inference with known noise, priors, robust losses and state.

use super::{ONE_SIGMA, assert_relative, digits, tight};
use crate::bases::Line;
use crate::support::*;
use mlesol::inference::CovarianceKind::{Information, NeweyWest, Observed, Sandwich};
use mlesol::inference::{Inference, InferenceError};
use mlesol::models::LeastSquares;
use mlesol::priors::Prior;
use mlesol::residuals::{Huber, KnownNoise};
use mlesol::series::{Recursion, Series};
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(
    a_prior_enters_every_covariance_and_no_criterion,
    known_noise_gives_chi_square,
    a_series_has_the_errors_of_its_lagged_regression,
);

type KnownLine<T> =
    Problem<2, Regression<Line, KnownNoise<T>>, priors::WithPrior<Unconstrained, Prior<2, T>>, T>;

fn known_line<T: Float>(prior: Prior<2, T>) -> KnownLine<T> {
    Problem::new(Regression::new(Line, KnownNoise(T::one())), Unconstrained).with_prior(prior)
}

/// Four readings of unit variance that sum to 4, with the prior N(0, 0.1²) on their mean, which makes it 4/104.
fn a_prior_enters_every_covariance_and_no_criterion<T: Float>() {
    let problem = known_line(Prior::flat().normal(0, T::zero(), T::of(0.1)).unwrap()).fix(1, T::zero());
    let (readings, mean, error) = ([0.3, 1.1, 1.9, 0.7], 4.0 / 104.0, 104f64.sqrt().recip());
    let data = readings.map(|y| (T::zero(), T::of(y), T::one()));
    let fit = tight::<2, 0, T>().solve(&problem, &data[..], [T::zero(); 2]).unwrap();
    let inference = Inference::new(&problem, &data[..], &fit).with_lags(1);

    let residuals = readings.map(|y| y - mean);
    let squares: f64 = residuals.iter().map(|r| r * r).sum();
    let neighbours: f64 = residuals.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let errors = [Information, Observed, Sandwich, NeweyWest]
        .map(|kind| inference.covariance(kind).unwrap().standard_errors()[0]);
    let fillings = [104.0, 104.0, squares + 100.0, squares + neighbours + 100.0];
    assert_relative(&errors, &fillings.map(|filling| filling.sqrt() / 104.0), digits::<T>());
    let interval = inference.profile_interval(0, T::of(ONE_SIGMA)).unwrap();
    assert_close(&[interval.lower, interval.upper], &[mean - error, mean + error], error * slack::<T>());

    let deviance = squares + 4.0 * std::f64::consts::TAU.ln();
    assert_relative(
        &[inference.aic().unwrap(), inference.bic().unwrap()],
        &[deviance + 2.0, deviance + 4f64.ln()],
        digits::<T>(),
    );
    // The readings determine only 4/104 of a parameter.
    let test = inference.goodness_of_fit().unwrap();
    assert_relative(&[test.statistic], &[squares], digits::<T>());
    assert_eq!(test.degrees_of_freedom, 4);

    let fit = tight::<2, 0, T>().solve(&problem, &data[..0], [T::one(); 2]).unwrap();
    let inference = Inference::new(&problem, &data[..0], &fit);
    for kind in [Information, Observed, Sandwich, NeweyWest] {
        assert_relative(&inference.covariance(kind).unwrap().standard_errors(), &[0.1, 0.0], digits::<T>());
    }
    assert_eq!(inference.bic(), Err(InferenceError::NoLikelihood));
}

/// The line through (0, 1), (1, 3), (2, 2), (3, 6) leaves squares of 4.2. On two degrees of freedom, p = exp(−χ²/2).
fn known_noise_gives_chi_square<T: Float>() {
    let data =
        [(0.0, 1.0), (1.0, 3.0), (2.0, 2.0), (3.0, 6.0)].map(|(x, y)| (T::of(x), T::of(y), T::of(0.5)));
    let problem = known_line(Prior::flat());
    let [fit, exact] =
        [4, 2].map(|n| tight::<2, 0, T>().solve(&problem, &data[..n], [T::zero(); 2]).unwrap());
    let inference = Inference::new(&problem, &data[..], &fit);
    let test = inference.goodness_of_fit().unwrap();
    assert_relative(&[test.statistic, test.p_value], &[16.8, (-8.4f64).exp()], digits::<T>());
    assert_eq!((test.degrees_of_freedom, inference.free_parameters()), (2, Ok(2)));
    let table = inference.summary(Information, ["a", "b"]).unwrap().to_string();
    assert!(table.contains("Chi-square:              16.8000") && table.contains("P>|z|"), "{table}");

    // With known noise, two readings have errors, but nothing is left over to test the line.
    let inference = Inference::new(&problem, &data[..2], &exact);
    assert_relative(
        &inference.covariance(Information).unwrap().standard_errors(),
        &[0.5, 0.5f64.sqrt()],
        digits::<T>(),
    );
    assert_eq!(inference.goodness_of_fit(), Err(InferenceError::NoResiduals));
}

/// Each reading is a line in the one before it, plus noise.
struct Autoregression;

impl Recursion<2, 1> for Autoregression {
    fn initial<T: Real>(&self, _: [T; 2]) -> [T; 1] {
        [T::zero()]
    }

    fn step<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1], [T; 1]) -> ([T; 1], [T; 1]) {
        move |[last], [y]| ([y], [y - a - b * last])
    }
}

fn a_series_has_the_errors_of_its_lagged_regression<T: Float>() {
    let (mut random, mut pairs, mut last) = (Random(3), Vec::new(), 0.0);
    for _ in 0..80 {
        let y = 1.0 + 0.6 * last + random.normal();
        pairs.push((T::of(last), T::of(y)));
        last = y;
    }
    let readings: Vec<T> = pairs.iter().map(|pair| pair.1).collect();
    let series = Problem::new(Series::new(Autoregression, LeastSquares), Unconstrained);
    let lagged = Problem::new(Regression::new(Line, LeastSquares), Unconstrained);
    let fit = tight::<2, 0, T>().solve(&series, &readings, [T::zero(); 2]).unwrap();
    let twin = tight::<2, 0, T>().solve(&lagged, &pairs, [T::zero(); 2]).unwrap();
    let (inference, plain) =
        (Inference::new(&series, &readings, &fit), Inference::new(&lagged, &pairs, &twin));
    for kind in [Information, Observed, Sandwich, NeweyWest] {
        let expected = plain.covariance(kind).unwrap().matrix().map(widen);
        assert_relative(&inference.covariance(kind).unwrap().matrix(), expected.as_slice(), digits::<T>());
    }
    assert_eq!(inference.goodness_of_fit(), Err(InferenceError::NoiseNotKnown));
    // The model is linear, so the profile's interval is Student's, whose t on 78 degrees of freedom is from SciPy.
    let half = widen(plain.covariance(Information).unwrap().standard_errors()[1]) * 1.0064515;
    let (interval, slope) =
        (inference.profile_interval(1, T::of(ONE_SIGMA)).unwrap(), widen(twin.estimate()[1]));
    assert_close(&[interval.lower, interval.upper], &[slope - half, slope + half], half * slack::<T>());
}

/// A tenth of the readings are wild, and the true intercept is drawn from a prior that knows as much as the readings.
#[test]
fn robust_intervals_with_a_prior_cover() {
    let prior = Prior::flat().normal(0, 1.0, 0.1).unwrap();
    let problem = Problem::new(Regression::new(Line, Huber), Unconstrained).with_prior(prior);
    let (seeds, mut hits) = (seeds(1000), [[0.0; 2]; 4]);
    for seed in seeds.clone() {
        let mut random = Random(seed);
        let truth = [1.0 + 0.1 * random.normal(), 2.0];
        let reading = |t: u32| {
            let (x, size) = (f64::from(t) / 75.0 - 1.0, if random.uniform() < 0.1 { 30.0 } else { 1.0 });
            (x, truth[0] + truth[1] * x + size * random.normal())
        };
        let data: Vec<(f64, f64)> = (0..150).map(reading).collect();
        let fit = Solver::<2, 0>::new().solve(&problem, &data, [0.0; 2]).unwrap();
        let inference = Inference::new(&problem, &data, &fit);
        assert_eq!(inference.aic(), Err(InferenceError::NoLikelihood));
        let covariances = [Information, Observed, Sandwich].map(|kind| inference.covariance(kind).unwrap());
        for j in 0..2 {
            let wald = covariances.iter().map(|covariance| covariance.wald_interval(j, 0.95));
            for (interval, hits) in wald.chain([inference.profile_interval(j, 0.95)]).zip(&mut hits) {
                hits[j] += 100.0 * f64::from(interval.unwrap().contains(truth[j])) / seeds.end as f64;
            }
        }
    }
    println!("three kinds and the profile cover {hits:.1?}%");
    assert!(hits.as_flattened().iter().all(|percent| (93.0..=97.0).contains(percent)));
}
