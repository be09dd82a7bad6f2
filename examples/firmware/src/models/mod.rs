//! The models. They need no `std`, so the host examples, tests and benchmarks use them too.

pub mod attitude;
pub mod magnetometer;
pub mod paper;
pub mod random;
