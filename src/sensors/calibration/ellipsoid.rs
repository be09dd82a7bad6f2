//! The surface on which the readings lie: ‖A(x − centre)‖ = radius, with A symmetric and of trace 3.

use crate::Float;
use crate::linalg::{
    Square, add_scaled, difference, dot, from_axes, norm, principal_axes, product, scaled, unit, vector,
};

/// The centre (3), the radius, the diagonal of A (2) and the rest of A (3).
pub(super) const PARAMETERS: usize = 9;
pub(super) const RADIUS: usize = 3;
/// Where the parameters of A begin, and where those off its diagonal begin.
pub(super) const SHAPE: usize = 4;
pub(super) const CROSS: usize = 6;

/// 1/√3, which gives both parameters of the diagonal the same effect.
const BALANCE: f64 = 0.577_350_269_189_625_8;
/// No sensor has axes further apart than this. A flatter ellipsoid is a plane in disguise.
const MOST_ELONGATED: f64 = 6.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Ellipsoid<T>(pub [T; PARAMETERS]);

impl<T: Float> Ellipsoid<T> {
    pub const UNIT: Self = {
        let mut parameters = [T::ZERO; PARAMETERS];
        parameters[RADIUS] = T::ONE;
        Self(parameters)
    };

    /// The surface ‖matrix·(x − centre)‖ = radius, for a symmetric matrix of any trace.
    pub fn new([x, y, z]: [T; 3], matrix: &Square<T, 3>, radius: T) -> Self {
        let scale = T::of(3.0) / (matrix[0][0] + matrix[1][1] + matrix[2][2]);
        let a = |i: usize, j: usize| scale * matrix[i][j];
        let diagonal = [a(0, 0) - a(1, 1), (T::ONE - a(2, 2)) / T::of(BALANCE)];
        let [first, second] = scaled(T::of(0.5), &diagonal);
        Self([x, y, z, scale * radius, first, second, a(0, 1), a(0, 2), a(1, 2)])
    }

    /// A row of the algebraic fit, whose right side is ‖x‖². It is linear in the coefficients of the quadric
    /// xᵀQx = 2bᵀx + k, where Q has trace 3 and is stated as A is.
    pub fn quadric_row(point: &[T; 3]) -> [T; PARAMETERS] {
        let mut row = scaled(-T::ONE, &shape_slope(point, point));
        for i in 0..3 {
            row[i] = point[i] + point[i];
        }
        row[RADIUS] = T::ONE;
        row
    }

    /// The quadric with these coefficients, if it is a plausible ellipsoid.
    pub fn from_quadric(coefficients: [T; PARAMETERS]) -> Option<Self> {
        let quadric = Self(coefficients);
        let (squares, axes) = principal_axes(quadric.matrix());
        let (linear, roots) = (quadric.centre(), vector(|i| squares[i].quick_root()));
        let centre = product(&from_axes(&vector(|i| T::ONE / squares[i]), &axes), &linear);
        let radius = (quadric.radius() + dot(&centre, &linear)).quick_root();
        (is_plausible(&roots) && radius.is_finite())
            .then(|| Self::new(centre, &from_axes(&roots, &axes), radius))
    }

    pub fn is_plausible(&self) -> bool {
        self.radius() > T::ZERO && is_plausible(&principal_axes(self.matrix()).0)
    }

    pub fn centre(&self) -> [T; 3] {
        [self.0[0], self.0[1], self.0[2]]
    }

    pub fn radius(&self) -> T {
        self.0[RADIUS]
    }

    /// A.
    pub fn matrix(&self) -> Square<T, 3> {
        let [.., first, second, xy, xz, yz] = self.0;
        let second = second * T::of(BALANCE);
        let level = T::ONE + second;
        [[level + first, xy, xz], [xy, level - first, yz], [xz, yz, T::ONE - second - second]]
    }

    /// A(point − centre).
    pub fn correct(&self, point: &[T; 3]) -> [T; 3] {
        let ([x, y, z], [cx, cy, cz, ..]) = (*point, self.0);
        times(&self.matrix(), &[x - cx, y - cy, z - cz])
    }

    /// The gradient by the parameters of the corrected point's component along `direction`.
    pub fn correction_slope(&self, point: &[T; 3], direction: &[T; 3]) -> [T; PARAMETERS] {
        let mut slope = shape_slope(direction, &difference(point, &self.centre()));
        let shift = product(&self.matrix(), direction);
        for i in 0..3 {
            slope[i] = -shift[i];
        }
        slope
    }

