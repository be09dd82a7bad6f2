//! The calibration of a three-axis sensor: an ellipsoid through its readings, and a verdict on it.

mod audit;
mod change;
mod correction;
mod ellipsoid;
mod estimate;
mod fit;
mod information;
mod preview;
mod refusal;
mod report;
mod residuals;
mod round;
mod run;
mod sample;
mod settings;
mod shell;
mod start;
mod tail;
mod verdict;
mod wander;

pub use correction::Correction;
pub use refusal::{Refusal, Setting};
pub use report::{Calibration, Report};
pub use run::Calibrating;
pub use settings::Calibrator;
