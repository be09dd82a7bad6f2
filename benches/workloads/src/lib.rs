//! The problems and seeded data that the tests and benchmarks measure. They need no `std`, so a chip runs them too.

#![no_std]

pub mod attitude;
pub mod magnetometer;
pub mod paper;
pub mod random;
