//! Terms that are any function of the parameters.

use crate::linalg::{Square, add_scaled, all_finite, difference, larger, symmetrise};
use crate::problem::bounds::{Bounds, difference_step, node_weight};
use crate::problem::objective::Function;
use crate::scalar::{Dual, Float};

/// How many step lengths are tried for a row of the Hessian.
const LENGTHS: usize = 4;
/// A length is kept if it is at most this many times the distance over which the function bends.
const LENGTH_SLACK: f64 = 4.0;

/// A [`Function`] that is added to the negative log-likelihood: the negative logarithm of any prior, or a regulariser.
///
/// Its Hessian is added to the information. That comes from differences of its gradient inside the bounds, which cost
/// 2·P calls of the function a pass, and at most 8·P.
#[derive(Clone, Copy, Debug)]
pub struct Penalty<F>(pub F);

/// The expected number of observations, as a [`Function`], for an extended likelihood.
///
/// The model then gives the logarithm of the intensity at each observation, which is its density times this number.
/// The outer product of those scores already estimates the whole information. So unlike a [`Penalty`], this adds none.
#[derive(Clone, Copy, Debug)]
pub struct ExpectedCount<F>(pub F);

#[inline(never)]
pub(super) fn evaluate<const P: usize, T: Float>(function: &impl Function<P>, x: &[T; P]) -> (T, [T; P]) {
    let dual = function.value(Dual::variables(*x));
    (dual.value, dual.partials)
}

impl<F> Penalty<F> {
    /// The Hessian at `x`, where the function has this `gradient`.
    pub(super) fn hessian<const P: usize, T: Float>(
        &self,
        x: &[T; P],
        gradient: &[T; P],
        bounds: &Bounds<P, T>,
    ) -> Square<T, P>
    where
        F: Function<P>,
    {
        let mut hessian = [[T::ZERO; P]; P];
        for j in 0..P {
            // The function's own curvature tells the length over which it bends, which may be far below the first guess.
            let mut length = larger(x[j].abs(), T::ONE);
            for _ in 0..LENGTHS {
                let [a, b] = bounds.nodes(j, x[j], difference_step(x[j], length));
                let mut row = [T::ZERO; P];
                for (node, other) in [(a, b), (b, a)] {
                    let mut moved = *x;
                    moved[j] = node;
                    if a != x[j] && a != b {
                        let change = difference(&evaluate(&self.0, &moved).1, gradient);
                        add_scaled(&mut row, node_weight(node - x[j], other - x[j]), &change);
                    }
                }
                hessian[j] = row;
                let bend = if all_finite(&row) {
                    T::ONE / row[j].abs().quick_root()
                } else {
                    T::CUBE_ROOT_EPSILON * length
                };
                if T::of(LENGTH_SLACK) * bend >= length {
                    break;
                }
                length = bend;
            }
        }
        symmetrise(&mut hessian);
        hessian
    }
}
