//! Whole models, ready to fit.

mod families;
mod mixture;
mod paper;

pub use families::*;
pub use mixture::NormalMixture;
pub use paper::PaperMixture;
