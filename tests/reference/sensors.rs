//! Real recordings of magnetometers and accelerometers, against the fits that are listed with them.

use crate::case::read;
use mlesol::Float;
use mlesol::nalgebra::{Matrix3, UnitQuaternion, Vector3};
use mlesol::sensors::{Alignment, Calibration, Calibrator, Collector, Correction, Refusal, Report, align};

/// The rows of a file that are all numbers.
pub fn rows(name: &str) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split([',', ' ']).map(|field| field.trim().parse().ok()).collect();
    read(&format!("sensors/{name}")).lines().filter_map(numbers).collect()
}

pub fn widen<T: Float>(value: T) -> f64 {
    value.to_f64().expect("a float")
}

/// Three columns of a file, from the `first`.
fn readings(name: &str, first: usize) -> Vec<[f64; 3]> {
    rows(name).iter().filter_map(|row| row.get(first..)?.first_chunk().copied()).collect()
}

/// The reports through the tool's collector, and through a chip's.
fn calibrate<T: Float>(readings: &[[f64; 3]], calibrator: Calibrator<T>) -> [Report<T>; 2] {
    let (mut large, mut small) = (Collector::<f64, 2048>::new(), Collector::<f64, 256>::new());
    large.extend(readings);
    small.extend(readings);
    [calibrator.calibrate(&large), calibrator.calibrate(&small)]
}

/// A listed fit: its offset, its radius, and the diagonal of its matrix followed by the entries xy, xz and yz.
struct Listed([f64; 3], f64, [f64; 6]);

impl Listed {
    /// The largest angle in degrees between the two corrections of a reading, over the sphere or the level circle.
    fn angle<T: Float>(&self, found: &Calibration<T>) -> f64 {
        let &Self(offset, radius, [xx, yy, zz, xy, xz, yz]) = self;
        let distortion = Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz).try_inverse().expect("regular");
        let angle = |index: u16| {
            let height = if found.model == Correction::Level { 0.0 } else { f64::from(index) / 1000.0 - 1.0 };
            let ((sine, cosine), across) =
                ((2.399963 * f64::from(index)).sin_cos(), (1.0 - height * height).sqrt());
            let field = Vector3::new(across * cosine, across * sine, height);
            let reading: [f64; 3] = (Vector3::from(offset) + distortion * field * radius).into();
            Vector3::from(found.apply(reading).map(widen)).angle(&field).to_degrees()
        };
        (0..=2000).map(angle).fold(0.0, f64::max)
    }

    /// Asserts that the reports are accepted, and within the `limit`.
    fn check<T: Float>(&self, name: &str, reports: &[Report<T>], limit: f64) {
        for (report, capacity) in reports.iter().zip([2048, 256]) {
            let found = report.verdict().unwrap_or_else(|refusal| panic!("{name}: {refusal}"));
            let angle = self.angle(&found);
            println!(
                "{name} through {capacity}: {angle:.2} degrees off, with a bound of {:.2}",
                found.direction_error
            );
            assert!(angle <= limit);
        }
    }
}

fn check_magnetometers<T: Float>() {
    // Each log, its first column, how many of the two collectors are large enough for its noise, and its limit.
    for (name, first, collectors, limit, listed) in [
        (
            "counts.txt",
            0,
            2,
            1.5,
            Listed(
                [-68.099, 82.889, -133.470],
                173.765,
                [1.01579, 0.95390, 1.03522, 0.00406, -0.00146, 0.05490],
            ),
        ),
        (
            "long.csv",
            0,
            1,
            2.0,
            Listed([6153.7, 251.9, 3446.8], 1081.7, [1.0091, 1.4633, 0.6793, -0.0358, -0.0028, -0.0470]),
        ),
        (
            "filtered.csv",
            0,
            2,
            1.0,
            Listed([6194.4, 249.5, 3481.1], 1070.5, [0.9911, 1.5033, 0.6731, -0.0298, -0.0064, -0.0468]),
        ),
        (
            "weak_ends.csv",
            1,
            2,
            1.5,
            Listed([85.6, -86.5, -103.1], 339.6, [0.9455, 0.9966, 1.0615, 0.0025, 0.0153, 0.0004]),
        ),
    ] {
        let name = format!("magnetometer_{name}");
        listed.check(&name, &calibrate(&readings(&name, first), Calibrator::<T>::new())[..collectors], limit);
    }
    for report in calibrate(&readings("imu_partial.csv", 7), Calibrator::<T>::new()) {
        println!("imu_partial.csv: {}", report.verdict().expect_err("too little coverage"));
    }
}

