//! A model with its constraints, bounds and priors.

mod bounds;
mod check;
mod constraints;
mod definite;
mod domain;
mod objective;
mod passes;
pub(crate) mod priors;
mod statement;
mod tangent;
mod with_prior;

pub use crate::linalg::{Matrix, Vector};
pub(crate) use crate::linalg::{column, symmetric};
pub use bounds::Bound;
pub(crate) use bounds::{Bounds, difference_nodes, difference_step, node_weight};
pub use check::CheckError;
pub use constraints::{Constraints, ConstraintsByHand, Linearize, Unconstrained};
pub(crate) use definite::is_symmetric;
pub(crate) use domain::{Domain, Iterate, Restrictions, first_non_finite_constraint};
pub use objective::{Function, Objective};
pub use statement::Problem;
pub use with_prior::WithPrior;
