//! Estimates that follow a stream of readings.
