//! Whether a calibration can be trusted, and if not, what the operator should do.

use super::change::Effect;
use super::fit::Attempt;
use super::refusal::Refusal;
use super::residuals::Residuals;
use crate::Float;
use crate::linalg::{entrywise, larger, norm};
use crate::sensors::scatter::Scatter;

/// With more outliers than this, the fit may have taken the wrong readings for the good ones.
const MOST_OUTLIERS: f64 = 0.35;
/// The noise is put down to a change if one explains this share of its variance.
const EXPLAINED: f64 = 0.3;
/// Readings are flat if their least spread is below this share of their greatest, or is twice the noise at most.
const FLAT: f64 = 0.12;
/// Without a prior, the readings must spread by this many radii in every direction. The whole sphere gives 0.58, and
/// a hemisphere 0.29. With less, a ring of readings and two bursts can pass for an ellipsoid.
const LEAST_SPREAD: f64 = 0.25;
/// Without a prior, this many poses leave three to check the nine parameters.
const CHECKED: usize = 12;
/// Readings are well placed if one of them would leave this variance of direction for noise of one radius. The whole
/// sphere gives 11, and a hemisphere several hundred.
const WELL_PLACED: f64 = 100.0;

/// The evidence on one fit. Errors are angles in radians, and are the largest on the sphere.
#[derive(Clone, Copy, Debug)]
pub(super) struct Findings<T> {
    pub residuals: Residuals<T>,
    pub noise: T,
    /// The factor on the variances for noise that wanders.
    pub inflation: T,
    /// Whether the fit is within a standard error of its optimum.
    pub settled: bool,
    /// Whether the readings contradict what the caller said of the shape.
    pub contradiction: bool,
    /// The spreads of the corrected readings along their principal axes, in rising order.
    spreads: [T; 3],
    flat: bool,
    /// Whether they spread along z by less than half their greatest spread, as a circle tilted by under 30° does.
    upright: bool,
    /// The variance of direction that one reading with unit noise would leave.
    pub unit_variance: T,
    /// The bound on the error from noise, given that the model is right.
    pub chance_error: T,
    /// The worst of the changes that the residuals show.
    pub change: Effect<T>,
    /// The error from a change that the last outliers show.
    pub tail_error: T,
    /// The disagreement with the richest model.
    pub model_error: T,
}

impl<T: Float> Findings<T> {
    pub fn new(residuals: Residuals<T>, noise: T) -> Self {
        Self { residuals, noise, inflation: T::ONE, ..Self::NONE }
    }

    pub const NONE: Self = Self {
        residuals: Residuals::new(false),
        noise: T::ZERO,
        inflation: T::ZERO,
        settled: false,
        contradiction: false,
        spreads: [T::ZERO; 3],
        flat: false,
        upright: false,
        unit_variance: T::ZERO,
        chance_error: T::ZERO,
        change: Effect { error: T::ZERO, explained: T::ZERO },
        tail_error: T::ZERO,
        model_error: T::ZERO,
    };

    /// Takes in the readings that a round of trimming has left. Any round may show that they are flat: once those off
    /// a plane are dropped, the rest can follow.
    pub fn note_spreads(&mut self, scatter: &Scatter<3, T>) {
        let (spreads @ [least, _, greatest], axes) = scatter.spreads();
        self.flat |= least < larger(T::of(FLAT) * greatest, T::of(2.0) * self.noise);
        let along_z = norm(&entrywise(&spreads, &axes.map(|[.., z]| z)));
        (self.spreads, self.upright) = (spreads, along_z < T::of(0.5) * greatest);
    }

    /// The bound on the error of direction. Noise and a change are independent causes.
    pub fn error(&self) -> T {
        norm(&[self.chance_error, self.change.error, self.tail_error])
    }

    /// Whether nothing but noise could leave the model undetermined.
    pub fn is_determined(&self, limit: T) -> bool {
        self.chance_error <= limit || self.unit_variance < T::of(WELL_PLACED)
    }

    /// Judges the fit of the richest model. Causes come before their symptoms, so the first failure is the one to mend.
    pub fn judge(
        &self,
        Attempt { settings, informed, sample, shell, .. }: &Attempt<T>,
    ) -> Result<(), Refusal> {
        let refuse_if = |failed: bool, refusal| if failed { Err(refusal) } else { Ok(()) };
        let (limit, [least, middle, _]) = (settings.limit(), self.spreads);
        let change = larger(self.change.error, self.tail_error);

        refuse_if(sample.level && !self.upright, Refusal::NotLevel)?;
        if shell.is_shapeless() {
            // Two shells, taken as one, are as thick as noise.
            return Err(if self.change.explained > T::of(EXPLAINED) {
                Refusal::Changed
            } else {
                Refusal::NoRotation
            });
        }
        refuse_if(self.flat && !sample.level, Refusal::OnePlane)?;
        refuse_if(self.tail_error > limit, Refusal::Changed)?;
        if !(self.residuals.outlier_share() <= T::of(MOST_OUTLIERS)) {
            return Err(if self.residuals.is_lopsided() {
                Refusal::Changed
            } else {
                Refusal::TooManyOutliers
            });
        }
        let spread = if sample.level { middle } else { least };
        refuse_if(!informed && !(spread >= T::of(LEAST_SPREAD)), Refusal::PoorCoverage)?;
        let good = sample.len().saturating_sub(self.residuals.outliers.into());
        refuse_if(!informed && good < CHECKED, Refusal::PoorCoverage)?;
        if !(self.error() <= limit) {
            // A change is found to first order about a fit that is determined. It also passes for noise that wanders.
            let changed = change > self.chance_error || self.change.explained > T::of(EXPLAINED);
            refuse_if(changed && self.is_determined(limit), Refusal::Changed)?;
            refuse_if(self.unit_variance < T::of(WELL_PLACED), Refusal::TooNoisy)?;
            return Err(Refusal::PoorCoverage);
        }
        refuse_if(!(self.settled && shell.surface.is_plausible()), Refusal::NoFit)
    }
}
