//! Calibration, alignment, position and attitude, against known truths.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod alignment;
mod attitude;
mod calibration;
mod collector;
mod compass;
mod imu;
mod logs;
mod position;
mod rooms;
mod verdicts;
