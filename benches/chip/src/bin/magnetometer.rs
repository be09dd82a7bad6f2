//! Calibrates a magnetometer, reports the standard errors, and refuses readings that lie in one plane.

#![no_std]
#![no_main]

use chip::data::{READINGS, READINGS_IN_A_PLANE};
use cortex_m_semihosting::hprintln;
use mlesol::Solver;
use mlesol::inference::{CovarianceKind, Inference, InferenceError};
use workloads::magnetometer::{self, NAMES, TRUTH};

firmware::fail_on_panic!();

/// A calibration is refused if a standard error is above this share of the field or, in the matrix, of 1. Noisy
/// readings near a plane can be fitted by a flattened ellipsoid, and only the errors give that away.
const WORST_ERROR: f32 = 0.01;

struct Calibration {
    parameters: [f32; 10],
    errors: [f32; 10],
}

enum Refusal {
    NoEstimate(InferenceError<10, f32>),
    TooUncertain,
}

fn calibrate(solver: &mut Solver<10, 1, f32>, readings: &[[f32; 3]]) -> Result<Calibration, Refusal> {
    let (problem, data) = (magnetometer::problem(), magnetometer::data(readings));
    let fit = solver.solve(&problem, data.clone(), magnetometer::start(readings));
    let fit = fit.map_err(|error| Refusal::NoEstimate(error.into()))?;
    let covariance = Inference::new(&problem, data, &fit).covariance(CovarianceKind::Information);
    let errors: [f32; 10] = covariance.map_err(Refusal::NoEstimate)?.standard_errors().into();
    let parameters: [f32; 10] = fit.estimate().into();
    let certain =
        (0..10).all(|j| errors[j] < WORST_ERROR * if (3..9).contains(&j) { 1.0 } else { parameters[9] });
    certain.then_some(Calibration { parameters, errors }).ok_or(Refusal::TooUncertain)
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SOLVER: Solver<10, 1, f32> = Solver::new().max_iterations(50);
    let mut passed = true;
    for (readings, sound) in [(&READINGS, true), (&READINGS_IN_A_PLANE, false)] {
        let outcome = calibrate(SOLVER, readings);
        passed &= outcome.is_ok() == sound;
        match outcome {
            Ok(Calibration { parameters, errors }) => {
                for (j, name) in NAMES.iter().enumerate() {
                    hprintln!("{:>6} = {:8.4} ± {:.4}", name, parameters[j], errors[j]);
                    passed &= (parameters[j] - TRUTH[j] as f32).abs() < 4.0 * errors[j];
                }
            }
            Err(Refusal::NoEstimate(error)) => hprintln!("refused ({})", error),
            Err(Refusal::TooUncertain) => {
                hprintln!("refused (too uncertain: turn the sensor about every axis)")
            }
        }
    }
    firmware::exit(passed)
}
