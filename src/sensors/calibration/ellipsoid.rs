//! The surface on which the readings lie: ‖A(x − centre)‖ = radius, with A symmetric and of trace 3.

use crate::likelihood::Curve;
use crate::likelihood::group::constants;
use crate::linalg::{Square, difference, dot, product, scaled, vector};
use crate::scalar::{Dual, Float, Real};
use crate::sensors::algebra::{from_axes, length, principal_axes};

/// The centre (3), the radius, the diagonal of A (2) and the rest of A (3). Each model frees a leading part of them.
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
        product(&self.matrix(), &difference(point, &self.centre()))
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

    /// The [`Distance`] of a point.
    pub fn residual(&self, point: &[T; 3]) -> T {
        Distance.curve(constants::<0, PARAMETERS, T>(&self.0))(constants(point)).value
    }

    /// The [`Distance`] of a point, and its gradient by the parameters.
    #[inline(never)]
    pub fn linearize(&self, point: &[T; 3]) -> (T, [T; PARAMETERS]) {
        let distance = Distance.curve(Dual::<T, PARAMETERS>::seed(&self.0))(constants(point));
        (distance.value, distance.partials)
    }
}

/// How far a point is outside the surface, to first order (Sampson's distance). Unlike ‖A(x − centre)‖ − radius, it
/// has the same noise in every direction, so noise does not bias the fit toward a sphere.
pub(super) struct Distance;

impl Curve<PARAMETERS, 3> for Distance {
    #[inline(always)]
    fn curve<T: Real>(
        &self,
        [cx, cy, cz, radius, first, second, xy, xz, yz]: [T; PARAMETERS],
    ) -> impl Fn([T; 3]) -> T {
        let (level, zz) = (second * BALANCE + 1.0, second * (-2.0 * BALANCE) + 1.0);
        let (xx, yy) = (level + first, level - first);
        let a = [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]];
        #[inline(always)]
        move |[x, y, z]| {
            let corrected = times(&a, [x - cx, y - cy, z - cz]);
            let size = length(corrected);
            (size - radius) * size / length(times(&a, corrected))
        }
    }
}

#[inline(always)]
fn times<T: Real>([a, b, c]: &[[T; 3]; 3], [x, y, z]: [T; 3]) -> [T; 3] {
    [a[0] * x + a[1] * y + a[2] * z, b[0] * x + b[1] * y + b[2] * z, c[0] * x + c[1] * y + c[2] * z]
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
