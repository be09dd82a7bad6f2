//! The tracker and the window.

use crate::models::*;
use crate::series::{Autoregression, autoregression};
use crate::support::*;
use mlesol::constraints::UnitNorm;
use mlesol::inference::InferenceError;
use mlesol::models::LeastSquares;
use mlesol::nalgebra::{Matrix2, Vector2};
use mlesol::priors::Prior;
use mlesol::residuals::{Cauchy, Huber, KnownNoise, Tukey};
use mlesol::series::Series;
use mlesol::tracking::{Tracker, Update, Window};
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(
    it_equals_a_kalman_filter,
    a_flat_prior_gives_the_batch_fit,
    a_linear_update_reads_its_block_once,
    it_does_not_wind_up,
    a_steady_input_tells_a_curve_nothing_new,
    it_finds_its_noise_from_single_readings_in_any_units,
    a_stuck_sensor_freezes_nothing,
    it_iterates_a_curve_from_single_readings,
    it_keeps_to_constraints_and_bounds,
    it_rejects_glitches_and_follows_a_jump,
    news_of_an_unknown_direction_is_no_glitch,
    a_bad_block_leaves_the_knowledge_as_it_was,
    slices_and_pushes_change_no_bit,
    its_numbers_survive_a_reset,
    bad_settings_are_named,
    a_window_fits_the_latest_readings_of_a_series,
);

const SIGMA: f64 = 0.1;

type OfLine<L, T> = Tracker<2, 0, 8, L, Unconstrained, (T, T), T>;

fn tracker<L, T: Float>(model: L, error: f64) -> OfLine<L, T> {
    Tracker::new(Solver::new(), free(model), [T::zero(); 2], [T::of(error); 2])
}

fn known<T: Float>() -> Regression<Line, KnownNoise<T>> {
    Regression::new(Line, KnownNoise(T::of(SIGMA)))
}

/// So many readings of `line`, with x between these ends.
fn block<T: Float>(
    random: &mut Random,
    length: usize,
    [a, b]: [f64; 2],
    [low, high]: [f64; 2],
) -> Vec<(T, T)> {
    let reading = |_| {
        let x = T::of(random.between(low, high));
        (x, T::of(a + b * widen(x) + SIGMA * random.normal()))
    };
    (0..length).map(reading).collect()
}

fn feed<const M: usize, L: Model<2, O, T>, C: Linearize<2, M, T>, O: Copy, T: Float>(
    tracker: &mut Tracker<2, M, 8, L, C, O, T>,
    block: &[O],
) -> Update {
    block.iter().for_each(|&reading| assert!(tracker.push(reading)));
    tracker.flush();
    tracker.update()
}

fn errors_of<L: Model<2, (T, T), T>, T: Float>(tracker: &OfLine<L, T>) -> [f64; 2] {
    tracker.covariance().unwrap().standard_errors().map(widen).into()
}

/// Asserts that the truth is within four errors, and that those are below `most`.
#[track_caller]
fn assert_honest<L: Model<2, (T, T), T>, T: Float>(tracker: &OfLine<L, T>, truth: [f64; 2], most: f64) {
    let (estimate, errors) = (tracker.estimate().map(widen), errors_of(tracker));
    let honest = (0..2).all(|j| (estimate[j] - truth[j]).abs() < 4.0 * errors[j] && errors[j] < most);
    assert!(honest, "{estimate:?} ± {errors:?} for {truth:?}");
}

