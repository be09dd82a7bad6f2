//! The Hessian of the Lagrangian, measured by three-point differences of its gradient, with an estimate of its error.

use crate::linalg::slices::{Entries, add_scaled, clear, numbered, place, row_mut};
use crate::linalg::{larger, lendable, smaller};
use crate::problem::{difference_nodes, difference_step, node_weight};
use crate::scalar::Float;
use crate::step::magnitude;
use core::iter::zip;

/// How many times one row may be measured again with another step.
const MAX_RETRIES: u8 = 4;
/// The slopes to the two nodes disagree if they differ by this many ∛ε, relative. A smooth gradient gives about one.
const DISAGREEMENT: f64 = 8.0;
/// A step is changed only for one that is shorter by the first factor, or longer by the second.
const SHORTER: f64 = 0.5;
const LONGER: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
struct Row<T> {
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
    /// The first node's mismatch, over its offset, and the most noise that any row has shown.
    mismatch: T,
    noise: T,
}

impl<T: Float> Row<T> {
    const NEW: Self = Self {
        parameter: 0,
        retries: 0,
        second: false,
        nodes: [T::ZERO; 2],
        spread: T::ZERO,
        limit: T::ZERO,
        lengthened: false,
        mismatch: T::ZERO,
        noise: T::ZERO,
    };
}

lendable! {
    /// A measurement in progress. It asks for two gradients a parameter, and for two more whenever a step proves
    /// unsuitable. Every point is inside the bounds.
    ///
    /// Call [`next`](Self::next) and [`record`](Self::record) in turn, and then [`finish`](Self::finish).
    pub(crate) struct Measurement in MeasurementArrays {
        state: Row<T>,
        arrays {
            /// The distance over which the gradient bends along each parameter: a guess until its row has been measured.
            pub lengths: [T; P],
            /// After `finish`, the true Hessian is within ± the diagonal matrix of these, as far as the differences show.
            pub errors: [T; P],
            /// How much Hⱼⱼ can change as each parameter moves by its length, from the third derivatives that the two
            /// nodes show.
            pub variations: [T; P],
        }
    }
}

