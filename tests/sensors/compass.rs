//! The calibration of a compass that stays level.

use crate::logs::{Vector, ring, scattered};
use crate::support::{assert_close, seeds, widen};
use mlesol::Float;
use mlesol::nalgebra::Matrix3;
use mlesol::sensors::{Calibrator, Collector, Correction, Refusal, Report, Setting};
use workloads::random::Random;

in_both_precisions!(a_circle_gives_the_ellipse_and_its_errors, other_movements_are_refused);

const OFFSET: [f64; 3] = [-1400.0, 450.0, 900.0];
/// The correction. Its part in x and y has determinant 1.
const MATRIX: [[f64; 3]; 3] = [[1.25, 0.25, 0.0], [0.25, 0.85, 0.0], [0.0, 0.0, 1.0]];

fn read(field: Vector, random: &mut Random) -> [f64; 3] {
    let distorted = Matrix3::from(MATRIX).try_inverse().expect("regular") * field;
    (Vector::from(OFFSET) + 1000.0 * distorted + 5.0 * Vector::from(random.normals())).into()
}

fn collect(path: &[Vector], seed: u64) -> Collector<f64, 256> {
    let (mut collector, random) = (Collector::new(), &mut Random(seed));
    collector.extend(path.iter().map(|&field| read(field, random)));
    collector
}

fn level<T: Float>(collector: &Collector<f64, 256>) -> Report<T> {
    Calibrator::new().model(Correction::Level).calibrate(collector)
}

fn a_circle_gives_the_ellipse_and_its_errors<T: Float>() {
    let (mut path, mut scores) = (ring(150, 0.8), Vec::new());
    path[70] *= 1.5;
    for seed in seeds(20) {
        let report = level::<T>(&collect(&path, seed));
        let found = report.verdict().unwrap();
        let score = |value: T, truth: f64, error: T| (widen(value) - truth) / widen(error);
        scores.push(score(found.radius, 600.0, found.radius_error));
        for i in 0..2 {
            scores.push(score(found.offset[i], OFFSET[i], found.offset_errors[i]));
            scores.push(score(found.matrix[0][i], MATRIX[0][i], found.matrix_errors[0][i]));
        }
        assert_close(&found.apply([0.0, 0.0, 123.0])[2..], &[123.0], 0.0);
        assert_eq!((found.model, report.coverage().share()), (Correction::Level, 1.0));
        assert!(report.is_outlier(read(path[70], &mut Random(0))));
        assert!(!report.is_outlier(read(path[0] + Vector::z(), &mut Random(0))));
    }
    // The root mean square of 100 standard scores is 1, with a deviation of 0.07.
    let spread = (scores.iter().map(|score| score * score).sum::<f64>() / scores.len() as f64).sqrt();
    assert!((0.75..1.25).contains(&spread), "{spread}");
}

fn other_movements_are_refused<T: Float>() {
    let circle = collect(&ring(300, 0.8), 0);
    assert_eq!(Calibrator::<T>::new().calibrate(&circle).verdict(), Err(Refusal::OnePlane));
    let again = Calibrator::new().earlier(&level::<T>(&circle).verdict().unwrap());
    assert_eq!(again.calibrate(&circle).verdict(), Err(Refusal::BadSetting(Setting::Earlier)));

    let rolled = ring(300, 0.5).iter().map(|field| Vector::new(field.z, field.x, field.y)).collect();
    for (path, refusal) in [
        (scattered(300, 1.0, &mut Random(1)), Refusal::NotLevel),
        (rolled, Refusal::NotLevel),
        (ring(1500, 0.8)[..150].to_vec(), Refusal::PoorCoverage),
        (vec![Vector::x(); 300], Refusal::NoRotation),
    ] {
        assert_eq!(level::<T>(&collect(&path, 0)).verdict(), Err(refusal));
    }
}
