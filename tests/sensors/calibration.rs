//! The calibration's figures, its settings and its slices.

use crate::logs::{Kind, Log, Sensor, Vector, lattice, ring, scattered, six_faces};
use crate::support::{assert_close, by_precision, narrow, seeds, widen};
use mlesol::Float;
use mlesol::nalgebra::Matrix3;
use mlesol::sensors::{Calibration, Calibrator, Collector, Correction, Refusal, Setting};
use workloads::random::Random;

in_both_precisions!(
    exact_readings_give_the_truth_in_any_units,
    standard_errors_cover_the_truth,
    slicing_changes_no_bit,
    outliers_are_named,
    a_field_strength_sets_the_scale,
    a_simple_model_is_judged_by_what_it_leaves_out,
    six_faces_need_the_cross_axis_sensitivity,
    an_earlier_matrix_makes_a_cap_enough,
    a_wrong_earlier_matrix_is_set_aside,
    outliers_cannot_make_an_ellipsoid_of_a_ring,
    the_limit_on_the_error_can_be_moved,
    unusable_input_is_named,
);

fn sensor(distortion: Matrix3<f64>, noise: f64) -> Sensor {
    let distortion = distortion / distortion.determinant().cbrt();
    Sensor { offset: Vector::new(3000.0, -4000.0, 500.0), radius: 500.0, distortion, noise }
}

fn soft_iron() -> Matrix3<f64> {
    Matrix3::new(1.2, 0.1, -0.05, 0.1, 0.9, 0.15, -0.05, 0.15, 1.0)
}

fn gains() -> Matrix3<f64> {
    Matrix3::from_diagonal(&Vector::new(1.1, 0.9, 1.0))
}

fn collect(sensor: &Sensor, path: &[Vector], seed: u64) -> Collector<f64, 256> {
    let (mut collector, random) = (Collector::new(), &mut Random(seed));
    collector.extend(path.iter().map(|&field| sensor.read(field, random).data.0[0]));
    collector
}

fn sphere(seed: u64) -> Vec<Vector> {
    scattered(250, 1.0, &mut Random(!seed))
}

fn truth(sensor: &Sensor) -> Matrix3<f64> {
    sensor.distortion.try_inverse().expect("a regular matrix")
}

fn exact_readings_give_the_truth_in_any_units<T: Float>() {
    for unit in [1e-25, 1.0, 1e25] {
        let plain = sensor(soft_iron(), 0.0);
        let sensor = Sensor { offset: plain.offset * unit, radius: plain.radius * unit, ..plain };
        let found = Calibrator::<T>::new().calibrate(&collect(&sensor, &sphere(0), 0)).verdict().unwrap();
        let tolerance = by_precision::<T>(1e-5, 1e-6);
        assert_close(&found.offset, sensor.offset.as_slice(), tolerance * sensor.radius);
        assert_close(found.matrix.as_flattened(), truth(&sensor).as_slice(), tolerance);
        assert_close(&[found.radius, found.rms], &[sensor.radius, 0.0], tolerance * sensor.radius);
        assert_eq!((found.model, found.outliers), (Correction::Full, 0));
    }
}

fn standard_errors_cover_the_truth<T: Float>() {
    let (sensor, mut scores) = (sensor(soft_iron(), 0.01), Vec::new());
    for seed in seeds(40) {
        let found =
            Calibrator::<T>::new().calibrate(&collect(&sensor, &sphere(seed), seed)).verdict().unwrap();
        let score = |value: T, truth: f64, error: T| (widen(value) - truth) / widen(error);
        scores.push(score(found.radius, sensor.radius, found.radius_error));
        for i in 0..3 {
            scores.push(score(found.offset[i], sensor.offset[i], found.offset_errors[i]));
            scores.extend(
                (0..=i).map(|j| score(found.matrix[i][j], truth(&sensor)[(i, j)], found.matrix_errors[i][j])),
            );
        }
    }
    let covered = scores.iter().filter(|score| score.abs() < 1.96).count() as f64 / scores.len() as f64;
    assert!((0.93..=0.98).contains(&covered), "{covered}");
}

