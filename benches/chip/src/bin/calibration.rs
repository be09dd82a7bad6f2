//! Reports what the template's magnetometer calibration costs, from the first reading to the verdict.

#![no_std]
#![no_main]

use chip::meter::{Counter, peak_stack};
use core::hint::black_box;
use cortex_m_semihosting::hprintln;
use firmware::simulated;
use mlesol::sensors::{Calibrator, Collector};

firmware::fail_on_panic!();

const READINGS: usize = 2000;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut COLLECTOR: Collector<i16, 256> = Collector::new();
    let counter = Counter::take();
    let (mut push, mut push_total) = (0, 0);
    for reading in simulated::magnetometer(false).take(READINGS) {
        let cost = counter.count(|| COLLECTOR.push(reading)).1;
        (push, push_total) = (push.max(cost), push_total + cost);
    }
    hprintln!("mean_push_instructions: {}", push_total / READINGS as u32);
    hprintln!("worst_push_instructions: {}", push);
    hprintln!("coverage_instructions: {}", counter.count(|| COLLECTOR.coverage()).1);

    COLLECTOR.clear();
    let collecting = peak_stack(|| COLLECTOR.extend(simulated::magnetometer(false).take(READINGS))).1;
    let covering = peak_stack(|| COLLECTOR.coverage()).1;
    let (accepted, calibrating) = peak_stack(|| calibrate(COLLECTOR));
    let stack = collecting.max(covering).max(calibrating);
    hprintln!("calibration_ram_bytes: {}", size_of_val(COLLECTOR) + stack);
    time_slices(&counter, COLLECTOR);
    firmware::exit(accepted)
}

/// The sliced calibration as the template runs it. All of its state is in this function's frame.
fn calibrate(collector: &Collector<i16, 256>) -> bool {
    let mut run = Calibrator::<f32>::new().start(collector);
    while run.step(16) {}
    black_box(run.verdict()).is_ok()
}

#[inline(never)]
fn time_slices(counter: &Counter, collector: &Collector<i16, 256>) {
    let mut total = counter.count(|| _ = black_box(&Calibrator::<f32>::new().start(collector))).1;
    let mut run = Calibrator::<f32>::new().start(collector);
    let (mut costliest, mut running) = (total, true);
    while running {
        let cost;
        (running, cost) = counter.count(|| run.step(16));
        (costliest, total) = (costliest.max(cost), total + cost);
    }
    let verdict = counter.count(|| run.verdict()).1;
    hprintln!("calibration_instructions: {}", total + verdict);
    hprintln!("calibration_slice_instructions: {}", costliest.max(verdict));
}
