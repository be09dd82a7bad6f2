//! What the examples, tests and benchmarks share. The models are those that the firmware runs.

#![allow(dead_code, unused_imports, reason = "each program uses a part")]

pub mod method;
#[path = "../firmware/src/models/mod.rs"]
mod models;

pub use models::{attitude, magnetometer, paper, random};
