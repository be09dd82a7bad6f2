//! The verdict and the calibration as text, and as JSON.

use crate::common::output::{list, number, object, wide};
use crate::log::Log;
use crate::simulation::Sensor;
use mlesol::Float;
use mlesol::sensors::imu::{Report, Triad};
use serde_json::Value::{self, Null};
use serde_json::json;

const KEYS: [&str; 5] = ["accepted", "reason", "poses", "accelerometer", "gyroscope"];
const NO_CROSS_AXIS: &str = "the cross-axis terms are not determined; for those, add tilted poses";

/// Whether the matrix was fitted at all.
fn has_matrix<T: Float>(triad: &Triad<T>) -> bool {
    triad.used > 0
}

/// Why the calibration is refused, or else what it lacks.
fn remark<T: Float>(report: &Report<T>) -> Option<String> {
    match report.verdict() {
        Err(refusal) => Some(refusal.to_string()),
        Ok(found) if !found.accelerometer.cross_axis => Some(NO_CROSS_AXIS.into()),
        Ok(found) => found.gyroscope.filter(|triad| !triad.cross_axis).map(|_| {
            "the gyroscope's cross-axis terms are not determined; for those, add turns about other axes"
                .into()
        }),
    }
}

pub fn text<T: Float>(log: &Log, poses: usize, wanted: Option<[T; 3]>, report: &Report<T>) -> String {
    let (bits, count, title) = (8 * size_of::<T>(), log.samples().len(), &log.title);
    let mut text = format!("Calibrating in f{bits} from {poses} poses in {count} samples of {title}\n\n");
    text += &match (report.verdict(), remark(report)) {
        (_, None) => "Accepted\n".into(),
        (Ok(_), Some(remark)) => format!("Accepted, but {remark}\n"),
        (Err(_), Some(remark)) => format!("Refused: {remark}\n"),
    };
    if let Some([x, y, z]) = wanted.filter(|_| remark(report).is_some()) {
        text += &format!("The next pose to add has ({x:.2}, {y:.2}, {z:.2}) pointing up\n");
    }
    let Some(found) = report.estimate() else { return text };

    let misfit = format!("{:.3}% of gravity", 100.0 * wide(&found.accelerometer.residual));
    text += &figures("Accelerometer", "poses", &misfit, &found.accelerometer);
    text += &log.truth.map_or(String::new(), |board| truth(&board.accelerometer));
    if let Some(gyroscope) = &found.gyroscope {
        text += &figures(
            "Gyroscope",
            "turns",
            &format!("{:.3}°", wide(&gyroscope.residual).to_degrees()),
            gyroscope,
        );
        text += &log.truth.map_or(String::new(), |board| truth(&board.gyroscope));
    }
    if report.verdict().is_err() {
        return text + "\nDo not use these figures.\n";
    }
    let triads = [Some(("ACCEL", found.accelerometer)), found.gyroscope.map(|triad| ("GYRO", triad))];
    let [rust, c] = [false, true].map(|in_c| {
        triads.iter().flatten().map(|(prefix, triad)| constants(prefix, triad, in_c)).collect::<String>()
    });
    let formula = "corrected = MATRIX * (reading - OFFSET)";
    text + &format!("\n// Rust: {formula}\n{rust}\n/* C: {formula} */\n{c}")
}

/// The estimates with their standard errors, each to two figures of the smallest error.
fn figures<T: Float>(sensor: &str, parts: &str, misfit: &str, triad: &Triad<T>) -> String {
    let rows = |values: &[[T; 3]], errors: &[[T; 3]]| {
        let least = errors.as_flattened().iter().map(wide).fold(f64::INFINITY, f64::min);
        let decimals = (1.0 - least.log10().floor()).clamp(0.0, 12.0) as usize;
        let entry = |(value, error): (&T, &T)| format!("{value:>13.decimals$} ± {error:<11.decimals$}");
        let row =
            |(values, errors): (&[T; 3], &[T; 3])| values.iter().zip(errors).map(entry).collect::<String>();
        values
            .iter()
            .zip(errors)
            .map(|pair| row(pair).trim_end().to_owned())
            .collect::<Vec<_>>()
            .join("\n       ")
    };
    let offset = rows(&[triad.offset], &[triad.offset_errors]);
    if !has_matrix(triad) {
        return format!("\n{sensor}\noffset {offset}\n");
    }
    let (Triad { used, outliers, .. }, matrix) = (triad, rows(&triad.matrix, &triad.matrix_errors));
    format!(
        "\n{sensor}: {used} {parts} fit to {misfit}, and {outliers} are left out\noffset {offset}\nmatrix {matrix}\n"
    )
}

fn truth(sensor: &Sensor) -> String {
    let (offset, rows): ([f64; 3], [[f64; 3]; 3]) = (sensor.offset.into(), sensor.matrix.transpose().into());
    format!("The simulated one has offset {offset:.5?}\nand matrix {rows:.5?}\n")
}

fn constants<T: Float>(prefix: &str, triad: &Triad<T>, in_c: bool) -> String {
    let (open, close, suffix) = if in_c { ('{', '}', "f") } else { ('[', ']', "") };
    let array = |row: [T; 3]| {
        format!("{open}{}{close}", row.map(|x| format!("{:?}{suffix}", wide(&x) as f32)).join(", "))
    };
    let (offset, rows) =
        (array(triad.offset), triad.matrix.map(|row| format!("    {},\n", array(row))).concat());
    let [first, second] = match in_c {
        true => [
            format!("static const float {prefix}_OFFSET[3]"),
            format!("static const float {prefix}_MATRIX[3][3]"),
        ],
        false => {
            [format!("const {prefix}_OFFSET: [f32; 3]"), format!("const {prefix}_MATRIX: [[f32; 3]; 3]")]
        }
    };
    format!("{first} = {offset};\n{second} = {open}\n{rows}{close};\n")
}

/// On a refusal the figures are those of the best fit, or null if there is none.
pub fn json<T: Float>(poses: usize, report: &Report<T>) -> String {
    let sensor = |triad: Triad<T>| {
        let rows = |matrix: &[[T; 3]; 3]| has_matrix(&triad).then(|| matrix.map(|row| list(&row)).to_vec());
        json!({
            "offset": list(&triad.offset),
            "matrix": rows(&triad.matrix),
            "offset_errors": list(&triad.offset_errors),
            "matrix_errors": rows(&triad.matrix_errors),
            "cross_axis": triad.cross_axis,
            "residual": number(&triad.residual),
            "used": triad.used,
            "outliers": triad.outliers,
        })
    };
    let (accepted, found) = (report.verdict().is_ok(), report.estimate());
    let reason = match remark(report) {
        Some(remark) if accepted => format!("accepted, but {remark}"),
        remark => remark.unwrap_or("accepted".into()),
    };
    let [accelerometer, gyroscope]: [Value; 2] =
        [found.map(|found| found.accelerometer), found.and_then(|found| found.gyroscope)]
            .map(|triad| triad.map_or(Null, sensor));
    object(KEYS, [accepted.into(), reason.into(), poses.into(), accelerometer, gyroscope])
}

/// The same object, for a file or an option that could not be used.
pub fn json_error(message: &str) -> String {
    object(KEYS, [false.into(), message.into(), Null, Null, Null])
}
