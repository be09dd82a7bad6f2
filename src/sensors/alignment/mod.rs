//! The rotation between a magnetometer and an accelerometer, from the constant angle between the field and gravity.

mod dip;
mod outcome;
mod run;
mod start;

pub use outcome::{Alignment, AlignmentError};
pub use run::{Aligning, align};
