//! How a response scatters about a curve.

use crate::scalar::Real;

/// How a response scatters about the value η of a curve. [`models`](crate::models) has the common ones.
pub trait Family {
    /// Whether the log-density is −½·residual², with a noise variance to be estimated from the residuals.
    const UNKNOWN_NOISE: bool = false;

    /// The term of the response `y` when the curve is at `eta`.
    fn response<T: Real>(&self, eta: T, y: T) -> Response<T>;
}

/// A log-density as a function of the value η of a curve.
#[derive(Clone, Copy, Debug)]
pub struct Response<T> {
    pub(crate) log_density: T,
    pub(crate) score: T,
    pub(crate) root_information: T,
}

impl<T> Response<T> {
    /// ln f, its derivative by η, and the square root of the expected information about η.
    #[inline(always)]
    pub const fn new(log_density: T, score: T, root_information: T) -> Self {
        Self { log_density, score, root_information }
    }
}
