//! Calibration, position and attitude from raw readings.
