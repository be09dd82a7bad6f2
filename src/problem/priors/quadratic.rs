//! A convex quadratic, kept as a sum of squares.
//!
//! A summed information matrix loses any direction that has less than ε of its diagonal, and rounding then invents
//! curvature there, of either sign. The factored form keeps such a direction, and cannot curve down.

use crate::linalg::{
    Square, add_outer, add_scaled, add_transposed, all_finite, dot, first_non_finite, larger, masked, scaled,
    smaller, symmetrise,
};
use crate::scalar::Float;

/// What is left of a number after cancellation is rounding, if it is within this many roundings of the number.
const CANCELLED: f64 = 32.0;
/// A solver can work with a weight of this many roundings of its diagonal entry.
pub(crate) const SUMMABLE: f64 = 256.0;

/// Σₖ uₖzₖ + ½dₖzₖ², where zₖ = δₖ + Σ lₖⱼδⱼ over j > k, and δ is a move of the parameters. Its Hessian is LDLᵀ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quadratic<const P: usize, T> {
    /// Row k holds lₖ to the right of the diagonal, and zeros elsewhere.
    pub(super) rows: Square<T, P>,
    /// d, which is never negative.
    pub(super) weights: [T; P],
    /// u.
    pub(super) slopes: [T; P],
}

impl<const P: usize, T: Float> Quadratic<P, T> {
    pub const ZERO: Self = Self { rows: [[T::ZERO; P]; P], weights: [T::ZERO; P], slopes: [T::ZERO; P] };

    /// Each square's weight and slope, with the row that gives its z.
    pub fn squares(&self) -> impl Iterator<Item = (T, T, [T; P])> {
        let parts = self.weights.iter().zip(&self.slopes).zip(&self.rows).zip(0..P);
        parts.map(|(((&weight, &slope), row), k)| (weight, slope, with_one(*row, k)))
    }

    /// Adds slope·z + ½·weight·z² with z = rowᵀδ, by Gentleman's rotations, which take no square roots.
    #[inline(never)]
    pub fn add_square(&mut self, mut weight: T, mut slope: T, mut row: [T; P]) {
        for k in 0..P {
            let (entry, old_weight, old_slope) = (row[k], self.weights[k], self.slopes[k]);
            if entry == T::ZERO || (weight == T::ZERO && slope == T::ZERO) {
                continue;
            }
            let total = old_weight + weight * entry * entry;
            let (kept, gain) = match total < T::min_positive_value() {
                true => (T::ONE, T::ZERO),
                false => (old_weight / total, weight * entry / total),
            };
            for j in k + 1..P {
                let (own, given) = (self.rows[k][j], row[j]);
                row[j] = remainder(given, entry * own);
                // Each form is accurate where the other would cancel.
                self.rows[k][j] =
                    if kept > T::of(0.5) { own + gain * row[j] } else { kept * own + gain * given };
            }
            (self.weights[k], self.slopes[k]) = (total, old_slope + slope * entry);
            (weight, slope) = (weight * kept, slope * kept - old_slope * gain);
        }
    }

    /// Adds slope·δⱼ + ½·weight·δⱼ² for one `parameter`.
    pub fn add_axis(&mut self, parameter: usize, weight: T, slope: T) {
        self.add_square(weight, slope, with_one([T::ZERO; P], parameter));
    }

    /// Adds `factor` times gᵀδ + ½δᵀHδ, where the symmetric H has no negative eigenvalue beyond its rounding.
    ///
    /// It takes off one square at a time, at the parameter with the largest share of its diagonal left. What is only
    /// rounding is dropped. So is the gradient in those directions, which is returned.
    #[inline(never)]
    pub fn add_summed(&mut self, factor: T, mut gradient: [T; P], summed: &Square<T, P>) -> [T; P] {
        let mut rest = *summed;
        for _ in 0..P {
            let (mut best, mut most) = (None, T::of(CANCELLED) * T::epsilon());
            for j in 0..P {
                let share = rest[j][j] / summed[j][j];
                if share > most && rest[j][j] > T::min_positive_value() {
                    (best, most) = (Some((j, rest[j][j], gradient[j], rest[j])), share);
                }
            }
            let Some((pivot, weight, slope, products)) = best else { break };
            let row = with_one(scaled(T::ONE / weight, &products), pivot);
            for (rest, &entry) in rest.iter_mut().zip(&products) {
                add_scaled(rest, -entry, &row);
            }
            add_scaled(&mut gradient, -slope, &row);
            if let Some(rest) = rest.get_mut(pivot) {
                *rest = [T::ZERO; P];
            }
            self.add_square(factor * weight, factor * slope, row);
        }
        gradient
    }

    /// Multiplies it all by `factor`. A weight that would lose its digits to underflow becomes zero.
    pub fn scale(&mut self, factor: T) {
        for k in 0..P {
            let (weight, slope) = (factor * self.weights[k], factor * self.slopes[k]);
            let vanishes = self.weights[k] > T::ZERO && weight < T::min_positive_value() / T::epsilon();
            (self.weights[k], self.slopes[k]) = if vanishes { (T::ZERO, T::ZERO) } else { (weight, slope) };
        }
    }

    /// Takes back as much of a scaling of `before` as keeps each weight clear of the rounding in a summed Hessian.
    pub fn keep_summable(&mut self, before: &Self) {
        for k in 0..P {
            let least = smaller(T::of(SUMMABLE) * T::epsilon() * self.hessian(k, k), before.weights[k]);
            if self.weights[k] < least {
                (self.weights[k], self.slopes[k]) = (least, before.slopes[k] * (least / before.weights[k]));
            }
        }
    }

