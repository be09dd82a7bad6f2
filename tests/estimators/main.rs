//! Vector residuals, known noise, robust losses, priors and models with state.

#[macro_use]
#[path = "../support/mod.rs"]
mod support;

mod models;

mod coverage;
mod coverage_of_streams;
mod gaps;
mod hard_cases;
mod hidden_state;
mod noise;
mod priors;
mod robust;
mod series;
mod sliced;
mod tracker;
