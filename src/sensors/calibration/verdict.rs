//! Whether a calibration can be trusted, and if not, what the operator should do.

use super::audit::Findings;
use super::noise::Shell;
use crate::linalg::smaller;
use crate::scalar::Float;
use core::fmt;

/// Fewer distinct readings than this cannot show their own noise and outliers.
pub(super) const FEWEST_READINGS: usize = 40;
/// Noise of this share of the radius is no shell. A ball of normal noise gives about 0.4.
const SHAPELESS: f64 = 0.2;
/// Shapeless readings are put down to a change if that explains this share of their variance.
const EXPLAINED: f64 = 0.5;
/// With more outliers than this, the fit may have taken the wrong readings for the good ones.
const MOST_OUTLIERS: f64 = 0.35;
/// Without a prior, the good readings must cover this share of the cells. With less, a ring of readings and two
/// bursts can pass for an ellipsoid.
const LEAST_COVERAGE: f32 = 0.5;

/// Why a calibration was refused. `Display` tells the operator what to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Refusal {
    /// There are too few distinct readings. Keep turning the sensor.
    TooFewReadings,
    /// The readings are only noise: the sensor never moved, or it measures no field. The two look the same.
    NoRotation,
    /// The sensor was turned about one axis only. Tilt it too.
    OnePlane,
    /// The readings leave too much of the sphere unknown. Turn toward [`Coverage::next`](crate::sensors::Coverage::next).
    PoorCoverage,
    /// The coverage would do, but the noise is too large for this many readings. Collect more, in a larger
    /// collector if it is full, or average them first.
    TooNoisy,
    /// Over a third of the readings are outliers. Remove the disturbance, and start again.
    TooManyOutliers,
    /// The field or the offset changed during the log. Start again with an empty collector.
    Changed,
    /// The chosen model leaves out too much of the distortion. Choose a richer one.
    ModelTooSimple,
    /// No ellipsoid fits the readings. Check that they are the three axes of one sensor.
    NoFit,
    /// A setting of the [`Calibrator`](crate::sensors::Calibrator) is unusable.
    BadSetting(Setting),
    /// The calibration has not ended. Call [`step`](crate::sensors::Calibrating::step) again.
    Unfinished,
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
    /// The earlier matrix is not symmetric and positive definite, or its errors are not finite.
    Earlier,
}

/// Whether the readings are so far from a surface that they cannot be said to lie on it.
pub(super) fn is_shapeless<T: Float>(shell: &Shell<T>) -> bool {
    !(shell.noise < T::of(SHAPELESS) * smaller(T::ONE, shell.surface.radius()))
}

/// Judges the fit of the full model. Causes come before their symptoms, so the first failure is the one to mend.
pub(super) fn judge<T: Float>(
    shell: &Shell<T>,
    findings: &Findings<T>,
    converged: bool,
    limit: T,
    informed: bool,
) -> Result<(), Refusal> {
    let Findings { residuals, trend, jump, flat, chance_error, drift_error, .. } = *findings;
    let refuse_if = |failed: bool, refusal| if failed { Err(refusal) } else { Ok(()) };

    if is_shapeless(shell) {
        // Two shells, taken as one, are as thick as noise.
        return Err(if trend && converged && findings.explained > T::of(EXPLAINED) {
            Refusal::Changed
        } else {
            Refusal::NoRotation
        });
    }
    // The test for a trend assumes a fit that is determined, and at its optimum.
    let trend = trend && converged && findings.is_determined(limit);
    refuse_if(flat, Refusal::OnePlane)?;
    refuse_if(trend || jump, Refusal::Changed)?;
    refuse_if(!(residuals.outlier_share() <= T::of(MOST_OUTLIERS)), Refusal::TooManyOutliers)?;
    refuse_if(!informed && residuals.coverage.share() < LEAST_COVERAGE, Refusal::PoorCoverage)?;
    if !(chance_error <= limit) {
        return Err(if findings.is_well_spread() { Refusal::TooNoisy } else { Refusal::PoorCoverage });
    }
    refuse_if(!(chance_error + drift_error <= limit), Refusal::Changed)?;
    refuse_if(!(converged && shell.surface.is_plausible()), Refusal::NoFit)
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooFewReadings => "there are too few distinct readings: keep turning the sensor",
            Self::NoRotation => "the sensor never moved, or reads only noise: turn it through every direction",
            Self::OnePlane => "the sensor was turned in one plane only: tilt it and turn it over as well",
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
            Self::Unfinished => "the calibration has not ended",
        })
    }
}

impl core::error::Error for Refusal {}
