//! Estimators that own their state, and run for ever on a stream of readings.

pub use crate::driver::Sliced;