/// With no drift, the filter is recursive least squares.
fn it_equals_a_kalman_filter<T: Float>() {
    for (length, drift, linear) in [(1, 0.0, true), (8, 0.0, false), (1, 1e-3, false), (3, 1e-3, true)] {
        let plain = tracker(known::<T>(), 2.0).drift(narrow([drift, 0.1 * drift]));
        let (mut tracker, mut random) = (if linear { plain.linear() } else { plain }, Random(1));
        let (mut mean, mut covariance) = (Vector2::zeros(), Matrix2::identity() * 4.0);
        for _ in 0..200 {
            let block = block::<T>(&mut random, length, [1.0, 2.0], [0.0, 3.0]);
            assert_eq!(feed(&mut tracker, &block), Update::Done);
            for (x, y) in block {
                let row = Vector2::new(1.0, widen(x));
                let gain = covariance * row / (SIGMA * SIGMA + row.dot(&(covariance * row)));
                (mean, covariance) = (
                    mean + gain * (widen(y) - row.dot(&mean)),
                    covariance - gain * row.transpose() * covariance,
                );
            }
            assert_close(&tracker.estimate(), mean.as_slice(), by_precision::<T>(2e-5, 1e-11));
            let tolerance = by_precision::<T>(1e-4, 1e-10) * covariance.norm();
            assert_close(&tracker.covariance().unwrap().matrix(), covariance.as_slice(), tolerance);
            covariance += Matrix2::new(drift, 0.0, 0.0, 0.1 * drift);
        }
    }
}

fn a_flat_prior_gives_the_batch_fit<T: Float>() {
    let data = block::<T>(&mut Random(2), 48, [1000.0, 2.0], [0.0, 3.0]);
    let points = data.iter().map(|&(x, y)| (widen(x), widen(y), 1.0));
    let ([a, b], variances) = weighted_line(points.clone());
    let noise = points.map(|(x, y, _)| (y - a - b * x).powi(2)).sum::<f64>() / 46.0;
    for (length, linear) in [(1, true), (8, true), (1, false), (8, false)] {
        let plain = tracker::<_, T>(Regression::new(Line, LeastSquares), f64::INFINITY);
        let mut tracker = if linear { plain.linear() } else { plain };
        assert!(matches!(tracker.covariance(), Err(InferenceError::NotIdentified { .. })));
        for (index, block) in data.chunks(length).enumerate() {
            assert_eq!(feed(&mut tracker, block), Update::Done);
            assert_eq!(
                tracker.covariance().err(),
                (length == 1 && index < 2).then_some(InferenceError::NoResiduals)
            );
        }
        assert_close(&tracker.estimate(), &[a, b], by_precision::<T>(3e-4, 1e-10));
        let (sigma, freedom) = tracker.noise().unwrap();
        assert_close(&[sigma, freedom], &[noise.sqrt(), 46.0], by_precision::<T>(1e-4, 1e-10));
        assert_close(
            &errors_of(&tracker),
            &variances.map(|variance| (noise * variance).sqrt()),
            by_precision::<T>(1e-4, 1e-10),
        );
    }
}

fn a_linear_update_reads_its_block_once<T: Float>() {
    let (calls, mut random) = (std::cell::Cell::new(0), Random(3));
    let model = ByHand::new(|&[a, b]: &[T; 2], &(x, y): &(T, T)| {
        calls.set(calls.get() + 1);
        Term::residual(y - a - b * x, [T::one(), x])
    });
    let mut tracker = tracker(model, 10.0).forgetting(T::of(0.9)).linear();
    for index in 0..50 {
        assert_eq!(feed(&mut tracker, &block(&mut random, 8, [1.0, 2.0], [0.0, 3.0])), Update::Done);
        assert!(calls.replace(0) == 8 || index == 0);
    }
}

