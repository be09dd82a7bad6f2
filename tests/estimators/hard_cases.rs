//! Weights, folds and intervals where the noise is barely known.

use crate::models::*;
use crate::support::*;
use mlesol::constraints::Linear;
use mlesol::inference::CovarianceKind::{Information, Observed};
use mlesol::inference::{Inference, InferenceError, likelihood_ratio_test};
use mlesol::models::LeastSquares;
use mlesol::priors::{Penalty, Prior};
use mlesol::residuals::{Cauchy, Huber, KnownNoise, Tukey};
use mlesol::*;

in_both_precisions!(
    a_pair_has_the_weights_of_its_parts,
    a_robust_fold_pools_its_noise,
    an_exact_first_block_freezes_nothing,
    ties_are_named,
    fixed_parameters_cost_no_freedom,
    a_steady_input_folds_with_forgetting,
    a_penalty_across_a_constraint_changes_no_error,
    a_profile_with_estimated_noise_is_students,
    a_profile_that_levels_off_stays_open,
    a_given_scale_is_the_same_however_the_passes_run,
);

fn points<T: Float>(points: &[(f64, f64)]) -> Vec<(T, T)> {
    points.iter().map(|&(x, y)| (T::of(x), T::of(y))).collect()
}

/// Readings at x = 0, 1, 2, ….
fn counted<T: Float>(readings: &[f64]) -> Vec<(T, T)> {
    readings.iter().zip(0..).map(|(&y, x)| (T::of(f64::from(x)), T::of(y))).collect()
}

fn four<T: Float>() -> Vec<(T, T)> {
    counted(&[1.1, 1.9, 3.2, 3.9])
}

/// Fits one block of the line beside `prior`, and gives the fit with its standard errors.
fn fold<T: Float>(
    model: impl for<'a> Model<2, &'a (T, T), T>,
    prior: Prior<2, T>,
    block: &[(T, T)],
) -> Result<(Fit<2, 0, T>, Option<[T; 2]>), Error> {
    let problem = free(model).with_prior(prior);
    let fit = Solver::new().solve(&problem, block, prior.centre())?;
    let covariance = Inference::new(&problem, block, &fit).covariance(Information);
    Ok((fit, covariance.ok().map(|covariance| covariance.standard_errors().into())))
}

fn a_pair_has_the_weights_of_its_parts<T: Float>() {
    let (xs, ys) = (narrow::<T, 4>([0.0, 1.0, 2.0, 3.0]), narrow::<T, 4>([0.0, 1.1, 1.9, 100.0]));
    let solve = |weights: [f64; 4]| {
        let data = xs.iter().zip(weighted(ys, narrow::<T, 4>(weights)));
        Solver::<2, 0, T>::new().solve(&free(Regression::new(Line, LeastSquares)), data, [T::zero(); 2])
    };
    assert_solved(&solve([1.0, 1.0, 1.0, 0.0]).unwrap(), [0.05, 0.95], 0.1);
    assert_eq!(solve([1.0, -1.0, 1.0, 0.0]).err(), Some(Error::BadWeight { index: 1 }));
    let (one, minus) = (T::one(), -T::one());
    assert_eq!((Weighted(one, one + one), None::<T>, one).weight(), Some(T::zero()));
    assert!((Weighted(one, minus), Weighted(one, minus)).weight().unwrap().is_nan());
}

/// Least squares on all nine readings gives (1.123, 1.2), with errors (0.208, 0.161).
fn a_robust_fold_pools_its_noise<T: Float>() {
    let (mut prior, mut last) = (Prior::flat(), None);
    for block in [[1.0, 2.01, 3.0], [1.5, 2.1, 4.0], [0.9, 2.8, 3.6]] {
        let (fit, errors) = fold::<T>(Regression::new(Line, Huber), prior, &counted(&block)).unwrap();
        (prior, last) = (Prior::from_fit(&fit).unwrap(), errors);
    }
    assert_close(&prior.centre(), &[1.123, 1.2], 0.04);
    assert_close(&last.unwrap(), &[0.208, 0.161], 0.03);
}