fn check_accelerometers<T: Float>() {
    let matrix = [2.41296, 2.42692, 2.41233, -0.00415, -0.01116, -0.02584];
    let reports = calibrate(&readings("imu_poses.csv", 0), Calibrator::<T>::new());
    // The listed tolerances of the offset and the matrix come to 0.18°.
    Listed([33123.8, 33275.1, 32364.5], 9817.44, matrix).check("imu_poses.csv", &reports, 0.18);

    let faces = readings("imu_faces_turns.csv", 0);
    let reports = calibrate(&faces, Calibrator::new().cross_axis(T::of(0.005)));
    let gains = [1.0 / 0.99675, 1.0 / 1.00244, 1.0 / 1.02340, 0.0, 0.0, 0.0];
    Listed([0.5371, -0.6162, 0.3989], 9.81, gains).check("imu_faces_turns.csv", &reports, 0.15);
    for report in calibrate(&faces, Calibrator::<T>::new()) {
        assert_eq!(report.verdict(), Err(Refusal::PoorCoverage));
    }
}

fn check_compass<T: Float>() {
    let circle = readings("compass_level.csv", 0);
    let reports = calibrate(&circle, Calibrator::<T>::new().model(Correction::Level));
    Listed([-1428.0, 456.0, 0.0], 1546.0, [1.0391, 0.9635, 1.0, -0.0350, 0.0, 0.0]).check(
        "compass_level.csv",
        &reports,
        1.5,
    );
    for report in calibrate(&circle, Calibrator::<T>::new()) {
        assert_eq!(report.verdict(), Err(Refusal::OnePlane));
    }
}

fn check_alignment<T: Float>() {
    let (ups, fields) = (readings("imu_alignment.csv", 0), readings("imu_alignment.csv", 6));
    let turn = |axis: [f64; 3], degrees: f64| {
        UnitQuaternion::from_scaled_axis(Vector3::from(axis).normalize() * degrees.to_radians())
    };
    let listed = UnitQuaternion::from_scaled_axis(Vector3::new(0.05, 0.05, -0.68).map(f64::to_radians));
    let [x, y, z] = Matrix3::<f64>::identity().into();
    for extra in [turn(x, 0.0), turn([1.0, 2.0, 3.0], 5.0), turn(z, 90.0), turn(x, 90.0), turn(y, 180.0)] {
        let pair = |(up, &field): (&[f64; 3], _)| {
            (up.map(T::of), <[f64; 3]>::from(extra * Vector3::from(field)).map(T::of))
        };
        let found = align(&ups.iter().zip(&fields).map(pair).collect::<Vec<_>>()).expect("an alignment");
        let rotation = UnitQuaternion::from_quaternion(found.quaternion.coords.map(widen).into());
        let angle = (rotation * extra).angle_to(&listed).to_degrees();
        let Alignment { dip, dip_error, rotation_error, .. } = found;
        println!(
            "imu_alignment.csv: {angle:.2} degrees off, with an error of {rotation_error:.2}; dip {dip:.2} ± {dip_error:.2}"
        );
        assert!(angle <= 1.5 && (widen(dip) - 69.6).abs() <= 1.0);
    }
}

#[test]
#[ignore = "reads the reference data"]
fn the_recordings_are_judged_rightly() {
    fn check<T: Float>() {
        check_magnetometers::<T>();
        check_accelerometers::<T>();
        check_compass::<T>();
        check_alignment::<T>();
    }
    check::<f64>();
    check::<f32>();
}
