//! Attitudes from vector pairs.

use crate::logs::{Vector, direction, rotation};
use crate::support::{assert_close, by_precision, narrow, seeds, slack, widen};
use mlesol::nalgebra::{Matrix3, Quaternion, UnitQuaternion};
use mlesol::sensors::{Attitude, AttitudeError, Orienting, VectorPair, attitude};
use mlesol::{Float, Status};
use workloads::random::Random;

in_both_precisions!(
    it_agrees_with_the_singular_value_decomposition,
    two_axes_have_their_closed_form,
    the_covariance_and_chi_square_are_calibrated,
    slicing_changes_no_bit,
    parallel_vectors_and_bad_input_are_refused,
);

type Sighting = (Vector, Vector, f64);

fn pairs<T: Float>(sightings: &[Sighting]) -> Vec<VectorPair<T>> {
    let pair = |&(reference, measured, noise): &Sighting| {
        VectorPair::new(narrow(reference.into()), narrow(measured.into()), T::of(noise))
    };
    sightings.iter().map(pair).collect()
}

fn sight(truth: &UnitQuaternion<f64>, noises: &[f64], random: &mut Random) -> Vec<Sighting> {
    let one = |&noise: &f64| {
        let reference = direction(random);
        (reference, (truth.inverse() * reference + Vector::from(random.normals()) * noise).normalize(), noise)
    };
    noises.iter().map(one).collect()
}

/// The small-angle error in the body's axes, and its squared length in standard errors.
fn error<T: Float>(found: &Attitude<T>, truth: &UnitQuaternion<f64>) -> (f64, f64) {
    let estimate = UnitQuaternion::from_quaternion(Quaternion::from(found.quaternion.coords.map(widen)));
    let error = (truth.inverse() * estimate).scaled_axis();
    let covariance = Matrix3::from_fn(|i, j| widen(found.covariance[i][j]));
    (error.norm(), error.dot(&(covariance.try_inverse().unwrap() * error)))
}

/// Markley's solution of Wahba's problem.
fn wahba(sightings: &[Sighting]) -> UnitQuaternion<f64> {
    let profile: Matrix3<f64> = sightings
        .iter()
        .map(|(reference, measured, noise)| reference * measured.transpose() / noise.powi(2))
        .sum();
    let svd = profile.svd(true, true);
    let (u, v) = (svd.u.unwrap(), svd.v_t.unwrap());
    let sign = Matrix3::from_diagonal(&Vector::new(1.0, 1.0, u.determinant() * v.determinant()));
    UnitQuaternion::from_rotation_matrix(&mlesol::nalgebra::Rotation3::from_matrix_unchecked(u * sign * v))
}

fn it_agrees_with_the_singular_value_decomposition<T: Float>() {
    for seed in seeds(200) {
        let random = &mut Random(seed);
        let half_turn = UnitQuaternion::from_scaled_axis(direction(random) * std::f64::consts::PI);
        let truth = if seed % 5 == 0 { half_turn } else { rotation(random) };
        let noises: Vec<f64> = (0..3 + seed % 6).map(|_| 10f64.powf(random.between(-4.0, -1.3))).collect();
        let mut sightings = sight(&truth, &noises, random);
        if seed % 7 == 0 {
            sightings[1].1 = direction(random);
        }
        let found = attitude::<T>(&pairs(&sightings)).unwrap_or_else(|error| panic!("{seed}: {error}"));
        let (angle, allowed) = (
            error(&found, &wahba(&sightings)).0,
            (0..3).map(|i| widen(found.covariance[i][i])).sum::<f64>().sqrt(),
        );
        let disturbed = if seed % 7 == 0 { by_precision::<T>(1e-2, 1e-5) } else { 0.0 };
        assert!(
            angle < slack::<T>() * allowed + by_precision::<T>(1e-6, 1e-9) + disturbed,
            "{seed}: {angle} for {allowed}"
        );
        assert!(found.quaternion.coords[3] >= T::zero());
    }
}

fn two_axes_have_their_closed_form<T: Float>() {
    // A quarter turn about z. Each vector informs the two axes across it.
    for fine in [0.01, 1e-5] {
        let found = attitude::<T>(&pairs(&[
            (Vector::z() * 9.8, Vector::z(), fine),
            (Vector::y(), Vector::x() * 50.0, 0.1),
        ]))
        .unwrap();
        assert_close(&found.quaternion.coords, &[0.0, 0.0, 0.5f64.sqrt(), 0.5f64.sqrt()], 1e-6);
        let variances = [fine * fine, 1.0 / (fine.powi(-2) + 100.0), 0.01];
        assert_close(&[0, 1, 2].map(|i| found.covariance[i][i] / T::of(variances[i])), &[1.0; 3], 1e-5);
    }
}

fn the_covariance_and_chi_square_are_calibrated<T: Float>() {
    let (random, mut covered, mut chi_square) = (&mut Random(0), 0, 0.0);
    for _ in 0..1000 {
        let truth = rotation(random);
        let found = attitude::<T>(&pairs(&sight(&truth, &[0.002, 0.01, 0.03, 0.01], random))).unwrap();
        // The 95% point of χ² on 3 degrees of freedom.
        covered += usize::from(error(&found, &truth).1 < 7.815);
        chi_square += widen(found.chi_square) / 1000.0;
    }
    assert!((930..=970).contains(&covered) && (chi_square - 5.0).abs() < 0.3, "{covered} {chi_square}");
}

fn slicing_changes_no_bit<T: Float>() {
    let random = &mut Random(0);
    let pairs = pairs::<T>(&sight(&rotation(random), &[0.02; 21], random));
    let mut run = Orienting::new(&pairs).unwrap();
    assert_eq!(run.attitude().err(), Some(AttitudeError::NotConverged(Status::Running)));
    while run.step(2) {}
    let (sliced, whole) = (run.attitude().unwrap(), attitude(&pairs).unwrap());
    assert_eq!((sliced.quaternion.coords, sliced.covariance), (whole.quaternion.coords, whole.covariance));
}

fn parallel_vectors_and_bad_input_are_refused<T: Float>() {
    let (x, y) = (Vector::x(), Vector::y());
    let second = |pair: Sighting| attitude::<T>(&pairs(&[(x, y, 0.01), pair])).err();
    assert_eq!(second((x + y * 0.1, y + x * 0.1, 0.01)), None);
    for parallel in
        [(x * 2.0, y, 0.01), (-x, -y, 0.01), (y, y, 0.01), (x, x, 0.01), (x + y * 0.01, y + x * 0.01, 0.01)]
    {
        assert_eq!(second(parallel), Some(AttitudeError::Parallel));
    }
    for bad in [(x * 0.0, x, 0.01), (y, x * f64::NAN, 0.01), (y, x, 0.0), (y, x, f64::INFINITY)] {
        assert_eq!(second(bad), Some(AttitudeError::BadPair { index: 1 }));
    }
    assert_eq!(attitude::<T>(&pairs(&[(x, y, 0.01)])).err(), Some(AttitudeError::TooFewPairs));
}
