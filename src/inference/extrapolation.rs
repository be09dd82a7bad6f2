//! One row of the Hessian from differences over a ladder of steps, with an estimate of its error.
//!
//! A three-point difference D(h) is off by a multiple of h², and by the gradient's noise over h. Richardson's
//! extrapolation from two steps removes the first, which leaves room for steps long enough to quell the second. As in
//! Ridders' method, the extrapolation that agrees best with its neighbours on the ladder is kept.

use crate::linalg::slices::Entries;
use crate::linalg::{add_scaled, difference, entrywise, larger, norm, scaled};
use crate::scalar::Float;

/// The ratio of each step to the last: 1 + √2. With a whole ratio, a gradient that rounds to a few levels would often
/// give the very same difference twice.
pub(super) const STEP_RATIO: f64 = 1.0 + core::f64::consts::SQRT_2;
/// The most steps beyond the first two. They reach from ∛ε to past 1 in `f64`.
pub(super) const MAX_RUNGS: usize = 14;
/// An error this many times the least so far has grown with the step, and longer steps can only mislead.
const OVERSHOOT: f64 = 30.0;
/// A diagonal entry that grows by this factor from one step to the next has met a jump. A smooth one that starts from
/// zero grows by the square of the ratio.
const CLIFF: f64 = 12.0;
/// The share of itself by which a diagonal entry must change between two steps to suggest a jump. One that is all jump
/// changes by 1 − 1/ratio.
const JUMP_SHARE: f64 = 0.2;
/// Two diagonal entries agree if they differ by less than this share.
pub(super) const AGREEMENT: f64 = 0.005;

/// The differences from a `step` and from the next longer.
pub(super) struct Pair<const P: usize, T> {
    pub short: [T; P],
    pub long: [T; P],
    pub step: T,
}

impl<const P: usize, T: Float> Pair<P, T> {
    /// Whether the two agree on a curvature along parameter `j` that is not zero.
    pub fn agrees(&self, j: usize) -> bool {
        (self.short.at(j) - self.long.at(j)).abs() < T::of(AGREEMENT) * self.long.at(j).abs()
    }
}

/// A row of the Hessian, and two samples of its error, since one can be small by chance.
///
/// The samples keep their signs. Noise that is common to the entries cancels in an ill-conditioned inverse, and a bound
/// on each entry would hide that.
#[derive(Clone, Copy)]
pub(super) struct Row<const P: usize, T> {
    pub entries: [T; P],
    pub errors: [[T; P]; 2],
}

impl<const P: usize, T: Float> Row<P, T> {
    pub const ZERO: Self = Self { entries: [T::ZERO; P], errors: [[T::ZERO; P]; 2] };

    /// The row from the differences at two successive steps. It has one sample only.
    pub fn new(short: &[T; P], long: &[T; P]) -> Self {
        Self { entries: *long, errors: [difference(short, long), [T::ZERO; P]] }
    }

    /// The larger of what `size` makes of the two samples.
    pub fn error(&self, size: impl Fn(&[T; P]) -> T) -> T {
        larger(size(&self.errors[0]), size(&self.errors[1]))
    }
}

/// Whether the diagonal entries from a `step` and from the next differ as they do across a jump in the gradient that
/// is above `tolerated`.
pub(super) fn is_jump<T: Float>(short: T, long: T, step: T, tolerated: T) -> bool {
    let change = (short - long).abs();
    change > T::of(JUMP_SHARE) * larger(short.abs(), long.abs()) && change * step > tolerated
}

/// Whether the diagonal entry from one step is nothing beside that from the next.
pub(super) fn is_cliff<T: Float>(short: T, long: T) -> bool {
    long.abs() > T::of(CLIFF) * short.abs()
}

/// The climb from the first two steps to longer ones.
pub(super) struct Ladder<const P: usize, T> {
    pub best: Row<P, T>,
    /// The difference at the longest step so far.
    pub last: [T; P],
    /// The extrapolation from the two longest steps, with the error that the one before it suggests.
    candidate: Row<P, T>,
    /// The size of the error of `best`, in the units of `weights`.
    least: T,
    weights: [T; P],
}

impl<const P: usize, T: Float> Ladder<P, T> {
    /// Starts from a row made by [`Row::new`]. The `weights` make its entries comparable.
    pub fn new(first: &Row<P, T>, weights: [T; P]) -> Self {
        let (last, mut short) = (first.entries, first.entries);
        add_scaled(&mut short, T::ONE, &first.errors[0]);
        let candidate = Row { entries: extrapolate(&short, &last), ..*first };
        Self { best: *first, last, candidate, least: T::INFINITY, weights }
    }

    /// Takes the difference at the next step, and says whether a longer one could still help.
    pub fn climb(&mut self, next: [T; P]) -> bool {
        let entries = extrapolate(&self.last, &next);
        let change = difference(&self.candidate.entries, &entries);
        self.candidate.errors[1] = change;
        let size = self.candidate.error(|error| norm(&entrywise(error, &self.weights)));
        if size <= self.least {
            (self.best, self.least) = (self.candidate, size);
        }
        // Noise falls in proportion to the step.
        self.candidate = Row { entries, errors: [scaled(T::of(1.0 / STEP_RATIO), &change), change] };
        self.last = next;
        size <= T::of(OVERSHOOT) * self.least
    }

    /// Discards the shorter steps, over which rounding kept the gradient from changing, and goes on from `next`.
    pub fn restart(&mut self, next: [T; P]) {
        *self = Self::new(&Row::new(&self.last, &next), self.weights);
    }
}

/// D(0), if D(h) − D(0) is proportional to h².
fn extrapolate<const P: usize, T: Float>(short: &[T; P], long: &[T; P]) -> [T; P] {
    let mut limit = *short;
    add_scaled(&mut limit, T::of(1.0 / (STEP_RATIO * STEP_RATIO - 1.0)), &difference(short, long));
    limit
}
