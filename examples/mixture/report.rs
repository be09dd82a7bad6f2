//! The fit as text, and as JSON.

use crate::common::output::{list, number, object, wide};
use mlesol::inference::Covariance;
use mlesol::models::PaperMixture;
use mlesol::{Density, Fit, Float, Iteration};
use serde_json::Value::Null;

pub const NAMES: [&str; 6] = ["β1", "μ1", "σ1", "β2", "μ2", "σ2"];
const BINS: usize = 18;
const BAR: f64 = 56.0;

pub fn heading<T>(method: &str, data: &[T]) -> String {
    let label = if method == "bfgs" { "bfgs (a stand-in for NLPQL)" } else { method };
    format!("Fitting {} observations in f{} by {label}\n", data.len(), 8 * size_of::<T>())
}

pub fn iterations<T: Float>(iterations: &[Iteration<6, T>], fit: &Fit<6, 2, T>) -> String {
    let mut text = String::from("iteration  passes  log-likelihood  violation  errors to go  model\n");
    for &Iteration { number, passes, objective, violation, distance, augmented, .. } in iterations {
        let model = if augmented { "with secant" } else { "information" };
        text += &format!(
            "{number:>9}{passes:>8.1}{:>16.5}{violation:>11.1e}{distance:>14.1e}  {model}\n",
            -objective
        );
    }
    let (status, multipliers) = (fit.status(), fit.multipliers());
    text + &format!(
        "\n{status} after {} iterations and {} passes; multipliers {:.5?}\n",
        fit.iterations(),
        fit.passes(),
        multipliers.as_slice()
    )
}

pub fn estimates<T: Float>(fit: &Fit<6, 2, T>) -> String {
    NAMES.iter().zip(&fit.estimate()).map(|(name, value)| format!("{name}{value:>14.5e}\n")).collect()
}

/// The counts as bars, with a mark where the fitted density expects each to end.
pub fn histogram<T: Float>(data: &[T], fit: &Fit<6, 2, T>) -> String {
    let values = data.iter().map(wide);
    let (low, high) =
        (values.clone().fold(f64::INFINITY, f64::min), values.clone().fold(f64::NEG_INFINITY, f64::max));
    let width = (high - low) / BINS as f64;
    if !width.is_normal() {
        return String::new();
    }
    let mut counts = [0.0; BINS];
    for y in values {
        counts[(((y - low) / width) as usize).min(BINS - 1)] += 1.0;
    }
    let log_density = PaperMixture.log_density(fit.estimate().map(|x| wide(&x)).into());
    let expected: [f64; BINS] = std::array::from_fn(|bin| {
        let densities = (0..8)
            .map(|part| log_density([low + width * (bin as f64 + (f64::from(part) + 0.5) / 8.0)]).exp());
        data.len() as f64 * width * densities.sum::<f64>() / 8.0
    });
    let scale = BAR / counts.iter().chain(&expected).copied().fold(0.0, f64::max);
    let mut text = String::from("      from  count  (# data, * fitted density)\n");
    let digits = (1.0 - width.log10().floor()).clamp(0.0, 12.0) as usize;
    for bin in 0..BINS {
        let (bar, mark) = ((counts[bin] * scale).round(), (expected[bin] * scale).round());
        let cell = |column: f64| {
            if column == mark {
                '*'
            } else if column < bar {
                '#'
            } else {
                ' '
            }
        };
        let row: String = (0..=BAR as u8).map(f64::from).map(cell).collect();
        text += &format!("{:>10.digits$}{:>7}  {}\n", low + width * bin as f64, counts[bin], row.trim_end());
    }
    text
}

const KEYS: [&str; 8] = [
    "converged",
    "status",
    "estimate",
    "std_errors",
    "log_likelihood",
    "multipliers",
    "iterations",
    "passes",
];

pub fn json<T: Float>(fit: &Fit<6, 2, T>, covariance: Option<Covariance<6, T>>) -> String {
    // A whole number of passes is written as an integer.
    let passes = fit.passes().to_string().parse().unwrap_or(Null);
    let values = [
        fit.converged().into(),
        fit.status().to_string().into(),
        list(fit.estimate().as_slice()),
        covariance.map_or(Null, |covariance| list(covariance.standard_errors().as_slice())),
        number(&fit.log_likelihood()),
        list(fit.multipliers().as_slice()),
        fit.iterations().into(),
        passes,
    ];
    object(KEYS, values)
}

/// The same object, for input that was refused.
pub fn json_refusal(message: &str) -> String {
    object(KEYS, [false.into(), message.into(), Null, Null, Null, Null, 0.into(), 0.into()])
}