fn slicing_changes_no_bit<T: Float>() {
    for kind in [Kind::Spikes, Kind::TwoPlanes, Kind::OffsetStep] {
        let mut collector = Collector::<i16, 256>::new();
        collector.extend(Log::new(kind, 1).counts());
        let whole = Calibrator::<T>::new().calibrate(&collector);
        for budget in [0, 7] {
            let mut run = Calibrator::<T>::new().start(&collector);
            assert_eq!([run.verdict(), run.report().verdict()], [Err(Refusal::Unfinished); 2]);
            while run.step(budget) {}
            assert!(!run.step(budget) && whole.estimate().is_some());
            assert_eq!((run.verdict(), run.report().estimate()), (whole.verdict(), whole.estimate()));
        }
    }
}

fn outliers_are_named<T: Float>() {
    let sensor = sensor(soft_iron(), 0.0);
    let wild = [[0.0; 3], [-4096.0; 3], [3000.0, -4000.0, 32767.0], [3000.0, -4000.0, 510.0], [1e30; 3]];
    let mut collector = collect(&sensor, &sphere(0)[..100], 0);
    collector.extend(&wild);
    collector.extend(sphere(1)[..100].iter().map(|&field| sensor.read(field, &mut Random(0)).data.0[0]));
    let report = Calibrator::<T>::new().calibrate(&collector);
    assert_eq!(report.verdict().unwrap().outliers, wild.len());
    assert!(collector.readings().iter().all(|reading| report.is_outlier(*reading) == wild.contains(reading)));
}

fn a_field_strength_sets_the_scale<T: Float>() {
    let sensor = sensor(soft_iron(), 0.001);
    let calibrator = Calibrator::new().field_strength(T::of(9.81));
    let found = calibrator.calibrate(&collect(&sensor, &sphere(0), 0)).verdict().unwrap();
    let stored = Calibration::new(found.offset, found.matrix, found.radius);
    let reading: [f64; 3] =
        (sensor.offset + sensor.distortion * Vector::new(0.6, 0.0, -0.8) * sensor.radius).into();
    assert_close(&stored.apply(reading), &[0.6 * 9.81, 0.0, -0.8 * 9.81], 0.008);
    assert_close(&[found.radius, found.radius_error, found.rms], &[9.81, 0.0, 0.00981], 0.002);
}

fn a_simple_model_is_judged_by_what_it_leaves_out<T: Float>() {
    use Correction::{Diagonal, Offset};
    for (distortion, model, enough) in [
        (Matrix3::identity(), Offset, true),
        (gains(), Offset, false),
        (gains(), Diagonal, true),
        (soft_iron(), Diagonal, false),
    ] {
        let sensor = sensor(distortion, 0.003);
        let report = Calibrator::<T>::new().model(model).calibrate(&collect(&sensor, &sphere(0), 0));
        let found = report.estimate().unwrap();
        assert_eq!(report.verdict().err(), (!enough).then_some(Refusal::ModelTooSimple));
        assert_eq!((found.model, found.matrix[0][1]), (model, T::zero()));
        let (claimed, error) = (widen(found.direction_error), sensor.error(&found));
        assert!(error < claimed && claimed < 1.15 * error + 0.5, "{claimed} for {error}");
    }
}

fn six_faces_need_the_cross_axis_sensitivity<T: Float>() {
    let sensor = sensor(gains(), 0.003);
    for each in [30, 1000] {
        let collector = collect(&sensor, &six_faces(each), 0);
        let report = Calibrator::<T>::new().calibrate(&collector);
        assert_eq!(report.verdict(), Err(Refusal::PoorCoverage));
        assert_eq!(report.estimate().unwrap().model, Correction::Diagonal);
        let found = Calibrator::new().cross_axis(T::of(0.005)).calibrate(&collector).verdict().unwrap();
        assert!(sensor.error(&found) < 0.3);
    }
}

