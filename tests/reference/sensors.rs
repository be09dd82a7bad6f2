//! Real recordings: logs of a magnetometer.

use crate::case::read;
use mlesol::Float;
use mlesol::sensors::{Calibrator, Collector, Correction, Report};

/// The rows of a file that are all numbers.
pub fn rows(name: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split([',', ' ']).map(|field| field.trim().parse().ok()).collect();
    read(&format!("sensors/{name}")).lines().filter_map(numbers).collect()
}

pub fn widen<T: Float>(value: T) -> f64 {
    value.to_f64().expect("a float")
}

/// The last three columns of a file.
fn readings(name: &str) -> Vec<[f64; 3]> {
    rows(name).iter().map(|row| *row.last_chunk().expect("three columns")).collect()
}

fn calibrate<T: Float>(name: &str) -> Report<T> {
    let mut collector = Collector::<f64, 2048>::new();
    collector.extend(readings(name));
    Calibrator::new().calibrate(&collector)
}

fn check_logs<T: Float>() {
    // SciPy's plain least squares on every row: the offset, the radius and the residual.
    for (name, offset, radius, rms) in [
        ("magnetometer_counts.txt", [-68.099, 82.889, -133.470], 173.765, 3.577),
        ("magnetometer_long.csv", [6153.7, 251.9, 3446.8], 1081.7, 67.0),
    ] {
        let found = calibrate::<T>(name).verdict().unwrap_or_else(|refusal| panic!("{name}: {refusal}"));
        // The calibration's own figure is over the kept readings, which weigh the sphere evenly. SciPy's is over all.
        let excess = |reading| {
            found.apply(reading).map(widen).iter().map(|x| x * x).sum::<f64>().sqrt() - widen(found.radius)
        };
        let squares: Vec<f64> = readings(name).into_iter().map(|reading| excess(reading).powi(2)).collect();
        let whole = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
        println!(
            "{name}: offset {:.1?}, radius {:.1}, rms of every row {whole:.2}",
            found.offset, found.radius
        );
        assert!((0..3).all(|i| (widen(found.offset[i]) - offset[i]).abs() < 0.01 * radius), "{found:?}");
        assert!((widen(found.radius) / radius - 1.0).abs() < 0.005 && (whole / rms - 1.0).abs() < 0.02);
    }
    let matrix = calibrate::<T>("magnetometer_counts.txt").verdict().expect("accepted above").matrix;
    let listed = [1.01579, 0.00406, -0.00146, 0.00406, 0.95390, 0.05490, -0.00146, 0.05490, 1.03522];
    assert!(
        matrix
            .as_flattened()
            .iter()
            .zip(listed)
            .all(|(&entry, listed)| (widen(entry) - listed).abs() < 0.002)
    );

    let partial = calibrate::<T>("imu_partial.csv");
    println!("imu_partial.csv: {}", partial.verdict().expect_err("too little coverage"));
    assert_eq!(partial.estimate().map(|estimate| estimate.model), Some(Correction::Offset));
}

#[test]
#[ignore = "reads the reference data"]
fn the_magnetometer_logs_are_judged_rightly() {
    check_logs::<f64>();
    check_logs::<f32>();
}
