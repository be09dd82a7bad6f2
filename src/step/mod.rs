//! One step of trust-region SQP, and the means to judge it and learn from it. Nothing here outlasts an iteration.

mod dogleg;
mod feasible_set;
mod frame;
mod merit;
mod scaling;
mod secant;
mod subproblem;

pub(crate) use feasible_set::{FeasibleSet, Iterate, IterateArrays};
pub(crate) use merit::{Prediction, RadiusRule, prefers_alternate};
pub(crate) use scaling::{FURTHEST, Hessian, Scaling, ScalingArrays, is_length, magnitude, natural_lengths};
pub(crate) use secant::{Secant, damped_bfgs, structured_bfgs, symmetric_rank_one};
pub(crate) use subproblem::{Subproblem, SubproblemArrays};

#[cfg(test)]
mod tests;
