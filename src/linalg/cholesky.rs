//! Solving with a symmetric matrix that ought to be positive definite.
//!
//! B + μI = LDLᵀ for the rows and columns of B that are free. The others take no part: every result is zero in them.
//! B stands on and above the diagonal, and factoring puts L below it.
//!
//! A pivot that is NaN, or not above the rounding of its diagonal entry, is weak. Its row is left out like one that is
//! not free, and the factorisation carries on.

use super::slices::{Entries, add_scaled, clear, diagonal, dot, multiply, norm, numbered, row, rows, scale};
use super::{Square, larger, lendable};
use crate::scalar::Float;
use core::iter::zip;

/// Bounds the search for a shift. Each try at least quadruples it.
const SHIFT_TRIES: u8 = 24;

#[derive(Clone, Copy, Debug)]
struct Progress<T> {
    shift: T,
    shifts: u8,
    /// Whether any pivot has lost half the digits of its diagonal entry.
    frail: bool,
    /// The row of the first weak pivot, and that pivot.
    breakdown: Option<(usize, T)>,
}

impl<T: Float> Progress<T> {
    const NEW: Self = Self { shift: T::ZERO, shifts: 0, frail: false, breakdown: None };
}

lendable! {
    /// The factorisation, at any size.
    pub(crate) struct Factor in FactorArrays {
        state: Progress<T>,
        arrays {
            pub matrix: [[T; P]; P],
            /// D⁻¹, with zeros for the rows that are left out.
            inverse_pivots: [T; P],
            free: [bool; P],
        }
    }
}

impl<T: Float> Factor<'_, T> {
    /// Factors `matrix` with no shift.
    pub fn factor(&mut self, free: &[bool]) {
        super::slices::copy(self.free, free);
        *self.state = Progress::NEW;
        self.raise_shift(T::ZERO);
    }

    /// Adds to μ, and factors again.
    pub fn raise_shift(&mut self, extra: T) {
        let width = self.free.len();
        (self.state.shift, self.state.breakdown) = (self.state.shift + extra, None);
        for (i, &free) in numbered(&*self.free) {
            let diagonal = diagonal(self.matrix, width, i) + self.state.shift;
            let pivot =
                if free { diagonal - eliminate(self.matrix, self.inverse_pivots, i) } else { T::ZERO };
            let sound = pivot > T::of(2.0) * T::epsilon() * diagonal.abs() + T::min_positive_value();
            self.inverse_pivots.set(i, if sound { T::ONE / pivot } else { T::ZERO });
            self.state.frail |= free && pivot <= T::ROOT_EPSILON * diagonal;
            if free && !sound {
                self.state.breakdown.get_or_insert((i, pivot));
            }
        }
    }

    /// After a breakdown, tries one larger μ and returns true. Repeated, this ends not much above the least μ that makes
    /// B + μI positive definite (section 4.1 of the paper), unless B is not finite.
    ///
    /// A breakdown gives a direction whose Rayleigh quotient bounds the least eigenvalue, and so the next μ.
    pub fn try_larger_shift(&mut self, spare: &mut [T]) -> bool {
        let Progress { shift, shifts, .. } = *self.state;
        let Some(curvature) = self.weak_direction(spare).filter(|_| shifts < SHIFT_TRIES) else {
            return false;
        };
        let mut largest = T::epsilon();
        for (i, _) in numbered(&*self.free).filter(|(_, free)| **free) {
            largest = larger(largest, diagonal(self.matrix, self.free.len(), i).abs());
        }
        let least = larger(T::of(3.0) * shift, T::of(16.0) * T::epsilon() * largest);
        self.state.shifts = shifts.saturating_add(1);
        self.raise_shift(larger(least, shift - curvature - curvature));
        true
    }

    /// μ.
    pub fn shift(&self) -> T {
        self.state.shift
    }

    /// Whether B + μI is positive definite.
    pub fn is_definite(&self) -> bool {
        self.state.breakdown.is_none()
    }

    /// Whether B itself is positive definite, and far from singular.
    pub fn is_firm(&self) -> bool {
        self.is_definite() && !self.state.frail
    }

    /// Whether this row's pivot was weak.
    pub fn is_weak(&self, row: usize) -> bool {
        self.free.at(row) && self.inverse_pivots.at(row) == T::ZERO
    }

    /// After a breakdown, writes a unit vector d along which B + μI is flat or curves down, and returns dᵀ(B + μI)d.
    pub fn weak_direction(&self, direction: &mut [T]) -> Option<T> {
        let (row, pivot) = self.state.breakdown?;
        clear(direction);
        direction.set(row, T::ONE);
        back_substitute(self.matrix, direction);
        let length = norm(direction);
        scale(direction, T::ONE / length);
        Some(pivot / (length * length))
    }

    /// x ← (B + μI)⁻¹x. Returns xᵀ(B + μI)⁻¹x for the x that was given.
    pub fn solve(&self, x: &mut [T]) -> T {
        solve(self.matrix, self.inverse_pivots, x)
    }

    /// xᵀ(B + μI)⁻¹x, which overwrites x.
    pub fn inverse_form(&self, x: &mut [T]) -> T {
        forward_substitute(self.matrix, self.inverse_pivots, x)
    }
}

