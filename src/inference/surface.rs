//! A symmetric matrix on the tangent space of the constraints.

use crate::linalg::{Cholesky, NullSpace, Square, discount, entrywise, norm, scaled, vector};
use crate::scalar::Float;
use crate::step::natural_lengths;

/// Each search for the flattest direction widens the margin by this factor. Sixteen of them span any precision.
const WIDENING: f64 = 16.0;

/// The share of its diagonal by which a summed matrix must be definite. The entries are good to about ε, so this
/// leaves the inverse good to a few percent.
pub(super) fn rounding_margin<T: Float>() -> T {
    T::of(32.0) * T::epsilon()
}

/// The moves that keep some constraints satisfied, to first order, and some parameters where they are.
///
/// Z stands for a basis of them. Each method works in variables that give its matrix B a unit diagonal, so no result
/// depends on the parameters' units.
#[derive(Clone, Copy)]
pub(super) struct Surface<const P: usize, const M: usize, T> {
    /// The estimate over the scores' spread, which sets the scale of a parameter that B does not inform.
    pub sizes: [T; P],
    /// The gradient of each constraint, or zeros for one that is not in force.
    pub jacobian: [[T; P]; M],
    pub held: [bool; P],
}

/// How much freedom a [`Surface`] leaves.
#[derive(Clone, Copy)]
pub(super) struct Span<const P: usize> {
    pub dimension: usize,
    /// Which parameters can change.
    pub moves: [bool; P],
}

impl<const P: usize, const M: usize, T: Float> Surface<P, M, T> {
    /// The same with the marked constraints lifted.
    pub fn without(mut self, lifted: &[bool; M]) -> Self {
        for i in 0..M {
            if lifted[i] {
                self.jacobian[i] = [T::ZERO; P];
            }
        }
        self
    }

    /// Holds each parameter that `chosen` picks as well.
    #[inline(always)]
    pub fn hold(&mut self, chosen: impl Fn(usize) -> bool) {
        for j in 0..P {
            self.held[j] = self.held[j] || chosen(j);
        }
    }

    /// The change in each parameter over which B curves by one.
    pub fn lengths(&self, b: &Square<T, P>) -> [T; P] {
        natural_lengths(b, &self.jacobian, &self.sizes, T::ONE)
    }

    /// The freedom that is left. B only sets the scales.
    #[inline(never)]
    pub fn span(&self, b: &Square<T, P>) -> Span<P> {
        let mut space = NullSpace::EMPTY;
        self.split(b, &mut space);
        span_of(&space)
    }

    /// A unit tangent along which B is not positive by this `margin` of its diagonal.
    pub fn weak_direction(&self, b: &Square<T, P>, margin: T) -> Option<[T; P]> {
        let (mut space, mut factor) = (NullSpace::EMPTY, Cholesky::EMPTY);
        let lengths = self.split(b, &mut space);
        factorise(&space, b, &lengths, margin, &mut factor).err()
    }

    /// The unit tangent along which B is most nearly flat, unless there is no tangent.
    pub fn flattest(&self, b: &Square<T, P>) -> Option<[T; P]> {
        let margins =
            core::iter::successors(Some(rounding_margin()), |&margin: &T| Some(margin * T::of(WIDENING)));
        margins.take(16).find_map(|margin| self.weak_direction(b, margin))
    }

    /// Writes V(B) = Z(ZᵀBZ)⁻¹Zᵀ into `inverse`. The error is a unit tangent along which B is not positive by more
    /// than its rounding.
    #[inline(never)]
    pub fn invert(&self, b: &Square<T, P>, inverse: &mut Square<T, P>) -> Result<Span<P>, [T; P]> {
        let (mut space, mut factor) = (NullSpace::EMPTY, Cholesky::EMPTY);
        let lengths = self.split(b, &mut space);
        for margin in [rounding_margin(), T::ZERO] {
            factorise(&space, b, &lengths, margin, &mut factor)?;
        }
        write_inverse(&space, &factor, &lengths, inverse);
        Ok(span_of(&space))
    }

    /// Finds Z in scaled variables, and returns their lengths.
    #[inline(never)]
    fn split(&self, b: &Square<T, P>, space: &mut NullSpace<P, M, T>) -> [T; P] {
        let (lengths, mut rows) = (self.lengths(b), self.jacobian);
        for row in &mut rows {
            *row = vector(|j| if self.held[j] { T::ZERO } else { row[j] * lengths[j] });
            let factor = T::ONE / norm(row);
            *row = scaled(if factor.is_finite() { factor } else { T::ZERO }, row);
        }
        space.split(&rows, &self.held);
        lengths
    }
}

/// Factors ZᵀBZ, with B less `margin` of its diagonal. The error is a unit tangent along which that is not positive.
#[inline(never)]
fn factorise<const P: usize, const M: usize, T: Float>(
    space: &NullSpace<P, M, T>,
    b: &Square<T, P>,
    lengths: &[T; P],
    margin: T,
    factor: &mut Cholesky<P, T>,
) -> Result<(), [T; P]> {
    for i in 0..P {
        factor.matrix[i] = scaled(lengths[i], &entrywise(&b[i], lengths));
    }
    discount(&mut factor.matrix, margin);
    space.factor(factor);
    let Some((reduced, _)) = factor.weak_direction() else { return Ok(()) };
    let direction = entrywise(&space.expand(&reduced), lengths);
    Err(scaled(T::ONE / norm(&direction), &direction))
}

#[inline(never)]
fn write_inverse<const P: usize, const M: usize, T: Float>(
    space: &NullSpace<P, M, T>,
    factor: &Cholesky<P, T>,
    lengths: &[T; P],
    inverse: &mut Square<T, P>,
) {
    for i in 0..P {
        let reduced = space.reduce(&vector(|j| if j == i { lengths[i] } else { T::ZERO }));
        let row = entrywise(&space.expand(&factor.solve(&reduced)), lengths);
        for j in 0..P {
            if j <= i {
                (inverse[i][j], inverse[j][i]) = (row[j], row[j]);
            }
        }
    }
}

fn span_of<const P: usize, const M: usize, T: Float>(space: &NullSpace<P, M, T>) -> Span<P> {
    let mut moves = [false; P];
    for j in 0..P {
        moves[j] =
            norm(&space.reduce(&vector(|k| if k == j { T::ONE } else { T::ZERO }))) > rounding_margin();
    }
    Span { dimension: space.dimension, moves }
}
