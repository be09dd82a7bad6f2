//! Missing components, burn-in and the index of a step.

use crate::models::*;
use crate::series::{Autoregression, autoregression};
use crate::support::*;
use mlesol::inference::CovarianceKind::Information;
use mlesol::models::LeastSquares;
use mlesol::residuals::{Cauchy, KnownCovariance, VectorCurve};
use mlesol::series::{IndexedRecursion, Series};
use mlesol::*;
use std::f64::consts::TAU;
use workloads::random::Random;

in_both_precisions!(
    a_missing_component_is_left_out,
    a_missing_component_leaves_the_marginal_noise,
    a_lone_component_is_weighed_as_a_scalar,
    a_burn_in_drives_the_state,
    a_step_sees_its_index_and_its_gaps,
);

/// The line at two places.
struct Ends;

impl VectorCurve<2, 2, 2> for Ends {
    fn curves<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 2]) -> [T; 2] {
        move |places| places.map(|x| a + b * x)
    }
}

type Paired<T> = ([T; 2], [Option<T>; 2]);

/// Readings of the line in pairs, with those that are `lost` left out, and the same readings singly.
fn paired<T: Float>(wild: f64, lost: impl Fn(usize) -> bool) -> (Vec<Paired<T>>, Vec<(T, T)>) {
    let single = line_readings::<T>(&mut Random(1), 60, 0.1, wild);
    let pair =
        |i| ([i, i + 1].map(|i: usize| single[i].0), [i, i + 1].map(|i| (!lost(i)).then_some(single[i].1)));
    ((0..60).step_by(2).map(pair).collect(), (0..60).filter(|&i| !lost(i)).map(|i| single[i]).collect())
}

/// The least-squares line through `points`, and its standard errors.
fn plain_line<T: Float>(points: &[(T, T)]) -> ([f64; 2], [f64; 2]) {
    let points = points.iter().map(|&(x, y)| (widen(x), widen(y), 1.0));
    let ([a, b], variances) = weighted_line(points.clone());
    let noise =
        points.clone().map(|(x, y, _)| (y - a - b * x).powi(2)).sum::<f64>() / (points.len() - 2) as f64;
    ([a, b], variances.map(|variance| (noise * variance).sqrt()))
}

fn a_missing_component_is_left_out<T: Float>() {
    let (mut pairs, single) = paired::<T>(0.0, |i| i % 3 == 0 || i == 7);
    let (problem, (line, expected)) = (free(Regression::new(Ends, LeastSquares)), plain_line(&single));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &pairs, [T::zero(); 2]).unwrap();
    assert_solved(&fit, line, 0.05);
    assert_close(&errors(&problem, &pairs, &fit, Information), &expected, 1e-5);
    pairs[4].1[0] = Some(T::nan());
    let spoilt = Solver::<2, 0, T>::new().solve(&problem, &pairs, [T::zero(); 2]);
    assert_eq!(spoilt.err(), Some(Error::NanObservation { index: 4 }));
}

/// With x = 0 and 1, the first reading alone gives a = 1 ± 2, and the second alone a + b = 5 ± 3.
fn a_missing_component_leaves_the_marginal_noise<T: Float>() {
    let problem = free(Regression::new(Ends, KnownCovariance([[4.0, 5.0], [5.0, 9.0]].map(narrow::<T, 2>))));
    let data: Vec<Paired<T>> =
        [[Some(T::one()), None], [None, Some(T::of(5.0))]].map(|y| (narrow([0.0, 1.0]), y)).into();
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
    assert_solved(&fit, [1.0, 4.0], 2.0);
    assert_close(&errors(&problem, &data, &fit, Information), &[2.0, 13f64.sqrt()], 1e-4);
    assert_close(&[fit.log_likelihood()], &[-(6.0 * TAU).ln()], 1e-3);
}

fn a_lone_component_is_weighed_as_a_scalar<T: Float>() {
    let ((pairs, single), mut solver) =
        (paired::<T>(0.1, |i| i % 4 == 0 || i % 4 == 3), Solver::<2, 0, T>::new());
    let (problem, scalar) = (free(Regression::new(Ends, Cauchy)), free(Regression::new(Line, Cauchy)));
    let fit = solver.solve(&problem, &pairs, [T::zero(); 2]).unwrap();
    let twin = solver.solve(&scalar, &single, [T::zero(); 2]).unwrap();
    assert_solved(&fit, twin.estimate().map(widen).into(), 0.05);
    let expected = errors(&scalar, &single, &twin, Information).map(widen);
    assert_close(&errors(&problem, &pairs, &fit, Information), &expected, 1e-4);
}

fn a_burn_in_drives_the_state<T: Float>() {
    let data = autoregression::<T>(&mut Random(1), 30, 0.7);
    let (line, expected) =
        plain_line(&data[4..].windows(2).map(|pair| (pair[0], pair[1])).collect::<Vec<_>>());
    let problem = free(Series::new(Autoregression, LeastSquares).burn_in(5));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
    assert_solved(&fit, line, 0.5);
    assert_close(&errors(&problem, &data, &fit, Information), &expected, 1e-4);
    assert_eq!(fit.sample_size(), T::of(25.0));
    assert_same_bits(&sliced(&problem, &data, [T::zero(); 2], 3).unwrap(), &fit);
}

/// The line at the two places that [`paired`] gives to each index.
struct Clocked;

impl IndexedRecursion<2, 0, 2, 2> for Clocked {
    fn first_state<T: Real>(&self, _: [T; 2]) -> [T; 0] {
        []
    }

    fn step_at<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn(usize, [T; 0], [T; 2]) -> ([T; 0], [T; 2]) {
        move |index, [], y| ([], [0, 1].map(|k| y[k] - a - b * ((2 * index + k) as f64 / 59.0)))
    }
}

fn a_step_sees_its_index_and_its_gaps<T: Float>() {
    let (pairs, single) = paired::<T>(0.0, |i| i % 3 == 0 || i == 7);
    let data: Vec<_> = pairs.iter().map(|pair| pair.1).collect();
    let (problem, (line, expected)) = (free(Series::new(Clocked, LeastSquares)), plain_line(&single));
    let fit = sliced(&problem, &data, [T::zero(); 2], 7).unwrap();
    assert_solved(&fit, line, 0.05);
    assert_close(&errors(&problem, &data, &fit, Information), &expected, 1e-5);
}
