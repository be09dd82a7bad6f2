//! Whole models, ready to fit.

mod families;
mod mixture;
mod paper;

pub use families::{LeastSquares, Logistic, Poisson, Probit};
pub use mixture::NormalMixture;
pub use paper::PaperMixture;
