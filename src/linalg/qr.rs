//! The null space and pseudo-inverse of a constraint Jacobian.

use super::slices::{
    Entries, add_scaled, add_symmetric, clear, clear_where, copy, dot, numbered, row, rows, rows_mut, scale,
    set_product, square, swap,
};
use super::{larger, lendable};
use crate::scalar::Float;
use core::iter::zip;

#[derive(Clone, Copy, Debug)]
struct Rank(usize);

impl Rank {
    const NEW: Self = Self(0);
}

lendable! {
    /// The split of parameter space by an M×P matrix A, from a rank-revealing Householder QR of Aᵀ.
    ///
    /// The null-space basis Z is never formed. It is the columns of Q = H₁H₂… at the `free` coordinates, so a reduced
    /// vector has P entries, which are zero elsewhere. Coordinates that are held (at a bound, or fixed) take no part.
    pub(crate) struct NullSpace in NullSpaceArrays {
        state: Rank,
        arrays {
            /// The coordinates that are neither held nor the pivot of a reflection.
            pub free: [bool; P],
            /// Hₖ = I + factor·vvᵀ, for as many k as the rank.
            reflectors: [[T; P]; M],
            factors: [T; M],
            /// The Moore-Penrose inverse is A⁺ = Σyₖwₖᵀ, for a basis yₖ of the range of Aᵀ whose images are orthogonal
            /// and parallel to the wₖ.
            range: [[T; P]; M],
            images: [[T; M]; M],
        }
    }
}

impl<T: Float> NullSpace<'_, T> {
    pub fn rank(&self) -> usize {
        self.state.0
    }

    /// The split by no rows at all.
    pub fn hold(&mut self, held: &[bool]) {
        for (free, &held) in zip(&mut *self.free, held) {
            *free = !held;
        }
        self.state.0 = 0;
    }

    /// Factors the rows of A that are not `inactive`. They must be finite, and no longer than about 1.
    ///
    /// Each reflection takes the longest remaining row, and its largest entry as the pivot. An entry counts as
    /// zero once cancellation has cost it half its digits, a test that does not depend on the parameters' scales.
    /// A row counts as dependent when what is left of it is at rounding level.
    pub fn split(&mut self, a: &[T], held: &[bool], inactive: &[bool]) {
        self.hold(held);
        for ((rest, own), &inactive) in
            zip(zip(rows_mut(self.reflectors, held.len()), rows(a, held.len())), inactive)
        {
            for (entry, (&own, &held)) in zip(rest, zip(own, held)) {
                *entry = if held || inactive { T::ZERO } else { own };
            }
        }
        // Until a row has been reflected, its place in `range` holds the peak size of each of its entries.
        copy(self.range, self.reflectors);
        for k in 0..inactive.len() {
            if self.reflect_longest(k).is_none() {
                break;
            }
            self.state.0 = k.saturating_add(1);
        }
        self.invert(a, inactive);
    }

    /// Makes reflector `k` from the longest of the rows that are left, unless they are all at rounding level. Its row of
    /// `range` becomes the axis of its pivot.
    fn reflect_longest(&mut self, k: usize) -> Option<()> {
        let width = self.free.len();
        let (v, rest) = self.reflectors.get_mut(k.wrapping_mul(width)..)?.split_at_mut_checked(width)?;
        let (axis, peaks) = self.range.get_mut(k.wrapping_mul(width)..)?.split_at_mut_checked(width)?;
        let mut longest = square(v);
        for (other, peak) in zip(rows_mut(rest, width), rows_mut(peaks, width)) {
            let own = square(other);
            if own > longest {
                swap(v, other);
                swap(axis, peak);
                longest = own;
            }
        }
        if !(longest > T::of(64.0) * T::epsilon() * T::epsilon()) {
            return None;
        }
        let (mut pivot, mut entry) = (0, T::ZERO);
        for (j, &candidate) in numbered(&*v) {
            if candidate.abs() > entry.abs() {
                (pivot, entry) = (j, candidate);
            }
        }
        let length = longest.quick_root();
        let factor = -T::ONE / (length * (length + entry.abs()));
        v.set(pivot, entry + length.copysign(entry));
        for (other, peak) in zip(rows_mut(rest, width), rows_mut(peaks, width)) {
            add_scaled(other, factor * dot(v, other), v);
            for (entry, peak) in zip(&mut *other, peak) {
                *peak = larger(peak.abs(), entry.abs());
                if entry.abs() <= T::of(0.25) * T::ROOT_EPSILON * *peak {
                    *entry = T::ZERO;
                }
            }
            other.set(pivot, T::ZERO);
        }
        clear(axis);
        axis.set(pivot, T::ONE);
        self.factors.set(k, factor);
        self.free.set(pivot, false);
        Some(())
    }

    /// Forms the yₖ and wₖ by Gram-Schmidt on the images, from the last. With full rank this is back substitution.
    fn invert(&mut self, a: &[T], inactive: &[bool]) {
        let (width, height, rank) = (self.free.len(), inactive.len(), self.rank());
        for k in (0..rank).rev() {
            let (Some((y, later)), Some((w, later_images))) = (
                self.range.get_mut(k.wrapping_mul(width)..).and_then(|rest| rest.split_at_mut_checked(width)),
                self.images
                    .get_mut(k.wrapping_mul(height)..)
                    .and_then(|rest| rest.split_at_mut_checked(height)),
            ) else {
                return;
            };
            unreflect(self.reflectors, self.factors, k.saturating_add(1), y);
            set_product(w, a, y);
            clear_where(w, inactive, true);
            for (_, (other, image)) in
                zip(k.saturating_add(1)..rank, zip(rows(later, width), rows(later_images, height)))
            {
                let (overlap, size) = (dot(w, image), square(image));
                add_scaled(y, -overlap, other);
                add_scaled(w, -overlap / size, image);
            }
            scale(w, T::ONE / square(w));
        }
    }

    /// The pairs yₖ and wₖ.
    fn inverse(&self) -> impl Iterator<Item = (&[T], &[T])> {
        (0..self.rank())
            .map(|k| (row(self.range, self.free.len(), k), row(self.images, self.factors.len(), k)))
    }

    /// v ← A⁺c, the shortest v that minimises ‖Av − c‖.
    pub fn preimage(&self, v: &mut [T], c: &[T]) {
        clear(v);
        for (y, w) in self.inverse() {
            add_scaled(v, dot(w, c), y);
        }
    }

    /// λ ← −A⁺ᵀg, the shortest λ that minimises ‖g + Aᵀλ‖ over the coordinates that are not held.
    pub fn multipliers(&self, multipliers: &mut [T], g: &[T]) {
        clear(multipliers);
        for (y, w) in self.inverse() {
            add_scaled(multipliers, -dot(y, g), w);
        }
    }

    /// x ← Zᵀx.
    pub fn reduce(&self, x: &mut [T]) {
        reduce(self.reflectors, self.factors, self.rank(), self.free, x);
    }

    /// u ← Zu.
    pub fn expand(&self, u: &mut [T]) {
        unreflect(self.reflectors, self.factors, self.rank(), u);
    }

    /// B ← QᵀBQ, for a symmetric B. Its free rows and columns are then ZᵀBZ.
    pub fn reduce_matrix(&self, b: &mut [T], spare: &mut [T]) {
        for (k, &factor) in zip(0..self.rank(), &*self.factors) {
            // HBH = B + vwᵀ + wvᵀ, with w = f·Bv + ½f²(vᵀBv)v.
            let (v, w) = (row(self.reflectors, self.free.len(), k), &mut *spare);
            set_product(w, b, v);
            scale(w, factor);
            add_scaled(w, T::of(0.5) * factor * dot(v, w), v);
            add_symmetric(b, v, w);
        }
    }
}

