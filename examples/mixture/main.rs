//! Fits the paper's mixture, with both constraints, to a file of numbers or to a seeded sample.
//!
//! The model is in `firmware/src/models/paper.rs`. The exit code is 0 if the fit converged, 1 if not, and 2 for unusable input.

mod input;
mod options;
mod report;
#[cfg(test)]
mod tests;

use mlesol::inference::{CovarianceKind, Inference};
use mlesol::{Float, Problem};
use options::Options;
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;
use workloads::paper::{CASES, Mixture, NAMES};

fn main() -> ExitCode {
    let (text, code) = respond(&std::env::args_os().skip(1).collect::<Vec<_>>());
    // A reader that has closed the pipe, such as `head`, is no reason to fail.
    let _ = std::io::stdout().write_all(text.as_bytes());
    ExitCode::from(code)
}

/// What to print, and the exit code.
fn respond(arguments: &[OsString]) -> (String, u8) {
    let outcome = Options::parse(arguments).and_then(|options| match options {
        None => Ok((options::usage(), 0)),
        Some(options) if options.single => run::<f32>(&options),
        Some(options) => run::<f64>(&options),
    });
    outcome.unwrap_or_else(|message| {
        eprintln!("error: {message}");
        (if arguments.contains(&"--json".into()) { report::json_refusal(&message) } else { String::new() }, 2)
    })
}

fn run<T: Float>(options: &Options) -> Result<(String, u8), String> {
    let data: Vec<T> = match &options.file {
        Some(path) => input::read(path).map_err(|message| format!("{}: {message}", path.display()))?,
        None => CASES[0].sample(1).take(1000).map(T::of).collect(),
    };
    let start = options.start.map_or_else(|| start_from(&data), |start| start.map(T::of));
    let mut iterations = Vec::new();
    let fit =
        workloads::method::fit(&options.method, options.tolerance.map(T::of), &data, start, &mut |it| {
            iterations.push(it)
        })
        .ok_or_else(|| {
            format!(
                "unknown method {:?}; choose from {}",
                options.method,
                workloads::method::NAMES.join(", ")
            )
        })?
        .map_err(|error| error.to_string())?;

    let problem = Problem::new(Mixture, Mixture);
    let inference = Inference::new(&problem, &data, &fit);
    let text = if options.json {
        report::json(&fit, inference.covariance(CovarianceKind::Observed).ok())
    } else {
        let table = match inference.summary(CovarianceKind::Observed, NAMES) {
            Ok(summary) => summary.to_string(),
            Err(error) => format!("{}No standard errors: {error}", report::estimates(&fit)),
        };
        let (heading, steps) =
            (report::heading(&options.method, &data), report::iterations(&iterations, &fit));
        format!("{heading}\n{steps}\n{table}\n\n{}", report::histogram(&data, &fit))
    };
    Ok((text, u8::from(!fit.converged())))
}

/// Equal weights, with the mean and the deviation of the lower and the upper half of the data.
fn start_from<T: Float>(data: &[T]) -> [T; 6] {
    let mut sorted: Vec<f64> = data.iter().map(report::wide).collect();
    sorted.sort_by(f64::total_cmp);
    let moments = |values: &[f64]| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        (mean, (values.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / values.len() as f64).sqrt())
    };
    let halves = [&sorted[..sorted.len().div_ceil(2)], &sorted[sorted.len() / 2..]];
    let ([(low, first), (high, second)], (_, whole)) = (halves.map(moments), moments(&sorted));
    // A half of equal readings has no deviation of its own.
    let least = if whole > 0.0 { 0.1 * whole } else { 1.0 };
    [0.5, low, first.max(least), 0.5, high, second.max(least)].map(T::of)
}
