//! The null space and pseudo-inverse of a constraint Jacobian.

use super::{
    Cholesky, Square, add_outer, add_scaled, discount, dot, larger, multiply_into, product, scaled,
    transposed, zeros,
};
use crate::scalar::Float;

/// The split of parameter space by an M×P matrix A, from a rank-revealing Householder QR of Aᵀ.
///
/// Coordinates that are held (at a bound, or fixed) take no part: every vector here is zero in them.
#[derive(Clone, Debug)]
pub(crate) struct NullSpace<const P: usize, const M: usize, T> {
    /// The first `dimension` rows are an orthonormal basis Z of the null space.
    basis: Square<T, P>,
    pub dimension: usize,
    pub rank: usize,
    /// The transpose of the Moore-Penrose inverse A⁺.
    inverse: [[T; P]; M],
}

/// The reflection I + factor·vvᵀ, which turns a row onto coordinate `pivot`.
#[derive(Clone, Copy)]
struct Reflector<const P: usize, T> {
    v: [T; P],
    factor: T,
    pivot: usize,
}

impl<const P: usize, const M: usize, T: Float> NullSpace<P, M, T> {
    /// The split of nothing, to be filled in place: these are large for a small stack.
    pub const EMPTY: Self =
        Self { basis: [[T::ZERO; P]; P], dimension: 0, rank: 0, inverse: [[T::ZERO; P]; M] };

    pub fn new(a: &[[T; P]; M], held: &[bool; P]) -> Self {
        let mut this = Self::EMPTY;
        this.split(a, held);
        this
    }

    /// Factors A, whose rows must be finite and no longer than about 1.
    ///
    /// Each reflection takes the longest remaining row, and its largest entry as the pivot. An entry counts as
    /// zero once cancellation has cost it half its digits, a test that does not depend on the parameters' scales.
    /// A row counts as dependent when what is left of it is at rounding level.
    #[inline(never)]
    pub fn split(&mut self, a: &[[T; P]; M], held: &[bool; P]) {
        let (mut rest, mut taken) = (*a, *held);
        for j in 0..P {
            if held[j] {
                rest.iter_mut().for_each(|row| row[j] = T::ZERO);
            }
        }
        let (mut peaks, mut reflectors) = (rest, heapless::Vec::<Reflector<P, T>, M>::new());
        for _ in 0..M {
            let Some(reflector) = Reflector::for_longest(&mut rest) else { break };
            for (row, peak) in rest.iter_mut().zip(&mut peaks) {
                reflector.eliminate(row, peak);
            }
            if let (Some(taken), Ok(())) = (taken.get_mut(reflector.pivot), reflectors.push(reflector)) {
                *taken = true;
            }
        }
        (self.rank, self.dimension) = (reflectors.len(), 0);
        for j in 0..P {
            if let (false, Some(row)) = (taken[j], self.basis.get_mut(self.dimension)) {
                (*row, self.dimension) = (column_of_q(&reflectors, j), self.dimension + 1);
            }
        }
        let mut range = rest;
        for (direction, reflector) in range.iter_mut().zip(&reflectors) {
            *direction = column_of_q(&reflectors, reflector.pivot);
        }
        self.invert(a, &mut range);
    }

    /// Forms A⁺ = Σ yₖ(Ayₖ)ᵀ/‖Ayₖ‖² from a basis yₖ of the range of Aᵀ, after making the images Ayₖ orthogonal.
    /// With full rank this is back substitution.
    fn invert(&mut self, a: &[[T; P]; M], range: &mut [[T; P]; M]) {
        self.inverse = [zeros(); M];
        let mut range = range.get_mut(..self.rank).unwrap_or_default();
        while let Some((direction, earlier)) = range.split_last_mut() {
            let image = product(a, direction);
            let weighted = scaled(T::ONE / dot(&image, &image), &image);
            for other in earlier.iter_mut() {
                add_scaled(other, -dot(&product(a, other), &weighted), direction);
            }
            add_outer(&mut self.inverse, &weighted, direction);
            range = earlier;
        }
    }

