//! What a pass records of the data. The `noise` layer draws the conclusions.

use crate::Error;
use crate::scalar::Float;

/// How many further sums a noise model may keep.
pub(crate) const TALLIES: usize = 8;
/// The tally of Σ ln σ, unless the loss is robust.
pub(crate) const LN_SIGMA: usize = 0;
/// The tally of the components that are missing from vector readings.
pub(crate) const MISSING: usize = TALLIES - 1;

/// What is known of the noise on the residuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoiseKind {
    /// The model is a log-density or an objective, and has no residuals.
    Unstated,
    Known,
    /// Least squares, with a variance to be estimated.
    Estimated,
    /// A robust loss, with a scale to be estimated.
    Robust,
    /// A robust loss whose scale is given. Its residuals are in units of that scale.
    RobustGiven,
}

/// The size of the noise and the evidence for it, from some readings. It is in the units of their residuals.
///
/// With ψ the slope of the loss, a residual r has the pull s·ψ(r/s) at the scale s. For least squares that is r itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NoiseLevel<T> {
    pub kind: NoiseKind,
    /// The number of residuals, with weights.
    pub count: T,
    /// The sum of the squared pulls.
    pub squares: T,
    /// Σψ′, which for least squares is `count`.
    pub curvature: T,
    /// The robust scale that the residuals suggest, or zero if there is none.
    pub scale: T,
    /// How many residuals stand behind that scale.
    pub votes: T,
    /// How many of the latest residuals came in blocks that were wild as a whole.
    pub wild_run: T,
}

impl<T: Float> NoiseLevel<T> {
    pub const NONE: Self = Self {
        kind: NoiseKind::Unstated,
        count: T::ZERO,
        squares: T::ZERO,
        curvature: T::ZERO,
        scale: T::ZERO,
        votes: T::ZERO,
        wild_run: T::ZERO,
    };
}

/// The figures of a pass. All but `noise` leave out the priors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample<T> {
    /// Σw.
    pub size: T,
    /// The number of residuals, with weights.
    pub residuals: T,
    /// −Σw·ln f, half the sum of squares, ½χ², or the total robust loss.
    pub loss: T,
    /// What known noise adds to `loss` to make −Σw·ln f.
    pub normalization: T,
    /// What the residuals were divided by: a robust scale, the profiled noise of least squares under a prior, or 1.
    /// Until the pass ends, zero means that no one has chosen it.
    pub divisor: T,
    /// If these readings are wild as a whole, a robust scale at which they would not be. Otherwise zero.
    pub wide_scale: T,
    /// The noise of these readings, and of any earlier ones that were pooled with them.
    pub noise: NoiseLevel<T>,
    /// How many parameters are free to fit the residuals. It is set before a pass with a robust loss.
    pub free: u16,
    /// Whether a prior or a penalty was added, and whether one was added that is not pooled with the readings.
    pub penalized: bool,
    pub stated: bool,
    /// Whether the information was raised, along moves that the equalities allow, to outweigh a penalty that curves down.
    pub repaired: bool,
    /// Whether most of the information of a robust loss is the floor on its curvature.
    pub floored: bool,
}

impl<T: Float> Sample<T> {
    /// All zeros, so that a `static` solver needs no flash for it.
    pub const EMPTY: Self = Self {
        size: T::ZERO,
        residuals: T::ZERO,
        loss: T::ZERO,
        normalization: T::ZERO,
        divisor: T::ZERO,
        wide_scale: T::ZERO,
        noise: NoiseLevel::NONE,
        free: 0,
        penalized: false,
        stated: false,
        repaired: false,
        floored: false,
    };
}

/// What a noise model does at the end of a pass. From its tallies it completes the sample, and returns a factor for the
/// information. It is a pointer, so that only programs with that noise link it.
pub(crate) type Conclusion<T> = fn(&[T; TALLIES], &mut Sample<T>) -> Result<T, Error>;
