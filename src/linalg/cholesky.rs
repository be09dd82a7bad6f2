//! Solving with a symmetric matrix that ought to be positive definite.

use super::{Square, dot, entrywise, larger, leading_dot, norm, scaled, zeros};
use crate::scalar::{Float, unrolled};

/// Bounds the search for a shift. Each try at least quadruples it.
const SHIFT_TRIES: u8 = 24;

/// B + μI = LDLᵀ for the rows and columns of a symmetric matrix B that are `free`. The others take no part: every
/// result is zero in them.
///
/// A pivot that is NaN, or not above the rounding of its diagonal entry, is weak. Its row is left out like one that
/// is not free, and the factorisation carries on.
#[derive(Clone, Debug)]
pub(crate) struct Cholesky<const P: usize, T> {
    /// B on and above the diagonal. Factoring puts L below it.
    pub matrix: Square<T, P>,
    /// D⁻¹, with zeros for the rows that are left out.
    inverse_pivots: [T; P],
    /// The shift μ.
    pub shift: T,
    /// The first weak pivot, and its row.
    breakdown: Option<(usize, T)>,
    free: [bool; P],
    shifts: u8,
}

impl<const P: usize, T: Float> Cholesky<P, T> {
    /// The factorisation of nothing, to be filled in place: these are large for a small stack.
    pub const EMPTY: Self = Self {
        matrix: [[T::ZERO; P]; P],
        inverse_pivots: [T::ZERO; P],
        shift: T::ZERO,
        breakdown: None,
        free: [false; P],
        shifts: 0,
    };

    /// Factors `matrix` with no shift.
    pub fn factor(&mut self, free: &[bool; P]) {
        (self.free, self.shift, self.shifts) = (*free, T::ZERO, 0);
        self.raise_shift(T::ZERO);
    }

    /// After a breakdown, tries one larger μ and returns true. Repeated, this ends not much above the least μ that makes
    /// B + μI positive definite (section 4.1 of the paper), unless B is not finite.
    ///
    /// A breakdown gives a direction whose Rayleigh quotient bounds the least eigenvalue, and so the next μ.
    #[inline(never)]
    pub fn try_larger_shift(&mut self) -> bool {
        let (Some((_, curvature)), true) = (self.weak_direction(), self.shifts < SHIFT_TRIES) else {
            return false;
        };
        let mut diagonal = T::epsilon();
        for i in 0..P {
            diagonal = if self.free[i] { larger(diagonal, self.matrix[i][i].abs()) } else { diagonal };
        }
        let least = larger(T::of(3.0) * self.shift, T::of(16.0) * T::epsilon() * diagonal);
        self.shifts += 1;
        self.raise_shift(larger(least, self.shift - curvature - curvature));
        true
    }

    /// Shifts until B + μI is positive definite, all at once.
    pub fn make_definite(&mut self) {
        while self.try_larger_shift() {}
    }

    /// Adds to μ, and factors again.
    #[inline(never)]
    pub fn raise_shift(&mut self, extra: T) {
        (self.shift, self.inverse_pivots, self.breakdown) = (self.shift + extra, zeros(), None);
        for i in 0..P {
            if !self.free[i] {
                continue;
            }
            // Row i of LD.
            let (mut weighted, diagonal) = (const { [T::ZERO; P] }, self.matrix[i][i] + self.shift);
            let mut pivot = diagonal;
            unrolled::<P>(
                #[inline(always)]
                |j| {
                    if j < i {
                        let inverse = self.inverse_pivots[j];
                        if inverse != T::ZERO {
                            weighted[j] = self.matrix[j][i] - leading_dot(&weighted, &self.matrix[j], j);
                        }
                        self.matrix[i][j] = weighted[j] * inverse;
                        pivot -= weighted[j] * self.matrix[i][j];
                    }
                },
            );
            if pivot > T::of(2.0) * T::epsilon() * diagonal.abs() + T::min_positive_value() {
                self.inverse_pivots[i] = T::ONE / pivot;
            } else if self.breakdown.is_none() {
                self.breakdown = Some((i, pivot));
            }
        }
    }

    /// Whether B + μI is positive definite.
    pub fn is_definite(&self) -> bool {
        self.breakdown.is_none()
    }

    /// Whether this row's pivot was weak.
    #[inline(always)]
    pub fn is_weak(&self, row: usize) -> bool {
        self.free[row % P] && self.inverse_pivots[row % P] == T::ZERO
    }

    /// After a breakdown, a unit vector d along which B + μI is flat or curves down, and dᵀ(B + μI)d.
    pub fn weak_direction(&self) -> Option<([T; P], T)> {
        let (row, pivot) = self.breakdown?;
        let mut direction = zeros();
        *direction.get_mut(row)? = T::ONE;
        self.back_substitute(&mut direction);
        let length = norm(&direction);
        Some((scaled(T::ONE / length, &direction), pivot / (length * length)))
    }

    /// (B + μI)⁻¹x.
    #[inline(never)]
    pub fn solve(&self, x: &[T; P]) -> [T; P] {
        let mut y = entrywise(&self.forward_substitute(x), &self.inverse_pivots);
        self.back_substitute(&mut y);
        y
    }

    /// xᵀ(B + μI)⁻¹x.
    #[inline(never)]
    pub fn inverse_form(&self, x: &[T; P]) -> T {
        let y = self.forward_substitute(x);
        dot(&entrywise(&y, &self.inverse_pivots), &y)
    }

    /// L⁻¹x.
    #[inline(never)]
    fn forward_substitute(&self, x: &[T; P]) -> [T; P] {
        let mut y = const { [T::ZERO; P] };
        unrolled::<P>(
            #[inline(always)]
            |i| {
                if self.free[i] {
                    y[i] = x[i] - leading_dot(&self.matrix[i], &y, i);
                }
            },
        );
        y
    }

    /// x ← L⁻ᵀx.
    #[inline(never)]
    fn back_substitute(&self, x: &mut [T; P]) {
        for i in (0..P).rev() {
            let known = x[i];
            if known != T::ZERO {
                for j in 0..i {
                    x[j] -= known * self.matrix[i][j];
                }
            }
        }
    }
}
