//! Vectors and rotations, on arrays. They are inlined so that zero derivatives fold away.

use crate::densities::kernel::{pick, strip};
use crate::scalar::special::series;
use crate::scalar::{Real, unrolled};

/// The dot product.
#[inline(always)]
pub fn dot<T: Real, const N: usize>(a: [T; N], b: [T; N]) -> T {
    let mut sum = T::zero();
    unrolled::<N>(
        #[inline(always)]
        |k| sum += a[k] * b[k],
    );
    sum
}

/// The cross product.
#[inline(always)]
pub fn cross<T: Real>([a, b, c]: [T; 3], [x, y, z]: [T; 3]) -> [T; 3] {
    [b * z - c * y, c * x - a * z, a * y - b * x]
}

/// The length of a vector whose squares are in range. At zero its slopes are 0.
#[inline(always)]
pub fn norm<T: Real, const N: usize>(vector: [T; N]) -> T {
    dot(vector, vector).sqrt()
}

/// The unit vector in the same direction. It is NaN for the zero vector.
#[inline(always)]
pub fn normalize<T: Real, const N: usize>(mut vector: [T; N]) -> [T; N] {
    let inverse = norm(vector).recip();
    unrolled::<N>(
        #[inline(always)]
        |k| vector[k] *= inverse,
    );
    vector
}

/// The function that turns a vector by the quaternion w + xi + yj + zk, given as `[w, x, y, z]`.
///
/// The quaternion's length does not matter, so a fit needs [`UnitNorm`](crate::constraints::UnitNorm) to settle it.
/// Make the function once a pass, outside the model's closure.
///
/// ```
/// let quarter_turn = mlesol::math::quaternion_rotation([1.0, 0.0, 0.0, 1.0]);
/// assert_eq!(quarter_turn([1.0, 0.0, 0.0]), [0.0, 1.0, 0.0]);
/// ```
#[inline(always)]
pub fn quaternion_rotation<T: Real>([w, x, y, z]: [T; 4]) -> impl Fn([T; 3]) -> [T; 3] + Copy {
    let (one, twice) = (T::one(), (w * w + x * x + y * y + z * z).recip() * 2.0);
    let rows = [
        [one - (y * y + z * z) * twice, (x * y - w * z) * twice, (x * z + w * y) * twice],
        [(x * y + w * z) * twice, one - (x * x + z * z) * twice, (y * z - w * x) * twice],
        [(x * z - w * y) * twice, (y * z + w * x) * twice, one - (x * x + y * y) * twice],
    ];
    #[inline(always)]
    move |vector| [dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)]
}

/// The function that turns a vector about the direction of `turn`, by its length in radians, as a right hand does.
///
/// It is smooth at zero, so a fit can start there, and it needs no constraint. Make the function once a pass.
#[inline(always)]
pub fn vector_rotation<T: Real>(turn: [T; 3]) -> impl Fn([T; 3]) -> [T; 3] + Copy {
    /// The series in s of the slope of sin √s/√s, which is exact to rounding for s < 1.
    const SLOPE_TERMS: [f64; 10] = {
        let (mut terms, mut k) = ([-1.0 / 6.0; 10], 1);
        while k < 10 {
            terms[k] = -terms[k - 1] / (2 * k * (2 * k + 3)) as f64;
            k += 1;
        }
        terms
    };
    // With h half the angle, the quaternion is (cos h, turn·sin h/2h). Both are smooth functions of s = h².
    let square = dot(turn, turn) * 0.25;
    let (s, small) = (strip(square), strip(square).below(1.0));
    let (sine, cosine) = s.sqrt().sin_cos();
    let near_zero = strip(T::lift(series(s.value, SLOPE_TERMS, 10)));
    let ratio = pick(small, cosine - s * near_zero * 2.0, sine / s.sqrt());
    let slope = pick(small, near_zero, (cosine - ratio) / s * 0.5);
    let (w, share) =
        (square.chain(cosine.value, (ratio * -0.5).value), square.chain(ratio.value, slope.value) * 0.5);
    quaternion_rotation([w, turn[0] * share, turn[1] * share, turn[2] * share])
}
