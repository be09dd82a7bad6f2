//! Calibration of an accelerometer and a gyroscope from still poses and the turns between them.
//!
//! It needs no equipment. Rest the board in a dozen poses, turn it by hand between them, and give every sample to a
//! [`Recorder`]. A [`Calibrator`] then fits the accelerometer so that gravity has one length in every pose, and the
//! gyroscope so that each turn carries one direction of gravity to the next. The method is that of Tedaldi, Pretto and
//! Menegatti, "A robust and easy to implement method for IMU calibration without external equipments" (2014).
//!
//! ```
//! use mlesol::sensors::imu::{Calibration, Calibrator, Recorder, Refusal};
//!
//! fn calibrate(samples: &[([i16; 3], [i16; 3])]) -> Result<Calibration<f32>, Refusal> {
//!     let mut recorder = Recorder::<24, f32>::new(100.0);
//!     for &(acceleration, rate) in samples {
//!         recorder.push(acceleration, rate);
//!     }
//!     Calibrator::new().calibrate(&recorder).verdict()
//! }
//!
//! assert_eq!(calibrate(&[([12, -40, 2051], [3, -1, 0]); 500]), Err(Refusal::NeverMoved));
//! ```

mod accelerometer;
mod audit;
mod fitting;
mod gyroscope;
mod path;
mod pose;
mod recorder;
mod report;
mod rotation;
mod run;
mod stillness;
mod weighted;

pub use recorder::Recorder;
pub use report::{Calibration, Refusal, Report, Triad};
pub use run::{Calibrating, Calibrator};
