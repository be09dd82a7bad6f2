//! From a fitted surface to the numbers that a user stores.

use super::ellipsoid::{PARAMETERS, RADIUS, shape_slope};
use super::fit::Attempt;
use super::report::Calibration;
use crate::Float;
use crate::linalg::{Cholesky, add_scaled, cross, determinant, identity, scaled, zeros};

/// The calibration in the readings' units, with standard errors from the factored `posterior`. Its matrix is k·A,
/// where k gives a determinant of 1, or a radius of the field strength.
pub(super) fn calibration<T: Float>(
    attempt: &Attempt<T>,
    posterior: &Cholesky<PARAMETERS, T>,
) -> Calibration<T> {
    let (surface, extent, level) = (&attempt.shell.surface, &attempt.sample.extent, attempt.sample.level);
    let (a, axes, radius) = (surface.matrix(), identity::<3, T>(), surface.radius() * extent.radius);
    let (volume, strength) = (determinant(&a), attempt.settings.field_strength);
    let mut radius_slope = zeros();
    radius_slope[RADIUS] = T::ONE / surface.radius();

    // k, and the gradient of ln k.
    let (k, mut k_slope);
    if let Some(strength) = strength {
        (k, k_slope) = (strength / radius, scaled(-T::ONE, &radius_slope));
    } else {
        let power = if level { T::of(-0.5) } else { T::of(-1.0 / 3.0) };
        (k, k_slope) = ((power * volume.logarithm()).exponential(), zeros());
        let [x, y, z] = &a;
        for (axis, (next, last)) in axes.iter().zip([(y, z), (z, x), (x, y)]) {
            add_scaled(&mut k_slope, power / volume, &shape_slope(axis, &cross(next, last)));
        }
    }

    let error = |slope: &[T; PARAMETERS]| posterior.inverse_form(slope).quick_root();
    let mut result = Calibration::new(extent.restore(&surface.centre()), a, strength.unwrap_or(k * radius));
    add_scaled(&mut radius_slope, T::ONE, &k_slope);
    (result.model, result.radius_error) = (attempt.model, result.radius * error(&radius_slope));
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
    if level {
        (result.offset[2], result.matrix[2][2], result.matrix_errors[2][2]) = (T::ZERO, T::ONE, T::ZERO);
    }
    result
}
