//! Robust losses.

use crate::models::*;
use crate::support::*;
use mlesol::models::LeastSquares;
use mlesol::residuals::{Cauchy, Huber, Tukey};
use mlesol::*;
use workloads::random::Random;

in_both_precisions!(
    each_loss_agrees_with_reweighted_least_squares,
    a_vector_is_weighed_by_its_norm,
    the_scale_is_found_in_any_units,
    wild_readings_cost_few_passes,
    an_exact_fit_with_a_glitch_converges,
    a_given_scale_is_reached_from_afar,
    a_change_of_scale_stays_in_the_domain,
    a_good_start_holds_when_most_readings_are_wild,
    a_bad_or_missing_scale_is_named,
);

fn huber(u: f64) -> f64 {
    (1.345 / u.abs()).min(1.0)
}

fn cauchy(u: f64) -> f64 {
    1.0 / (1.0 + (u / 2.385).powi(2))
}

fn tukey(u: f64) -> f64 {
    (1.0 - (u / 4.685).powi(2)).max(0.0).powi(2)
}

fn each_loss_agrees_with_reweighted_least_squares<T: Float>() {
    fn check<'a, T: Float>(
        model: impl Model<2, &'a (T, T), T>,
        data: &'a [(T, T)],
        sigma: f64,
        weight: fn(f64) -> f64,
    ) {
        let (problem, start) = (free(model), narrow([30.0, -20.0]));
        let fit = Solver::<2, 0, T>::new().solve(&problem, data, start).unwrap();
        let scale = sigma * widen(fit.robust_scale().unwrap());
        assert!((0.08..0.14).contains(&scale), "{scale}");
        let weighed = |[a, b]: [f64; 2]| {
            data.iter()
                .map(|&(x, y)| (widen(x), widen(y)))
                .map(move |(x, y)| (x, y, weight((y - a - b * x) / scale)))
        };
        let line = (0..100).fold([1.0, 2.0], |line, _| weighted_line(weighed(line)).0);
        assert_solved(&fit, line, 0.03);
        let weights: Vec<T> = problem.robust_weights(&fit, data).collect();
        assert_close(&weights, &weighed(line).map(|point| point.2).collect::<Vec<_>>(), 3e-3);
        assert_same_bits(&sliced(&problem, data, start, 7).unwrap(), &fit);
    }
    for seed in seeds(5) {
        let data = line_readings::<T>(&mut Random(seed), 200, 0.1, 0.1);
        check(Regression::new(Line, Huber), &data, 1.0, huber);
        check(Regression::new(Line, Cauchy), &data, 1.0, cauchy);
        check(Regression::new(Line, Tukey), &data, 1.0, tukey);
        check(Regression::new(Line, Tukey.scale(T::of(0.1))), &data, 0.1, tukey);
    }
}

/// At the estimate, the weights are those of the residual's norm, and the weighted residuals are orthogonal to the slopes.
fn a_vector_is_weighed_by_its_norm<T: Float>() {
    let (problem, data) =
        (free(Regression::new(Turn, Cauchy)), turn_readings::<T>(&mut Random(1), 2000, 0.01, 0.1));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([1.0, 0.0])).unwrap();
    let (scale, [c, s]) = (widen(fit.robust_scale().unwrap()), fit.estimate().map(widen).into());
    assert!((0.0100..0.0118).contains(&scale), "{scale}");
    let (mut total, mut turned) = (0.0, [0.0; 2]);
    for ((x, y), given) in data.iter().zip(problem.robust_weights(&fit, &data)) {
        let ([x, y], [u, v]) = (x.map(widen), y.map(widen));
        let square = ((u - c * x + s * y).powi(2) + (v - s * x - c * y).powi(2)) / (scale * scale);
        let weight = 1.0 / (1.0 + square / 6.388);
        assert_close(&[given], &[weight], 1e-4);
        (total, turned) =
            (total + weight, [turned[0] + weight * (x * u + y * v), turned[1] + weight * (x * v - y * u)]);
    }
    assert_solved(&fit, turned.map(|sum| sum / total), 2.5e-4);
}

fn the_scale_is_found_in_any_units<T: Float>() {
    let (problem, clean) =
        (free(Regression::new(Line, Huber)), line_readings::<T>(&mut Random(2), 5000, 0.1, 0.0));
    for unit in [1e-8, 1.0, 1e10] {
        let data: Vec<_> = clean.iter().map(|&(x, y)| (x, y * T::of(unit))).collect();
        let mut solver = Solver::<2, 0, T>::new();
        let fit = solver.solve(&problem, &data, [T::zero(); 2]).unwrap();
        assert_eq!(fit.status(), Status::Converged);
        assert_close(&[fit.robust_scale().unwrap() / T::of(unit)], &[0.1], 0.006);
        let again = solver.update(&problem, &data).unwrap();
        assert_eq!(
            (again.converged(), again.robust_scale(), again.passes()),
            (true, fit.robust_scale(), T::one())
        );
    }
}