fn an_earlier_matrix_makes_a_cap_enough<T: Float>() {
    let before = sensor(soft_iron(), 0.005);
    let earlier = Calibrator::<T>::new().calibrate(&collect(&before, &sphere(0), 0)).verdict().unwrap();
    let after = Sensor { offset: -before.offset, radius: 400.0, ..before };
    let collector = collect(&after, &scattered(250, 0.3, &mut Random(1)), 2);
    assert_eq!(Calibrator::<T>::new().calibrate(&collector).verdict(), Err(Refusal::PoorCoverage));
    assert!(after.error(&Calibrator::new().earlier(&earlier).calibrate(&collector).verdict().unwrap()) < 1.0);
}

fn a_wrong_earlier_matrix_is_set_aside<T: Float>() {
    let wrong = Calibration::<T>::new([T::zero(); 3], Matrix3::identity().data.0.map(narrow), T::one());
    let sensor = sensor(soft_iron(), 0.005);
    for share in [0.3, 1.0] {
        let collector = collect(&sensor, &scattered(250, share, &mut Random(1)), 2);
        let (with, without) = (Calibrator::new().earlier(&wrong), Calibrator::<T>::new());
        assert_eq!(with.calibrate(&collector).verdict().err(), without.calibrate(&collector).verdict().err());
        assert_eq!(
            with.calibrate(&collector).verdict().is_ok_and(|found| sensor.error(&found) < 0.5),
            share == 1.0
        );
    }
}

fn outliers_cannot_make_an_ellipsoid_of_a_ring<T: Float>() {
    // These four are on a sphere through the ring, but not on the true one. The prior waives the least coverage.
    let (sensor, mut path) = (sensor(Matrix3::identity(), 0.001), ring(200, 0.0));
    let other = |field: Vector| Vector::z() * 0.75 + field * 1.25;
    path.splice(100..100, lattice(4, 0.4).into_iter().map(other));
    let verdict = Calibrator::new().cross_axis(T::of(0.005)).calibrate(&collect(&sensor, &path, 0)).verdict();
    assert_eq!(verdict, Err(Refusal::OnePlane));
}

fn the_limit_on_the_error_can_be_moved<T: Float>() {
    let collector = collect(&sensor(soft_iron(), 0.01), &sphere(0), 0);
    let error = Calibrator::<T>::new().calibrate(&collector).verdict().unwrap().direction_error;
    let verdict =
        |factor| Calibrator::new().max_error(error * T::of(factor)).calibrate(&collector).verdict().err();
    assert_eq!([verdict(1.01), verdict(0.99)], [None, Some(Refusal::TooNoisy)]);
}

fn unusable_input_is_named<T: Float>() {
    let (plain, sensor) = (Calibrator::<T>::new(), sensor(soft_iron(), 0.005));
    let earlier = |matrix: [[f64; 3]; 3]| {
        plain.earlier(&Calibration::new([T::zero(); 3], matrix.map(narrow), T::one()))
    };
    for (calibrator, setting) in [
        (plain.field_strength(T::zero()), Setting::FieldStrength),
        (plain.max_error(T::nan()), Setting::MaxError),
        (plain.cross_axis(T::infinity()), Setting::CrossAxis),
        (earlier([[0.0; 3]; 3]), Setting::Earlier),
        (earlier([[1.0, 0.1, 0.0], [-0.1, 1.0, 0.0], [0.0, 0.0, 1.0]]), Setting::Earlier),
        (earlier([[1.0, 2.0, 0.0], [2.0, 1.0, 0.0], [0.0, 0.0, 1.0]]), Setting::Earlier),
    ] {
        assert_eq!(
            calibrator.calibrate(&collect(&sensor, &sphere(0), 0)).verdict(),
            Err(Refusal::BadSetting(setting))
        );
    }
    for count in [0, 1, 30] {
        assert_eq!(
            plain.calibrate(&collect(&sensor, &sphere(0)[..count], 0)).verdict(),
            Err(Refusal::TooFewReadings)
        );
    }
    let stuck = Sensor { noise: 0.0, ..sensor };
    assert_eq!(plain.calibrate(&collect(&stuck, &[Vector::z(); 500], 0)).verdict(), Err(Refusal::NoRotation));
}
