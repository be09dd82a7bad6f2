//! The reasons to refuse a calibration.

use core::fmt;

/// Why a calibration was refused. `Display` tells the operator what to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal {
    /// There are too few distinct readings. Keep turning the sensor.
    TooFewReadings,
    /// The readings are only noise: the sensor never moved, or it measures no field. The two look the same.
    NoRotation,
    /// The sensor was turned about one axis only. Tilt it too, or if it always stays level, choose
    /// [`Correction::Level`](crate::sensors::Correction::Level).
    OnePlane,
    /// The readings leave too much of the sphere unknown. Turn toward [`Coverage::next`](crate::sensors::Coverage::next).
    PoorCoverage,
    /// The coverage would do, but the noise is too large for this many readings. Collect more, in a larger
    /// collector if it is full, or average them first.
    TooNoisy,
    /// Over a third of the readings are outliers. Remove the disturbance, and start again.
    TooManyOutliers,
    /// The field or the offset changed during the log, by enough to spoil the calibration. Start again with an empty
    /// collector.
    Changed,
    /// The chosen model leaves out too much of the distortion. Choose a richer one.
    ModelTooSimple,
    /// No ellipsoid fits the readings. Check that they are the three axes of one sensor.
    NoFit,
    /// A setting of the [`Calibrator`](crate::sensors::Calibrator) is unusable.
    BadSetting(Setting),
    /// The calibration has not ended. Call [`step`](crate::sensors::Calibrating::step) again.
    Unfinished,
    /// A level calibration was chosen, but the sensor was not turned about its z axis alone.
    NotLevel,
}

/// A setting that is unusable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Setting {
    /// The field strength is not positive and finite.
    FieldStrength,
    /// The limit on the error is not positive and finite.
    MaxError,
    /// The cross-axis sensitivity is not positive and finite.
    CrossAxis,
    /// The earlier matrix is not symmetric and positive definite, or its errors are not finite. A level calibration
    /// has no such matrix for all three axes.
    Earlier,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooFewReadings => "there are too few distinct readings: keep turning the sensor",
            Self::NoRotation => "the sensor never moved, or reads only noise: turn it through every direction",
            Self::OnePlane => "the sensor was turned in one plane only: tilt it and turn it over as well, or calibrate it as a level compass",
            Self::PoorCoverage => "the readings cover too little of the sphere: turn the sensor toward the gaps",
            Self::TooNoisy => "the noise is too large for this many readings: collect more, or average them",
            Self::TooManyOutliers => "too many readings are outliers: remove the disturbance and start again",
            Self::Changed => {
                "the field or the offset changed during the log: move away from metal and currents, and start again"
            }
            Self::ModelTooSimple => "the chosen model leaves out too much of the distortion: choose a richer one",
            Self::NoFit => "no ellipsoid fits the readings: check that they are the three axes of one sensor",
            Self::BadSetting(Setting::FieldStrength) => "the field strength is not positive and finite",
            Self::BadSetting(Setting::MaxError) => "the limit on the error is not positive and finite",
            Self::BadSetting(Setting::CrossAxis) => "the cross-axis sensitivity is not positive and finite",
            Self::BadSetting(Setting::Earlier) => {
                "the earlier matrix is not symmetric and positive definite, or its errors are not finite"
            }
            Self::NotLevel => "the sensor did not stay level: turn it about its z axis alone, or calibrate all three axes",
            Self::Unfinished => "the calibration has not ended",
        })
    }
}

impl core::error::Error for Refusal {}
