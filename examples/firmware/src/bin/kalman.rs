//! Tunes the two noise levels of a Kalman filter to a block of readings, with one slice of work at each tick.

#![no_std]
#![no_main]

use cortex_m_semihosting::hprintln;
use firmware::{Ticker, filter::ConstantVelocity, simulated};
use mlesol::heapless::Vec;
use mlesol::series::{LogDensity, Series};
use mlesol::{Error, Problem, Solver, Status, Unconstrained};

firmware::fail_on_panic!();

/// The most readings in one slice.
const SLICE: usize = 16;
const BLOCK: usize = 400;

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut ticker = Ticker::new(cortex_m::Peripherals::take().expect("the first taker").SYST);
    let block: Vec<f32, BLOCK> = simulated::cart_positions().take(BLOCK).collect();
    let (status, sigmas) = tune(&block, &mut ticker).expect("sound input");
    hprintln!(
        "{}: noise levels {:.3?}, after {} slices, {} late",
        status,
        sigmas,
        ticker.slices,
        ticker.late
    );
    // With 400 readings, the standard error of the first level is about a tenth of it.
    let right = (0..2).all(|j| (sigmas[j] / simulated::CART_NOISE[j] - 1.0).abs() < 0.3);
    firmware::exit(status == Status::Converged && right && ticker.late == 0)
}

/// How the fit ended, and the standard deviations of the acceleration and of the sensor.
fn tune(block: &[f32], ticker: &mut Ticker) -> Result<(Status, [f32; 2]), Error> {
    let problem = Problem::new(Series::new(ConstantVelocity, LogDensity), Unconstrained);
    let mut solver = Solver::<2, 0, f32>::new();
    let mut run = solver.start(&problem, block, [0.0, 0.0])?;
    while ticker.at_next_tick(|| run.step(SLICE))? == Status::Running {}
    let fit = run.fit();
    Ok((fit.status(), fit.estimate().map(libm::expf).into()))
}
