//! The sliced calibration of an accelerometer and a gyroscope and nothing else, for its size.

#![no_std]
#![no_main]

use mlesol::sensors::imu::{Calibrator, Recorder};

chip::sized_image!(&chip::data::READINGS[..], |readings| {
    let mut recorder = Recorder::<24, f32>::new(100.0);
    readings.iter().for_each(|&reading| recorder.push(reading, core::hint::black_box(reading)));
    core::hint::black_box(recorder.wanted());
    let mut run = Calibrator::new().start(&recorder);
    while run.step(1) {}
    // These readings are of no board at rest.
    core::hint::black_box(run.report()).verdict().is_err()
});
