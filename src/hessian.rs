//! The Hessian of the Lagrangian, measured by three-point differences of its gradient, with an estimate of its error.

use crate::linalg::{Square, absolute_dot, add_scaled, larger, scaled, smaller, zeros};
use crate::problem::{Bounds, difference_step, node_weight};
use crate::scalar::Float;

/// How many times one row may be measured again with another step.
const MAX_RETRIES: u8 = 4;
/// The slopes to the two nodes disagree if they differ by this many ∛ε, relative. A smooth gradient gives about one.
const DISAGREEMENT: f64 = 8.0;
/// A step is changed only for one that is shorter by the first factor, or longer by the second.
const SHORTER: f64 = 0.5;
const LONGER: f64 = 16.0;

/// A measurement in progress. It asks for two gradients a parameter, and for two more whenever a step proves
/// unsuitable. Every point is inside the bounds.
///
/// Call [`next`](Self::next) and [`record`](Self::record) in turn, and then [`finish`](Self::finish).
#[derive(Clone, Debug)]
pub(crate) struct Measurement<const P: usize, T> {
    parameter: usize,
    retries: u8,
    /// Whether the row's first node is done.
    second: bool,
    /// The offsets of the node that was asked for, and of the row's other node.
    nodes: [T; 2],
    /// The function is taken to bend over the distance in which it rises by ½·`spread`².
    spread: T,
    /// The longest length that the row may try, or the length to go back to once it has tried a longer one.
    limit: T,
    lengthened: bool,
    /// The distance over which the gradient bends along each parameter: a guess until its row has been measured.
    pub lengths: [T; P],
    /// After `finish`, the true Hessian is within ± the diagonal matrix of these, as far as the differences show.
    pub errors: [T; P],
    /// How much Hⱼⱼ can change as each parameter moves by its length, from the third derivatives that the two nodes show.
    pub variations: [T; P],
}

impl<const P: usize, T: Float> Measurement<P, T> {
    /// `lengths` are the guesses, in the parameters' own units.
    pub const fn new(spread: T, lengths: [T; P]) -> Self {
        Self {
            parameter: 0,
            retries: 0,
            second: false,
            nodes: [T::ZERO; 2],
            spread,
            limit: T::ZERO,
            lengthened: false,
            lengths,
            errors: [T::ZERO; P],
            variations: [T::ZERO; P],
        }
    }

    /// A measurement of row `parameter` alone, at the step for this `length` and no other. It takes two gradients.
    pub fn of_row(parameter: usize, length: T) -> Self {
        Self { parameter, retries: MAX_RETRIES, ..Self::new(T::ONE, [length; P]) }
    }

    /// The point near `centre` whose gradient is wanted, or `None` once every row is measured. The row of a fixed
    /// parameter is zero.
    #[inline(never)]
    pub fn next(
        &mut self,
        bounds: &Bounds<P, T>,
        centre: &[T; P],
        hessian: &mut Square<T, P>,
    ) -> Option<[T; P]> {
        for j in self.parameter.min(P)..P {
            let (x, length) = (centre[j], &mut self.lengths[j]);
            if !self.second {
                hessian[j] = zeros();
                if self.retries == 0 {
                    // Where the curvature all but vanishes, the guess is far too long.
                    let size = larger(x.abs(), T::ONE);
                    (self.limit, self.lengthened, *length) =
                        (larger(size, *length), false, smaller(size, *length));
                }
            }
            let [a, b] = bounds.nodes(j, x, difference_step(x, *length));
            if a != x && a != b {
                let (mut point, [node, other]) = (*centre, if !self.second { [a, b] } else { [b, a] });
                (point[j], self.nodes, self.parameter) = (node, [node - x, other - x], j);
                return Some(point);
            }
            self.lengths[j] = T::ZERO;
        }
        None
    }

    /// Takes the gradient at the last point less that at the centre, or `None` if it was not finite. Returns false if
    /// even the shortest step leaves the model's domain, and then the measurement has failed.
    #[inline(never)]
    pub fn record(&mut self, change: Option<&[T; P]>, hessian: &mut Square<T, P>) -> bool {
        let (j, [node, other], may_retry) = (self.parameter % P, self.nodes, self.retries < MAX_RETRIES);
        let (length, second) = (self.lengths[j], self.second);
        let Some(change) = change else {
            self.retry(length, T::ZERO);
            return may_retry;
        };
        // Until now the row holds the first node's change, with its weight.
        let mut gaps = scaled(T::ONE / (other * node_weight(other, node)), &hessian[j]);
        add_scaled(&mut hessian[j], node_weight(node, other), change);
        if !core::mem::replace(&mut self.second, !second) {
            return true;
        }
        add_scaled(&mut gaps, -T::ONE / node, change);
        let (size, gap) = (hessian[j][j].abs(), gaps[j].abs());
        let ideal = smaller(self.limit, self.spread / size.quick_root());
        let agree = gap < T::of(DISAGREEMENT) * T::CUBE_ROOT_EPSILON * size;
        if may_retry && !agree && (ideal < T::of(SHORTER) * length || ideal > T::of(LONGER) * length) {
            self.retry(length, ideal);
            return true;
        }
        // The gap is the first-order error of each slope, which their mean cancels. What is left is about its square.
        let floor = T::of(8.0) * T::CUBE_ROOT_EPSILON * T::CUBE_ROOT_EPSILON;
        self.errors[j] = floor * size + gap * smaller(T::ONE, gap / size);
        self.variations[j] = T::of(2.0) * absolute_dot(&gaps, &self.lengths) / (node - other).abs();
        (self.parameter, self.retries) = (j + 1, 0);
        true
    }

    /// Measures the row again, over the `ideal` length in place of this one. If a longer step has done no good, the
    /// noise was not the trouble, and the last try is at the length before it.
    fn retry(&mut self, length: T, ideal: T) {
        let mut next = larger(ideal, T::CUBE_ROOT_EPSILON * length);
        (self.second, self.retries) = (false, self.retries.saturating_add(1));
        if core::mem::replace(&mut self.lengthened, next > length) {
            (next, self.retries) = (self.limit, MAX_RETRIES);
        }
        (self.lengths[self.parameter % P], self.limit) = (next, smaller(next, length));
    }

    /// Makes the Hessian symmetric, and adds its asymmetry to the errors by Gershgorin's theorem. The length of a
    /// fixed parameter is left as zero.
    #[inline(never)]
    pub fn finish(&mut self, hessian: &mut Square<T, P>) {
        for i in 0..P {
            for j in 0..i {
                let (mut mean, ratio) = (T::ZERO, self.lengths[j] / self.lengths[i]);
                if ratio > T::ZERO && ratio < T::INFINITY {
                    mean = T::of(0.5) * (hessian[i][j] + hessian[j][i]);
                    let asymmetry = (hessian[i][j] - mean).abs();
                    self.errors[i] += asymmetry * ratio;
                    self.errors[j] += asymmetry / ratio;
                }
                (hessian[i][j], hessian[j][i]) = (mean, mean);
            }
        }
    }
}