impl<T: Float> Measurement<'_, T> {
    /// Begins, with the guesses that `lengths` holds.
    pub fn begin(&mut self, spread: T) {
        *self.state = Row { spread, ..Row::NEW };
        clear(self.errors);
        clear(self.variations);
    }

    /// Begins at row `parameter`, with the step for this `length` and no other.
    pub fn begin_row(&mut self, parameter: usize, length: T) {
        *self.state = Row { parameter, retries: MAX_RETRIES, spread: T::ONE, ..Row::NEW };
        self.lengths.set(parameter, length);
    }

    /// The parameter whose row is being measured.
    pub fn parameter(&self) -> usize {
        self.state.parameter
    }

    pub fn spread(&self) -> T {
        self.state.spread
    }

    /// The noise in the function's values.
    pub fn noise(&self) -> T {
        self.state.noise
    }

    /// The parameter to move from `centre` for the next gradient, and its value, or `None` once every row is measured.
    /// The row of a fixed parameter is zero. The fit's `start`, if it is given, tells of the units.
    pub fn next(
        &mut self,
        bounds: &impl Fn(usize) -> (T, T),
        centre: &[T],
        start: &[T],
        hessian: &mut [T],
    ) -> Option<(usize, T)> {
        let row = &mut *self.state;
        for j in row.parameter..centre.len() {
            let (length, x) = (self.lengths.get_mut(j)?, centre.at(j));
            if !row.second {
                clear(row_mut(hessian, centre.len(), j));
                if row.retries == 0 {
                    // Where the curvature all but vanishes, the guess is far too long.
                    let size = larger(magnitude(x), start.at(j).abs());
                    (row.limit, row.lengthened) = (larger(size, *length), false);
                    *length = smaller(size, *length);
                }
            }
            let [a, b] = difference_nodes(bounds(j), x, difference_step(x, *length));
            if a != x && a != b {
                let [node, other] = if row.second { [b, a] } else { [a, b] };
                (row.nodes, row.parameter) = ([node - x, other - x], j);
                return Some((j, node));
            }
            *length = T::ZERO;
        }
        None
    }

    /// The model was not finite at the last point. Returns false if even the shortest step leaves its domain, and then
    /// the measurement has failed.
    pub fn record_failure(&mut self) -> bool {
        let may_retry = self.state.retries < MAX_RETRIES;
        self.retry(T::ZERO);
        may_retry
    }

    /// Takes the gradient at the last point less that at the centre, which is good to `rounding` along the row's own
    /// parameter. `mismatch` is the change in the value, less what the
    /// two gradients say that it is. What the row's two nodes do not share of that is noise.
    pub fn record(&mut self, change: &[T], rounding: T, mismatch: T, hessian: &mut [T]) {
        let Row { parameter: j, nodes: [node, other], second, retries, spread, limit, .. } = *self.state;
        let row = row_mut(hessian, change.len(), j);
        // Until now the row holds the first node's change, with its weight. A gap is between the two nodes' slopes.
        let (mut gap, mut bend, unweighted) = (T::ZERO, T::ZERO, T::ONE / (other * node_weight(other, node)));
        for ((k, &length), (&first, &change)) in zip(numbered(&*self.lengths), zip(&*row, change)) {
            let own = (first * unweighted - change / node).abs();
            (gap, bend) = (if k == j { own } else { gap }, bend + own * length);
        }
        add_scaled(row, node_weight(node, other), change);
        self.state.second = !second;
        let unshared = mismatch - node * core::mem::replace(&mut self.state.mismatch, mismatch / node);
        if !second {
            return;
        }
        let (size, length) = (row.at(j).abs(), self.lengths.at(j));
        let ideal = smaller(limit, spread / size.quick_root());
        let blur = T::of(2.0) * rounding / node.abs();
        let agree = gap + blur < T::of(DISAGREEMENT) * T::CUBE_ROOT_EPSILON * size;
        if retries < MAX_RETRIES
            && !agree
            && (ideal < T::of(SHORTER) * length || ideal > T::of(LONGER) * length)
        {
            return self.retry(ideal);
        }
        // The gap is the first-order error of each slope, which their mean cancels. What is left is about its square.
        let floor = T::of(8.0) * T::CUBE_ROOT_EPSILON * T::CUBE_ROOT_EPSILON;
        self.errors.set(j, floor * size + blur + gap * smaller(T::ONE, gap / size));
        self.variations.set(j, T::of(2.0) * bend / (node - other).abs());
        (self.state.parameter, self.state.retries) = (j.saturating_add(1), 0);
        self.state.noise = larger(self.state.noise, unshared.abs());
    }

    /// Measures the row again, over the `ideal` length in place of this one. If a longer step has done no good, the
    /// noise was not the trouble, and the last try is at the length before it.
    fn retry(&mut self, ideal: T) {
        let row = &mut *self.state;
        let length = self.lengths.at(row.parameter);
        let mut next = larger(ideal, T::CUBE_ROOT_EPSILON * length);
        (row.second, row.retries) = (false, row.retries.saturating_add(1));
        if core::mem::replace(&mut row.lengthened, next > length) {
            (next, row.retries) = (row.limit, MAX_RETRIES);
        }
        row.limit = smaller(next, length);
        self.lengths.set(row.parameter, next);
    }

    /// Makes the Hessian symmetric, and adds its asymmetry to the errors by Gershgorin's theorem. The length of a
    /// fixed parameter is left as zero.
    pub fn finish(&mut self, hessian: &mut [T]) {
        let width = self.lengths.len();
        for (i, j) in (0..width).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (below, above) = (place(width, i, j), place(width, j, i));
            let (mut mean, ratio) = (T::ZERO, self.lengths.at(j) / self.lengths.at(i));
            if ratio > T::ZERO && ratio < T::INFINITY {
                mean = T::of(0.5) * (hessian.at(below) + hessian.at(above));
                let asymmetry = (hessian.at(below) - mean).abs();
                self.errors.set(i, self.errors.at(i) + asymmetry * ratio);
                self.errors.set(j, self.errors.at(j) + asymmetry / ratio);
            }
            hessian.set(below, mean);
            hessian.set(above, mean);
        }
    }
}
