//! A Hessian on the tangent space of the constraints.

use crate::linalg::{Cholesky, NullSpace, Square, discount, entrywise, norm, scaled, vector};
use crate::scalar::Float;
use crate::step::Scaling;

/// A symmetric matrix B and the null space Z of a Jacobian, in variables that give B a unit diagonal.
pub(super) struct Surface<const P: usize, const M: usize, T> {
    pub space: NullSpace<P, M, T>,
    lengths: [T; P],
    matrix: Square<T, P>,
}

impl<const P: usize, const M: usize, T: Float> Surface<P, M, T> {
    pub fn new(b: &Square<T, P>, jacobian: &[[T; P]; M], held: &[bool; P]) -> Self {
        let (scaling, mut matrix) = (Scaling::from_curvature(b, jacobian), *b);
        scaling.hessian(&mut matrix, b);
        Self { space: NullSpace::new(&scaling.jacobian(jacobian), held), lengths: scaling.lengths, matrix }
    }

    fn factor(&self, margin: T) -> Cholesky<P, T> {
        let mut factor = Cholesky::EMPTY;
        factor.matrix = self.matrix;
        discount(&mut factor.matrix, margin);
        self.space.factor(&mut factor);
        factor
    }

    /// A unit tangent along which B is not positive by this `margin` of its diagonal, and whether it is negative.
    pub fn weak_direction(&self, margin: T) -> Option<([T; P], bool)> {
        let (reduced, curvature) = self.factor(margin).weak_direction()?;
        let direction = entrywise(&self.space.expand(&reduced), &self.lengths);
        Some((scaled(T::ONE / norm(&direction), &direction), curvature < T::ZERO))
    }

    /// Z(ZᵀBZ)⁻¹Zᵀ in the original variables. B must have no weak direction.
    pub fn inverse(&self) -> Square<T, P> {
        let (factor, mut inverse) = (self.factor(T::ZERO), [[T::ZERO; P]; P]);
        for i in 0..P {
            let reduced = self.space.reduce(&vector(|j| if j == i { self.lengths[i] } else { T::ZERO }));
            let row = entrywise(&self.space.expand(&factor.solve(&reduced)), &self.lengths);
            for j in 0..i + 1 {
                (inverse[i][j], inverse[j][i]) = (row[j], row[j]);
            }
        }
        inverse
    }
}
