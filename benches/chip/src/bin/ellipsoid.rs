//! Fits the ellipsoid to 120 readings, by the library and by hand, and reports what the fits and inference cost.

#![no_std]
#![no_main]

use chip::data::READINGS;
use chip::gauss_newton;
use chip::meter::{Counter, peak_stack};
use core::hint::black_box;
use cortex_m_semihosting::hprintln;
use mlesol::Solver;
use mlesol::inference::{CovarianceKind, Inference};
use workloads::magnetometer::{self, TRUTH};

firmware::fail_on_panic!();

/// The two fits must agree to this many standard errors. Each stops within 0.01 of the optimum.
const AGREEMENT: f32 = 0.02;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut SOLVER: Solver<10, 1, f32> = Solver::new();
    let (counter, readings) = (Counter::take(), black_box(&READINGS[..]));
    let (problem, data) = (magnetometer::problem(), magnetometer::data(readings));
    // Both fits pay for finding the start.
    let start = || magnetometer::start(black_box(readings));

    let state = size_of_val(SOLVER);
    let mut solve = || SOLVER.solve(&problem, data.clone(), start()).is_ok_and(|fit| fit.converged());
    let (converged, instructions) = counter.count(&mut solve);
    hprintln!("magnetometer_instructions: {}", instructions);
    hprintln!("magnetometer_ram_bytes: {}", state + peak_stack(solve).1);
    let fit = SOLVER.fit(&problem).expect("a fit");
    hprintln!("magnetometer_passes: {}", fit.passes());

    let by_hand = || gauss_newton::fit(readings, start());
    let (answer, instructions) = counter.count(by_hand);
    let (answer, passes) = answer.expect("a hand-written fit");
    hprintln!("hand_written_instructions: {}", instructions);
    hprintln!("hand_written_ram_bytes: {}", peak_stack(|| by_hand().is_some()).1);
    hprintln!("hand_written_passes: {}", passes);

    let errors =
        |kind| Some(Inference::new(&problem, data.clone(), &fit).covariance(kind).ok()?.standard_errors());
    let mut passed = converged;
    for (name, kind) in [("information", CovarianceKind::Information), ("observed", CovarianceKind::Observed)]
    {
        let (found, instructions) = counter.count(|| errors(kind));
        hprintln!("{}_covariance_instructions: {}", name, instructions);
        hprintln!("{}_covariance_stack_bytes: {}", name, peak_stack(|| errors(kind)).1);
        let (errors, estimate) = (found.expect("standard errors"), fit.estimate());
        passed &= (0..10).all(|j| {
            (estimate[j] - TRUTH[j] as f32).abs() < 4.0 * errors[j]
                && (estimate[j] - answer[j]).abs() < AGREEMENT * errors[j]
        });
    }
    firmware::exit(passed)
}
