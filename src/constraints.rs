//! Constraints that many models need, and a way to combine them.
//!
//! ```
//! use mlesol::constraints::{Linear, Stack, UnitNorm};
//! use mlesol::{Function, Objective, Problem, Real, Solver};
//!
//! struct Depth;
//!
//! impl Function<3> for Depth {
//!     fn value<T: Real>(&self, [_, _, z]: [T; 3]) -> T {
//!         z
//!     }
//! }
//!
//! // The lowest point of the unit sphere at which x = 0.6.
//! let constraints = Stack::new(UnitNorm([0, 1, 2]), Linear::new([[1.0, 0.0, 0.0]], [0.6]));
//! let fit = Solver::<3, 2>::new().minimize(&Problem::new(Objective(Depth), constraints), [1.0, 1.0, -1.0])?;
//! assert!(fit.converged() && (fit.estimate()[2] + 0.8).abs() < 1e-6);
//! # Ok::<(), mlesol::Error>(())
//! ```

use crate::{Constraints, Float, Linearize, Matrix, Real, Vector};

/// Σ f(θᵢ) − 1 over these indices, or NaN if one of them names no parameter.
#[inline(always)]
fn total_less_one<T: Real>(parameters: &[T], indices: &[usize], f: impl Fn(T) -> T) -> [T; 1] {
    let term = |&index: &usize| parameters.get(index).map_or(T::of(f32::NAN), |&x| f(x));
    [indices.iter().map(term).sum::<T>() - 1.0]
}

/// The parameters with these indices sum to one.
///
/// An index that is out of range makes the constraint NaN, which the fit reports.
#[derive(Clone, Copy, Debug)]
pub struct SumToOne<const K: usize>(pub [usize; K]);

impl<const P: usize, const K: usize> Constraints<P, 1> for SumToOne<K> {
    fn constraints<T: Real>(&self, parameters: [T; P]) -> [T; 1] {
        total_less_one(&parameters, &self.0, |x| x)
    }
}

/// The parameters with these indices are a unit vector or quaternion: Σθᵢ² − 1 = 0.
///
/// An index that is out of range makes the constraint NaN, which the fit reports.
#[derive(Clone, Copy, Debug)]
pub struct UnitNorm<const K: usize>(pub [usize; K]);

impl<const P: usize, const K: usize> Constraints<P, 1> for UnitNorm<K> {
    fn constraints<T: Real>(&self, parameters: [T; P]) -> [T; 1] {
        total_less_one(&parameters, &self.0, |x| x * x)
    }
}

/// The `M` equations Aθ = b.
#[derive(Clone, Copy, Debug)]
pub struct Linear<const P: usize, const M: usize, T = f64> {
    rows: [[T; P]; M],
    targets: [T; M],
}

impl<const P: usize, const M: usize, T: Float> Linear<P, M, T> {
    /// Takes A and b.
    pub fn new(matrix: impl Matrix<M, P, T>, targets: impl Vector<M, T>) -> Self {
        Self { rows: matrix.into_rows(), targets: targets.into_array() }
    }
}

impl<const P: usize, const M: usize, T: Float> Linearize<P, M, T> for Linear<P, M, T> {
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        let mut values = self.targets;
        for (value, row) in values.iter_mut().zip(&self.rows) {
            *value = row.iter().zip(parameters).fold(-*value, |sum, (&a, &x)| sum + a * x);
        }
        (values, self.rows)
    }
}

/// Turns constraints c(θ) = 0 into the inequalities c(θ) ≥ 0. Each counts in the solver's `M`, and [`Stack`] joins
/// them to equalities.
///
/// [`Fit::active_constraints`](crate::Fit::active_constraints) says which of them bind. The multiplier of one that
/// binds is at most zero, and that of any other is zero. Unlike a bound, an inequality may be broken on the way to
/// the answer.
///
/// ```
/// use mlesol::constraints::NonNegative;
/// use mlesol::{Constraints, Function, Objective, Problem, Real, Solver};
///
/// struct InDisc;
///
/// impl Constraints<2, 1> for InDisc {
///     fn constraints<T: Real>(&self, [x, y]: [T; 2]) -> [T; 1] {
///         [T::one() - x * x - y * y]
///     }
/// }
///
/// struct Distance;
///
/// impl Function<2> for Distance {
///     fn value<T: Real>(&self, [x, y]: [T; 2]) -> T {
///         (x - 3.0).powi(2) + (y - 4.0).powi(2)
///     }
/// }
///
/// let fit = Solver::<2, 1>::new().minimize(&Problem::new(Objective(Distance), NonNegative(InDisc)), [0.0, 0.0])?;
/// assert!(fit.converged() && (fit.estimate()[0] - 0.6).abs() < 1e-6);
/// assert_eq!(fit.active_constraints(), [true]);
/// # Ok::<(), mlesol::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct NonNegative<C>(pub C);

impl<const P: usize, const M: usize, T: Float, C: Linearize<P, M, T>> Linearize<P, M, T> for NonNegative<C> {
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        self.0.linearize(parameters)
    }

    fn inequality_rows(&self) -> [bool; M] {
        [true; M]
    }
}

/// `MA` constraints followed by `MB` more. The solver's `M` must be their sum.
///
/// The counts are inferred, but a stack inside a stack needs its own stated:
/// `Stack::<_, _, 2, 1>::new(Stack::new(a, b), c)`.
#[derive(Clone, Copy, Debug)]
pub struct Stack<A, B, const MA: usize, const MB: usize>(A, B);

impl<A, B, const MA: usize, const MB: usize> Stack<A, B, MA, MB> {
    /// Joins two sets of constraints, written once or by hand.
    pub const fn new(first: A, second: B) -> Self {
        Self(first, second)
    }
}

impl<const P: usize, const M: usize, const MA: usize, const MB: usize, T, A, B> Linearize<P, M, T>
    for Stack<A, B, MA, MB>
where
    T: Float,
    A: Linearize<P, MA, T>,
    B: Linearize<P, MB, T>,
{
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        const { assert!(M == MA + MB, "the solver's M must be the number of stacked constraints") };
        let (first, second) = (self.0.linearize(parameters), self.1.linearize(parameters));
        let (mut values, mut jacobian) = ([T::zero(); M], [[T::zero(); P]; M]);
        let parts = first.0.iter().zip(&first.1).chain(second.0.iter().zip(&second.1));
        for ((value, row), (&c, &gradient)) in values.iter_mut().zip(&mut jacobian).zip(parts) {
            (*value, *row) = (c, gradient);
        }
        (values, jacobian)
    }

    fn inequality_rows(&self) -> [bool; M] {
        let (first, second, mut rows) = (self.0.inequality_rows(), self.1.inequality_rows(), [false; M]);
        for (row, &mark) in rows.iter_mut().zip(first.iter().chain(&second)) {
            *row = mark;
        }
        rows
    }
}
