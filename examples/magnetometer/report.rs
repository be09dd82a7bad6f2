//! The verdict and the calibration as text, and as JSON.

use crate::common::output::{list, number, object, wide};
use crate::log::{self, Log};
use mlesol::Float;
use mlesol::sensors::{Calibration, Correction, Refusal, Report};
use serde_json::Value::{self, Null};

const KEYS: [&str; 9] =
    ["accepted", "reason", "model", "offset", "matrix", "radius", "rms", "coverage", "outliers"];

/// The outliers in the whole log, and not only among the readings that the collector kept.
pub fn outliers<T: Float>(log: &Log, report: &Report<T>) -> impl Iterator<Item = [f64; 3]> {
    log.readings.iter().copied().filter(|&reading| report.is_outlier(reading))
}

/// The refusal, with the option that answers it.
fn reason(refusal: Refusal) -> String {
    if refusal == Refusal::OnePlane { format!("{refusal} (--level)") } else { refusal.to_string() }
}

pub fn verdict<T: Float>(report: &Report<T>) -> String {
    report.verdict().map_or_else(|refusal| format!("Refused: {}", reason(refusal)), |_| "Accepted".into())
}

pub fn text<T: Float>(log: &Log, report: &Report<T>) -> String {
    let (count, coverage) = (log.readings.len(), report.coverage());
    let mut text =
        format!("Calibrating in f{} from {count} readings of {}\n\n", 8 * size_of::<T>(), log.title());
    let whole = if report.estimate().is_some_and(|found| found.model == Correction::Level) {
        "circle"
    } else {
        "sphere"
    };
    text += &format!("{}\n\ncoverage   {:.0}% of the {whole}", verdict(report), 100.0 * coverage.share());
    if let Some([x, y, z]) = coverage.next().filter(|_| coverage.share() > 0.0) {
        text += &format!("; the widest gap is where the field points along ({x:.2}, {y:.2}, {z:.2})");
    }
    text += "\n";
    if let Some(estimate) = report.estimate() {
        text += &format!(
            "outliers   {} of {count}\n{}",
            outliers(log, report).count(),
            figures(&estimate, whole)
        );
        text += &report.verdict().map_or("\nDo not use these figures.\n".into(), |found| constants(&found));
    }
    if log.file.is_none() {
        let (offset, matrix, radius) = (log::OFFSET, log::MATRIX, log::RADIUS);
        text +=
            &format!("\nThe simulated sensor has offset {offset:?}, radius {radius} and matrix {matrix:?}\n");
    }
    text
}

/// The estimates with their standard errors.
fn figures<T: Float>(found: &Calibration<T>, whole: &str) -> String {
    // Five figures of the radius, whether the unit is a count or a tesla.
    let decimals = (4.0 - wide(&found.radius).log10().floor()).clamp(0.0, 15.0) as usize;
    let row = |values: &[T], errors: &[T], decimals: usize| {
        let entry = |(value, error)| match (wide(value), wide(error)) {
            (value, 0.0) if value == 0.0 || value == 1.0 => {
                format!("{value:>11.decimals$} {:<11}", "(fixed)")
            }
            (value, error) => format!("{value:>11.decimals$} ± {error:<9.decimals$}"),
        };
        values.iter().zip(errors).map(entry).collect::<String>().trim_end().to_owned()
    };
    let (rms, radius) = (wide(&found.rms), wide(&found.radius));
    let lines = [
        format!("model      {}", found.model),
        format!("residual   {rms:.decimals$} RMS, or {:.2}% of the radius", 100.0 * rms / radius),
        format!("direction  within about {:.2}° over the whole {whole}\n", wide(&found.direction_error)),
        format!("offset {}", row(&found.offset, &found.offset_errors, decimals)),
        format!("matrix {}", row(&found.matrix[0], &found.matrix_errors[0], 5)),
        format!("       {}", row(&found.matrix[1], &found.matrix_errors[1], 5)),
        format!("       {}", row(&found.matrix[2], &found.matrix_errors[2], 5)),
        format!("radius {}\n", row(&[found.radius], &[found.radius_error], decimals)),
    ];
    lines.join("\n")
}

fn constants<T: Float>(found: &Calibration<T>) -> String {
    let source = |[open, close]: [char; 2], suffix: &str| {
        let literal = |value: T| format!("{:?}{suffix}", wide(&value) as f32);
        let array = |values: [T; 3]| format!("{open}{}{close}", values.map(literal).join(", "));
        let rows = found.matrix.map(|row| format!("    {},\n", array(row))).concat();
        (array(found.offset), format!("{open}\n{rows}{close}"), literal(found.radius))
    };
    let ((offset, matrix, radius), c) = (source(['[', ']'], ""), source(['{', '}'], "f"));
    format!(
        "
// Rust: corrected = MAG_MATRIX * (reading - MAG_OFFSET)
const MAG_OFFSET: [f32; 3] = {offset};
const MAG_MATRIX: [[f32; 3]; 3] = {matrix};
const MAG_RADIUS: f32 = {radius};

/* C: corrected = MAG_MATRIX * (reading - MAG_OFFSET) */
static const float MAG_OFFSET[3] = {};
static const float MAG_MATRIX[3][3] = {};
static const float MAG_RADIUS = {};
",
        c.0, c.1, c.2
    )
}

/// On a refusal the figures are those of the best fit, or null if there is none.
pub fn json<T: Float>(log: &Log, report: &Report<T>) -> String {
    let figure = |get: fn(Calibration<T>) -> Value| report.estimate().map_or(Null, get);
    let values = [
        report.verdict().is_ok().into(),
        report.verdict().map_or_else(reason, |_| "accepted".into()).into(),
        figure(|found| found.model.to_string().into()),
        figure(|found| list(&found.offset)),
        figure(|found| found.matrix.iter().map(|row| list(row)).collect()),
        figure(|found| number(&found.radius)),
        figure(|found| number(&found.rms)),
        number(&report.coverage().share()),
        outliers(log, report).count().into(),
    ];
    object(KEYS, values)
}

/// The same object, for a file or an option that could not be used.
pub fn json_error(message: &str) -> String {
    object(KEYS, [false.into(), message.into(), Null, Null, Null, Null, Null, Null, Null])
}
