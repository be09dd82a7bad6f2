//! What the examples, tests, benchmarks and firmware share. It needs no `std`.

#![allow(dead_code, reason = "each program uses a part")]

pub mod attitude;
pub mod magnetometer;
pub mod method;
pub mod paper;
pub mod random;
