//! The sliced calibration, a position and an attitude in one image, for its size.

#![no_std]
#![no_main]

use core::hint::black_box;
use mlesol::sensors::{Calibrator, Collector, Locator, VectorPair, attitude};

const RANGES: [([f32; 3], f32); 4] =
    [([0.0, 0.0, 3.0], 5.39), ([6.0, 0.0, 0.5], 5.02), ([0.0, 8.0, 0.5], 5.03), ([6.0, 8.0, 3.0], 5.38)];
const PAIRS: [VectorPair<f32>; 2] = [
    VectorPair::new([0.0, 0.0, 1.0], [0.1, 0.0, 9.8], 0.01),
    VectorPair::new([20.0, 0.0, 44.0], [0.5, -20.0, 44.0], 0.03),
];

chip::sized_image!(&chip::data::READINGS[..], |readings| {
    let mut collector = Collector::<i16, 256>::new();
    collector.extend(readings.iter().map(|reading| reading.map(|x| (10.0 * x) as i16)));
    black_box(collector.coverage());
    let mut run = Calibrator::<f32>::new().start(&collector);
    while run.step(16) {}
    black_box(run.verdict()).is_ok()
        && black_box(Locator::<f32>::new().noise(0.02).locate(black_box(&RANGES[..]))).is_ok()
        && black_box(attitude(black_box(&PAIRS[..]))).is_ok()
});
