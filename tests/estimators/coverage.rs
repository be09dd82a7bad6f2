//! Standard errors by simulation: 95% intervals must cover the truth 93% to 97% of the time.

use crate::models::*;
use crate::series::{Autoregression, autoregression};
use crate::support::*;
use mlesol::constraints::UnitNorm;
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::LeastSquares;
use mlesol::priors::Prior;
use mlesol::residuals::{Cauchy, Huber, KnownCovariance, KnownNoise, Tukey};
use mlesol::series::Series;
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(
    of_vector_residuals,
    of_robust_losses,
    of_a_prior_with_unknown_noise,
    of_folded_fits,
    of_a_series,
    of_a_robust_vector_with_a_prior_and_a_constraint,
);

/// At this many trials, the sampling error of a coverage of 95% is at most 0.6%.
const TRIALS: u64 = 1500;

/// Checks how often the intervals cover, over both parameters. `trial` says how many of its two did.
fn assert_covers(name: &str, mut trial: impl FnMut(&mut Random) -> usize) {
    let covered: usize = seeds(TRIALS).map(|seed| trial(&mut Random(seed))).sum();
    let percent = 50.0 * covered as f64 / seeds(TRIALS).count() as f64;
    println!("{name}: {percent:.1}%");
    assert!((93.0..=97.0).contains(&percent), "{name} covers {percent}%");
}

/// Fits from (1, 0), and counts the intervals that hold the `truth`.
fn covered<'a, const M: usize, O, T: Float>(
    problem: &Problem<2, impl Model<2, &'a O, T>, impl Linearize<2, M, T>, T>,
    data: &'a [O],
    truth: [f64; 2],
) -> usize {
    let fit = Solver::new().solve(problem, data, narrow([1.0, 0.0])).unwrap();
    assert_eq!(fit.status(), Status::Converged);
    let covariance = Inference::new(problem, data, &fit).covariance(CovarianceKind::Information).unwrap();
    let interval = |j| covariance.wald_interval(j, T::of(0.95)).unwrap();
    (0..2).filter(|&j| (interval(j).lower..interval(j).upper).contains(&T::of(truth[j]))).count()
}

fn of_vector_residuals<T: Float>() {
    assert_covers("unknown noise", |random| {
        covered(
            &free(Regression::new(Turn, LeastSquares)),
            &turn_readings::<T>(random, 5, 0.1, 0.0),
            [0.6, 0.8],
        )
    });
    let problem =
        free(Regression::new(Turn, KnownCovariance([[0.01, 0.02], [0.02, 0.05]].map(narrow::<T, 2>))));
    assert_covers("known covariance", |random| {
        let mut data = turn_readings::<T>(random, 5, 0.0, 0.0);
        for (_, y) in &mut data {
            let [u, v] = random.normals();
            *y = [y[0] + T::of(0.1 * u), y[1] + T::of(0.2 * u + 0.1 * v)];
        }
        covered(&problem, &data, [0.6, 0.8])
    });
    assert_covers("a σ for each reading", |random| {
        let mut reading =
            |x: f64| (T::of(x), T::of(1.0 + 2.0 * x + (1.0 + x) * random.normal()), T::of(1.0 + x));
        covered(
            &free(Regression::new(Line, KnownNoise(T::one()))),
            &[0.0, 1.0, 2.0, 5.0].map(&mut reading),
            [1.0, 2.0],
        )
    });
}

fn of_robust_losses<T: Float>() {
    fn check<T: Float>(name: &str, model: impl for<'a> Model<2, &'a (T, T), T>) {
        let problem = free(model);
        assert_covers(name, |random| {
            covered(&problem, &line_readings::<T>(random, 60, 0.1, 0.1), [1.0, 2.0])
        });
    }
    check::<T>("Huber", Regression::new(Line, Huber));
    check::<T>("Cauchy", Regression::new(Line, Cauchy));
    check::<T>("Tukey", Regression::new(Line, Tukey));
    check::<T>("Tukey, with twice the true scale", Regression::new(Line, Tukey.scale(T::of(0.2))));
}

/// A prior whose means miss the `truth` as its `sigma` says.
fn honest_prior<T: Float>(random: &mut Random, truth: [f64; 2], sigma: f64) -> Prior<2, T> {
    (0..2).fold(Prior::flat(), |prior, j| {
        prior.normal(j, T::of(truth[j] + sigma * random.normal()), T::of(sigma)).unwrap()
    })
}

fn of_a_prior_with_unknown_noise<T: Float>() {
    assert_covers("a prior with unknown noise", |random| {
        let problem =
            free(Regression::new(Line, LeastSquares)).with_prior(honest_prior(random, [1.0, 2.0], 0.05));
        covered(&problem, &line_readings::<T>(random, 20, 0.1, 0.0), [1.0, 2.0])
    });
}

fn of_folded_fits<T: Float>() {
    fn check<T: Float>(name: &str, model: impl for<'a> Model<2, &'a (T, T), T> + Copy, n: usize, wild: f64) {
        assert_covers(name, |random| {
            let mut problem = free(model).with_prior(Prior::flat());
            for _ in 0..2 {
                let fit = Solver::<2, 0, T>::new().solve(
                    &problem,
                    &line_readings(random, n, 0.1, wild),
                    narrow([1.0, 0.0]),
                );
                problem = free(model).with_prior(Prior::from_fit(&fit.unwrap()).unwrap());
            }
            covered(&problem, &line_readings::<T>(random, n, 0.1, wild), [1.0, 2.0])
        });
    }
    check::<T>("three folded blocks of least squares", Regression::new(Line, LeastSquares), 4, 0.0);
    check::<T>("three folded blocks of Huber", Regression::new(Line, Huber), 40, 0.1);
}

fn of_a_series<T: Float>() {
    let problem = free(Series::new(Autoregression, LeastSquares));
    assert_covers("an autoregression", |random| {
        covered(&problem, &autoregression::<T>(random, 100, 0.5), [1.0, 0.5])
    });
}

fn of_a_robust_vector_with_a_prior_and_a_constraint<T: Float>() {
    assert_covers("a robust vector with a prior, on a circle", |random| {
        let problem = Problem::new(Regression::new(Turn, Cauchy), UnitNorm([0, 1]));
        let prior = honest_prior(random, [0.6, 0.8], 0.02);
        covered(&problem.with_prior(prior), &turn_readings::<T>(random, 40, 0.1, 0.1), [0.6, 0.8])
    });
}
