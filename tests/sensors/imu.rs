//! Calibration of an accelerometer and a gyroscope.
