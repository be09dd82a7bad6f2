//! The ranges in a frame of their own, and their residuals.

use crate::likelihood::Curve;
use crate::linalg::{all_finite, difference, dot, larger, norm, scaled, vector};
use crate::scalar::{Float, Real};
use crate::sensors::algebra::{Normal, length, unit};
use crate::sensors::sliced::Task;
use crate::{Model, Regression};
use core::ops::Range;

/// x, y, z and the clock offset. Those that are not fitted stay at zero.
pub(super) const UNKNOWNS: usize = 4;
pub(super) const CLOCK: usize = 3;
pub(super) type State<T> = [T; UNKNOWNS];

/// A range is an outlier beyond this many standard deviations, where Tukey's biweight reaches zero.
const WILD: f64 = 4.685;

/// The data, measured from the first anchor in a `unit` of its own size, so that large coordinates cost no digits.
#[derive(Debug)]
pub(super) struct Ranges<'a, const D: usize, T> {
    pub data: &'a [([T; D], T)],
    /// The first anchor, and the first range if there is a clock offset.
    pub origin: State<T>,
    /// The distance from the first anchor to the furthest.
    pub unit: T,
    pub clock: bool,
}

impl<'a, const D: usize, T: Float> Ranges<'a, D, T> {
    pub fn new(data: &'a [([T; D], T)], clock: bool) -> Self {
        let mut ranges = Self { data, origin: [T::ZERO; UNKNOWNS], unit: T::min_positive_value(), clock };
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

/// The fit of a move from `start`, by least squares or a robust loss.
pub(super) struct Move<'a, const D: usize, T, F> {
    pub ranges: &'a Ranges<'a, D, T>,
    pub start: State<T>,
    pub loss: F,
}

impl<const D: usize, T: Float, F: Copy> Task<UNKNOWNS, T> for Move<'_, D, T, F>
where
    Regression<Growth, F>: Model<UNKNOWNS, ([T; 3], T), T>,
{
    type Observation = ([T; 3], T);

    fn model(&self) -> impl Model<UNKNOWNS, Self::Observation, T> {
        Regression::new(Growth, self.loss)
    }

    fn fixed(&self, unknown: usize) -> Option<T> {
        (!self.ranges.is_free(unknown)).then_some(T::ZERO)
    }

    fn len(&self) -> usize {
        self.ranges.data.len()
    }

    fn observations(&self, indices: Range<usize>) -> impl Iterator<Item = Self::Observation> {
        indices.map(|index| self.ranges.sight(index, &self.start))
    }
}

/// How much a range grows when the state moves from a start. Its input is the line of sight at that start.
///
/// The difference of two long distances would be mostly rounding in `f32`, so it is taken from their squares.
pub(super) struct Growth;

impl Curve<UNKNOWNS, 3> for Growth {
    #[inline(always)]
    fn curve<T: Real>(&self, [dx, dy, dz, clock]: [T; UNKNOWNS]) -> impl Fn([T; 3]) -> T {
        move |[x, y, z]| {
            let squares = dx * (x + x + dx) + dy * (y + y + dy) + dz * (z + z + dz);
            squares / (length([x, y, z]) + length([x + dx, y + dy, z + dz])) + clock
        }
    }
}

/// How well a state fits the ranges.
#[derive(Clone, Copy, Debug)]
pub(super) struct Misfit<T> {
    pub squares: T,
    pub outliers: usize,
    /// The sum of squares, with each outlier counted as a residual at the threshold.
    pub cost: T,
}

impl<T: Float> Misfit<T> {
    pub const NONE: Self = Self { squares: T::ZERO, outliers: 0, cost: T::ZERO };

    /// Adds a residual, and says whether it counts. `scale` is that of a robust loss.
    pub fn add(&mut self, residual: T, scale: Option<T>) -> bool {
        let limit = scale.map_or(T::INFINITY, |scale| T::of(WILD) * scale);
        if residual.abs() > limit {
            (self.outliers, self.cost) = (self.outliers.saturating_add(1), self.cost + limit * limit);
            return false;
        }
        (self.squares, self.cost) = (self.squares + residual * residual, self.cost + residual * residual);
        true
    }
}

/// Adds the information of one line of sight, for noise of unit variance.
pub(super) fn inform<T: Float>(information: &mut Normal<UNKNOWNS, T>, sight: &[T; 3], clock: bool) {
    if dot(sight, sight) > T::ZERO {
        let [x, y, z] = unit(sight);
        information.add_row(&[x, y, z, if clock { T::ONE } else { T::ZERO }], T::ZERO, T::ONE);
    }
}
