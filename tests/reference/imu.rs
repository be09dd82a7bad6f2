//! Real recordings of an accelerometer and a gyroscope.

use crate::case::read;
use crate::sensors::widen;
use mlesol::Float;
use mlesol::nalgebra::{Matrix3, Vector3};
use mlesol::sensors::imu::{Calibration, Calibrator, Recorder, Refusal, Report, Triad};

/// The calibration from the six columns that begin at `first`, through a recorder of 24 poses.
fn calibrate<T: Float>(name: &str, first: usize, rate: f64, gravity: f64) -> Report<T> {
    let mut recorder = Recorder::<24, T>::new(T::of(rate));
    for line in read(&format!("sensors/{name}")).lines().skip(1) {
        let row: Vec<f64> = line.split(',').skip(first).map(|cell| cell.parse().expect("a number")).collect();
        recorder.push(row.as_chunks().0[0], row.as_chunks().0[1]);
    }
    Calibrator::new().gravity(T::of(gravity)).calibrate(&recorder)
}

fn matrix<T: Float>(triad: &Triad<T>) -> Matrix3<f64> {
    Matrix3::from_fn(|i, j| widen(triad.matrix[i][j]))
}

fn offset_error<T: Float>(triad: &Triad<T>, listed: [f64; 3]) -> f64 {
    (Vector3::from(triad.offset.map(widen)) - Vector3::from(listed)).norm()
}

/// The largest relative error of a gain, which is the length of a row of the inverse.
fn gain_error<T: Float>(triad: &Triad<T>, listed: [f64; 3]) -> f64 {
    let inverse = matrix(triad).try_inverse().expect("a regular matrix");
    (0..3).map(|i| (inverse.row(i).norm() / listed[i] - 1.0).abs()).fold(0.0, f64::max)
}

#[track_caller]
fn assert_within<const N: usize>(name: &str, errors: [f64; N], limits: [f64; N]) {
    println!("{name}: errors {errors:.5?}");
    assert!(errors.iter().zip(limits).all(|(error, limit)| *error <= limit), "the limits are {limits:?}");
}

fn both<T: Float>(found: Calibration<T>) -> [Triad<T>; 2] {
    [found.accelerometer, found.gyroscope.expect("a gyroscope")]
}

fn check_poses<T: Float>() {
    let [accelerometer, gyroscope] =
        both(calibrate::<T>("imu_poses.csv", 0, 100.0, 9.81744).verdict().unwrap());
    // Both accelerometer matrices are symmetric, so there is no rotation between them to allow for.
    let error = |triad: &Triad<T>, unit: f64, listed: [f64; 9]| {
        let inverse = (Matrix3::from_row_slice(&listed) * unit).try_inverse().expect("a regular matrix");
        (matrix(triad) * inverse - Matrix3::identity()).singular_values().max()
    };
    let errors = [
        offset_error(&accelerometer, [33123.8, 33275.1, 32364.5]),
        error(
            &accelerometer,
            1e-3,
            [2.41296, -0.00415, -0.01116, -0.00415, 2.42692, -0.02584, -0.01116, -0.02584, 2.41233],
        ),
        offset_error(&gyroscope, [32771.6, 32455.5, 32511.4]),
        error(&gyroscope, 1e-4, [2.0922, 0.0154, 0.0126, 0.0144, 2.0994, -0.0903, 0.0424, -0.0258, 2.0974]),
    ];
    assert_within("imu_poses.csv", errors, [2.5, 0.0025, 12.0, 0.005]);
    assert!(accelerometer.cross_axis && gyroscope.cross_axis);
}

fn check_faces<T: Float>() {
    let [accelerometer, gyroscope] =
        both(calibrate::<T>("imu_faces_turns.csv", 0, 102.4, 9.81).verdict().unwrap());
    let errors = [
        offset_error(&accelerometer, [0.5371, -0.6162, 0.3989]),
        gain_error(&accelerometer, [0.99675, 1.00244, 1.02340]),
        offset_error(&gyroscope, [-0.01047, -0.00646, 0.00103]),
        gain_error(&gyroscope, [1.02792, 0.98243, 0.99831]),
    ];
    assert_within("imu_faces_turns.csv", errors, [0.015, 0.001, 0.0004, 0.015]);
    assert!(!accelerometer.cross_axis && !gyroscope.cross_axis);

    // The handling between these faces was cut out, so no turn leads from one to the next.
    let report = calibrate::<T>("imu_faces.csv", 1, 204.8, 9.81);
    let [accelerometer, gyroscope] = both(report.estimate().unwrap());
    let errors = [
        offset_error(&accelerometer, [-6.019, -48.288, -28.966]),
        gain_error(&accelerometer, [208.546, 208.001, 214.785]),
        offset_error(&gyroscope, [1.961, -4.473, -3.651]),
    ];
    assert_within("imu_faces.csv", errors, [2.0, 0.001, 0.3]);
    assert_eq!(report.verdict(), Err(Refusal::TurnsDisagree));
}

#[test]
#[ignore = "reads the reference data"]
fn the_imu_recordings_are_solved() {
    for check in [check_poses::<f64>, check_poses::<f32>, check_faces::<f64>, check_faces::<f32>] {
        check();
    }
    // This one is turned by hand without a pause.
    assert!(calibrate::<f32>("imu_alignment.csv", 0, 47.619, 9.81).verdict().is_err());
}