/// The same for code that knows its sizes.
impl<const P: usize, const M: usize, T: Float> NullSpaceArrays<P, M, T> {
    pub fn new(a: &[[T; P]; M], held: &[bool; P]) -> Self {
        let mut this = Self::NEW;
        this.lend().split(a.as_flattened(), held, &[false; M]);
        this
    }

    pub fn rank(&self) -> usize {
        self.state.0
    }

    pub fn dimension(&self) -> usize {
        self.free.iter().fold(0, |count, &free| count.wrapping_add(free.into()))
    }

    /// Zᵀx.
    pub fn reduce(&self, x: &[T; P]) -> [T; P] {
        let mut reduced = *x;
        reduce(self.reflectors.as_flattened(), &self.factors, self.rank(), &self.free, &mut reduced);
        reduced
    }

    /// Zu.
    pub fn expand(&self, u: &[T; P]) -> [T; P] {
        let mut x = *u;
        unreflect(self.reflectors.as_flattened(), &self.factors, self.rank(), &mut x);
        x
    }
}

fn reduce<T: Float>(reflectors: &[T], factors: &[T], rank: usize, free: &[bool], x: &mut [T]) {
    for k in 0..rank {
        reflect(reflectors, factors, k, x);
    }
    clear_where(x, free, false);
}

/// x ← Hₖx.
fn reflect<T: Float>(reflectors: &[T], factors: &[T], k: usize, x: &mut [T]) {
    let v = row(reflectors, x.len(), k);
    add_scaled(x, factors.at(k) * dot(v, x), v);
}

/// x ← H₁H₂…x, for this many reflectors.
fn unreflect<T: Float>(reflectors: &[T], factors: &[T], count: usize, x: &mut [T]) {
    for k in (0..count).rev() {
        reflect(reflectors, factors, k, x);
    }
}