/// The prior has a billionth of the information that the readings give, which is beyond what `f32` can sum.
fn it_does_not_wind_up<T: Float>() {
    fn check<L: Model<2, (T, T), T>, T: Float>(tracker: OfLine<L, T>, blocks: u64, excited_first: bool) {
        let (mut tracker, mut random) = (tracker.forgetting(T::of(0.98)), Random(4));
        for _ in 0..if excited_first { 100 } else { 0 } {
            feed(&mut tracker, &block(&mut random, 8, [1.0, 2.0], [0.0, 6.0]));
        }
        let steady: Vec<_> = (0..997).map(|_| block(&mut random, 8, [1.0, 2.0], [3.3, 3.3])).collect();
        for block in steady.iter().cycle().take(blocks as usize) {
            assert!(feed(&mut tracker, block).succeeded(), "{}", tracker.status());
        }
        let [a, b] = tracker.estimate().map(widen).into();
        assert!((a + 3.3 * b - 7.6).abs() < 0.03 && (!excited_first || (b - 2.0).abs() < 0.1), "{a} + {b}x");
        // Only the prior informs the direction (3.3, −1).
        assert_close(&errors_of(&tracker), &[3.3, 1.0].map(|part| 10.0 * part / 3.3f64.hypot(1.0)), 0.01);
        for _ in 0..3 {
            assert!(feed(&mut tracker, &block(&mut random, 8, [4.3, 1.0], [0.0, 6.0])).succeeded());
        }
        assert_honest(&tracker, [4.3, 1.0], 0.08);
    }
    let long = by_precision::<T>(1e6, 1e4) as u64;
    check::<_, T>(tracker(Regression::new(Line, LeastSquares), 10.0).linear(), long, true);
    for excited_first in [true, false] {
        check::<_, T>(tracker(known::<T>(), 10.0), seeds(1500).end, excited_first);
        check::<_, T>(tracker(Regression::new(Line, Huber), 10.0), seeds(1500).end, excited_first);
    }
}

/// If each block were linearised at its own estimate, these would seem to be readings at many times, and the estimate would
/// slide away with small errors.
fn a_steady_input_tells_a_curve_nothing_new<T: Float>() {
    fn check<L: Model<2, (T, T), T>, T: Float>(model: L) {
        let tracker = Tracker::new(Solver::new(), free(model), narrow([4.0, 0.7]), narrow([2.0, 0.5]));
        let (mut tracker, mut random) = (tracker.forgetting(T::of(0.98)), Random(11));
        for (blocks, [first, last], most) in
            [(50, [0.0, 3.0], 0.1), (seeds(3000).end, [1.0, 1.0], 2.0), (5, [0.0, 3.0], 0.1)]
        {
            for _ in 0..blocks {
                let reading = |_| {
                    let time = random.between(first, last);
                    (T::of(time), T::of(5.0 * (-time).exp() + SIGMA * random.normal()))
                };
                assert!(feed(&mut tracker, &(0..8).map(reading).collect::<Vec<_>>()).succeeded());
            }
            assert_honest(&tracker, [5.0, 1.0], most);
            assert!(errors_of(&tracker)[0] > 0.1 * most);
        }
    }
    check::<_, T>(Regression::new(Decay, LeastSquares));
    check::<_, T>(Regression::new(Decay, Tukey));
}

/// The first prior is a hundred thousand times wider than the noise.
fn it_finds_its_noise_from_single_readings_in_any_units<T: Float>() {
    for (seed, unit) in seeds(3).flat_map(|seed| [1e-9, 1.0, 1e7].map(|unit| (seed, unit))) {
        let (problem, mut random) = (free(Regression::new(Line, Tukey)), Random(seed));
        let mut tracker =
            Tracker::new(Solver::new(), problem, narrow([4e3 * unit, -1e4 * unit]), [T::of(1e4 * unit); 2]);
        for (x, y) in block::<T>(&mut random, 60, [1.0, 2.0], [0.0, 3.0]) {
            assert!(feed(&mut tracker, &[(x, y * T::of(unit))]).succeeded(), "{}", tracker.status());
        }
        assert_honest::<_, T>(&tracker, [unit, 2.0 * unit], 0.05 * unit);
    }
}

fn a_stuck_sensor_freezes_nothing<T: Float>() {
    fn check<L: Model<2, (T, T), T>, T: Float>(model: L, level: f64) {
        let (mut tracker, mut random) = (tracker(model, 1e4).forgetting(T::of(0.95)), Random(10));
        for _ in 0..100 {
            assert_eq!(feed(&mut tracker, &[(T::zero(), T::of(level)); 8]), Update::Done);
        }
        for _ in 0..60 {
            assert!(feed(&mut tracker, &block(&mut random, 8, [level, 2.0], [0.0, 3.0])).succeeded());
        }
        assert_honest(&tracker, [level, 2.0], 0.03);
        // The estimate has about 80 degrees of freedom or more, so its error is under a tenth of it.
        assert_close(&[tracker.noise().unwrap().0], &[SIGMA], 0.4 * SIGMA);
    }
    for level in [0.0, 512.0] {
        check::<_, T>(Regression::new(Line, LeastSquares), level);
        check::<_, T>(Regression::new(Line, Tukey), level);
    }
}

