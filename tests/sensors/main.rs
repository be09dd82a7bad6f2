//! Calibration, position and attitude, against known truths.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod attitude;
mod calibration;
mod collector;
mod imu;
mod logs;
mod position;
mod verdicts;
