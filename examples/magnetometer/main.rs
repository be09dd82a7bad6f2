//! Calibrates a magnetometer, or an accelerometer, from a log of readings taken while it was turned about.

#[path = "../common"]
mod common {
    pub mod output;
    pub mod random;
    pub mod table;
}
mod log;
mod options;
mod picture;
mod report;
#[cfg(test)]
mod tests;

use common::output::{self, wide};
use common::random::Random;
use log::Log;
use mlesol::Float;
use mlesol::sensors::{Calibrator, Collector, Correction};
use options::Options;
use std::ffi::OsString;
use std::process::ExitCode;

/// How many readings the collector keeps. A chip would keep about 256.
const CAPACITY: usize = 2048;

const ACCEPTED: u8 = 0;
const REFUSED: u8 = 1;
const UNUSABLE: u8 = 2;

fn main() -> ExitCode {
    output::finish(respond(&std::env::args_os().skip(1).collect::<Vec<_>>()))
}

/// What to print, and the exit code.
fn respond(arguments: &[OsString]) -> (String, u8) {
    let outcome = match Options::parse(arguments) {
        Ok(None) => Ok((options::USAGE.into(), 0)),
        Ok(Some(options)) if options.single => run::<f32>(&options),
        Ok(Some(options)) => run::<f64>(&options),
        Err(error) => Err(format!("{error}; try --help")),
    };
    outcome.unwrap_or_else(|message| {
        eprintln!("error: {message}");
        let json = arguments.contains(&"--json".into()).then(|| report::json_error(&message));
        (json.unwrap_or_default(), UNUSABLE)
    })
}

fn run<T: Float>(options: &Options) -> Result<(String, u8), String> {
    let log = match &options.file {
        Some(path) => Log::read(path, options.columns.as_deref(), wide(&T::max_value()))?,
        None if options.level => simulate_level(),
        None => Log::simulate(),
    };

    let mut collector = Collector::<f64, CAPACITY>::new();
    collector.extend(log.readings.iter().copied());
    let mut calibrator = Calibrator::<T>::new();
    if options.level {
        calibrator = calibrator.model(Correction::Level);
    }
    if let Some(share) = options.cross_axis {
        calibrator = calibrator.cross_axis(T::of(share));
    }
    let report = calibrator.calibrate(&collector);

    if let Some(path) = &options.svg {
        let picture = picture::draw(&log, collector.readings(), &report);
        std::fs::write(path, picture).map_err(|error| format!("{}: {error}", path.display()))?;
    }
    let text = if options.json { report::json(&log, &report) } else { report::text(&log, &report) };
    Ok((text, if report.verdict().is_ok() { ACCEPTED } else { REFUSED }))
}

/// The simulated sensor, turned twice about z where the field is horizontal.
fn simulate_level() -> Log {
    let mut random = Random::new(1);
    let read = |step: u16| {
        let (sine, cosine) = f64::from(2 * step).to_radians().sin_cos();
        log::sense([cosine, sine, 0.0], &mut random)
    };
    Log { readings: (0..360).map(read).collect(), ..Log::simulate() }
}
