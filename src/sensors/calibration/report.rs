//! The outcome of a calibration.

use super::correction::Correction;
use super::refusal::Refusal;
use super::shell::Shell;
use crate::Float;
use crate::linalg::{difference, product};
use crate::sensors::collector::Extent;
use crate::sensors::coverage::Coverage;
use crate::sensors::reading::{Reading, convert};

/// The numbers that correct a sensor, and how good they are. A corrected reading is matrix × (reading − offset).
///
/// Store the fields in any way, and rebuild it with [`new`](Self::new).
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Calibration<T = f64> {
    /// The model that was fitted.
    pub model: Correction,
    /// The offset, in the units of the readings.
    pub offset: [T; 3],
    /// The rows of a symmetric matrix. Its determinant is 1 unless a field strength was given.
    pub matrix: [[T; 3]; 3],
    /// The length of a corrected reading, or of its x and y if the model is [`Level`](Correction::Level).
    pub radius: T,
    /// The standard errors of the offset.
    pub offset_errors: [T; 3],
    /// The standard errors of the matrix, given that the model is right.
    pub matrix_errors: [[T; 3]; 3],
    /// The standard error of the radius, which is zero if a field strength was given.
    pub radius_error: T,
    /// A cautious bound, in degrees, on the error that the calibration leaves in any direction on the sphere. It
    /// includes what the model leaves out, and does not include the noise of a single reading.
    pub direction_error: T,
    /// The root mean square of ‖corrected reading‖ − radius, over the kept readings that are not outliers.
    pub rms: T,
    /// How many of the collector's readings are outliers, or of its poses if the fit is to those.
    pub outliers: usize,
}

impl<T: Float> Calibration<T> {
    /// A full calibration from stored numbers. Its errors and other figures are zero until they are assigned.
    pub const fn new(offset: [T; 3], matrix: [[T; 3]; 3], radius: T) -> Self {
        Self {
            model: Correction::Full,
            offset,
            matrix,
            radius,
            offset_errors: [T::ZERO; 3],
            matrix_errors: [[T::ZERO; 3]; 3],
            radius_error: T::ZERO,
            direction_error: T::ZERO,
            rms: T::ZERO,
            outliers: 0,
        }
    }

    /// The corrected reading.
    #[must_use]
    pub fn apply<R: Reading>(&self, reading: [R; 3]) -> [T; 3] {
        product(&self.matrix, &difference(&convert(reading), &self.offset))
    }
}

/// The verdict on a calibration, with the figures behind it.
#[derive(Clone, Copy, Debug)]
#[must_use = "the calibration may have been refused"]
pub struct Report<T = f64> {
    pub(super) verdict: Result<(), Refusal>,
    pub(super) estimate: Option<Calibration<T>>,
    pub(super) coverage: Coverage,
    /// The fitted surface, in radii of `extent`.
    pub(super) shell: Shell<T>,
    pub(super) extent: Extent<T>,
}

impl<T: Float> Report<T> {
    /// A refusal with no figures.
    pub(super) const fn empty(refusal: Refusal) -> Self {
        Self {
            verdict: Err(refusal),
            estimate: None,
            coverage: Coverage::NONE,
            shell: Shell::UNKNOWN,
            extent: Extent::NOWHERE,
        }
    }

    /// The calibration if it can be trusted, and otherwise the reason.
    pub fn verdict(&self) -> Result<Calibration<T>, Refusal> {
        self.verdict?;
        self.estimate.ok_or(Refusal::NoFit)
    }

    /// The best calibration that was found, even if it was refused. Show it, but do not apply it.
    pub fn estimate(&self) -> Option<Calibration<T>> {
        self.estimate
    }

    /// The directions that the good readings cover: on the sphere, or for a level compass on its circle.
    pub fn coverage(&self) -> Coverage {
        self.coverage
    }

    /// Whether a reading, kept or not, is more than 3.5 standard deviations of the noise from the fitted surface.
    /// With no estimate, nothing is an outlier.
    pub fn is_outlier<R: Reading>(&self, reading: [R; 3]) -> bool {
        let [x, y, z] = self.extent.place(reading);
        self.estimate.as_ref().is_some_and(|found| {
            let point = [x, y, if found.model == Correction::Level { T::ZERO } else { z }];
            !self.shell.admits(self.shell.surface.distance(&point))
        })
    }
}

#[cfg(feature = "defmt")]
impl<T: defmt::Format> defmt::Format for Report<T> {
    fn format(&self, f: defmt::Formatter) {
        defmt::write!(f, "verdict {}, estimate {}, {}", self.verdict, self.estimate, self.coverage);
    }
}
