//! Calibration of an accelerometer and a gyroscope.

pub fn all() {}
