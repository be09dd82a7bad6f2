//! A position from ranges to known anchors.

mod answer;
mod locator;
mod model;
mod ranges;
mod report;
mod run;
mod start;

pub use locator::Locator;
pub use report::{Geometry, Position, PositionError};
pub use run::Locating;
