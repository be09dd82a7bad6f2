//! Priors, penalties, and fits that are folded into priors.

use crate::models::*;
use crate::support::*;
use mlesol::constraints::UnitNorm;
use mlesol::inference::CovarianceKind::{Information, Observed};
use mlesol::models::LeastSquares;
use mlesol::priors::{ExpectedCount, Penalty, Prior};
use mlesol::residuals::KnownNoise;
use mlesol::*;
use std::f64::consts::TAU;
use workloads::random::Random;

in_both_precisions!(
    a_normal_prior_gives_the_posterior,
    a_prior_stands_in_for_all_the_data,
    unknown_noise_is_profiled_out,
    a_penalty_adds_its_hessian,
    an_extended_likelihood_has_poisson_errors,
    folding_least_squares_equals_the_batch_fit,
    forgetting_equals_recursive_least_squares,
    folding_under_a_constraint_equals_the_batch_fit,
    folding_a_curve_comes_near_the_batch_fit,
    bad_priors_are_named,
);

fn normal<T: Float>(prior: Prior<2, T>, parameter: usize, mean: f64, sigma: f64) -> Prior<2, T> {
    prior.normal(parameter, T::of(mean), T::of(sigma)).unwrap()
}

/// Four readings of the intercept alone.
fn readings<T: Float>() -> Vec<(T, T)> {
    [0.3, 1.1, 1.9, 0.7].map(|y| (T::zero(), T::of(y))).into()
}

fn a_normal_prior_gives_the_posterior<T: Float>() {
    let prior = normal::<T>(normal(Prior::flat(), 0, 0.0, 0.1), 1, 5.0, 2.0);
    let (problem, data) =
        (free(Regression::new(Line, KnownNoise(T::one()))).with_prior(prior), readings::<T>());
    let (start, mean) = ([T::one(); 2], 4.0 / 104.0);
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, start).unwrap();
    assert_solved(&fit, [mean, 5.0], 0.1);
    for kind in [Information, Observed] {
        assert_close(&errors(&problem, &data, &fit, kind), &[0.098058, 2.0], 1e-4);
    }
    let square: f64 = readings::<f64>().iter().map(|(_, y)| (y - mean).powi(2)).sum();
    assert_close(&[fit.log_likelihood(), fit.sample_size()], &[-0.5 * square - 2.0 * TAU.ln(), 4.0], 1e-2);
    assert_same_bits(&sliced(&problem, &data, start, 1).unwrap(), &fit);
    assert_solved(&merged(&problem, &data, start, 1).unwrap(), [mean, 5.0], 0.1);
}

fn a_prior_stands_in_for_all_the_data<T: Float>() {
    let prior =
        Prior::from_information(narrow::<T, 2>([1.0, -2.0]), [[2.0, 1.0], [1.0, 1.0]].map(narrow)).unwrap();
    let (problem, none) = (free(Regression::new(Line, LeastSquares)), Vec::<(T, T)>::new());
    let mut solver = Solver::<2, 0, T>::new();
    let fit = solver.solve(&problem.with_prior(prior), &none, [T::zero(); 2]).unwrap();
    assert_solved(&fit, [1.0, -2.0], 1.0);
    assert_close(&errors(&problem.with_prior(prior), &none, &fit, Information), &[1.0, 2f64.sqrt()], 1e-5);
    assert_eq!((fit.sample_size(), fit.log_likelihood(), fit.residual_rms()), (T::zero(), T::zero(), None));
    let flat = problem.with_prior(Prior::flat());
    assert_eq!(solver.solve(&flat, &none, [T::zero(); 2]).err(), Some(Error::NoObservations));
}

/// The estimate is the posterior mean for the noise that its own residuals give.
fn unknown_noise_is_profiled_out<T: Float>() {
    let prior = normal::<T>(normal(Prior::flat(), 0, 0.0, 0.3), 1, 5.0, 2.0);
    let (problem, mut solver) =
        (free(Regression::new(Line, LeastSquares)).with_prior(prior), Solver::<2, 0, T>::new());
    let variance = |mean: f64| readings::<f64>().iter().map(|(_, y)| (y - mean).powi(2)).sum::<f64>() / 4.0;
    let mean = (0..200).fold(0.0, |mean, _| 4.0 / (4.0 + variance(mean) / 0.09));
    let fit = solver.solve(&problem, &readings::<T>(), narrow([40.0, 0.0])).unwrap();
    assert_solved(&fit, [mean, 5.0], 0.3);
    assert_close(&[fit.residual_rms().unwrap()], &[variance(mean).sqrt()], 5e-3);

    let exact: Vec<_> = (0..10).map(f64::from).map(|x| (T::of(x), T::of(0.1 + 4.0 * x))).collect();
    assert_solved(&solver.solve(&problem, &exact, [T::one(); 2]).unwrap(), [0.1, 4.0], 1e-2);
    assert_eq!(solver.solve(&problem, &exact[1..2], [T::one(); 2]).err(), Some(Error::NoiseRequired));
}

