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
    pub violation: [T; M],
    pub jacobian: [[T; P]; M],
}

impl<const P: usize, const M: usize, T: Float> Iterate<P, M, T> {
    pub const ORIGIN: Self = Self {
        x: [T::ZERO; P],
        constraints: [T::ZERO; M],
        violation: [T::ZERO; M],
        jacobian: [[T::ZERO; P]; M],
    };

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
    /// Moves `site` to `x`, which must be inside the bounds, and returns whether all is finite there. If `x` itself
    /// is not, the constraints are not called.
    #[inline(never)]
    pub fn visit(&self, site: &mut Iterate<P, M, T>, x: &[T; P]) -> bool {
        if !all_finite(x) {
            return false;
        }
        site.x = *x;
        (site.constraints, site.jacobian) = self.constraints.linearize(x);
        // This sum is finite only if its parts are, and if it has merely overflowed the parts are checked singly.
        let mut total = T::ZERO;
        for i in 0..M {
            let (c, terms) = (site.constraints[i], absolute_dot(&site.jacobian[i], x));
            site.violation[i] = if c.abs() <= T::epsilon() * terms { T::ZERO } else { c };
            total += c + terms;
        }
        total.is_finite() || site.check_finite().is_ok()
    }

    /// The site at `x`, if all is finite there.
    pub fn site(&self, x: &[T; P]) -> Option<Iterate<P, M, T>> {
        let mut site = Iterate::ORIGIN;
        self.visit(&mut site, x).then_some(site)
    }
}

pub(crate) type Site<const P: usize, const M: usize, T> = Iterate<P, M, T>;
