//! The one owner of the noise: whether it is known, its size, and the degrees of freedom behind that.
//!
//! A pass records a [`NoiseLevel`]. The driver, the priors, the tracker and every test and interval ask it here, and
//! none of them counts residuals for itself. A level that rests on no degrees of freedom is unknown, not zero.

mod level;
mod pass;
pub(crate) mod scale;

pub(crate) use crate::likelihood::{NoiseKind, NoiseLevel};
pub(crate) use level::Variance;
