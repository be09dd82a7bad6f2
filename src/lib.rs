//! Maximum likelihood under nonlinear constraints, with no heap and no `std`.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(test)]
extern crate std;

pub mod constraints;
pub mod densities;
pub mod inference;
pub mod methods;
pub mod models;

mod driver;
mod error;
mod fit;
mod likelihood;
mod linalg;
mod problem;
mod scalar;
mod solver;
mod status;
mod step;
#[cfg(test)]
mod testing;

pub use driver::Run;
pub use error::Error;
pub use fit::{Fit, Iteration};
pub use likelihood::{
    ByHand, Curve, Density, Family, Model, Observation, Regression, Response, Sums, Term, Weighted,
    forgetting, weighted,
};
pub use problem::{
    Bound, CheckError, Constraints, ConstraintsByHand, Function, Linearize, Matrix, Objective, Problem,
    Unconstrained, Vector,
};
pub use scalar::{Dual, Float, Real};
pub use solver::Solver;
pub use status::{NonFinite, Status};
pub use {heapless, nalgebra};
