//! The rotation between a magnetometer and an accelerometer.

use crate::logs::{Vector, direction, rotation};
use crate::support::{assert_close, narrow, seeds, widen};
use mlesol::Float;
use mlesol::nalgebra::{Quaternion, UnitQuaternion};
use mlesol::sensors::{Aligning, Alignment, AlignmentError, align};
use std::f64::consts::TAU;
use workloads::random::Random;

in_both_precisions!(
    exact_pairs_give_the_truth,
    any_rotation_is_found_within_its_error,
    slicing_changes_no_bit,
    poor_movements_and_bad_input_are_refused,
);

type Rotation = UnitQuaternion<f64>;
type Pair<T> = ([T; 3], [T; 3]);

/// 120 pairs, with the board in each `attitude`.
fn pairs<T: Float>(
    truth: Rotation,
    dip: f64,
    noise: f64,
    attitude: fn(&mut Random) -> Rotation,
    random: &mut Random,
) -> Vec<Pair<T>> {
    let field = Vector::new(dip.to_radians().cos(), 0.0, -dip.to_radians().sin());
    let mut pair = || {
        let board = attitude(random);
        let mut read = |vector: Vector, unit: f64| {
            narrow(((vector + Vector::from(random.normals()) * noise) * unit).into())
        };
        (read(board * Vector::z(), 9.8), read(truth.inverse() * board * field, 48e-6))
    };
    (0..120).map(|_| pair()).collect()
}

fn error<T: Float>(found: &Alignment<T>, truth: Rotation) -> f64 {
    let estimate = Rotation::from_quaternion(Quaternion::from(found.quaternion.coords.map(widen)));
    estimate.angle_to(&truth).to_degrees()
}

fn exact_pairs_give_the_truth<T: Float>() {
    let truth = Rotation::from_scaled_axis(Vector::z() * TAU / 4.0);
    for dip in [-60.0, 0.0, 80.0] {
        let found = align::<T>(&pairs(truth, dip, 0.0, rotation, &mut Random(0))).unwrap();
        assert_close(found.matrix.as_flattened(), &[0.0, -1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0], 1e-5);
        assert_close(&found.apply(narrow([1.0, 2.0, 3.0])), &[-2.0, 1.0, 3.0], 1e-4);
        assert_close(&[found.dip], &[dip], 1e-3);
    }
}

fn any_rotation_is_found_within_its_error<T: Float>() {
    let mut squares = Vec::new();
    for seed in seeds(16) {
        let random = &mut Random(seed);
        let (truth, dip) = (rotation(random), random.between(-70.0, 70.0));
        let mut pairs = pairs::<T>(truth, dip, 0.02, rotation, random);
        // Knocks on the board.
        pairs.iter_mut().step_by(15).for_each(|pair| pair.0 = narrow(direction(random).into()));
        let found = align(&pairs).unwrap();
        assert!((widen(found.dip) - dip).abs() < 4.0 * widen(found.dip_error), "{seed}");
        squares.push((error(&found, truth) / widen(found.rotation_error)).powi(2));
    }
    // A χ² on 48 degrees of freedom over 48 has a deviation of 0.2. The errors are the larger of two estimates, which
    // makes the mean about 0.8.
    let mean = squares.iter().sum::<f64>() / squares.len() as f64;
    assert!((0.3..1.6).contains(&mean), "{mean}");
}

fn slicing_changes_no_bit<T: Float>() {
    let pairs = pairs::<T>(rotation(&mut Random(1)), 65.0, 0.01, rotation, &mut Random(0));
    let mut run = Aligning::new(&pairs).unwrap();
    assert_eq!(run.alignment().err(), Some(AlignmentError::Unfinished));
    while run.step(5) {}
    let (sliced, whole) = (run.alignment().unwrap(), align(&pairs).unwrap());
    assert_eq!((sliced.matrix, sliced.rotation_error), (whole.matrix, whole.rotation_error));
}

fn poor_movements_and_bad_input_are_refused<T: Float>() {
    let taken = |attitude| pairs::<T>(rotation(&mut Random(1)), 65.0, 0.01, attitude, &mut Random(0));
    let poor: [fn(&mut Random) -> Rotation; 3] = [
        |_| Rotation::identity(),
        |random| Rotation::from_scaled_axis(Vector::z() * random.between(0.0, TAU)),
        |random| Rotation::from_scaled_axis(Vector::new(0.6, 0.8, 0.0) * random.between(0.0, TAU)),
    ];
    for attitude in poor {
        assert_eq!(align(&taken(attitude)).err(), Some(AlignmentError::OneAxis));
    }
    let (mut pairs, random) = (taken(rotation), &mut Random(2));
    assert_eq!(align(&pairs[..11]).err(), Some(AlignmentError::TooFewPairs));
    pairs.iter_mut().for_each(|pair| pair.1 = narrow(direction(random).into()));
    assert_eq!(align(&pairs).err(), Some(AlignmentError::DipVaries));
    for bad in [0.0, f64::NAN, f64::INFINITY] {
        pairs[7].0 = narrow([bad; 3]);
        assert_eq!(align(&pairs).err(), Some(AlignmentError::BadPair { index: 7 }));
    }
}