    /// How far a point is outside the surface, to first order (Sampson's distance): (‖u‖ − radius)·‖u‖/‖Au‖ for the
    /// corrected point u. Unlike ‖u‖ − radius, it has the same noise in every direction, so noise does not bias the fit
    /// toward a sphere. At the centre it is NaN.
    pub fn distance(&self, point: &[T; 3]) -> T {
        let corrected = self.correct(point);
        let size = length(&corrected);
        (size - self.radius()) * size / length(&times(&self.matrix(), &corrected))
    }

    /// The [`distance`](Self::distance) of a point, and its gradient by the parameters.
    pub fn linearize(&self, point: &[T; 3]) -> (T, [T; PARAMETERS]) {
        let (a, corrected) = (self.matrix(), self.correct(point));
        let normal = times(&a, &corrected);
        let (size, steepness) = (length(&corrected), length(&normal));
        let distance = (size - self.radius()) * size / steepness;
        // The distance depends on A and the centre through u, and on A again through ‖Au‖.
        let bend = scaled(-distance / (steepness * steepness), &normal);
        let mut by_corrected = product(&a, &bend);
        add_scaled(&mut by_corrected, (size + size - self.radius()) / (size * steepness), &corrected);
        let mut slope = self.correction_slope(point, &by_corrected);
        add_scaled(&mut slope, T::ONE, &shape_slope(&bend, &corrected));
        slope[RADIUS] = -size / steepness;
        (distance, slope)
    }

    /// The point of the surface in this direction from its centre.
    pub fn point_toward(&self, direction: &[T; 3]) -> [T; 3] {
        let mut point = self.centre();
        add_scaled(&mut point, self.radius() / norm(&product(&self.matrix(), direction)), direction);
        point
    }

    /// The direction of a corrected point.
    pub fn direction(&self, point: &[T; 3]) -> [T; 3] {
        unit(&self.correct(point))
    }

    /// The most that a small `change` of the parameters turns any corrected direction, in radians.
    pub fn largest_turn(&self, change: &[T; PARAMETERS]) -> T {
        let [x, y, z, _, first, second, xy, xz, yz] = *change;
        let squares = dot(&[first, second, xy], &[first, second, xy]) + xz * xz + yz * yz;
        norm(&product(&self.matrix(), &[x, y, z])) / self.radius() + squares.quick_root()
    }
}

// A calibration spends half its time on these two, where the general kernels' calls and guards would double the cost.
// Lengths here are near 1, and one that overflows is an outlier.

#[inline(always)]
fn times<T: Float>([a, b, c]: &Square<T, 3>, &[x, y, z]: &[T; 3]) -> [T; 3] {
    [a[0] * x + a[1] * y + a[2] * z, b[0] * x + b[1] * y + b[2] * z, c[0] * x + c[1] * y + c[2] * z]
}

pub(super) fn length<T: Float>(&[x, y, z]: &[T; 3]) -> T {
    (x * x + y * y + z * z).quick_root()
}

/// The gradient of leftᵀ·A·right by the parameters.
pub(super) fn shape_slope<T: Float>(left: &[T; 3], right: &[T; 3]) -> [T; PARAMETERS] {
    let term = |i: usize, j: usize| left[i] * right[j];
    let (x, y, z, o) = (term(0, 0), term(1, 1), term(2, 2), T::ZERO);
    let pair = |i, j| term(i, j) + term(j, i);
    [o, o, o, o, x - y, (x + y - z - z) * T::of(BALANCE), pair(0, 1), pair(0, 2), pair(1, 2)]
}

fn is_plausible<T: Float>([least, _, greatest]: &[T; 3]) -> bool {
    *least * T::of(MOST_ELONGATED) > *greatest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_of_the_distance_agrees_with_differences() {
        let (surface, point) =
            (Ellipsoid([0.1, -0.2, 0.3, 0.9, 0.2, -0.1, 0.15, -0.05, 0.1]), [0.9, 0.7, -0.4]);
        let (distance, slope) = surface.linearize(&point);
        assert_eq!(distance, surface.distance(&point));
        for i in 0..PARAMETERS {
            let moved = |by: f64| {
                Ellipsoid(vector(|j| surface.0[j] + if i == j { by } else { 0.0 })).distance(&point)
            };
            assert!(((moved(1e-6) - moved(-1e-6)) / 2e-6 - slope[i]).abs() < 1e-8, "{i}");
        }
    }
}