fn an_exact_first_block_freezes_nothing<T: Float>() {
    let later: Vec<_> = four::<T>().into_iter().cycle().take(40).collect();
    for first in [counted::<T>(&[1.3, 2.6]), counted(&[1.3, 2.6, 3.9, 5.2])] {
        let all = first.iter().chain(&later).map(|&(x, y)| (widen(x), widen(y), 1.0));
        let plain = fold(Regression::new(Line, LeastSquares), Prior::flat(), &first).unwrap().0;
        let robust = fold(Regression::new(Line, Tukey), Prior::flat(), &first).unwrap().0;
        for prior in [plain, robust].map(|fit| Prior::from_fit(&fit).unwrap()) {
            assert_eq!((prior.noise(), prior.information()), (None, None));
            let known = fold(Regression::new(Line, KnownNoise(T::of(0.1))), prior, &four());
            assert_eq!(known.err(), Some(Error::NoiseRequired));
            assert_eq!(prior.normal(0, T::one(), T::one()), Err(Error::NoiseRequired));
            let line = weighted_line(all.clone()).0;
            assert_solved(&fold(Regression::new(Line, LeastSquares), prior, &later).unwrap().0, line, 0.1);
            let (fit, errors) = fold(Regression::new(Line, Tukey), prior, &later).unwrap();
            assert_close(&fit.estimate(), &line, 0.05);
            assert!(errors.unwrap().iter().all(|&error| error > T::of(0.01)));
        }
    }
}

fn ties_are_named<T: Float>() {
    for codes in
        [&[512.0, 512.0, 512.0, 512.0, 513.0][..], &[7.0, 6.0, 7.0, 7.0, 8.0, 7.0, 7.0, 7.0, 8.0, 7.0]]
    {
        let data: Vec<_> = codes.iter().map(|&code| (T::zero(), T::of(code))).collect();
        let problem = free(Regression::new(Line, Huber)).fix(1, T::zero());
        let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
        for kind in [Information, Observed] {
            assert_eq!(
                Inference::new(&problem, &data, &fit).covariance(kind).err(),
                Some(InferenceError::Ties)
            );
        }
        assert_eq!(Prior::from_fit(&fit).unwrap().noise(), None);
    }
}

/// a + b·x + c·x² + d·sin(ωx + φ).
struct Wave;

impl Curve<6> for Wave {
    fn curve<T: Real>(&self, [a, b, c, d, omega, phase]: [T; 6]) -> impl Fn([T; 1]) -> T {
        move |[x]| a + b * x + c * x * x + d * (omega * x + phase).sin()
    }
}

fn fixed_parameters_cost_no_freedom<T: Float>() {
    let data = counted::<T>(&[1.1, 1.9, 3.2, 3.9, 5.1, 5.8, 7.1, 12.0]);
    let line =
        Solver::<2, 0, T>::new().solve(&free(Regression::new(Line, Tukey)), &data, [T::zero(); 2]).unwrap();
    let problem = Problem::new(Regression::new(Wave, Tukey), Unconstrained);
    let problem = (2..6).fold(problem, |problem, j| problem.fix(j, T::zero()));
    let wave = Solver::<6, 0, T>::new().solve(&problem, &data, [T::zero(); 6]).unwrap();
    assert_close(&[line.estimate()[1]], &[0.99], 0.005);
    assert_close(&wave.estimate().as_slice()[..2], line.estimate().map(widen).as_slice(), 0.003);
    assert_close(&[wave.robust_scale().unwrap() / line.robust_scale().unwrap()], &[1.0], 0.06);
}

