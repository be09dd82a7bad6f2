//! Tests through the public API.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod bases;
mod densities;
mod everyday;
mod failures;
mod false_failure;
mod false_success;
mod hard_cases;
mod hostile;
mod inequalities;
mod inference;
mod methods;
mod passes;
mod planted;
mod real_time;
mod rounding;
mod simulation;
mod toy;
mod verdicts;
