//! Tests through the public API.

#[path = "../../examples/common/mod.rs"]
mod common;
#[macro_use]
mod support;

mod bases;
mod hard_cases;
mod hostile;
mod planted;
