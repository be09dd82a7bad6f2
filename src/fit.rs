//! The result of a fit.

use crate::likelihood::{Means, Sample};
use crate::linalg::larger;
use crate::noise::NoiseKind;
use crate::problem::column;
use crate::scalar::Float;
use crate::{Bound, Status};
use nalgebra::SVector;

/// The best point that a fit reached, and how it ended. Check [`converged`](Self::converged) before you use it.
#[derive(Clone, Copy, Debug)]
#[must_use = "a fit may not have converged"]
pub struct Fit<const P: usize, const M: usize, T = f64> {
    pub(crate) status: Status,
    pub(crate) estimate: [T; P],
    pub(crate) constraints: [T; M],
    pub(crate) means: Means<P, T>,
    pub(crate) multipliers: [T; M],
    pub(crate) bounds: [Bound; P],
    /// The inequalities that do not bind. Their entries of `constraints` and `multipliers` are zero.
    pub(crate) inactive: [bool; M],
    /// Which constraints are inequalities.
    pub(crate) inequalities: [bool; M],
    pub(crate) iterations: u32,
    pub(crate) passes: T,
    pub(crate) rank: usize,
    pub(crate) distance: T,
}

impl<const P: usize, const M: usize, T: Float> Fit<P, M, T> {
    /// Why the fit stopped.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the status is [`Status::Converged`].
    pub fn converged(&self) -> bool {
        matches!(self.status, Status::Converged)
    }

    /// The parameters.
    pub fn estimate(&self) -> SVector<T, P> {
        column(self.estimate)
    }

    /// Σw·ln f at the estimate, without any prior, or NaN before the first pass.
    ///
    /// For least squares it is that of normal noise with the variance that fits best. For a plain objective or a
    /// robust loss it is the total, negated.
    pub fn log_likelihood(&self) -> T {
        let Some(sample @ Sample { loss, normalization, .. }) = self.sample() else { return T::nan() };
        let normal = |variance: T| T::of(0.5) * sample.residuals * (T::TAU() * variance).logarithm();
        match sample.noise.kind {
            _ if sample.size == T::ZERO => T::ZERO,
            NoiseKind::Estimated => -normal(T::E() * (loss + loss) / sample.residuals) - normalization,
            NoiseKind::Known => -normal(T::ONE) - normalization - loss,
            NoiseKind::Unstated | NoiseKind::Robust | NoiseKind::RobustGiven => -loss,
        }
    }

    /// The total that was minimised: −Σw·ln f, half the sum of squares, ½χ², a robust loss or the plain objective,
    /// with any prior.
    pub fn objective(&self) -> T {
        self.means.value * self.means.weight
    }

    /// n, the sum of the frequency weights. Without weights it is the number of observations.
    pub fn sample_size(&self) -> T {
        self.sample().map_or(T::ZERO, |sample| sample.size)
    }

    /// The root of the mean squared residual, over every component, for least squares. Where σ is known, or comes
    /// with each reading, the residuals are in units of it.
    pub fn residual_rms(&self) -> Option<T> {
        let sample = self.sample().filter(|sample| sample.size > T::ZERO)?;
        matches!(sample.noise.kind, NoiseKind::Estimated | NoiseKind::Known)
            .then(|| ((sample.loss + sample.loss) / sample.residuals).quick_root())
    }

    /// The σ of a good reading, as a [robust loss](crate::residuals) has estimated it. It is 1 if the scale was given.
    pub fn robust_scale(&self) -> Option<T> {
        self.sample().filter(|sample| sample.noise.kind.is_robust()).map(|sample| sample.divisor)
    }

    /// Whether no step improves the estimate, though it may not be the only such point.
    pub(crate) fn is_stationary(&self) -> bool {
        use Status::{Converged, NotIdentified, PrecisionLimit, Unconfirmed};
        matches!(self.status, Converged | PrecisionLimit | NotIdentified | Unconfirmed)
    }

