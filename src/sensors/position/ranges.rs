//! The ranges in a frame of their own, and their residuals.

use crate::linalg::{all_finite, difference, larger, norm, scaled, vector};
use crate::scalar::Float;

/// x, y, z and the clock offset. Those that are not fitted stay at zero.
pub(super) const UNKNOWNS: usize = 4;
pub(super) const CLOCK: usize = 3;
pub(super) type State<T> = [T; UNKNOWNS];

/// The data, measured from the first anchor in a `unit` of its own size, so that large coordinates cost no digits.
#[derive(Debug)]
pub(super) struct Ranges<'a, const D: usize, T> {
    pub data: &'a [([T; D], T)],
    /// The first anchor, and the first range if there is a clock offset.
    pub origin: State<T>,
    /// The distance from the first anchor to the furthest.
    pub unit: T,
    pub clock: bool,
    /// The noise of a range as it was stated, in the units of the data.
    stated: Option<T>,
}

impl<'a, const D: usize, T: Float> Ranges<'a, D, T> {
    pub fn new(data: &'a [([T; D], T)], clock: bool, stated: Option<T>) -> Self {
        let mut ranges =
            Self { data, origin: [T::ZERO; UNKNOWNS], unit: T::min_positive_value(), clock, stated };
        ranges.origin = vector(|i| if ranges.is_free(i) { ranges.given(0)[i] } else { T::ZERO });
        ranges
    }

    /// Makes the unit large enough for one range, and says whether that range is finite.
    pub fn widen(&mut self, index: usize) -> bool {
        let [x, y, z, _] = difference(&self.given(index), &self.origin);
        self.unit = larger(self.unit, norm(&[x, y, z]));
        all_finite(&self.given(index)) && self.unit.is_finite()
    }

    fn given(&self, index: usize) -> State<T> {
        let Some((anchor, range)) = self.data.get(index) else { return [T::nan(); UNKNOWNS] };
        vector(|i| if i == CLOCK { *range } else { anchor.get(i).copied().unwrap_or(T::ZERO) })
    }

    pub fn unknowns(&self) -> usize {
        D + usize::from(self.clock)
    }

    /// How many ranges there are beyond the unknowns.
    pub fn spare(&self) -> usize {
        self.data.len().saturating_sub(self.unknowns())
    }

    /// The stated noise in the frame's unit, but no less than the rounding.
    pub fn noise(&self) -> Option<T> {
        self.stated.map(|noise| larger(noise / self.unit, T::epsilon()))
    }

    pub fn is_free(&self, unknown: usize) -> bool {
        unknown < D || (unknown == CLOCK && self.clock)
    }

    /// An anchor's coordinates, and then its range.
    pub fn get(&self, index: usize) -> State<T> {
        scaled(T::ONE / self.unit, &difference(&self.given(index), &self.origin))
    }

    /// The vector from an anchor to the position of `state`, and the residual of its range.
    pub fn sight(&self, index: usize, state: &State<T>) -> ([T; 3], T) {
        let [x, y, z, excess] = difference(state, &self.get(index));
        ([x, y, z], -excess - norm(&[x, y, z]))
    }
}
