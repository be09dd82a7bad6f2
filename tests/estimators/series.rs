//! Models with state.

use crate::models::*;
use crate::support::*;
use mlesol::constraints::{Linear, NonNegative};
use mlesol::inference::CovarianceKind::{Information, Observed};
use mlesol::models::LeastSquares;
use mlesol::residuals::Tukey;
use mlesol::series::{LogDensity, Recursion, Series};
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(
    an_autoregression_equals_its_lagged_regression,
    a_simulation_equals_its_closed_form,
    a_filter_predicts_over_a_gap,
    a_long_series_is_never_subsampled,
    an_inequality_binds_in_slices,
    sums_out_of_order_are_refused,
);

/// y = a + b·(the last y) + noise, where the y before the first is 0.
#[derive(Clone)]
pub struct Autoregression;

impl Recursion<2, 1> for Autoregression {
    fn initial<T: Real>(&self, _: [T; 2]) -> [T; 1] {
        [T::zero()]
    }

    fn step<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 1], [T; 1]) -> ([T; 1], [T; 1]) {
        move |[last], [y]| ([y], [y - a - b * last])
    }
}

pub fn autoregression<T: Float>(random: &mut Random, n: usize, slope: f64) -> Vec<T> {
    let next = |last: &f64| Some(1.0 + slope * last + random.normal());
    std::iter::successors(Some(0.0), next).skip(1).take(n).map(T::of).collect()
}

/// The line through each reading against the last, and its standard errors.
fn lagged_line<T: Float>(data: &[T]) -> ([f64; 2], [f64; 2]) {
    let pairs = || {
        [0.0].into_iter().chain(data.iter().copied().map(widen)).zip(data).map(|(x, &y)| (x, widen(y), 1.0))
    };
    let ([a, b], variances) = weighted_line(pairs());
    let noise = pairs().map(|(x, y, _)| (y - a - b * x).powi(2)).sum::<f64>() / (data.len() - 2) as f64;
    ([a, b], variances.map(|variance| (noise * variance).sqrt()))
}

fn an_autoregression_equals_its_lagged_regression<T: Float>() {
    let (problem, data) =
        (free(Series::new(Autoregression, LeastSquares)), autoregression::<T>(&mut Random(1), 700, 0.7));
    let (fit, (line, expected)) =
        (Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap(), lagged_line(&data));
    assert_solved(&fit, line, 0.1);
    for kind in [Information, Observed] {
        assert_close(&errors(&problem, &data, &fit, kind), &expected, 1e-4);
    }
    for budget in [1, 3, 64, 699] {
        assert_same_bits(&sliced(&problem, &data, [T::zero(); 2], budget).unwrap(), &fit);
    }
}

/// A level that starts at `height` and falls by exp(−rate/10) a step, so that the state carries both derivatives.
struct Falling;

impl Recursion<2, 1> for Falling {
    fn initial<T: Real>(&self, [height, _]: [T; 2]) -> [T; 1] {
        [height]
    }

    fn step<T: Real>(&self, [_, rate]: [T; 2]) -> impl Fn([T; 1], [T; 1]) -> ([T; 1], [T; 1]) {
        let fall = (rate * -0.1).exp();
        move |[level], [y]| ([level * fall], [y - level])
    }
}

fn a_simulation_equals_its_closed_form<T: Float>() {
    let (mut random, start, mut solver) = (Random(2), narrow([3.0, 0.5]), Solver::<2, 0, T>::new());
    let mut reading =
        |i: i32| 5.0 * (-0.1 * f64::from(i)).exp() + 0.05 * (random.normal() + glitch(&mut random, 0.1));
    let data: Vec<Option<T>> = (0..60).map(|i| (i % 7 != 3).then(|| T::of(reading(i)))).collect();
    let pairs: Vec<_> = (0..60).filter_map(|i| Some((T::of(0.1 * i as f64), data[i]?))).collect();
    let curve = free(Regression::new(Decay, Tukey));
    let closed = solver.solve(&curve, &pairs, start).unwrap();
    let problem = free(Series::new(Falling, Tukey));
    let fit = solver.solve(&problem, &data, start).unwrap();
    assert_solved(&fit, closed.estimate().map(widen).into(), 0.05);
    assert_close(
        &errors(&problem, &data, &fit, Information),
        &errors(&curve, &pairs, &closed, Information).map(widen),
        1e-4,
    );
    assert_eq!(widen(fit.sample_size()), pairs.len() as f64);
    assert_eq!(problem.robust_weights(&fit, &data).nth(3), Some(T::zero()));
    assert_same_bits(&sliced(&problem, &data, start, 4).unwrap(), &fit);
}

/// A random walk from 0, seen exactly, with a drift and a variance for each step. The state is the prediction and its age.
struct Walk;

