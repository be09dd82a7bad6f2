//! The calibration of a three-axis sensor: an ellipsoid through its readings, and a verdict on it.

mod audit;
mod change;
mod direction;
mod ellipsoid;
mod ends;
mod estimate;
mod fit;
mod information;
mod noise;
mod report;
mod residuals;
mod run;
mod sample;
mod settings;
mod start;
mod verdict;

pub use report::{Calibration, Correction, Report};
pub use run::Calibrating;
pub use settings::Calibrator;
pub use verdict::{Refusal, Setting};

use super::{Collector, Coverage, Reading};
use noise::Shell;
use residuals::Residuals;
use sample::{Sample, Screening};
use start::Start;

/// The trials of a start that only has to show the coverage.
const ROUGH_TRIALS: u8 = 12;

/// The coverage by a quick start alone, with no fit and no audit.
pub(super) fn rough_coverage<R: Reading, const N: usize>(collector: &Collector<R, N>) -> Coverage {
    let (mut sample, mut screening) = (Sample::<R::Working>::new(collector), Screening::NEW);
    while !screening.step(&mut sample, usize::MAX) {}
    let (mut start, mut shell) = (Start::new(ROUGH_TRIALS), Shell::UNKNOWN);
    while !start.step(&sample, Correction::Full, &mut shell, usize::MAX) {}
    let mut residuals = Residuals::EMPTY;
    if sample.len() >= verdict::FEWEST_READINGS && !sample.is_coarse() && !verdict::is_shapeless(&shell) {
        residuals.add(&sample, 0..sample.len(), &shell);
    }
    residuals.coverage
}
