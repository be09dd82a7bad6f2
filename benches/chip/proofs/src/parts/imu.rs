//! Calibration of an accelerometer and a gyroscope.

use crate::F;
use mlesol::sensors::imu::{Calibrator, Recorder, Report, Triad};
use proofs::{any, keep};

pub fn all() {
    keep(Recorder::<24, F>::new(any()));
    let recorder = any::<&mut Recorder<24, F>>();
    recorder.push::<i16>(any(), any());
    recorder.push_accelerometer::<i32>(any());
    recorder.push_after::<F>(any(), any(), any());
    keep((recorder.poses(), recorder.resting(), recorder.wanted()));
    any::<&mut Recorder<24, F>>().clear();

    let calibrator = Calibrator::<F>::new().gravity(any()).max_error(any());
    keep(calibrator.calibrate(recorder));
    let mut run = calibrator.start(recorder);
    keep((run.step(any()), run.report()));
    let report = any::<Report<F>>();
    keep((report.verdict(), report.estimate(), Triad::<F>::new(any(), any()).apply::<u16>(any())));
}