fn wild_readings_cost_few_passes<T: Float>() {
    fn passes<T: Float>(model: impl for<'a> Model<2, &'a (T, T), T>, wild: f64) -> f64 {
        let problem = free(model);
        let passes = |seed| {
            let mut random = Random(seed);
            let data: Vec<_> = (0..200)
                .map(|i| 0.015 * f64::from(i))
                .map(|t| {
                    (T::of(t), T::of(5.0 * (-t).exp() + 0.05 * (random.normal() + glitch(&mut random, wild))))
                })
                .collect();
            let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([3.0, 0.5])).unwrap();
            assert_eq!(fit.status(), Status::Converged, "seed {seed}");
            assert_close(&fit.estimate(), &[5.0, 1.0], 0.08);
            widen(fit.passes())
        };
        seeds(50).map(passes).sum::<f64>() / seeds(50).count() as f64
    }
    let clean = passes::<T>(Regression::new(Decay, LeastSquares), 0.0);
    let robust =
        [passes::<T>(Regression::new(Decay, Huber), 0.1), passes::<T>(Regression::new(Decay, Tukey), 0.1)];
    println!(
        "least squares on clean readings takes {clean} passes, and Huber and Tukey on wild ones {robust:?}"
    );
    assert!(robust.iter().all(|&passes| passes <= 2.0 * clean));
}

fn an_exact_fit_with_a_glitch_converges<T: Float>() {
    for (line, glitch) in [([1.0, 2.0], 100.0), ([0.1, 0.7], 32767.0), ([0.0, 0.0], 5.0)] {
        let mut data: Vec<_> =
            (0..20).map(f64::from).map(|x| (T::of(x), T::of(line[0] + line[1] * x))).collect();
        data[7].1 = T::of(glitch);
        let fit = Solver::<2, 0, T>::new().solve(&free(Regression::new(Line, Tukey)), &data, [T::one(); 2]);
        assert_solved(&fit.unwrap(), line, 1e-3);
    }
}

/// From these starts every reading is beyond the threshold, where Tukey's loss is flat.
fn a_given_scale_is_reached_from_afar<T: Float>() {
    let problem = free(Regression::new(Line, Tukey.scale(T::of(0.01))));
    for (seed, glitch) in seeds(20).flat_map(|seed| [(seed, 32767.0), (seed, 1e30)]) {
        let mut random = Random(seed);
        let mut data = line_readings::<T>(&mut random, 12, 0.01, 0.0);
        data[5].1 = T::of(glitch);
        let fit =
            Solver::<2, 0, T>::new().solve(&problem, &data, narrow([30.0, 10.0 * random.normal()])).unwrap();
        assert_eq!(fit.status(), Status::Converged);
        assert_close(&fit.estimate(), &[1.0, 2.0], 0.04);
    }
}

/// The model is NaN just beyond its optimum, where the steps from these starts overshoot.
fn a_change_of_scale_stays_in_the_domain<T: Float>() {
    struct Edged;
    impl Curve<2> for Edged {
        fn curve<T: Real>(&self, [height, lag]: [T; 2]) -> impl Fn([T; 1]) -> T {
            move |[time]| height * (-time / lag).exp() + (lag - 1.9).sqrt() * 0.0
        }
    }
    let mut data: Vec<_> = (0..8).map(f64::from).map(|t| (T::of(t), T::of(4.0 * (-t / 2.0).exp()))).collect();
    data[4].1 = T::of(3.0);
    let problem = free(Regression::new(Edged, Tukey.scale(T::of(0.02))));
    for lag in [2.5, 3.0, 4.0, 6.0, 9.0] {
        assert_solved(
            &Solver::<2, 0, T>::new().solve(&problem, &data, narrow([3.0, lag])).unwrap(),
            [4.0, 2.0],
            0.03,
        );
    }
}

fn a_good_start_holds_when_most_readings_are_wild<T: Float>() {
    let mut data = line_readings::<T>(&mut Random(3), 300, 0.1, 0.0);
    data.iter_mut().enumerate().filter(|(i, _)| i % 3 > 0).for_each(|(_, reading)| reading.1 = T::of(50.0));
    let problem = free(Regression::new(Line, Tukey.scale(T::of(0.1))));
    let fit = Solver::<2, 0, T>::new().solve(&problem, &data, narrow([1.05, 1.9])).unwrap();
    assert!(fit.converged());
    assert_close(&fit.estimate(), &[1.0, 2.0], 0.1);
}

fn a_bad_or_missing_scale_is_named<T: Float>() {
    let (data, start) = (line_readings::<T>(&mut Random(4), 50, 0.1, 0.1), narrow([1.0, 2.0]));
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let problem = free(Regression::new(Line, Tukey.scale(T::of(bad))));
        assert_eq!(Solver::<2, 0, T>::new().solve(&problem, &data, start).err(), Some(Error::BadScale));
    }
    assert_eq!(
        merged(&free(Regression::new(Line, Huber)), &data, start, 16).err(),
        Some(Error::ScaleRequired)
    );
    let given = free(Regression::new(Line, Tukey.scale(T::of(0.1))));
    let whole = Solver::<2, 0, T>::new().solve(&given, &data, start).unwrap();
    assert_solved(&merged(&given, &data, start, 16).unwrap(), whole.estimate().map(widen).into(), 0.05);
}