/// A gamma prior with shape 5 and this rate on the second parameter. Its mode is 4/rate, with curvature rate²/4.
struct Gamma(f64);

impl Function<2> for Gamma {
    fn value<T: Real>(&self, [_, b]: [T; 2]) -> T {
        b * self.0 - b.ln() * 4.0
    }
}

fn a_penalty_adds_its_hessian<T: Float>() {
    for rate in [1e-3, 2.0, 1e6] {
        let problem = free(Regression::new(Line, KnownNoise(T::one()))).with_prior(Penalty(Gamma(rate)));
        let data = readings::<T>();
        let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([0.0, 1.0 / rate])).unwrap();
        let [a, b] = errors(&problem, &data, &fit, Information);
        let scaled = [fit.estimate()[0], fit.estimate()[1] * T::of(rate), a, b * T::of(rate)];
        assert!(fit.converged());
        assert_close(&scaled, &[1.0, 4.0, 0.5, 2.0], 2.0 * slack::<T>());
    }
}

/// Events of two kinds, 0 and 1, whose expected numbers are the parameters.
struct Events;

impl Density<2> for Events {
    fn log_density<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1]) -> T {
        move |[kind]| (a + (b - a) * kind).ln()
    }
}

impl Function<2> for Events {
    fn value<T: Real>(&self, [a, b]: [T; 2]) -> T {
        a + b
    }
}

fn an_extended_likelihood_has_poisson_errors<T: Float>() {
    let data: Vec<T> = (0..25).map(|i| T::of(f64::from(i >= 9))).collect();
    let problem = free(Events).with_prior(ExpectedCount(Events));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::one(); 2]).unwrap();
    assert_solved(&fit, [9.0, 16.0], 4.0);
    for kind in [Information, Observed] {
        assert_close(&errors(&problem, &data, &fit, kind), &[3.0, 4.0], 0.02);
    }
}

/// Fits each block in turn, and returns the last fit with its problem's prior.
fn folded<'a, const M: usize, L, C, O, T: Float>(
    problem: Problem<2, L, C, T>,
    blocks: impl Iterator<Item = &'a [O]>,
    start: [f64; 2],
    factor: f64,
) -> (Fit<2, M, T>, [T; 2])
where
    L: Model<2, &'a O, T> + Copy,
    C: Linearize<2, M, T> + Copy,
    O: 'a,
{
    let (mut solver, mut prior, mut start, mut last) = (Solver::new(), Prior::flat(), narrow(start), None);
    for block in blocks {
        let fit = solver.solve(&problem.with_prior(prior), block, start).unwrap();
        last = Some((fit, prior, block));
        prior = Prior::from_fit(&fit).unwrap().forget(T::of(factor)).unwrap();
        start = prior.centre().into();
    }
    let (fit, prior, block) = last.unwrap();
    (fit, errors(&problem.with_prior(prior), block, &fit, Information))
}

fn folding_least_squares_equals_the_batch_fit<T: Float>() {
    let exact = line_readings::<f64>(&mut Random(1), 60, 0.1, 0.0);
    let ([a, b], variances) = weighted_line(exact.iter().map(|&(x, y)| (x, y, 1.0)));
    let noise = exact.iter().map(|(x, y)| (y - a - b * x).powi(2)).sum::<f64>() / 58.0;
    let data = line_readings::<T>(&mut Random(1), 60, 0.1, 0.0);
    // A block of one reading does not identify the line.
    for length in [1, 7] {
        let (fit, errors) =
            folded(free(Regression::new(Line, LeastSquares)), data.chunks(length), [0.0; 2], 1.0);
        assert_solved::<2, 0, T>(&fit, [a, b], 0.03);
        assert_close(
            &errors,
            &variances.map(|variance| (noise * variance).sqrt()),
            by_precision::<T>(2e-4, 1e-7),
        );
    }
}