    /// The value after `step`, and the slopes there.
    #[inline(never)]
    fn along(&self, step: &[T; P]) -> (T, [T; P]) {
        let (mut value, mut slopes) = (T::ZERO, self.slopes);
        for k in 0..P {
            let z = step[k] + dot(&self.rows[k], step);
            value += z * (slopes[k] + T::of(0.5) * self.weights[k] * z);
            slopes[k] += self.weights[k] * z;
        }
        (value, slopes)
    }

    /// The value and the gradient after `step`.
    pub fn at(&self, step: &[T; P]) -> (T, [T; P]) {
        let (value, slopes) = self.along(step);
        let mut gradient = slopes;
        add_transposed(&mut gradient, &self.rows, &slopes);
        (value, gradient)
    }

    /// Moves the origin by `step`, and returns the value that the new origin had.
    pub fn shift(&mut self, step: &[T; P]) -> T {
        let value;
        (value, self.slopes) = self.along(step);
        value
    }

    /// An entry of the Hessian.
    #[inline(never)]
    pub fn hessian(&self, i: usize, j: usize) -> T {
        let entry = |row: &[T; P], k, j| if j == k { T::ONE } else { row.get(j).copied().unwrap_or(T::ZERO) };
        let squares = self.weights.iter().zip(&self.rows).zip(0..P).take(i.min(j).saturating_add(1));
        squares.fold(T::ZERO, |sum, ((&weight, row), k)| sum + weight * entry(row, k, i) * entry(row, k, j))
    }

    /// The step to the least value, and twice the fall to it. It is `None` unless there is one such point.
    pub fn newton_step(&self) -> Option<([T; P], T)> {
        let (mut step, mut gain) = ([T::ZERO; P], T::ZERO);
        for k in (0..P).rev() {
            let z = -self.slopes[k] / self.weights[k];
            step[k] = z - dot(&self.rows[k], &step);
            gain -= z * self.slopes[k];
        }
        (gain.is_finite() && all_finite(&step)).then_some((step, gain))
    }

    /// The same in the parameters that are not `held`, with a least value that leaves the others where they are.
    pub fn holding(&self, held: &[bool; P]) -> Self {
        let mut rest = Self { weights: held.map(|held| if held { T::ONE } else { T::ZERO }), ..Self::ZERO };
        for (weight, slope, row) in self.squares() {
            rest.add_square(weight, slope, masked(&row, held, false));
        }
        rest
    }

    /// The inverse of the Hessian, over the squares that have a weight.
    pub fn inverse(&self) -> Square<T, P> {
        let mut inverse = [[T::ZERO; P]; P];
        for k in 0..P {
            if self.weights[k] > T::ZERO {
                let column = self.axis(k);
                let weighted = scaled(T::ONE / self.weights[k], &column);
                add_outer(&mut inverse, &weighted, &column);
            }
        }
        symmetrise(&mut inverse);
        inverse
    }

    /// A move along which there is no curvature, among these `free` parameters, if there is one.
    pub fn flat_direction(&self, free: &[bool; P]) -> Option<[T; P]> {
        let flat = self.weights.iter().zip(free).position(|(&weight, &free)| free && !(weight > T::ZERO));
        flat.map(|k| self.axis(k))
    }

    /// The move that changes zₖ by 1, and no other z.
    fn axis(&self, k: usize) -> [T; P] {
        let mut step = with_one([T::ZERO; P], k);
        for i in (0..P).rev() {
            step[i] -= dot(&self.rows[i], &step);
        }
        step
    }

    /// Lets one `parameter` take a random step of this positive `variance`, which adds that to its entry of the inverse
    /// Hessian. The step is one more variable, which is eliminated from the last square to the first.
    pub fn diffuse(&mut self, parameter: usize, variance: T) {
        let (mut weight, mut slope, mut row) = (T::ONE / variance, T::ZERO, [T::ZERO; P]);
        for later in 0..P {
            let k = P - 1 - later;
            let entry = with_one(self.rows[k], k).get(parameter).copied().unwrap_or(T::ZERO);
            let total = weight + self.weights[k] * entry * entry;
            if entry == T::ZERO || !total.is_finite() {
                continue;
            }
            let (kept, gain, old_slope) = (weight / total, self.weights[k] * entry / total, self.slopes[k]);
            add_scaled(&mut self.rows[k], -entry, &row);
            add_scaled(&mut row, gain, &with_one(self.rows[k], k));
            (self.weights[k], self.slopes[k]) = (kept * self.weights[k], kept * old_slope - gain * slope);
            (weight, slope) = (total, slope + old_slope * entry);
        }
    }

    /// Whether every number is finite, and no weight is negative.
    pub fn is_sound(&self) -> bool {
        let sound = |weight: &T| *weight >= T::ZERO && weight.is_finite();
        self.weights.iter().all(sound) && all_finite(&self.slopes) && first_non_finite(&self.rows).is_none()
    }
}

/// `row`, with 1 at `index`.
fn with_one<const P: usize, T: Float>(mut row: [T; P], index: usize) -> [T; P] {
    if let Some(entry) = row.get_mut(index) {
        *entry = T::ONE;
    }
    row
}

/// a − b, or zero if that is only their rounding. So the same row, added a million times, informs no other direction.
fn remainder<T: Float>(a: T, b: T) -> T {
    let rest = a - b;
    if rest.abs() <= T::of(CANCELLED) * T::epsilon() * larger(a.abs(), b.abs()) { T::ZERO } else { rest }
}
