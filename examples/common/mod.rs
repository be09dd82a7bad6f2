//! What the examples, tests, benchmarks and firmware share. It needs no `std`.

#![allow(dead_code, reason = "each program uses a part")]

pub mod paper;
pub mod random;
