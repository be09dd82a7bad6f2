//! One step of trust-region SQP, and the means to judge it and learn from it. Nothing here has a memory.

mod dogleg;
mod frame;
mod merit;
mod scaling;
mod secant;

pub(crate) use dogleg::Step;
pub(crate) use frame::Frame;
pub(crate) use merit::{Prediction, RadiusRule, prefers_alternate};
pub(crate) use scaling::{Scaling, tied_length};
pub(crate) use secant::{Secant, damped_bfgs, structured_bfgs, symmetric_rank_one};

#[cfg(test)]
mod tests;
