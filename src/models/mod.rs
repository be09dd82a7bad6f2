//! Whole models, ready to fit.

mod families;
mod mixture;

pub use families::{LeastSquares, Logistic, Poisson};
pub use mixture::NormalMixture;
