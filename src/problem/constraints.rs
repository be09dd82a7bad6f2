//! Constraints, written once or by hand.

use super::priors::PriorVisitor;
use crate::scalar::{Dual, Float, Real, unrolled};

/// `M` equations c(θ) = 0 in `P` parameters, written once. The library differentiates them.
///
/// They may be redundant, and `M` may exceed `P`. [`NonNegative`](crate::constraints::NonNegative) turns them into
/// inequalities.
///
/// ```
/// use mlesol::{Constraints, Real};
///
/// struct OnCircle;
///
/// impl Constraints<2, 1> for OnCircle {
///     fn constraints<T: Real>(&self, [x, y]: [T; 2]) -> [T; 1] {
///         [x * x + y * y - 1.0]
///     }
/// }
/// ```
pub trait Constraints<const P: usize, const M: usize> {
    /// The values that must be zero.
    fn constraints<T: Real>(&self, parameters: [T; P]) -> [T; M];
}

/// `M` constraints on `P` parameters with their Jacobian, as the solver takes them.
///
/// Every [`Constraints`] has it. Implement it, or wrap a closure in [`ConstraintsByHand`], to give the Jacobian
/// yourself.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a set of {M} constraints on {P} parameters in `{T}`",
    note = "`Solver<P, M>` needs `Constraints<P, M>` with the same two numbers, or `Unconstrained` and M = 0",
    note = "M counts the inequalities in a `NonNegative` too, but not the bounds",
    note = "a closure goes in `ConstraintsByHand`, and returns the values and their gradients"
)]
pub trait Linearize<const P: usize, const M: usize, T: Float = f64> {
    /// The values, and the gradient of each.
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]);

    /// Which of the values must only be at least zero. The others must be zero, and by default they all must.
    ///
    /// A type that wraps other constraints must forward this method too, or their inequalities become equations.
    fn inequality_rows(&self) -> [bool; M] {
        [false; M]
    }

    /// Shows `visitor` each prior that [`Problem::with_prior`](crate::Problem::with_prior) has put beside these
    /// constraints.
    #[doc(hidden)]
    #[inline(always)]
    fn visit_priors(&self, _visitor: &mut impl PriorVisitor<P, T>)
    where
        Self: Sized,
    {
    }
}

#[diagnostic::do_not_recommend]
impl<const P: usize, const M: usize, T: Float, C: Constraints<P, M>> Linearize<P, M, T> for C {
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        let duals = self.constraints(Dual::<T, P>::seed(parameters));
        let (mut values, mut jacobian) = const { ([T::ZERO; M], [[T::ZERO; P]; M]) };
        unrolled::<M>(
            #[inline(always)]
            |i| (values[i], jacobian[i]) = (duals[i].value, duals[i].partials),
        );
        (values, jacobian)
    }
}

/// No constraints, for a `Solver<P, 0>`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unconstrained;

impl<const P: usize> Constraints<P, 0> for Unconstrained {
    fn constraints<T: Real>(&self, _: [T; P]) -> [T; 0] {
        []
    }
}

/// Constraints from a closure that gives their values and the gradient of each.
///
/// ```
/// let on_circle = mlesol::ConstraintsByHand(|&[x, y]: &[f64; 2]| ([x * x + y * y - 1.0], [[2.0 * x, 2.0 * y]]));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ConstraintsByHand<F>(pub F);

impl<const P: usize, const M: usize, T: Float, F> Linearize<P, M, T> for ConstraintsByHand<F>
where
    F: Fn(&[T; P]) -> ([T; M], [[T; P]; M]),
{
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        self.0(parameters)
    }
}
