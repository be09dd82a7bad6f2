//! Fits the paper's mixture, with both constraints, to a file of numbers or to a seeded sample.
//!
//! The exit code is 0 if the fit converged, 1 if not, and 2 for unusable input.

#[path = "../common"]
mod common {
    pub mod method;
    pub mod output;
    pub mod paper;
    pub mod random;
    pub mod table;
}
mod options;
mod report;
#[cfg(test)]
mod tests;

use common::output::{self, wide};
use common::{method, paper, table};
use mlesol::inference::{CovarianceKind, Inference};
use mlesol::models::PaperMixture;
use mlesol::{Float, Problem};
use options::Options;
use report::NAMES;
use std::ffi::OsString;
use std::process::ExitCode;

fn main() -> ExitCode {
    output::finish(respond(&std::env::args_os().skip(1).collect::<Vec<_>>()))
}

/// What to print, and the exit code.
fn respond(arguments: &[OsString]) -> (String, u8) {
    let outcome =
        Options::parse(arguments).map_err(|error| format!("{error}; try --help")).and_then(|options| {
            match options {
                None => Ok((options::usage(), 0)),
                Some(options) if options.single => run::<f32>(&options),
                Some(options) => run::<f64>(&options),
            }
        });
    output::or_unusable(outcome, arguments, report::json_refusal)
}

fn run<T: Float>(options: &Options) -> Result<(String, u8), String> {
    let values = match &options.file {
        Some(path) => {
            let table = table::read::<1>(path, options.column.as_deref(), wide(&T::max_value()))?;
            table.notes.iter().for_each(|note| eprintln!("note: {note}"));
            table.rows.into_flattened()
        }
        None => paper::sample(0, 1000, 1),
    };
    let data: Vec<T> = values.into_iter().map(T::of).collect();
    let start = options.start.map_or_else(|| start_from(&data), |start| start.map(T::of));
    let (name, mut iterations) = (&options.method, Vec::new());
    let fit = method::fit(name, options.tolerance.map(T::of), &data, start, &mut |it| iterations.push(it))
        .ok_or_else(|| format!("unknown method {name:?}; choose from {}", method::NAMES.join(", ")))?
        .map_err(|error| error.to_string())?;

    let problem = Problem::new(PaperMixture, PaperMixture);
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
    let mut sorted: Vec<f64> = data.iter().map(wide).collect();
    sorted.sort_unstable_by(f64::total_cmp);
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
