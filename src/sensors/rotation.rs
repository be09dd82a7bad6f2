//! Rotations, as the parameters of a fit and as its result.

use crate::linalg::{Square, dot, unit, vector};
use crate::residuals::VectorCurve;
use crate::{Dual, Float, Real};
use nalgebra::{Quaternion, UnitQuaternion};

/// How far a rotation moves a vector. The quaternion's vector part is 2p/(1 + ‖p‖²), and these modified Rodrigues
/// parameters p are regular for any turn short of a whole one.
pub(super) struct Rotated;

impl VectorCurve<3, 3, 3> for Rotated {
    #[inline(always)]
    fn curves<T: Real>(&self, [a, b, c]: [T; 3]) -> impl Fn([T; 3]) -> [T; 3] {
        let scale = (a * a + b * b + c * c + 1.0).recip() * 2.0;
        let (w, a, b, c) = (scale - 1.0, a * scale, b * scale, c * scale);
        move |[x, y, z]| {
            let (p, q, r) = ((b * z - c * y) * 2.0, (c * x - a * z) * 2.0, (a * y - b * x) * 2.0);
            [w * p + b * r - c * q, w * q + c * p - a * r, w * r + a * q - b * p]
        }
    }
}

/// How far the rotation with the parameters `turn` moves a vector.
pub(super) fn displacement<T: Float>(turn: &[T; 3], vector: &[T; 3]) -> [T; 3] {
    Rotated.curves(turn.map(Dual::<T, 0>::constant))(vector.map(Dual::constant)).map(|entry| entry.value)
}

/// The vector after that rotation.
pub(super) fn rotate<T: Float>(turn: &[T; 3], &[x, y, z]: &[T; 3]) -> [T; 3] {
    let [dx, dy, dz] = displacement(turn, &[x, y, z]);
    [x + dx, y + dy, z + dz]
}

/// The quaternion of the rotation matrix with these columns, by Shepperd's method: 4qqᵀ is linear in the matrix, and
/// its row with the largest diagonal entry is an accurate multiple of q.
pub(super) fn quaternion<T: Float>(
    &[[xx, yx, zx], [xy, yy, zy], [xz, yz, zz]]: &Square<T, 3>,
) -> UnitQuaternion<T> {
    let one = T::ONE;
    let outer = [
        [one + xx + yy + zz, zy - yz, xz - zx, yx - xy],
        [zy - yz, one + xx - yy - zz, xy + yx, xz + zx],
        [xz - zx, xy + yx, one - xx + yy - zz, yz + zy],
        [yx - xy, xz + zx, yz + zy, one - xx - yy + zz],
    ];
    let row = outer
        .into_iter()
        .fold(outer[0], |best, row| if dot(&row, &row) > dot(&best, &best) { row } else { best });
    let [w, x, y, z] = unit(&vector(|i| row[i] * row[0].signum()));
    UnitQuaternion::new_unchecked(Quaternion::new(w, x, y, z))
}
