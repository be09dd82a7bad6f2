//! The null space and pseudo-inverse of a constraint Jacobian.

use super::{Cholesky, Square, add_scaled, add_transposed, dot, larger, product, vector};
use crate::scalar::Float;

/// The split of parameter space by an M×P matrix A, from a rank-revealing Householder QR of Aᵀ.
///
/// Coordinates that are held (at a bound, or fixed) take no part: every vector here is zero in them.
#[derive(Clone, Debug)]
pub(crate) struct NullSpace<const P: usize, const M: usize, T> {
    /// The first `dimension` rows are an orthonormal basis Z of the null space; the rest are zero.
    pub basis: Square<T, P>,
    pub dimension: usize,
    pub rank: usize,
    /// The transpose of the Moore-Penrose inverse A⁺.
    pub inverse: [[T; P]; M],
}

impl<const P: usize, const M: usize, T: Float> NullSpace<P, M, T> {
    /// Factors A, whose rows must be finite and no longer than about 1.
    ///
    /// Each reflection takes the longest remaining row, and its largest entry as the pivot. An entry counts as
    /// zero once cancellation has cost it half its digits, a test that does not depend on the parameters' scales.
    /// A row counts as dependent when what is left of it is at rounding level.
    pub fn new(a: &[[T; P]; M], held: &[bool; P]) -> Self {
        let zero = [T::ZERO; P];
        let mut this = Self { basis: [zero; P], dimension: 0, rank: 0, inverse: [zero; M] };
        let (mut rest, mut peak, mut open) = ([zero; M], [zero; M], [false; P]);
        for j in (0..P).filter(|&j| !held[j]) {
            (open[j], this.basis[j][j]) = (true, T::ONE);
            for i in 0..M {
                rest[i][j] = a[i][j];
            }
        }
        let mut range = [zero; M];
        for direction in &mut range {
            let Some((mut reflector, square)) = longest(&rest) else { break };
            let pivot = largest(&reflector);
            if pivot >= P {
                break;
            }
            let length = square.root().copysign(reflector[pivot]);
            reflector[pivot] += length;
            let factor = -T::ONE / (length * reflector[pivot]);
            // Qᵀ ← (I + factor·vvᵀ)Qᵀ, whose pivot row is the next direction in the range of Aᵀ.
            let mut mixed = zero;
            add_transposed(&mut mixed, &this.basis, &reflector);
            for j in 0..P {
                add_scaled(&mut this.basis[j], factor * reflector[j], &mixed);
            }
            (*direction, open[pivot]) = (this.basis[pivot], false);
            this.rank += 1;
            if this.rank < M {
                for (row, peak) in rest.iter_mut().zip(&mut peak) {
                    reflect(row, peak, factor, &reflector);
                    row[pivot] = T::ZERO;
                }
            }
        }
        for j in 0..P {
            let row = core::mem::replace(&mut this.basis[j], zero);
            if open[j] {
                this.basis[this.dimension.min(j)] = row;
                this.dimension += 1;
            }
        }
        this.invert(a, range);
        this
    }

    /// Forms A⁺ = Σ yₖ(Ayₖ)ᵀ/‖Ayₖ‖² from a basis yₖ of the range of Aᵀ, after making the images Ayₖ orthogonal.
    /// With full rank this is back substitution.
    fn invert(&mut self, a: &[[T; P]; M], mut range: [[T; P]; M]) {
        for k in (0..self.rank.min(M)).rev() {
            let (direction, image) = (range[k], product(a, &range[k]));
            let weight = T::ONE / dot(&image, &image);
            for earlier in range.iter_mut().take(k) {
                let overlap = dot(&product(a, earlier), &image);
                add_scaled(earlier, -overlap * weight, &direction);
            }
            for i in 0..M {
                add_scaled(&mut self.inverse[i], image[i] * weight, &direction);
            }
        }
    }

    /// −A⁺c: the shortest v that minimises ‖Av + c‖.
    pub fn restoring(&self, c: &[T; M]) -> [T; P] {
        super::transposed(&self.inverse, &vector(|i| -c[i]))
    }

    /// −A⁺ᵀg: the shortest λ that minimises ‖g + Aᵀλ‖ over the free coordinates.
    pub fn multipliers(&self, g: &[T; P]) -> [T; M] {
        vector(|i| -dot(&self.inverse[i], g))
    }

    /// Zᵀx, padded with zeros.
    pub fn reduce(&self, x: &[T; P]) -> [T; P] {
        product(&self.basis, x)
    }

    /// Zu.
    pub fn expand(&self, u: &[T; P]) -> [T; P] {
        super::transposed(&self.basis, u)
    }

    /// Makes `factor` that of Zᵀ(B − margin·|diag B|)Z. It breaks down unless B is positive definite on the null
    /// space with that much to spare, a test that does not depend on the parameters' scales.
    pub fn factor(&self, factor: &mut Cholesky<P, T>, b: &Square<T, P>, margin: T) {
        let discount = vector(|j| -margin * b[j][j].abs());
        *factor = Cholesky::EMPTY;
        for i in 0..self.dimension.min(P) {
            let mut image = product(b, &self.basis[i]);
            add_scaled(&mut image, T::ONE, &super::entrywise(&discount, &self.basis[i]));
            for j in 0..i + 1 {
                factor.matrix[i][j] = dot(&self.basis[j], &image);
            }
        }
        factor.factor(self.dimension);
    }

    /// Makes `factor` that of ZᵀBZ, shifted if need be until it is positive definite. The diagonal of B gains a few
    /// ε, so that a direction that is flat but for rounding is not taken to be flatter still.
    pub fn factor_shifted(&self, factor: &mut Cholesky<P, T>, b: &Square<T, P>) {
        self.factor(factor, b, T::of(-4.0) * T::epsilon());
        factor.make_definite();
    }
}

/// The longest row and its squared length, unless every row is at rounding level.
fn longest<const P: usize, const M: usize, T: Float>(rows: &[[T; P]; M]) -> Option<([T; P], T)> {
    let (mut best, mut most) = (None, T::of(64.0) * T::epsilon() * T::epsilon());
    for row in rows {
        let square = dot(row, row);
        if square > most {
            (best, most) = (Some(row), square);
        }
    }
    best.map(|row| (*row, most))
}

/// row ← (I + factor·vvᵀ)row, clearing each entry that falls below √ε/4 of its `peak` size.
fn reflect<const P: usize, T: Float>(row: &mut [T; P], peak: &mut [T; P], factor: T, v: &[T; P]) {
    let amount = factor * dot(v, row);
    for j in 0..P {
        peak[j] = larger(peak[j], row[j].abs());
        row[j] += amount * v[j];
        if row[j].abs() <= T::of(0.25) * T::ROOT_EPSILON * peak[j] {
            row[j] = T::ZERO;
        }
    }
}

/// The index of the entry of largest magnitude, or P if all are zero.
fn largest<const P: usize, T: Float>(x: &[T; P]) -> usize {
    let (mut best, mut most) = (P, T::ZERO);
    for j in 0..P {
        if x[j].abs() > most {
            (best, most) = (j, x[j].abs());
        }
    }
    best
}
