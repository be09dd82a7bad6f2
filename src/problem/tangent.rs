//! The moves that the equalities and the fixed parameters allow.

use super::domain::Domain;
use crate::linalg::{NullSpaceArrays, entrywise, masked, norm, scaled};
use crate::scalar::Float;

impl<const P: usize, const M: usize, T: Float> Domain<'_, P, M, T> {
    /// Which parameters have equal bounds.
    pub fn fixed_parameters(&self) -> [bool; P] {
        let mut fixed = [false; P];
        for j in 0..P {
            fixed[j] = self.bounds.lower[j] == self.bounds.upper[j];
        }
        fixed
    }

    /// Those moves at `x`, in units of these `lengths`, if the constraints are finite there.
    #[inline(never)]
    pub fn tangent_space(&self, x: &[T; P], lengths: &[T; P]) -> Option<NullSpaceArrays<P, M, T>> {
        let (fixed, mut jacobian) = (self.fixed_parameters(), self.iterate_at(x)?.jacobian);
        for (row, inequality) in jacobian.iter_mut().zip(self.inequalities()) {
            let normal = masked(&entrywise(row, lengths), &fixed, false);
            let length = norm(&normal);
            *row = scaled(if inequality || length == T::ZERO { T::ZERO } else { T::ONE / length }, &normal);
        }
        Some(NullSpaceArrays::new(&jacobian, &fixed))
    }

    /// How many of them are independent at `x`.
    pub fn freedom(&self, x: &[T; P]) -> u16 {
        let unfixed =
            self.fixed_parameters().iter().fold(P, |count, &fixed| count.saturating_sub(fixed.into()));
        let space = if const { M > 0 } { self.tangent_space(x, &[T::ONE; P]) } else { None };
        space.map_or(unfixed, |space| space.dimension()) as u16
    }
}
