//! The constraints and bounds, as the solver sees them.

use super::{Bounds, Linearize};
use crate::NonFinite;
use crate::linalg::{absolute_dot, all_finite};
use crate::scalar::Float;

/// The bounds and the constraints of a problem.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Restrictions<const P: usize, T, C: ?Sized> {
    pub bounds: Bounds<P, T>,
    pub constraints: C,
}

/// All that the solver knows of a problem. It has no type parameter for the model, so the fits of one size share
/// one copy of the solver's code. It points into the problem, so if that is a `static` with no bounds, the linker
/// drops the code for them.
pub(crate) type Domain<'a, const P: usize, const M: usize, T> =
    Restrictions<P, T, dyn Linearize<P, M, T> + 'a>;

/// A point with the constraints c and their Jacobian A there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Iterate<const P: usize, const M: usize, T> {
    pub x: [T; P],
    pub constraints: [T; M],
    /// The constraints, but zero for each that rounding of the parameters could explain.
    pub residuals: [T; M],
    pub jacobian: [[T; P]; M],
    /// The inequalities that are outside the working set. One in it counts as an equality, even while it is positive.
    pub inactive: [bool; M],
}

impl<const P: usize, const M: usize, T: Float> Iterate<P, M, T> {
    pub const ORIGIN: Self = Self {
        x: [T::ZERO; P],
        constraints: [T::ZERO; M],
        residuals: [T::ZERO; M],
        jacobian: [[T::ZERO; P]; M],
        inactive: [false; M],
    };

    /// The residuals, but zero for each inactive inequality that holds.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn violation(&self) -> [T; M] {
        let mut violation = self.residuals;
        for i in 0..M {
            if self.inactive[i] && violation[i] > T::ZERO {
                violation[i] = T::ZERO;
            }
        }
        violation
    }

    pub fn check_finite(&self) -> Result<(), NonFinite> {
        for constraint in 0..M {
            if !self.constraints[constraint].is_finite() {
                return Err(NonFinite::Constraint { constraint });
            }
            if !all_finite(&self.jacobian[constraint]) {
                return Err(NonFinite::Jacobian { constraint });
            }
        }
        Ok(())
    }
}

impl<const P: usize, const M: usize, T: Float> Domain<'_, P, M, T> {
    /// Whether there is any bound or inequality. Code that needs one tests this first, so that the linker can drop it.
    #[inline(always)]
    pub fn has_limits(&self) -> bool {
        self.bounds.any || self.has_inequalities()
    }

    #[inline(always)]
    pub fn has_inequalities(&self) -> bool {
        let (rows, mut any) = (self.inequalities(), false);
        for i in 0..M {
            any |= rows[i];
        }
        any
    }

    #[inline(always)]
    pub fn inequalities(&self) -> [bool; M] {
        if M == 0 { [false; M] } else { self.constraints.inequality_rows() }
    }

    /// Moves `iterate` to `x`, which must be inside the bounds, and returns whether all is finite there. If `x` itself
    /// is not, the constraints are not called. It keeps its working set.
    #[inline(never)]
    pub fn visit(&self, iterate: &mut Iterate<P, M, T>, x: &[T; P]) -> bool {
        if !all_finite(x) {
            return false;
        }
        iterate.x = *x;
        (iterate.constraints, iterate.jacobian) = self.constraints.linearize(x);
        // This sum is finite only if its parts are, and if it has merely overflowed the parts are checked singly.
        let mut total = T::ZERO;
        for i in 0..M {
            let (c, terms) = (iterate.constraints[i], absolute_dot(&iterate.jacobian[i], x));
            iterate.residuals[i] = if c.abs() <= T::epsilon() * terms { T::ZERO } else { c };
            total += c + terms;
        }
        total.is_finite() || iterate.check_finite().is_ok()
    }

    /// The iterate at `x`, if all is finite there.
    pub fn iterate_at(&self, x: &[T; P]) -> Option<Iterate<P, M, T>> {
        let mut iterate = Iterate { inactive: self.inequalities(), ..Iterate::ORIGIN };
        self.visit(&mut iterate, x).then_some(iterate)
    }
}