/// Recursive least squares minimises the sum in which each reading has the weight λ^age.
fn forgetting_equals_recursive_least_squares<T: Float>() {
    let mut random = Random(2);
    let mut reading = |_| [random.normal(), random.normal()];
    let exact: Vec<_> = (0..400).map(&mut reading).map(|[x, noise]| (x, 1.0 + 2.0 * x + noise)).collect();
    let (line, variances) =
        weighted_line(exact.iter().rev().zip(0..).map(|(&(x, y), age)| (x, y, 0.95f64.powi(age))));
    let data: Vec<_> = exact.iter().map(|&(x, y)| (T::of(x), T::of(y))).collect();
    let (fit, errors) =
        folded(free(Regression::new(Line, KnownNoise(T::one()))), data.chunks(1), [0.0; 2], 0.95);
    assert_solved::<2, 0, T>(&fit, line, 0.25);
    assert_close(&errors, &variances.map(f64::sqrt), 1e-4);
}

fn folding_under_a_constraint_equals_the_batch_fit<T: Float>() {
    let mut sum = [0.0; 2];
    for ([x, y], [u, v]) in turn_readings::<f64>(&mut Random(3), 100, 0.3, 0.0) {
        sum = [sum[0] + x * u + y * v, sum[1] + x * v - y * u];
    }
    let data = turn_readings::<T>(&mut Random(3), 100, 0.3, 0.0);
    let problem = Problem::new(Regression::new(Turn, LeastSquares), UnitNorm([0, 1]));
    let (fit, _) = folded::<1, _, _, _, T>(problem, data.chunks(5), [1.0, 0.0], 1.0);
    assert_solved(&fit, sum.map(|part| part / sum[0].hypot(sum[1])), 0.03);
}

fn folding_a_curve_comes_near_the_batch_fit<T: Float>() {
    let (problem, mut farthest) = (free(Regression::new(Decay, LeastSquares)), 0f64);
    for seed in seeds(20) {
        let mut random = Random(seed);
        let reading = |_| {
            let time = random.between(0.0, 3.0);
            (T::of(time), T::of(5.0 * (-time).exp() + 0.1 * random.normal()))
        };
        let data: Vec<_> = (0..1000).map(reading).collect();
        let batch = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([3.0, 0.5])).unwrap();
        let (fit, errors) = folded::<0, _, _, _, T>(problem, data.chunks(20), [3.0, 0.5], 1.0);
        farthest = (0..2).fold(farthest, |most, j| {
            most.max(widen((fit.estimate() - batch.estimate())[j].abs() / errors[j]))
        });
    }
    println!("50 folded blocks end within {farthest:.3} standard errors of the batch fit");
    assert!(farthest < 0.25);
}

fn bad_priors_are_named<T: Float>() {
    let (flat, one) = (Prior::<2, T>::flat(), T::one());
    for (mean, sigma) in [(0.0, 0.0), (0.0, -1.0), (0.0, f64::NAN), (0.0, f64::INFINITY), (f64::NAN, 1.0)] {
        assert_eq!(flat.normal(1, T::of(mean), T::of(sigma)), Err(Error::BadPrior { parameter: 1 }));
    }
    assert_eq!(flat.normal(2, one, one), Err(Error::NoSuchParameter { parameter: 2 }));
    let from = |matrix: [[f64; 2]; 2]| Prior::from_information([one; 2], matrix.map(narrow::<T, 2>)).err();
    for bad in [
        [[1.0, 2.0], [2.0, 1.0]],
        [[1.0, 0.5], [0.0, 1.0]],
        [[0.0, 1.0], [1.0, 9.0]],
        [[1.0, 0.0], [0.0, f64::NAN]],
    ] {
        assert_eq!(from(bad), Some(Error::BadInformation));
    }
    assert_eq!([from([[1.0, 3.0], [3.0, 9.0]]), from([[0.0, 0.0], [0.0, 1.0]])], [None; 2]);
    for bad in [-0.1, 1.1, f64::NAN] {
        assert_eq!(flat.forget(T::of(bad)), Err(Error::BadForgetting));
    }
    let (problem, data) =
        (free(Regression::new(Decay, LeastSquares)), line_readings::<T>(&mut Random(1), 9, 0.1, 0.0));
    let cut_short = Solver::<2, 0, T>::new().max_iterations(0).solve(&problem, &data, [one; 2]).unwrap();
    assert_eq!(Prior::from_fit(&cut_short), Err(Error::UnfinishedFit));
}