impl Recursion<2, 2> for Walk {
    fn initial<T: Real>(&self, [drift, _]: [T; 2]) -> [T; 2] {
        [drift, T::one()]
    }

    fn step<T: Real>(&self, [drift, variance]: [T; 2]) -> impl Fn([T; 2], [T; 1]) -> ([T; 2], [T; 1]) {
        move |[mean, age], [y]| ([y + drift, T::one()], [densities::normal(y, mean, (variance * age).sqrt())])
    }

    fn skip<T: Real>(&self, [drift, _]: [T; 2]) -> impl Fn([T; 2], [T; 1]) -> [T; 2] {
        move |[mean, age], _| [mean + drift, age + 1.0]
    }
}

fn a_filter_predicts_over_a_gap<T: Float>() {
    let mut data = [Some(1.0), None, None, Some(7.0), Some(6.0), None, Some(7.0)].map(|y| y.map(T::of));
    let (problem, mut solver) =
        (free(Series::new(Walk, LogDensity)).at_least(1, T::of(1e-3)), Solver::<2, 0, T>::new());
    // The drift is 7/7, and the rises of 1, 6, −1 and 1 take 1, 3, 1 and 2 steps.
    let variance = (0.0 + 9.0 / 3.0 + 4.0 + 1.0 / 2.0) / 4.0;
    assert_solved(&solver.solve(&problem, &data, narrow([0.0, 1.0])).unwrap(), [1.0, variance], 1.3);
    // This model has no way to skip, so the gap spoils its state.
    let unprepared = free(Series::new(Autoregression, LeastSquares));
    assert_eq!(
        solver.solve(&unprepared, &data, [T::one(); 2]).err(),
        Some(Error::NanObservation { index: 1 })
    );
    data[4] = Some(T::nan());
    assert_eq!(solver.solve(&problem, &data, [T::one(); 2]).err(), Some(Error::NanObservation { index: 4 }));
}

fn a_long_series_is_never_subsampled<T: Float>() {
    let (problem, data) =
        (free(Series::new(Autoregression, LeastSquares)), autoregression::<T>(&mut Random(3), 20_000, 0.7));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, [T::zero(); 2]).unwrap();
    assert_solved(&fit, lagged_line(&data).0, 0.02);
    assert_eq!(fit.passes().fract(), T::zero());
}

/// With a + b ≤ 1 binding, y − 1 = b·(last − 1) is a line through the origin.
fn an_inequality_binds_in_slices<T: Float>() {
    let data = autoregression::<T>(&mut Random(5), 200, 0.7);
    let pairs =
        || [0.0].into_iter().chain(data.iter().copied().map(widen)).zip(data.iter().copied().map(widen));
    let b = pairs().map(|(x, y)| (x - 1.0) * (y - 1.0)).sum::<f64>()
        / pairs().map(|(x, _)| (x - 1.0).powi(2)).sum::<f64>();
    for (limit, line, binds) in [(1.0, [1.0 - b, b], true), (5.0, lagged_line(&data).0, false)] {
        let within = NonNegative(Linear::new([[-T::one(); 2]], [T::of(-limit)]));
        let problem = Problem::new(Series::new(Autoregression, LeastSquares), within);
        let fit = sliced(&problem, &data, [T::zero(); 2], 16).unwrap();
        assert_solved(&fit, line, 0.2);
        assert_eq!((fit.active_constraints(), fit.multipliers()[0] < T::zero()), ([binds], binds));
        assert_same_bits(&Solver::new().solve(&problem, &data, [T::zero(); 2]).unwrap(), &fit);
    }
}

fn sums_out_of_order_are_refused<T: Float>() {
    let (problem, data) =
        (free(Series::new(Autoregression, LeastSquares)), autoregression::<T>(&mut Random(4), 40, 0.7));
    let start = [T::zero(); 2];
    assert_eq!(merged(&problem, &data, start, 20).err(), Some(Error::OutOfOrder));
    assert_solved(&merged(&problem, &data, start, 40).unwrap(), lagged_line(&data).0, 0.4);
    // Two sliced fits take turns. They need a series each.
    for (second, outcome) in [(&problem, Err(Error::OutOfOrder)), (&problem.clone(), Ok(Status::Converged))] {
        let mut solvers = [Solver::<2, 0, T>::new(), Solver::new()];
        let [a, b] = &mut solvers;
        let mut runs =
            [a.start(&problem, &data[..20], start).unwrap(), b.start(second, &data[20..], start).unwrap()];
        let last =
            (0..500).map(|_| runs.each_mut().map(|run| run.step(8))).find(|[a, _]| *a != Ok(Status::Running));
        assert_eq!(last.unwrap()[0], outcome);
    }
}
