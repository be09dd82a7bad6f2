//! Real recordings of an accelerometer and a gyroscope.