    /// Whether the estimate is one at which to fold the fit. A fit that has stalled will do if it is feasible, and its
    /// Newton step is slight or only rounding.
    pub(crate) fn can_be_folded(&self) -> bool {
        /// In standard errors.
        const SLIGHT: f64 = 0.05;
        let means = &self.means;
        let rounding = means.rounding_square(&self.estimate) * larger(means.weight, means.sample.noise.count);
        let longest = larger(T::of(SLIGHT), rounding.quick_root() / (means.spread() * means.sample.divisor));
        self.is_stationary()
            || self.status == Status::Stalled && self.violation() == T::ZERO && self.distance <= longest
    }

    /// The figures of the data alone, once there has been a pass.
    fn sample(&self) -> Option<Sample<T>> {
        (self.means.weight > T::ZERO).then_some(self.means.sample)
    }

    /// λ in the paper's Lagrangian K + λᵀc, where K is the [`objective`](Self::objective) divided by n, or by 1 if there
    /// are no observations.
    ///
    /// For the total, multiply by [`sample_size`](Self::sample_size). Redundant constraints share their multiplier.
    pub fn multipliers(&self) -> SVector<T, M> {
        let size = self.sample_size();
        let ratio = self.means.weight / if size > T::ZERO { size } else { T::ONE };
        column(self.multipliers.map(|multiplier| multiplier * ratio))
    }

    /// The largest |c(θ)| at the estimate, in the constraints' own units.
    pub fn violation(&self) -> T {
        self.constraints.iter().fold(T::ZERO, |most, c| if c.is_nan() { *c } else { larger(most, c.abs()) })
    }

    /// How many constraints are independent at the estimate, in the parameters that no bound holds.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// Which bound each parameter is on.
    pub fn active_bounds(&self) -> [Bound; P] {
        self.bounds
    }

    /// Which constraints bind: every equality, and each inequality that holds the estimate at h(θ) = 0.
    pub fn active_constraints(&self) -> [bool; M] {
        self.inactive.map(|inactive| !inactive)
    }

    /// The Newton step that remains along the constraints, in standard errors.
    pub fn distance(&self) -> T {
        self.distance
    }

    /// How many steps were accepted.
    pub fn iterations(&self) -> u32 {
        self.iterations
    }

    /// How many observations were evaluated, divided by the number in the data.
    pub fn passes(&self) -> T {
        self.passes
    }
}

/// One iteration, as [`Run::watch`](crate::Run::watch) reports it. It is small enough to keep a few in a
/// [`heapless::HistoryBuf`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Iteration<const P: usize, T = f64> {
    /// How many steps have been accepted: 0 at the start.
    pub number: u32,
    /// The parameters.
    pub estimate: [T; P],
    /// See [`Fit::passes`].
    pub passes: T,
    /// See [`Fit::objective`].
    pub objective: T,
    /// See [`Fit::violation`].
    pub violation: T,
    /// See [`Fit::distance`].
    pub distance: T,
    /// The radius of the trust region, in scaled units.
    pub radius: T,
    /// Whether the next step uses the secant matrix, or the information alone.
    pub augmented: bool,
}

impl<const P: usize, T: Float> Iteration<P, T> {
    pub(crate) fn new<const M: usize>(fit: &Fit<P, M, T>, radius: T, augmented: bool) -> Self {
        let (objective, violation) = (fit.objective(), fit.violation());
        Self {
            number: fit.iterations,
            estimate: fit.estimate,
            passes: fit.passes,
            objective,
            violation,
            distance: fit.distance,
            radius,
            augmented,
        }
    }
}

#[cfg(feature = "defmt")]
impl<const P: usize, const M: usize, T: Float + defmt::Format> defmt::Format for Fit<P, M, T> {
    fn format(&self, f: defmt::Formatter) {
        defmt::write!(
            f,
            "{}: estimate {}, log-likelihood {}, multipliers {}, violation {}, {=u32} iterations, {} passes",
            self.status,
            self.estimate,
            self.log_likelihood(),
            self.multipliers,
            self.violation(),
            self.iterations,
            self.passes,
        );
    }
}
