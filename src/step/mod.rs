//! One step of trust-region SQP, and the means to judge it and learn from it. Nothing here outlasts an iteration.

mod dogleg;
mod frame;
mod merit;
mod scaling;
mod secant;
mod subproblem;

pub(crate) use frame::Frame;
pub(crate) use merit::{Prediction, RadiusRule, prefers_alternate};
pub(crate) use scaling::{FURTHEST, Scaling, is_length, magnitude, natural_lengths};
pub(crate) use secant::{Secant, damped_bfgs, structured_bfgs, symmetric_rank_one};
pub(crate) use subproblem::Subproblem;

#[cfg(test)]
mod tests;
