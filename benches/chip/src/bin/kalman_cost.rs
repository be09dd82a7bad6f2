//! Reports what it costs to tune the template's Kalman filter to 400 readings.

#![no_std]
#![no_main]

use chip::meter::{Counter, peak_stack};
use cortex_m_semihosting::hprintln;
use firmware::{filter::ConstantVelocity, simulated};
use mlesol::heapless::Vec;
use mlesol::series::{LogDensity, Series};
use mlesol::{Error, Problem, Solver, Status, Unconstrained};

firmware::fail_on_panic!();

const N: usize = 400;

#[cortex_m_rt::entry]
fn main() -> ! {
    let counter = Counter::take();
    let block: Vec<f32, N> = simulated::cart_positions().take(N).collect();
    let (mut costliest, mut total) = (0, 0);
    let passes = tune(&block, &mut |step| {
        let (status, cost) = counter.count(step);
        (costliest, total) = (costliest.max(cost), total + cost);
        status
    });
    hprintln!("kalman_passes: {}", passes);
    hprintln!("kalman_instructions: {}", total);
    hprintln!("kalman_slice_instructions: {}", costliest);
    hprintln!("kalman_ram_bytes: {}", peak_stack(|| tune(&block, &mut |step| step())).1);
    firmware::exit(true)
}

type Stepped = Result<Status, Error>;

/// Fits in slices of 16 readings, each of which is run through `meter`. Returns the passes.
fn tune(block: &[f32], meter: &mut dyn FnMut(&mut dyn FnMut() -> Stepped) -> Stepped) -> f32 {
    let problem = Problem::new(Series::new(ConstantVelocity, LogDensity), Unconstrained);
    let mut solver = Solver::<2, 0, f32>::new();
    let mut run = solver.start(&problem, block, [0.0, 0.0]).expect("sound input");
    while meter(&mut || run.step(16)).expect("sound input") == Status::Running {}
    assert!(run.fit().converged());
    run.fit().passes()
}
