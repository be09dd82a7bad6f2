//! What is known apart from the data, beside the constraints and the bounds. [`crate::priors`] is its public face.

mod normal;
mod numbers;
pub(crate) mod pass;
mod penalty;
mod quadratic;
mod term;

pub use normal::Prior;
pub use penalty::{ExpectedCount, Penalty};
pub(crate) use quadratic::{Quadratic, SUMMABLE};
pub(crate) use term::{PriorTerm, PriorVisitor};