fn it_iterates_a_curve_from_single_readings<T: Float>() {
    for (seed, length) in seeds(8).flat_map(|seed| [(seed, 1), (seed, 8)]) {
        let (problem, mut random) = (free(Regression::new(Decay, LeastSquares)), Random(seed));
        let mut tracker = Tracker::new(Solver::new(), problem, narrow([4.0, 0.7]), narrow([2.0, 0.5]))
            .forgetting(T::of(0.98));
        for _ in 0..200 {
            let reading = |_| {
                let time = random.between(0.0, 3.0);
                (T::of(time), T::of(5.0 * (-time).exp() + SIGMA * random.normal()))
            };
            assert_eq!(
                feed(&mut tracker, &(0..length).map(reading).collect::<Vec<_>>()),
                Update::Done,
                "seed {seed}"
            );
        }
        assert_honest::<_, T>(&tracker, [5.0, 1.0], 0.1);
    }
}

fn it_keeps_to_constraints_and_bounds<T: Float>() {
    let problem = Problem::new(Regression::new(Turn, LeastSquares), UnitNorm([0, 1]));
    let mut turn = Tracker::new(Solver::<2, 1, T>::new(), problem, narrow([1.0, 0.0]), [T::infinity(); 2]);
    let (data, mut sum) = (turn_readings::<T>(&mut Random(3), 100, 0.1, 0.0), [0.0; 2]);
    for block in data.chunks(5) {
        assert_eq!(feed(&mut turn, block), Update::Done);
        for ([x, y], [u, v]) in block.iter().map(|(x, y)| (x.map(widen), y.map(widen))) {
            sum = [sum[0] + x * u + y * v, sum[1] + x * v - y * u];
        }
        assert_close(&turn.estimate(), &sum.map(|part| part / sum[0].hypot(sum[1])), 0.05 * slack::<T>());
    }
    // The angle has the error σ/√n, along the tangent.
    let error = widen(turn.noise().unwrap().0) / 10.0;
    let [c, s] = turn.estimate().map(widen).into();
    assert_close(&turn.covariance().unwrap().standard_errors(), &[s * error, c * error], 1e-5);

    let data = block::<T>(&mut Random(4), 40, [1.0, 2.0], [0.0, 3.0]);
    let level = data.iter().map(|&(x, y)| widen(y) - 1.5 * widen(x)).sum::<f64>() / 40.0;
    for problem in [free(known::<T>()).at_most(1, T::of(1.5)), free(known::<T>()).fix(1, T::of(1.5))] {
        let mut line = Tracker::new(Solver::new(), problem, [T::zero(); 2], [T::infinity(); 2]).linear();
        for block in data.chunks(4) {
            assert!(feed(&mut line, block).succeeded() && line.estimate()[1] <= T::of(1.5));
        }
        assert_close(&line.estimate(), &[level, 1.5], 0.02 * slack::<T>());
    }
}

fn it_rejects_glitches_and_follows_a_jump<T: Float>() {
    fn check<L: Model<2, (T, T), T>, T: Float>(model: L, length: usize) {
        let (mut tracker, mut random) =
            (tracker(model, 100.0).forgetting(T::of(1.0 - length as f64 / 200.0)), Random(5));
        for index in 0..800 / length {
            let mut block = block::<T>(&mut random, length, [1.0, 2.0], [0.0, 3.0]);
            block.iter_mut().filter(|_| index > 20).for_each(|(_, y)| *y += T::of(glitch(&mut random, 0.1)));
            assert!(feed(&mut tracker, &block).succeeded(), "{}", tracker.status());
        }
        for wild in [32767.0, 1e30] {
            assert_eq!(feed(&mut tracker, &vec![(T::one(), T::of(wild)); length]), Update::Wild);
            assert_honest(&tracker, [1.0, 2.0], 0.03);
        }
        for _ in 0..4000 / length {
            feed(&mut tracker, &block(&mut random, length, [11.0, 2.0], [0.0, 3.0]));
        }
        assert_honest(&tracker, [11.0, 2.0], 0.03);
    }
    for length in [1, 8] {
        check::<_, T>(Regression::new(Line, Huber), length);
        check::<_, T>(Regression::new(Line, Tukey), length);
        check::<_, T>(Regression::new(Line, Tukey.scale(T::of(SIGMA))), length);
    }
}

