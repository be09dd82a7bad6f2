//! Calibration, alignment, position and attitude from raw readings, each with a start of its own and a check on its answer.
//!
//! | To find | From | See |
//! |---|---|---|
//! | the offset and distortion of a magnetometer or accelerometer | raw readings, taken while it is turned | [`Collector`] and [`Calibrator`] |
//! | the same for a compass that stays level | raw readings, taken round one circle | [`Correction::Level`] |
//! | the offsets and matrices of an accelerometer and a gyroscope | still poses, and the turns between them | [`imu`] |
//! | the rotation between a magnetometer and an accelerometer | their calibrated readings, taken together | [`align`] |
//! | a position | ranges to known anchors | [`Locator`] |
//! | an attitude | directions that are known in one frame and measured in another | [`attitude()`] |
//!
//! Each runs at once, or in slices of bounded work.

mod alignment;
mod attitude;
mod calibration;
mod collector;
mod coverage;
pub mod imu;
mod position;
mod reading;
mod rotation;
mod sampling;
mod scatter;

pub use alignment::{Aligning, Alignment, AlignmentError, align};
pub use attitude::{Attitude, AttitudeError, Orienting, VectorPair, attitude};
pub use calibration::{Calibrating, Calibration, Calibrator, Correction, Refusal, Report, Setting};
pub use collector::Collector;
pub use coverage::Coverage;
pub use position::*;
pub use reading::Reading;