    /// The rows of Zᵀ.
    #[inline(always)]
    pub fn basis(&self) -> &[[T; P]] {
        self.basis.get(..self.dimension).unwrap_or_default()
    }

    /// A⁺c: the shortest v that minimises ‖Av − c‖.
    pub fn preimage(&self, c: &[T; M]) -> [T; P] {
        transposed(&self.inverse, c)
    }

    /// −A⁺ᵀg: the shortest λ that minimises ‖g + Aᵀλ‖ over the free coordinates.
    pub fn multipliers(&self, g: &[T; P]) -> [T; M] {
        scaled(-T::ONE, &product(&self.inverse, g))
    }

    /// Zᵀx, padded with zeros.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn reduce(&self, x: &[T; P]) -> [T; P] {
        let mut reduced = zeros();
        multiply_into(&mut reduced, self.basis(), x);
        reduced
    }

    /// Zu.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn expand(&self, u: &[T; P]) -> [T; P] {
        transposed(self.basis(), u)
    }

    /// Makes `factor` that of ZᵀBZ.
    pub fn factor(&self, factor: &mut Cholesky<P, T>, b: &Square<T, P>) {
        let mut image = zeros();
        for (i, (row, z)) in factor.matrix.iter_mut().zip(self.basis()).enumerate() {
            multiply_into(&mut image, b, z);
            multiply_into(row, self.basis.get(..=i).unwrap_or_default(), &image);
        }
        factor.factor(self.dimension);
    }

    /// As [`factor`](Self::factor), with a shift if ZᵀBZ is not positive definite. The diagonal of B gains a few ε, so
    /// that a direction that is flat but for rounding is not taken to be flatter still.
    pub fn factor_shifted(&self, factor: &mut Cholesky<P, T>, b: &mut Square<T, P>) {
        discount(b, T::of(-4.0) * T::epsilon());
        self.factor(factor, b);
        factor.make_definite();
    }
}

/// H₁H₂…eⱼ.
#[inline(never)]
fn column_of_q<const P: usize, T: Float>(reflectors: &[Reflector<P, T>], j: usize) -> [T; P] {
    let (mut column, rest) = match reflectors.split_last() {
        Some((last, rest)) => {
            (scaled(last.v.get(j).map_or(T::ZERO, |&entry| last.factor * entry), &last.v), rest)
        }
        None => (zeros(), reflectors),
    };
    if let Some(entry) = column.get_mut(j) {
        *entry += T::ONE;
    }
    for reflector in rest.iter().rev() {
        reflector.apply(&mut column);
    }
    column
}

impl<const P: usize, T: Float> Reflector<P, T> {
    /// The reflector of the longest row, which is cleared, unless every row is at rounding level.
    fn for_longest(rows: &mut [[T; P]]) -> Option<Self> {
        let (mut longest, mut square) = (None, T::of(64.0) * T::epsilon() * T::epsilon());
        for row in rows {
            let own = dot(row, row);
            if own > square {
                (longest, square) = (Some(row), own);
            }
        }
        let mut v = core::mem::replace(longest?, zeros());
        let (mut pivot, mut most) = (0, T::ZERO);
        for j in 0..P {
            if v[j].abs() > most {
                (pivot, most) = (j, v[j].abs());
            }
        }
        let (entry, length) = (v.get_mut(pivot)?, square.quick_root());
        *entry += length.copysign(*entry);
        Some(Self { v, factor: -T::ONE / (length * (length + most)), pivot })
    }

    fn apply(&self, x: &mut [T; P]) {
        add_scaled(x, self.factor * dot(&self.v, x), &self.v);
    }

    /// Reflects `row`, and clears its pivot and each entry that falls below √ε/4 of its `peak` size.
    fn eliminate(&self, row: &mut [T; P], peak: &mut [T; P]) {
        if dot(row, row) == T::ZERO {
            return;
        }
        self.apply(row);
        for j in 0..P {
            peak[j] = larger(peak[j].abs(), row[j].abs());
            if j == self.pivot || row[j].abs() <= T::of(0.25) * T::ROOT_EPSILON * peak[j] {
                row[j] = T::ZERO;
            }
        }
    }
}
