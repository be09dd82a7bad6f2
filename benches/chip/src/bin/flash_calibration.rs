//! The sliced calibration and nothing else, for its size.

#![no_std]
#![no_main]

use mlesol::sensors::{Calibrator, Collector};

chip::sized_image!(&chip::data::READINGS[..], |readings| {
    let mut collector = Collector::<i16, 256>::new();
    collector.extend(readings.iter().map(|reading| reading.map(|x| (10.0 * x) as i16)));
    core::hint::black_box(collector.coverage());
    let mut run = Calibrator::<f32>::new().start(&collector);
    while run.step(16) {}
    core::hint::black_box(run.verdict()).is_ok()
});
