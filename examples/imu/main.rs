//! Calibrates an accelerometer and a gyroscope from a log of still poses and the turns between them.
//!
//! The exit code is 0 if the calibration is accepted, 1 if it is refused, and 2 for unusable input.

#[path = "../common"]
mod common {
    pub mod output;
    pub mod random;
    pub mod table;
}
mod log;
mod options;
mod report;
mod simulation;
#[cfg(test)]
mod tests;

use common::output::{self, wide};
use common::random::Random;
use log::Log;
use mlesol::Float;
use mlesol::sensors::imu::{Calibrator, Recorder};
use options::Options;
use std::ffi::OsString;
use std::process::ExitCode;

/// How many poses the recorder keeps. A chip would keep about 24.
const CAPACITY: usize = 96;

fn main() -> ExitCode {
    output::finish(respond(&std::env::args_os().skip(1).collect::<Vec<_>>()))
}

/// What to print, and the exit code.
fn respond(arguments: &[OsString]) -> (String, u8) {
    let outcome = match Options::parse(arguments) {
        Err(error) => Err(format!("{error}; try --help")),
        Ok(None) => Ok((options::USAGE.into(), 0)),
        Ok(Some(options)) => (if options.single { run::<f32> } else { run::<f64> })(&options),
    };
    output::or_unusable(outcome, arguments, report::json_error)
}

fn run<T: Float>(options: &Options) -> Result<(String, u8), String> {
    let rate = options.rate.unwrap_or(100.0);
    let log = match &options.file {
        Some(path) => Log::read(path, rate, options.columns.as_deref(), wide(&T::max_value()))?,
        None => Log::simulate(rate),
    };

    let mut recorder = Recorder::<CAPACITY, T>::new(T::of(log.rate));
    for sample in log.samples() {
        recorder.push_after(T::of(sample.periods / log.rate), sample.acceleration, sample.rate);
    }
    let calibrator = options.gravity.map(T::of).into_iter().fold(Calibrator::new(), Calibrator::gravity);
    let report = calibrator.calibrate(&recorder);

    let text = match options.json {
        true => report::json(recorder.poses(), &report),
        false => report::text(&log, recorder.poses(), recorder.wanted(), &report),
    };
    Ok((text, report.verdict().is_err().into()))
}
