//! The coverage while the readings still come in, from a rough fit.

use super::correction::Correction;
use super::ellipsoid::length;
use super::sample::{FEWEST_READINGS, Sample};
use super::shell::Shell;
use super::start::{Effort, Start};
use crate::Float;
use crate::sensors::collector::Collector;
use crate::sensors::coverage::Coverage;
use crate::sensors::reading::Reading;

/// Reweighting alone, of a few readings, is enough to place them on the grid.
const ROUGH: Effort = Effort { trials: 0, refinements: 4, subsample: 40 };

impl<R: Reading, const N: usize> Collector<R, N> {
    /// Which directions the readings cover so far, and so which way to turn next. It is empty until the readings
    /// curve like a part of an ellipsoid.
    ///
    /// It makes a rough fit to 40 of the kept readings, and then one pass over them all.
    pub fn coverage(&self) -> Coverage {
        let (sample, mut coverage) = (Sample::<R::Working>::new(self, false), Coverage::NONE);
        if sample.len() < FEWEST_READINGS || sample.at_rest {
            return coverage;
        }
        // The first weights reach one radius either side of the collector's sphere.
        let (mut start, mut shell) = (Start::new(ROUGH), Shell { scale: Float::of(0.25), ..Shell::UNKNOWN });
        while !start.step(&sample, Correction::Full, &mut shell, usize::MAX) {}
        if !shell.is_shapeless() {
            for point in self.readings().iter().map(|&reading| sample.extent.place(reading)) {
                let corrected = shell.surface.correct(&point);
                if shell.admits(length(&corrected) - shell.surface.radius()) {
                    coverage.add(&corrected);
                }
            }
        }
        coverage
    }
}
