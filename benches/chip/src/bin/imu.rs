//! Reports what the calibration of an accelerometer and a gyroscope costs, for 24 poses.

#![no_std]
#![no_main]

#[path = "../../../../examples/imu/simulation.rs"]
mod simulation;

use chip::meter::{Counter, peak_stack};
use core::hint::black_box;
use cortex_m_semihosting::hprintln;
use mlesol::sensors::imu::{Calibrator, Recorder};
use simulation::{Board, GRAVITY, any_attitude};
use workloads::random::Random;

firmware::fail_on_panic!();

const RATE: f64 = 50.0;
/// Counts for 1 m/s², and for 1 rad/s, at ±4 g and ±1,000 °/s.
const COUNTS: [f64; 2] = [8192.0 / GRAVITY, 1877.0];
/// How many poses a slice looks at.
const BUDGET: usize = 1;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut RECORDER: Recorder<24, f32> = Recorder::new(RATE as f32);
    let (counter, random) = (Counter::take(), &mut Random(1));
    // Two poses too many, so that the cost of making room is counted.
    let (board, attitudes) = (Board::new(RATE, random), [(); 26].map(|()| any_attitude(random)));
    let (mut samples, mut push, mut push_total, mut stack) = (0, 0, 0, 0);
    let mut twin = RECORDER.clone();
    board.play(&attitudes, random, &mut |acceleration, rate| {
        let counts = |values: [f64; 3], gain: f64| values.map(|value| libm::round(value * gain) as i16);
        let (acceleration, rate) = (counts(acceleration, COUNTS[0]), counts(rate, COUNTS[1]));
        let (poses, cost) = (RECORDER.poses(), counter.count(|| RECORDER.push(acceleration, rate)).1);
        // Painting the stack is slow, so that is done only for the samples that may go deepest.
        if cost > push || RECORDER.poses() > poses {
            stack = stack.max(peak_stack(|| twin.push(acceleration, rate)).1);
        } else {
            twin.push(acceleration, rate);
        }
        (samples, push, push_total) = (samples + 1, push.max(cost), push_total + cost);
    });
    hprintln!("imu_mean_push_instructions: {}", push_total / samples);
    hprintln!("imu_worst_push_instructions: {}", push);
    hprintln!("imu_wanted_instructions: {}", counter.count(|| RECORDER.wanted()).1);

    let (found, calibrating) = peak_stack(|| calibrate(RECORDER));
    let stack = stack.max(calibrating).max(peak_stack(|| RECORDER.wanted()).1);
    hprintln!("imu_recorder_bytes: {}", size_of_val(RECORDER));
    hprintln!("imu_ram_bytes: {}", size_of_val(RECORDER) + stack);

    let mut run = Calibrator::new().start(RECORDER);
    let (mut total, mut costliest, mut running) = (0, 0, true);
    while running {
        let cost;
        (running, cost) = counter.count(|| run.step(BUDGET));
        (costliest, total) = (costliest.max(cost), total + cost);
    }
    hprintln!("imu_instructions: {}", total);
    hprintln!("imu_slice_instructions: {}", costliest);
    let miss = |gain: f32| f64::from(gain) * COUNTS[1] - board.gyroscope.matrix[(0, 0)];
    firmware::exit(found.is_some_and(|gain| miss(gain).abs() < 1e-3))
}

/// The first gain of the gyroscope. All the state of the sliced calibration is in this function's frame.
fn calibrate(recorder: &Recorder<24, f32>) -> Option<f32> {
    let mut run = Calibrator::new().start(recorder);
    while run.step(BUDGET) {}
    Some(black_box(run.report().verdict()).ok()?.gyroscope?.matrix[0][0])
}
