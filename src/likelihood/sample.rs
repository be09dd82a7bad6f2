//! What a pass says of the data alone.

use crate::Error;
use crate::scalar::Float;

/// How many further sums a noise model may keep.
pub(crate) const TALLIES: usize = 7;

/// What is known of the noise on the residuals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoiseKind {
    /// The model is a log-density or an objective, and has no residuals.
    Unstated,
    /// Least squares, with a variance to be estimated.
    Unknown,
    Known,
    Robust,
}

/// The figures of a pass that leave out any prior.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample<T> {
    /// Σw.
    pub size: T,
    /// −Σw·ln f, half the sum of squares, ½χ², or the total robust loss.
    pub loss: T,
    /// What known noise adds to `loss` to make −Σw·ln f.
    pub normalization: T,
    /// What the residuals were divided by: a robust scale, or the profiled noise of least squares under a prior. It is
    /// zero if there is none.
    pub scale: T,
    /// The robust scale that the residuals of this pass suggest.
    pub next_scale: T,
    /// The variance of the data's score, divided by its information.
    pub dispersion: T,
    /// The residuals of one observation.
    pub components: u16,
    pub noise: NoiseKind,
    /// Whether a prior or a penalty was added.
    pub penalized: bool,
}

impl<T: Float> Sample<T> {
    /// All zeros, so that a `static` solver needs no flash for it.
    pub const EMPTY: Self = Self {
        size: T::ZERO,
        loss: T::ZERO,
        normalization: T::ZERO,
        scale: T::ZERO,
        next_scale: T::ZERO,
        dispersion: T::ZERO,
        components: 0,
        noise: NoiseKind::Unstated,
        penalized: false,
    };

    /// The number of residuals, with weights.
    pub fn residuals(&self) -> T {
        self.size * T::from_count(self.components.into())
    }
}

/// What a noise model does at the end of a pass. From its tallies and the number of parameters, it completes the
/// sample and returns a factor for the information. It is a pointer, so that only programs with that noise link it.
pub(crate) type Conclusion<T> = fn(&[T; TALLIES], usize, &mut Sample<T>) -> Result<T, Error>;
