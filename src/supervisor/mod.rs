//! What the default solver adds to the core: the measured Hessian, restoration, diagnosis and further attempts.
//!
//! It reaches the core through a few operations: evaluate here, search from here with these settings, and read the result.

mod attempts;
mod diagnosis;
mod examination;
mod machine;
mod measurement;
mod reach;
mod restoration;
mod side;
mod verdict;

pub(crate) use attempts::PointArrays;
pub(crate) use machine::{ROUND, SupervisorArrays};
pub(crate) use measurement::{Measurement, MeasurementArrays};
