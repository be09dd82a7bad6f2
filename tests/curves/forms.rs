//! The forms of data, and the options that change a fit's type. Each is tried in one precision, to keep the build short.

use crate::support::{assert_close, assert_solved, narrow};
use crate::{ERRORS, ESTIMATE, VOLTS, assert_fit};
use mlesol::{CurveFit, Huber, Number, Problem, ResidualByHand, Solver, Unconstrained, fit_curve};
use std::cell::Cell;

/// The fit by Huber's loss at a scale of 0.02, with 4 in place of the fifth reading.
const WILD_ESTIMATE: [f64; 3] = [4.00879894, 1.99277494, 1.00413518];

fn decay<T: mlesol::Float>(t: Number<T, 3>, [a, tau, c]: [Number<T, 3>; 3]) -> Number<T, 3> {
    a * (-t / tau).exp() + c
}

#[test]
fn integers_take_the_precision_of_the_start() {
    let hundredths: [u16; 8] = [502, 341, 249, 188, 155, 132, 121, 111];
    let fit =
        CurveFit::new(|t, p| 100.0 * decay(t, p), (0..8, &hundredths), [3.0f32, 1.0, 0.0]).compact().solve();
    assert_fit(&fit.unwrap(), ESTIMATE, ERRORS);
}

#[test]
fn rows_may_have_several_inputs_and_literals_need_no_type() {
    // The residuals of a plane through the corners of a square are ±¼ of its twist, which is 0.4.
    let rows = [([-1, -1], 0.0), ([1, -1], 2.0), ([-1, 1], 4.0), ([1, 1], 6.4)];
    let fit = fit_curve(|[x, y], [a, b, c]| a + b * x + (0.5 * c * y).powi(1) * 2.0, &rows, [0.0, 0.0, 0.0])
        .unwrap();
    assert_fit(&fit, [3.1, 1.1, 2.1], [0.1; 3]);
    let (value, error): (f64, f64) = fit.predict([2, 2]);
    assert_close(&[value, error], &[9.5, 0.3], 1e-6);
}

#[test]
fn each_reading_may_have_a_known_sigma() {
    let sigmas = [0.04, 0.04, 0.02, 0.02, 0.02, 0.01, 0.01, 0.01];
    let job =
        |count| CurveFit::new(decay, (0..8, &VOLTS, &sigmas[..count]), [3.0, 1.0, 0.0]).known_noise(1.0);
    let fit = job(8).solve().unwrap();
    assert_fit(&fit, [4.01934885, 2.00323057, 0.99544136], [0.03454403, 0.03257369, 0.01251373]);
    assert!(fit.to_string().contains("on 5 degrees of freedom"), "{fit}");
    assert_eq!(job(6).solve().unwrap_err(), mlesol::CurveError::UnequalLengths { shortest: 6 });
}

#[test]
fn a_robust_loss_discounts_a_wild_reading() {
    let mut volts: [f32; 8] = narrow(VOLTS);
    volts[4] = 4.0;
    let job = CurveFit::new(decay, (0..8).zip(volts), [3.0, 1.0, 0.0]);
    let fit = job.clone().robust(Huber).known_noise(0.02).solve().unwrap();
    assert_eq!(job.known_noise(0.02).robust(Huber).solve().unwrap().estimate(), fit.estimate());
    assert_close(&fit.estimate(), &WILD_ESTIMATE, 1e-3);
    assert!(fit.robust_weights().enumerate().all(|(index, weight)| (weight < 0.02) == (index == 4)));
}

#[test]
fn a_residual_by_hand_takes_a_robust_loss() {
    struct Reading {
        time: f32,
        volts: f32,
    }
    let undefined = Cell::new(0);
    let residual = |&[a, tau, c]: &[f32; 3], &Reading { time, volts }: &Reading| {
        undefined.set(undefined.get() + usize::from(tau < 1.5));
        let fall = if tau < 1.5 { f32::NAN } else { (-time / tau).exp() };
        (volts - a * fall - c, [fall, a * fall * time / (tau * tau), 1.0])
    };
    let mut data: [_; 8] = core::array::from_fn(|t| Reading { time: t as f32, volts: VOLTS[t] as f32 });
    data[4].volts = 4.0;
    let problem = Problem::new(ResidualByHand::new(residual, Huber.scale(0.02)), Unconstrained);
    for tau in [2.5, 4.0, 9.0] {
        let fit = Solver::<3, 0, f32>::new().solve(&problem, &data, [3.0, tau, 0.0]).unwrap();
        assert_solved(&fit, WILD_ESTIMATE, 0.05);
        assert!(problem.robust_weights(&fit, &data).enumerate().all(|(index, w)| (w < 0.02) == (index == 4)));
    }
    assert!(undefined.get() > 0, "no step left the domain");
}

#[test]
fn equations_and_inequalities_mix() {
    let fit = |limit: f64| {
        let job = CurveFit::new(decay, (0..8, &VOLTS), [3.0, 1.0, 0.0]);
        job.subject_to(move |[a, tau, c]| [(a + c).equals(5.0), tau.at_most(limit)]).solve().unwrap()
    };
    assert_fit(&fit(3.0), [4.00132835, 2.00054368, 0.99867165], [0.01434193, 0.02198646, 0.01434193]);
    let binding = fit(1.9);
    assert_close(&binding.estimate(), &[3.94563841, 1.9, 1.05436159], 1e-4);
    assert!(binding.to_string().contains("Inequality 1 binds"), "{binding}");
}

#[cfg(feature = "defmt")]
#[test]
fn every_result_and_error_formats_with_defmt() {
    use mlesol::inference::{Covariance, InferenceError, Interval, Summary, Test};
    use mlesol::sensors::*;
    use mlesol::*;
    // This is checked as it compiles.
    fn formats<T: defmt::Format>() {}
    formats::<(Error, Status, CheckError<f32>, Fit<3, 1, f32>, Iteration<3, f32>, math::TableError)>();
    formats::<(CurveError<3, f32>, FittedCurve<3, 0, f32, (), (), (), ()>)>();
    formats::<(Covariance<3, f32>, InferenceError<3, f32>, Interval<f32>, Summary<3, 1, f32>, Test<f32>)>();
    formats::<(
        priors::Prior<3, f32>,
        tracking::Update,
        Position<3, f32>,
        PositionError,
        Alignment<f32>,
        AlignmentError,
    )>();
    formats::<(imu::Calibration<f32>, imu::Refusal, imu::Report<f32>)>();
    formats::<(Calibration<f32>, Coverage, Refusal, Report<f32>, Attitude<f32>, AttitudeError)>();
}
