//! The error of a corrected reading's direction, over the whole sphere.

use super::ellipsoid::Ellipsoid;
use super::information::Information;
use crate::linalg::{add_scaled, difference, larger, norm, scaled};
use crate::scalar::Float;
use crate::sensors::algebra::{identity, unit};
use crate::sensors::coverage::middle;

/// An error of the matrix varies as sin 2θ, so 14° from the middle of a cell it can be this many times larger.
const BETWEEN_PROBES: f64 = 1.14;

/// The point of `surface` that is in the direction of a cell's middle.
fn probe<T: Float>(surface: &Ellipsoid<T>, cell: usize) -> [T; 3] {
    let (mut point, direction) = (surface.centre(), middle(cell));
    let reach = surface.radius() / norm(&crate::linalg::product(&surface.matrix(), &direction));
    add_scaled(&mut point, reach, &direction);
    point
}

/// The variance of the corrected direction at a cell, in square radians.
#[inline(never)]
pub(super) fn variance<T: Float>(surface: &Ellipsoid<T>, information: &Information<T>, cell: usize) -> T {
    let point = probe(surface, cell);
    let (outward, mut total) = (unit(&surface.correct(&point)), T::ZERO);
    for axis in 0..3 {
        let mut across = identity::<3, T>()[axis];
        add_scaled(&mut across, -outward[axis], &outward);
        let slope = surface.correction_slope(&point, &scaled(T::ONE / surface.radius(), &across));
        total += information.posterior.inverse_form(&slope);
    }
    total
}

/// The angle in radians between what two calibrations make of the same reading, at a cell. It is the chord, which
/// is within 0.1% of the arc up to 9°, with a margin for the rest of the cell.
#[inline(never)]
pub(super) fn disagreement<T: Float>(surface: &Ellipsoid<T>, other: &Ellipsoid<T>, cell: usize) -> T {
    let point = probe(surface, cell);
    T::of(BETWEEN_PROBES) * norm(&difference(&unit(&surface.correct(&point)), &unit(&other.correct(&point))))
}

/// The larger of the two, or infinity if `value` is NaN.
pub(super) fn worse<T: Float>(worst: T, value: T) -> T {
    if value.is_nan() { T::INFINITY } else { larger(worst, value) }
}
