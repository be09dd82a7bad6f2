//! Calibration of an accelerometer and a gyroscope from still poses and the turns between them.