/// The first reading at a new x is 200 σ from the line so far, and well within what the prior allows.
fn news_of_an_unknown_direction_is_no_glitch<T: Float>() {
    fn check<L: Model<2, (T, T), T>, T: Float>(model: L) {
        let (mut tracker, mut random) = (tracker(model, 10.0), Random(6));
        for x in [0.0; 100].into_iter().chain([2.0]) {
            feed(&mut tracker, &block(&mut random, 1, [1.0, 10.0], [x, x]));
        }
        assert_honest(&tracker, [1.0, 10.0], 0.1);
    }
    check::<_, T>(Regression::new(Line, Cauchy));
    check::<_, T>(Regression::new(Line, Tukey));
    check::<_, T>(Regression::new(Line, Tukey.scale(T::of(SIGMA))));
}

fn a_bad_block_leaves_the_knowledge_as_it_was<T: Float>() {
    for linear in [false, true] {
        let plain = tracker::<_, T>(Regression::new(Line, LeastSquares), 10.0).forgetting(T::of(0.9));
        let (mut tracker, mut random) = (if linear { plain.linear() } else { plain }, Random(7));
        for bad in [f64::NAN, f64::INFINITY, f64::NAN] {
            let (before, mut spoilt) =
                (Vec::from_iter(tracker.numbers()), block(&mut random, 8, [1.0, 2.0], [0.0, 3.0]));
            spoilt[5].1 = T::of(bad);
            let expected = match bad.is_nan() {
                true => Update::Refused(Error::NanObservation { index: 5 }),
                false => Update::Failed(Status::NonFiniteStart(NonFinite::LogDensity { observation: 5 })),
            };
            assert_eq!((feed(&mut tracker, &spoilt), tracker.status()), (expected, expected));
            assert!(tracker.numbers().eq(before));
            assert_eq!(feed(&mut tracker, &block(&mut random, 8, [1.0, 2.0], [0.0, 3.0])), Update::Done);
        }
        assert_honest(&tracker, [1.0, 2.0], 0.1);
    }
}

fn slices_and_pushes_change_no_bit<T: Float>() {
    let data = line_readings::<T>(&mut Random(8), 16, SIGMA, 0.1);
    let mut whole = tracker(Regression::new(Line, Huber), 10.0);
    data.chunks(8).for_each(|block| assert_eq!(feed(&mut whole, block), Update::Done));
    for budget in [0, 3, 8] {
        let (mut sliced, mut ends) = (tracker(Regression::new(Line, Huber), 10.0), Vec::new());
        for (index, &reading) in data.iter().enumerate() {
            assert!(sliced.push(reading));
            assert_eq!(sliced.step(budget), if index < 7 { Update::Waiting } else { Update::Running });
        }
        assert_eq!(
            (sliced.push(data[0]), sliced.lost(), sliced.estimate().into()),
            (false, 1, [T::zero(); 2])
        );
        while ends.len() < 3 {
            ends.extend(Some(sliced.step(budget)).filter(|&update| update != Update::Running));
        }
        assert_eq!(ends, [Update::Done, Update::Done, Update::Waiting]);
        assert!(sliced.numbers().eq(whole.numbers()));
    }
}

