//! The constraints and bounds of a problem, with its sizes erased.

use crate::linalg::slices::{Entries, absolute_dot, all_finite, copy, numbered, rows, swap};
use crate::linalg::{larger, lendable, smaller};
use crate::problem::{Linearize, Restrictions};
use crate::scalar::{Float, unrolled};
use core::iter::zip;

lendable! {
    /// A point with the constraints c and their Jacobian A there.
    pub(crate) struct Iterate in IterateArrays {
        arrays {
            pub x: [T; P],
            pub constraints: [T; M],
            /// The constraints, but zero for each that rounding of the parameters could explain.
            pub residuals: [T; M],
            pub jacobian: [[T; P]; M],
            /// The inequalities that are outside the working set. One in it counts as an equality, even while it is positive.
            pub inactive: [bool; M],
        }
    }
}

impl<T: Float> Iterate<'_, T> {
    /// The residual of constraint `i`, or zero if it is an inactive inequality that holds.
    pub fn violation(&self, i: usize) -> T {
        let residual = self.residuals.at(i);
        if self.inactive.at(i) { smaller(residual, T::ZERO) } else { residual }
    }

    /// The gradient of each constraint, with its index.
    pub fn gradients(&self) -> impl Iterator<Item = (usize, &[T])> {
        numbered(rows(self.jacobian, self.x.len()))
    }

    /// Exchanges the contents of the two.
    pub fn swap(&mut self, other: &mut Self) {
        swap(self.x, other.x);
        swap(self.constraints, other.constraints);
        swap(self.residuals, other.residuals);
        swap(self.jacobian, other.jacobian);
        swap(self.inactive, other.inactive);
    }
}

struct Parts<'a, T> {
    lower: &'a [T],
    upper: &'a [T],
    inequalities: &'a [bool],
    /// Writes c and A at a point.
    linearize: &'a dyn Fn(&mut Iterate<T>),
}

const CONSTRAINTS: u8 = 1;
const BOUNDS: u8 = 2;
const INEQUALITIES: u8 = 4;

/// All that the solver knows of a problem.
///
/// It is passed by value, in two registers. So if no problem in a program has constraints, bounds or inequalities, the
/// optimiser sees that, and drops the code behind the test for them.
#[derive(Clone, Copy)]
pub(crate) struct FeasibleSet<'a, T> {
    parts: &'a Parts<'a, T>,
    has: u8,
}

impl<T: Float> FeasibleSet<'_, T> {
    /// Lends `domain` to `work`.
    #[inline(always)] // What the problem has must be seen where the problem is still a constant.
    pub fn of<const P: usize, const M: usize, R>(
        domain: &Restrictions<P, T, impl Linearize<P, M, T> + ?Sized>,
        work: impl FnOnce(FeasibleSet<T>) -> R,
    ) -> R {
        let (bounds, inequalities) = (&domain.bounds, &domain.constraints.inequality_rows());
        let mut has = (CONSTRAINTS * u8::from(M > 0)) | (BOUNDS * u8::from(bounds.any));
        unrolled::<M>(
            #[inline(always)]
            |i| has |= INEQUALITIES * u8::from(inequalities[i]),
        );
        let linearize = &erase(&domain.constraints);
        work(FeasibleSet {
            parts: &Parts { lower: &bounds.lower, upper: &bounds.upper, inequalities, linearize },
            has,
        })
    }

    pub fn has_constraints(self) -> bool {
        self.has & CONSTRAINTS != 0
    }

    pub fn has_bounds(self) -> bool {
        self.has & BOUNDS != 0
    }

    pub fn has_inequalities(self) -> bool {
        self.has & INEQUALITIES != 0
    }

    /// Whether there is any bound or inequality.
    pub fn has_limits(self) -> bool {
        self.has & (BOUNDS | INEQUALITIES) != 0
    }

    /// Which constraints are inequalities.
    pub fn inequalities(&self) -> &[bool] {
        self.parts.inequalities
    }

    /// The bounds of parameter `j`, which may be infinite.
    pub fn bounds(self, j: usize) -> (T, T) {
        if self.has_bounds() {
            (self.parts.lower.at(j), self.parts.upper.at(j))
        } else {
            (-T::INFINITY, T::INFINITY)
        }
    }

    /// The nearest value to `x` that parameter `j` may have.
    pub fn clamp(self, j: usize, x: T) -> T {
        if self.has_bounds() { smaller(larger(x, self.bounds(j).0), self.bounds(j).1) } else { x }
    }

    /// Moves `x` to the nearest point inside the bounds.
    pub fn project(self, x: &mut [T]) {
        for (j, x) in numbered(x) {
            *x = self.clamp(j, *x);
        }
    }

    /// Evaluates the constraints at `iterate.x`, which must be inside the bounds, and returns whether all is finite there.
    /// If x itself is not, they are not called.
    pub fn visit(self, iterate: &mut Iterate<T>) -> bool {
        if !all_finite(iterate.x) {
            return false;
        } else if !self.has_constraints() {
            return true;
        }
        (self.parts.linearize)(iterate);
        self.find_residuals(iterate)
    }

    /// Sets the residuals from the constraints and their Jacobian, and returns whether those are finite.
    pub fn find_residuals(self, iterate: &mut Iterate<T>) -> bool {
        if !self.has_constraints() {
            return true;
        }
        // This sum is finite only if its parts are, and if it has merely overflowed the parts are checked singly.
        let mut total = T::ZERO;
        let gradients = rows(iterate.jacobian, iterate.x.len());
        for ((residual, &c), gradient) in zip(zip(&mut *iterate.residuals, &*iterate.constraints), gradients)
        {
            let terms = absolute_dot(gradient, iterate.x);
            *residual = if c.abs() <= T::epsilon() * terms { T::ZERO } else { c };
            total += c + terms;
        }
        total.is_finite() || (all_finite(iterate.constraints) && all_finite(iterate.jacobian))
    }
}

fn erase<const P: usize, const M: usize, T: Float>(
    constraints: &(impl Linearize<P, M, T> + ?Sized),
) -> impl Fn(&mut Iterate<T>) {
    move |iterate| {
        if let Some(x) = iterate.x.first_chunk().filter(|_| M > 0) {
            let (values, jacobian) = constraints.linearize(x);
            copy(iterate.constraints, &values);
            copy(iterate.jacobian, jacobian.as_flattened());
        }
    }
}
