//! The choice between the readings and the poses.

use super::refusal::Refusal;
use super::report::Report;
use crate::Float;

/// Readings with this many times the scale of the poses were shaken.
const SHAKEN: f64 = 2.0;

/// Handling shakes an accelerometer, so its poses give a better calibration than its readings. Both are tried. There is
/// no room to keep a report beside a fit, so the poses, which are few, are fitted again if they win.
#[derive(Clone, Copy, Debug)]
pub(super) enum Round<T> {
    Poses,
    Readings { poses: Outline<T> },
    PosesAgain,
}

/// What decides between two reports.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outline<T> {
    /// The bound on the error, or the refusal.
    pub verdict: Result<T, Refusal>,
    scale: T,
}

impl<T: Float> Outline<T> {
    pub fn of(report: &Report<T>) -> Self {
        let error = report.estimate.as_ref().map(|found| found.direction_error);
        Self { verdict: report.verdict.and(error.ok_or(Refusal::NoFit)), scale: report.shell.scale }
    }

    /// Whether these poses do better than the `readings`.
    pub fn beats(&self, readings: &Self) -> bool {
        match (self.verdict, readings.verdict) {
            (Ok(error), Ok(other)) => error < other,
            // Poses may all be from before a change, so they overrule one only if it is in the shaking.
            (Ok(_), Err(Refusal::Changed)) => readings.scale > T::of(SHAKEN) * self.scale,
            (Ok(_), Err(_)) => true,
            // Poses that are merely too few still show that the sensor was turned over.
            (Err(Refusal::PoorCoverage), Err(Refusal::NoRotation | Refusal::OnePlane)) => true,
            (Err(_), _) => false,
        }
    }
}
