//! The null space and pseudo-inverse of a constraint Jacobian.

use super::{
    Cholesky, Square, add_outer, add_scaled, add_symmetric, dot, larger, masked, product, scaled, transposed,
    zeros,
};
use crate::scalar::Float;

/// The split of parameter space by an M×P matrix A, from a rank-revealing Householder QR of Aᵀ.
///
/// The null-space basis Z is never formed. It is the columns of Q = H₁H₂… at the `free` coordinates, so a reduced
/// vector has P entries, which are zero elsewhere. Coordinates that are held (at a bound, or fixed) take no part.
#[derive(Clone, Debug)]
pub(crate) struct NullSpace<const P: usize, const M: usize, T> {
    pub dimension: usize,
    pub rank: usize,
    /// The coordinates that are neither held nor the pivot of a reflection.
    pub free: [bool; P],
    /// The first `rank` of these are H₁, H₂, ….
    reflectors: [Reflector<P, T>; M],
    /// The transpose of the Moore-Penrose inverse A⁺.
    inverse: [[T; P]; M],
}

/// The reflection I + factor·vvᵀ, which turns a row onto coordinate `pivot`.
#[derive(Clone, Copy, Debug)]
struct Reflector<const P: usize, T> {
    v: [T; P],
    factor: T,
    pivot: usize,
}

impl<const P: usize, const M: usize, T: Float> NullSpace<P, M, T> {
    /// The split of nothing, to be filled in place: these are large for a small stack.
    pub const EMPTY: Self = Self {
        dimension: 0,
        rank: 0,
        free: [false; P],
        reflectors: [Reflector { v: [T::ZERO; P], factor: T::ZERO, pivot: 0 }; M],
        inverse: [[T::ZERO; P]; M],
    };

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
        let mut rest = *a;
        (self.rank, self.dimension) = (0, P);
        for j in 0..P {
            self.free[j] = !held[j];
            if held[j] {
                rest.iter_mut().for_each(|row| row[j] = T::ZERO);
                self.dimension = self.dimension.wrapping_sub(1);
            }
        }
        // Until the inverse is formed, its place holds the peak size of each entry.
        self.inverse = rest;
        for k in 0..M {
            let reflector = &mut self.reflectors[k];
            if reflector.take_longest(&mut rest).is_none() {
                break;
            }
            for i in 0..M {
                reflector.eliminate(&mut rest[i], &mut self.inverse[i]);
            }
            self.free[reflector.pivot % P] = false;
            (self.rank, self.dimension) = (k + 1, self.dimension.wrapping_sub(1));
        }
        for k in 0..self.rank.min(M) {
            rest[k] = zeros();
            rest[k][self.reflectors[k].pivot % P] = T::ONE;
            self.expand_in_place(&mut rest[k]);
        }
        self.invert(a, &mut rest);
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

    #[inline(always)]
    fn reflectors(&self) -> &[Reflector<P, T>] {
        self.reflectors.get(..self.rank).unwrap_or_default()
    }

    /// A⁺c: the shortest v that minimises ‖Av − c‖.
    pub fn preimage(&self, c: &[T; M]) -> [T; P] {
        transposed(&self.inverse, c)
    }

    /// −A⁺ᵀg: the shortest λ that minimises ‖g + Aᵀλ‖ over the coordinates that are not held.
    pub fn multipliers(&self, g: &[T; P]) -> [T; M] {
        scaled(-T::ONE, &product(&self.inverse, g))
    }

    /// Zᵀx.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn reduce(&self, x: &[T; P]) -> [T; P] {
        let mut reduced = *x;
        for reflector in self.reflectors() {
            reflector.apply(&mut reduced);
        }
        masked(&reduced, &self.free, true)
    }

    /// Zu.
    #[inline(always)]
    pub fn expand(&self, u: &[T; P]) -> [T; P] {
        let mut x = *u;
        self.expand_in_place(&mut x);
        x
    }

    #[cfg_attr(target_os = "none", inline(never))]
    pub fn expand_in_place(&self, u: &mut [T; P]) {
        for reflector in self.reflectors().iter().rev() {
            reflector.apply(u);
        }
    }

    /// Turns the symmetric matrix B in `factor` into ZᵀBZ, and factors that.
    #[inline(always)]
    pub fn factor(&self, factor: &mut Cholesky<P, T>) {
        self.reflect(&mut factor.matrix);
        factor.factor(&self.free);
    }

    /// B ← QᵀBQ.
    #[inline(never)]
    fn reflect(&self, b: &mut Square<T, P>) {
        for Reflector { v, factor: f, .. } in self.reflectors() {
            // HBH = B + vwᵀ + wvᵀ, with w = f·Bv + ½f²(vᵀBv)v.
            let mut w = scaled(*f, &product(b, v));
            let along = T::of(0.5) * *f * dot(v, &w);
            add_scaled(&mut w, along, v);
            add_symmetric(b, v, &w);
        }
    }
}

impl<const P: usize, T: Float> Reflector<P, T> {
    /// Becomes the reflector of the longest row, which is cleared, unless every row is at rounding level.
    fn take_longest(&mut self, rows: &mut [[T; P]]) -> Option<()> {
        let (mut longest, mut square) = (None, T::of(64.0) * T::epsilon() * T::epsilon());
        for row in rows {
            let own = dot(row, row);
            if own > square {
                (longest, square) = (Some(row), own);
            }
        }
        self.v = core::mem::replace(longest?, zeros());
        let (v, mut pivot, mut most) = (&mut self.v, 0, T::ZERO);
        for j in 0..P {
            if v[j].abs() > most {
                (pivot, most) = (j, v[j].abs());
            }
        }
        let (entry, length) = (v.get_mut(pivot)?, square.quick_root());
        *entry += length.copysign(*entry);
        (self.factor, self.pivot) = (-T::ONE / (length * (length + most)), pivot);
        Some(())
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
