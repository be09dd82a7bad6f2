//! Ordinary fits in which rounding is as large as a standard error. The answers are SciPy's, in `f64`.

use crate::everyday::{Shape, problem};
use crate::support::*;
use crate::toy::{Terms::*, Toy};
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::residuals::KnownNoise;
use mlesol::*;
use std::f64::consts::TAU;

in_both_precisions!(
    a_peak_far_from_the_origin_converges,
    a_coarse_centre_does_not_excuse_the_other_parameters,
    a_sine_converges_on_any_number_of_bits,
    a_root_that_rounding_hides_converges,
    a_barely_curved_charge_has_a_finite_maximum,
    a_curve_leaves_the_corner_where_its_limits_meet,
);

/// The fit and its standard errors, which must be the same from both solvers.
fn fit<const N: usize, T: Float>(
    shape: Shape,
    data: &[(f64, f64)],
    start: [f64; N],
) -> (Fit<5, 0, T>, [f64; 5]) {
    let data: Vec<_> = data.iter().map(|&(x, y)| (T::of(x), T::of(y))).collect();
    let (problem, start) = (problem(shape, N), std::array::from_fn(|j| T::of(*start.get(j).unwrap_or(&0.0))));
    let fit = Solver::new().solve(&problem, &data, start).unwrap();
    assert_eq!(fit.status(), Status::Converged, "{fit:?}");
    assert_eq!(format!("{:?}", Solver::compact().solve(&problem, &data, start).unwrap()), format!("{fit:?}"));
    let errors = Inference::new(&problem, &data, &fit)
        .covariance(CovarianceKind::Information)
        .unwrap()
        .standard_errors();
    (fit, errors.map(widen).into())
}

#[track_caller]
fn assert_within<T: Float>((fit, errors): &(Fit<5, 0, T>, [f64; 5]), expected: &[f64], multiple: f64) {
    for (j, expected) in expected.iter().enumerate() {
        assert_close(&[fit.estimate()[j]], &[*expected], multiple * errors[j]);
    }
}

fn a_peak_far_from_the_origin_converges<T: Float>() {
    let readings = [251, 588, 1367, 2319, 2628, 1965, 1003, 407, 200];
    let data: Vec<_> = (629..).zip(readings).map(|(x, y)| (f64::from(x), f64::from(y))).collect();
    let fit = fit::<_, T>(Shape::Peak, &data, [2000.0, 633.0, 1.2, 100.0]);
    assert_within(&fit, &[2499.864, 632.79984, 1.499869, 150.284], 0.25);
}

fn a_coarse_centre_does_not_excuse_the_other_parameters<T: Float>() {
    let frequencies = || (0..7).map(|i| 32756.0 + 4.0 * f64::from(i));
    let data: Vec<_> = frequencies().zip([343, 679, 1580, 3379, 1961, 788, 382].map(f64::from)).collect();
    assert_within(
        &fit::<_, T>(Shape::Resonance, &data, [3000.0, 32767.0, 5.0]),
        &[3415.23, 32768.438, 4.1388],
        0.25,
    );
    for (height, centre) in [3400.0, 54000.0]
        .into_iter()
        .flat_map(|height| (0..20).map(move |k| (height, 32768.0 + 0.0731 * f64::from(k))))
    {
        let data: Vec<_> =
            frequencies().map(|x| (x, (height / (1.0 + ((x - centre) / 4.1).powi(2))).round())).collect();
        let (fit, errors) = fit::<_, T>(Shape::Resonance, &data, [0.9 * height, 32767.0, 5.0]);
        // At the centre that was reached, the height and the width are the best that there are.
        let held = problem(Shape::Resonance, 3).fix(1, widen(fit.estimate()[1]));
        let best = Solver::<5, 0>::new().solve(&held, &data, fit.estimate().map(widen)).unwrap();
        assert_within(&(fit, errors), &best.estimate().as_slice()[..3], 0.25);
    }
}

fn a_sine_converges_on_any_number_of_bits<T: Float>() {
    for (middle, swing) in [(128.0, 112.0), (2048.0, 1800.0), (32768.0, 29491.2)] {
        let reading = |t: f64| (t, (middle + swing * (TAU * 1000.1 * t + 0.7).sin()).round());
        let data: Vec<_> = (0..1024).map(|i| widen(T::of(f64::from(i) / 48000.0))).map(reading).collect();
        let start = [middle, 1000.0, 0.0, middle];
        let (own, wide) = (fit::<_, T>(Shape::Sine, &data, start), fit::<_, f64>(Shape::Sine, &data, start));
        assert!(own.0.passes() < T::of(10.0), "{middle}: {:?}", own.0);
        assert_within(&own, &wide.0.estimate().as_slice()[..4], 2.0);
        assert_within(&own, &[swing, 1000.1, 0.7, middle], 4.0);
    }
}

fn a_root_that_rounding_hides_converges<T: Float>() {
    let near_zero = Toy::<1, T>::new(Residuals(1), &|[x], _| x.exp() - 1.0).fit::<0>([1.0]);
    assert_solved(&near_zero, [0.0], 1e-4);
    let far_out = Toy::<1, T>::new(Residuals(1), &|[x], _| (x - 1e4).exp() - 2.0).fit::<0>([10001.0]);
    assert_solved(&far_out, [1e4 + 2f64.ln()], by_precision::<T>(0.05, 1e-6));
}

fn a_barely_curved_charge_has_a_finite_maximum<T: Float>() {
    struct Charge;
    impl Curve<3> for Charge {
        fn curve<T: Real>(&self, [end, height, tau]: [T; 3]) -> impl Fn([T; 1]) -> T {
            move |[time]| end - height * (-time / tau).exp()
        }
    }
    let readings = [3.65, 3.654, 3.66, 3.662, 3.668, 3.671];
    let data: Vec<_> = (0..6).map(|i| (T::of(10.0 * i as f64), T::of(readings[i]))).collect();
    let problem = Problem::new(Regression::new(Charge, KnownNoise(T::of(0.001))), Unconstrained)
        .at_least(2, T::of(0.001));
    let fit = Solver::<3, 0, T>::new().solve(&problem, &data, narrow([3.7, 0.05, 60.0])).unwrap();
    assert_eq!(fit.status(), Status::Converged, "{fit:?}");
    let errors = Inference::new(&problem, &data, &fit)
        .covariance(CovarianceKind::Information)
        .unwrap()
        .standard_errors();
    for (j, (estimate, error)) in [(3.7629, 0.19), (0.1131, 0.19), (239.6, 442.0)].into_iter().enumerate() {
        assert_close(&[fit.estimate()[j]], &[estimate], 0.02 * error);
        assert_close(&[errors[j]], &[error], 0.1 * error);
    }
}

fn a_curve_leaves_the_corner_where_its_limits_meet<T: Float>() {
    let cubic = |[a, b, c, d]: [Dual<T, 4>; 4], i: usize| {
        let x = 0.2 * i as f64;
        a + (b + (c + d * x) * x) * x - [3.2, 3.31, 3.3, 3.3, 3.29, 3.4][i]
    };
    let slope =
        |[_, b, c, d]: [Dual<T, 4>; 4], i: usize| b + (c * 2.0 + d * (0.375 * i as f64)) * (0.125 * i as f64);
    let fit = Toy::new(Residuals(6), &cubic).subject_to(&slope).inequalities_from(0).fit::<9>([0.0; 4]);
    assert_solved(&fit, [3.20653, 0.56084, -1.12168, 0.74778], 0.3);
}
