//! From a fitted surface to the numbers that a user stores.

use super::ellipsoid::{Ellipsoid, PARAMETERS, RADIUS, shape_slope};
use super::report::Calibration;
use crate::linalg::{add_scaled, scaled, zeros};
use crate::scalar::Float;
use crate::sensors::algebra::{Normal, cross, determinant, identity};
use crate::sensors::collector::Extent;

/// The calibration in the readings' units, with standard errors from the factored `posterior`. Its matrix is k·A,
/// where k gives a determinant of 1, or a radius of `field_strength`.
#[inline(never)]
pub(super) fn calibration<T: Float>(
    surface: &Ellipsoid<T>,
    posterior: &Normal<PARAMETERS, T>,
    extent: &Extent<T>,
    field_strength: Option<T>,
) -> Calibration<T> {
    let (a, axes, radius) = (surface.matrix(), identity::<3, T>(), surface.radius() * extent.radius);
    let mut radius_slope = zeros();
    radius_slope[RADIUS] = T::ONE / surface.radius();

    // k, and the gradient of ln k.
    let (mut k, mut k_slope) = (T::ONE, zeros());
    if let Some(strength) = field_strength {
        (k, k_slope) = (strength / radius, scaled(-T::ONE, &radius_slope));
    } else {
        let (volume, third) = (determinant(&a), T::of(-1.0 / 3.0));
        k *= (third * volume.logarithm()).exponential();
        for i in 0..3 {
            let cofactors = cross(&a[(i + 1) % 3], &a[(i + 2) % 3]);
            add_scaled(&mut k_slope, third / volume, &shape_slope(&axes[i], &cofactors));
        }
    }

    let error = |slope: &[T; PARAMETERS]| posterior.inverse_form(slope).quick_root();
    let mut result =
        Calibration::new(extent.restore(&surface.centre()), a, field_strength.unwrap_or(k * radius));
    add_scaled(&mut radius_slope, T::ONE, &k_slope);
    result.radius_error = result.radius * error(&radius_slope);
    for i in 0..3 {
        let mut offset_slope = zeros();
        offset_slope[i] = T::ONE;
        result.offset_errors[i] = extent.radius * error(&offset_slope);
        result.matrix[i] = scaled(k, &a[i]);
        for j in 0..i + 1 {
            let mut slope = shape_slope(&axes[i], &axes[j]);
            add_scaled(&mut slope, a[i][j], &k_slope);
            let entry = k * error(&slope);
            (result.matrix_errors[i][j], result.matrix_errors[j][i]) = (entry, entry);
        }
    }
    result
}