/// The end is least squares with the weights 0.8^age.
fn a_steady_input_folds_with_forgetting<T: Float>() {
    let steady = std::iter::repeat_n([(3.0, 4.3), (3.0, 4.1)], 220);
    let (mut prior, mut last, mut passes) = (Prior::flat(), None, 0.0);
    for block in [[(0.0, 1.0), (1.0, 2.0)]].into_iter().chain(steady).chain([[(0.0, 1.1), (10.0, 10.8)]]) {
        let (fit, errors) = fold::<T>(Regression::new(Line, LeastSquares), prior, &points(&block)).unwrap();
        prior = Prior::from_fit(&fit).unwrap_or_else(|_| panic!("{fit:?}")).forget(T::of(0.8)).unwrap();
        (last, passes) = (errors, passes + widen(fit.passes()));
    }
    assert!(passes < 20.0 * 222.0, "{passes} passes");
    assert_close(&prior.centre(), &[1.28865, 0.95922], 1e-3);
    assert_close(&last.unwrap(), &[0.0707, 0.0171], 1e-4);
}

/// This factor times (a − b)².
struct Gap(f64);

impl Function<2> for Gap {
    fn value<T: Real>(&self, [a, b]: [T; 2]) -> T {
        (a - b).powi(2) * self.0
    }
}

/// With a = b the line is a·(1 + x), whose error is 1/√Σ(1 + x)².
fn a_penalty_across_a_constraint_changes_no_error<T: Float>() {
    for factor in [-100.0, -3.0, 100.0] {
        let equal = Linear::new([narrow::<T, 2>([1.0, -1.0])], [T::zero()]);
        let problem = Problem::new(Regression::new(Line, KnownNoise(T::one())), equal);
        let (problem, data) = (problem.with_prior(Penalty(Gap(factor))), four::<T>());
        let fit = Solver::<2, 1, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
        assert_solved(&fit, [30.1 / 30.0; 2], 0.2);
        assert_close(&errors(&problem, &data, &fit, Information), &[0.182574; 2], 2e-4);
    }
}

fn a_profile_with_estimated_noise_is_students<T: Float>() {
    let (problem, data) = (free(Regression::new(Line, LeastSquares)), four::<T>());
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
    let interval = Inference::new(&problem, &data, &fit).profile_interval(1, T::of(0.95)).unwrap();
    assert_close(&[interval.lower, interval.upper], &[0.628488, 1.311512], by_precision::<T>(1e-3, 1e-4));
}

/// As the amplitude grows the wave becomes a parabola, which fits well enough.
fn a_profile_that_levels_off_stays_open<T: Float>() {
    let problem = Problem::new(Regression::new(Wave, LeastSquares), Unconstrained);
    let problem = problem.fix(1, T::zero()).fix(2, T::zero());
    let data = counted::<T>(&[19.0, 12.0, 8.0, 5.0, 5.0, 12.0, 19.0]);
    let fit =
        Solver::<6, 0, T>::new().solve(&problem, &data, narrow([20.0, 0.0, 0.0, 16.0, 0.5, 3.0])).unwrap();
    let outcome = Inference::new(&problem, &data, &fit).profile_interval(3, T::of(0.95));
    match outcome {
        Ok(interval) => {
            assert!((widen(interval.lower) - 5.9106).abs() < 0.01 && interval.upper.is_infinite())
        }
        Err(refusal) => assert!(matches!(refusal, InferenceError::ProfileFailed(_))),
    }
}

fn a_given_scale_is_the_same_however_the_passes_run<T: Float>() {
    let (problem, data) = (free(Regression::new(Line, Cauchy.scale(T::of(0.2)))), four::<T>());
    let (level, start) =
        (free(Regression::new(Line, Cauchy.scale(T::of(0.2)))).fix(1, T::one()), [T::one(); 2]);
    let restricted = Solver::<2, 0, T>::new().solve(&level, &data, start).unwrap();
    let [by_solve, by_tell] =
        [Solver::new().solve(&problem, &data, start), merged(&problem, &data, start, 2)]
            .map(|relaxed| likelihood_ratio_test(&restricted, &relaxed.unwrap()).unwrap().statistic);
    assert_close(&[by_tell], &[widen(by_solve)], 0.01);
}
