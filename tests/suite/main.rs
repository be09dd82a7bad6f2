//! Tests through the public API.

#[path = "../../examples/common/mod.rs"]
mod common;
#[macro_use]
mod support;

mod bases;
mod densities;
mod failures;
mod hard_cases;
mod hostile;
mod inference;
mod methods;
mod passes;
mod planted;
mod real_time;
mod simulation;