/// Writes row `i` of L, and returns what that takes from the pivot.
fn eliminate<T: Float>(matrix: &mut [T], inverse_pivots: &[T], i: usize) -> T {
    let width = inverse_pivots.len();
    let Some((above, rest)) = matrix.split_at_mut_checked(i.wrapping_mul(width)) else { return T::ZERO };
    let (own, mut taken) = (rest.get_mut(..i).unwrap_or_default(), T::ZERO);
    // The row holds that of LD at first.
    for ((j, &inverse), earlier) in zip(numbered(inverse_pivots), rows(above, width)) {
        let known = own.get(..j).unwrap_or_default();
        let entry = if inverse == T::ZERO { T::ZERO } else { earlier.at(i) - dot(known, earlier) };
        own.set(j, entry);
        taken += entry * (entry * inverse);
    }
    multiply(own, inverse_pivots);
    taken
}

/// x ← L⁻¹x, and returns xᵀD⁻¹x for the new x.
fn forward_substitute<T: Float>(matrix: &[T], inverse_pivots: &[T], x: &mut [T]) -> T {
    let mut form = T::ZERO;
    for ((i, &inverse), row) in zip(numbered(inverse_pivots), rows(matrix, inverse_pivots.len())) {
        let known = x.get(..i).unwrap_or_default();
        let entry = if inverse == T::ZERO { T::ZERO } else { x.at(i) - dot(known, row) };
        x.set(i, entry);
        form += entry * inverse * entry;
    }
    form
}

/// x ← L⁻ᵀx.
fn back_substitute<T: Float>(matrix: &[T], mut x: &mut [T]) {
    let width = x.len();
    while let Some((&mut known, earlier)) = x.split_last_mut() {
        if known != T::ZERO {
            add_scaled(earlier, -known, row(matrix, width, earlier.len()));
        }
        x = earlier;
    }
}

fn solve<T: Float>(matrix: &[T], inverse_pivots: &[T], x: &mut [T]) -> T {
    let form = forward_substitute(matrix, inverse_pivots, x);
    multiply(x, inverse_pivots);
    back_substitute(matrix, x);
    form
}

/// The same for code that knows its size.
#[derive(Clone, Debug)]
pub(crate) struct Cholesky<const P: usize, T> {
    pub matrix: Square<T, P>,
    inverse_pivots: [T; P],
    free: [bool; P],
    state: Progress<T>,
}

impl<const P: usize, T: Float> Cholesky<P, T> {
    /// The factorisation of nothing, to be filled in place: these are large for a small stack.
    pub const EMPTY: Self = Self {
        matrix: [[T::ZERO; P]; P],
        inverse_pivots: [T::ZERO; P],
        free: [false; P],
        state: Progress::NEW,
    };

    pub fn lend(&mut self) -> Factor<'_, T> {
        let Self { matrix, inverse_pivots, free, state } = self;
        Factor { matrix: matrix.as_flattened_mut(), inverse_pivots, free, state }
    }

    /// Factors `matrix` with no shift.
    pub fn factor(&mut self, free: &[bool; P]) {
        self.lend().factor(free);
    }

    /// Shifts until B + μI is positive definite.
    pub fn make_definite(&mut self) {
        while self.lend().try_larger_shift(&mut [T::ZERO; P]) {}
    }

    pub fn is_definite(&self) -> bool {
        self.state.breakdown.is_none()
    }

    /// After a breakdown, a unit vector along which B is flat or curves down.
    pub fn weak_direction(&mut self) -> Option<[T; P]> {
        let mut direction = [T::ZERO; P];
        self.lend().weak_direction(&mut direction).map(|_| direction)
    }

    /// (B + μI)⁻¹x.
    pub fn solve(&self, x: &[T; P]) -> [T; P] {
        let mut solution = *x;
        solve(self.matrix.as_flattened(), &self.inverse_pivots, &mut solution);
        solution
    }

    /// xᵀ(B + μI)⁻¹x.
    pub fn inverse_form(&self, x: &[T; P]) -> T {
        forward_substitute(self.matrix.as_flattened(), &self.inverse_pivots, &mut { *x })
    }
}