fn its_numbers_survive_a_reset<T: Float>() {
    let new = || tracker::<_, T>(Regression::new(Line, Huber), 10.0).forgetting(T::of(0.9));
    let (mut first, mut random) = (new(), Random(9));
    for _ in 0..10 {
        let (mut second, mut numbers) = (new(), Vec::from_iter(first.numbers()));
        assert_eq!(numbers.len(), OfLine::<(), T>::NUMBERS);
        second.restore(numbers.iter().copied()).unwrap();
        numbers.pop();
        for bad in [numbers, vec![T::zero(); 99], vec![T::nan(); 99]] {
            assert_eq!(second.restore(bad), Err(Error::BadNumbers));
        }
        let block = block(&mut random, 3, [1.0, 2.0], [0.0, 3.0]);
        assert_eq!([feed(&mut first, &block), feed(&mut second, &block)], [Update::Done; 2]);
        assert!(second.numbers().eq(first.numbers()));
    }
    let (prior, mut adopted) = (first.prior(), new());
    assert_eq!(Prior::from_numbers(prior.numbers()), Ok(prior));
    let identity = prior.information().unwrap().map(widen) * first.covariance().unwrap().matrix().map(widen);
    assert_close(&identity, &[1.0, 0.0, 0.0, 1.0], 1e-4);
    adopted.set_prior(&prior);
    assert_close(&errors_of(&adopted), &errors_of(&first), 1e-6);
    let mut stated = tracker(known::<T>(), 10.0);
    stated.set_prior(&prior);
    assert_eq!(feed(&mut stated, &[(T::one(), T::one())]), Update::Refused(Error::NoiseMismatch));
    adopted.set_prior(&Prior::independent([T::one(); 2], [T::one(); 2]).unwrap());
    assert_eq!(feed(&mut adopted, &[(T::one(), T::one())]), Update::Refused(Error::NoiseMismatch));
}

fn bad_settings_are_named<T: Float>() {
    let (new, reading) = (|error| tracker(known::<T>(), error), [(T::one(), T::one())]);
    for (mut tracker, error) in [
        (new(0.0), Error::BadPrior { parameter: 0 }),
        (new(f64::NAN), Error::BadPrior { parameter: 0 }),
        (new(f64::INFINITY).forgetting(T::of(0.9)), Error::BadPrior { parameter: 0 }),
        (new(1.0).forgetting(T::of(1.1)), Error::BadForgetting),
        (new(1.0).drift(narrow([0.0, -1.0])), Error::BadDrift { parameter: 1 }),
        (
            Tracker::new(Solver::new(), free(known::<T>()), [T::nan(); 2], [T::one(); 2]),
            Error::BadStart { parameter: 0 },
        ),
    ] {
        assert_eq!(tracker.covariance().err(), Some(InferenceError::Input(error)));
        assert_eq!(feed(&mut tracker, &reading), Update::Refused(error));
    }
    let problem = free(known::<T>()).with_prior(Prior::flat());
    let mut doubled = Tracker::new(Solver::<2, 0, T>::new(), problem, [T::one(); 2], [T::one(); 2]);
    assert_eq!(feed(&mut doubled, &reading), Update::Refused(Error::PriorsUnsupported));
}

fn a_window_fits_the_latest_readings_of_a_series<T: Float>() {
    fn owned(_: &(impl Send + 'static)) {}
    let (problem, data) =
        (free(Series::new(Autoregression, LeastSquares)), autoregression::<T>(&mut Random(1), 50, 0.7));
    let mut window = Window::<2, 0, 34, _, _, T, T>::new(Solver::new(), problem.clone(), [T::zero(); 2], 30);
    owned(&window);
    data[..29].iter().for_each(|&reading| assert!(window.push(reading)));
    assert_eq!(window.step(7), Ok(None));
    data[29..40].iter().for_each(|&reading| assert!(window.push(reading)));
    // Four readings wait during the first fit, and the fifth finds no room.
    for (index, &reading) in data[40..45].iter().enumerate() {
        assert_eq!((window.step(7), window.push(reading)), (Ok(Some(Status::Running)), index < 4));
    }
    for latest in [&data[10..40], &data[14..44]] {
        while window.step(7) == Ok(Some(Status::Running)) {}
        assert!(window.readings().eq(latest.iter().copied()));
        let batch = Solver::<2, 0, T>::new().solve(&problem, latest, [T::zero(); 2]).unwrap();
        assert_solved(&window.fit().unwrap(), batch.estimate().map(widen).into(), 0.5);
    }
    assert_eq!((window.step(7), window.lost()), (Ok(None), 1));
}
