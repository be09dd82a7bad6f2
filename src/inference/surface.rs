//! A symmetric matrix on the tangent space of the constraints.

use crate::linalg::slices::Entries;
use crate::linalg::{Cholesky, NullSpaceArrays, Square, discount, entrywise, norm, scaled, zeros};
use crate::scalar::Float;
use crate::step::{Hessian, ScalingArrays};

/// Each search for the flattest direction widens the margin by this factor. Sixteen of them span any precision.
const WIDENING: f64 = 16.0;

/// The most by which a summed matrix is rounded, as a share of its diagonal.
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
    /// The share of its diagonal by which a matrix must be definite to be inverted.
    pub margin: T,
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

    /// Holds the marked parameters as well.
    pub fn hold(&mut self, marked: &[bool; P]) {
        for j in 0..P {
            self.held[j] |= marked[j];
        }
    }

    /// The change in each parameter over which B curves by one.
    pub fn lengths(&self, b: &Square<T, P>) -> [T; P] {
        ScalingArrays::natural(b, &mut { self.jacobian }, &self.sizes).lengths
    }

    /// The freedom that is left. B only sets the scales.
    #[inline(never)]
    pub fn span(&self, b: &Square<T, P>) -> Span<P> {
        let mut basis = Basis::EMPTY;
        basis.find(self, b);
        basis.span()
    }

    /// A unit tangent along which B is not positive by this `margin` of its diagonal.
    #[inline(never)]
    pub fn weak_direction(&self, b: &Square<T, P>, margin: T) -> Option<[T; P]> {
        let (mut basis, mut factor) = (Basis::EMPTY, Cholesky::EMPTY);
        basis.find(self, b);
        basis.factor(b, margin, &mut factor);
        basis.weak_direction(&mut factor)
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
        let mut work = Cholesky::EMPTY;
        self.invert_in(b, &mut work).inspect(|_| *inverse = work.matrix)
    }

    /// The same, with V(B) left in `work.matrix`, so that one matrix serves for all.
    #[inline(never)]
    pub fn invert_in(&self, b: &Square<T, P>, work: &mut Cholesky<P, T>) -> Result<Span<P>, [T; P]> {
        let mut basis = Basis::EMPTY;
        basis.find(self, b);
        for margin in [self.margin, T::ZERO] {
            basis.factor(b, margin, work);
            if let Some(direction) = basis.weak_direction(work) {
                return Err(direction);
            }
        }
        basis.overwrite_with_inverse(work);
        Ok(basis.span())
    }
}

/// Z, in scaled variables. It is filled in place, and each method is a call, to keep the stack small.
struct Basis<const P: usize, const M: usize, T> {
    scaling: ScalingArrays<P, M, T>,
    space: NullSpaceArrays<P, M, T>,
}

impl<const P: usize, const M: usize, T: Float> Basis<P, M, T> {
    const EMPTY: Self = Self { scaling: ScalingArrays::NEW, space: NullSpaceArrays::NEW };

    #[inline(never)]
    fn find(&mut self, surface: &Surface<P, M, T>, b: &Square<T, P>) {
        let mut jacobian = surface.jacobian;
        for j in 0..P {
            if surface.held[j] {
                jacobian.iter_mut().for_each(|row| row[j] = T::ZERO);
            }
        }
        self.scaling = ScalingArrays::natural(b, &mut jacobian, &surface.sizes);
        self.space.lend().split(jacobian.as_flattened(), &surface.held, &[false; M]);
    }

    /// Factors ZᵀBZ, with B less `margin` of its diagonal.
    fn factor(&mut self, b: &Square<T, P>, margin: T, factor: &mut Cholesky<P, T>) {
        self.scaling.lend().hessian(factor.matrix.as_flattened_mut(), Hessian(b.as_flattened(), &[]));
        discount(&mut factor.matrix, margin);
        self.space.lend().reduce_matrix(factor.matrix.as_flattened_mut(), &mut [T::ZERO; P]);
        factor.factor(&self.space.free);
    }

    /// The unit tangent along which `factor` broke down, if it did.
    #[inline(never)]
    fn weak_direction(&self, factor: &mut Cholesky<P, T>) -> Option<[T; P]> {
        let direction = entrywise(&self.space.expand(&factor.weak_direction()?), &self.scaling.lengths);
        Some(scaled(T::ONE / norm(&direction), &direction))
    }

    /// Solving reads only the factor below the diagonal, so the inverse can grow above it.
    #[inline(never)]
    fn overwrite_with_inverse(&self, factor: &mut Cholesky<P, T>) {
        for i in 0..P {
            let row = self.space.expand(&factor.solve(&self.reduced_axis(i)));
            for j in i..P {
                factor.matrix[i][j] = row[j] * self.scaling.lengths[j] * self.scaling.lengths[i];
            }
        }
        for i in 0..P {
            for j in i..P {
                factor.matrix[j][i] = factor.matrix[i][j];
            }
        }
    }

    #[inline(never)]
    fn span(&self) -> Span<P> {
        let mut moves = [false; P];
        for j in 0..P {
            moves[j] = norm(&self.reduced_axis(j)) > rounding_margin();
        }
        Span { dimension: self.space.dimension(), moves }
    }

    /// Zᵀeⱼ.
    #[inline(never)]
    fn reduced_axis(&self, j: usize) -> [T; P] {
        let mut axis = zeros();
        axis.set(j, T::ONE);
        self.space.reduce(&axis)
    }
}
