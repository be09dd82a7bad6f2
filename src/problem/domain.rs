//! The constraints and bounds, as the solver sees them.

use super::{Bounds, Linearize};
use crate::NonFinite;
use crate::linalg::slices::all_finite;
use crate::scalar::Float;

/// The bounds and the constraints of a problem.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Restrictions<const P: usize, T, C: ?Sized> {
    pub bounds: Bounds<P, T>,
    pub constraints: C,
}

/// The same with no type parameter for the constraints.
pub(crate) type Domain<'a, const P: usize, const M: usize, T> =
    Restrictions<P, T, dyn Linearize<P, M, T> + 'a>;

/// A point with the constraints c and their Jacobian A there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Iterate<const P: usize, const M: usize, T> {
    pub x: [T; P],
    pub constraints: [T; M],
    pub jacobian: [[T; P]; M],
}

/// Names the first constraint whose value or gradient is not finite.
pub(crate) fn first_non_finite_constraint<const P: usize, const M: usize, T: Float>(
    constraints: &[T; M],
    jacobian: &[[T; P]; M],
) -> Result<(), NonFinite> {
    for constraint in 0..M {
        if !constraints[constraint].is_finite() {
            return Err(NonFinite::Constraint { constraint });
        } else if !all_finite(&jacobian[constraint]) {
            return Err(NonFinite::Jacobian { constraint });
        }
    }
    Ok(())
}

impl<const P: usize, const M: usize, T: Float> Domain<'_, P, M, T> {
    pub fn has_inequalities(&self) -> bool {
        self.inequalities() != [false; M]
    }

    pub fn inequalities(&self) -> [bool; M] {
        if M == 0 { [false; M] } else { self.constraints.inequality_rows() }
    }

    /// The iterate at `x`, which must be inside the bounds, if all is finite there. If `x` itself is not, the constraints
    /// are not called.
    pub fn iterate_at(&self, x: &[T; P]) -> Option<Iterate<P, M, T>> {
        let (constraints, jacobian) = all_finite(x).then(|| self.constraints.linearize(x))?;
        first_non_finite_constraint(&constraints, &jacobian).ok().map(|()| Iterate {
            x: *x,
            constraints,
            jacobian,
        })
    }
}
