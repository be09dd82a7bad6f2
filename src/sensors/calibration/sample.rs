//! The readings as the fits see them: centred, scaled, screened for saturation, and weighted.

use crate::linalg::{difference, norm, smaller};
use crate::scalar::Float;
use crate::sensors::collector::{Extent, is_remote};
use crate::sensors::coverage::{CELLS, locate};
use crate::sensors::reading::convert;
use crate::sensors::sampling::Cursor;
use crate::sensors::{Collector, Reading};
use core::fmt;
use core::ops::Range;

/// A saturated axis is looked for among this many of its most extreme values.
const LAYERS: u8 = 3;
/// An extreme value is a limit if this many readings share it, and they are this many radii apart.
const TIES: u16 = 4;
const PLATEAU_WIDTH: f64 = 0.25;
/// Readings are coarse if a count is more than this many radii.
const COARSEST: f64 = 0.2;
/// The weight of a reading that stands alone.
const WHOLE: u8 = u8::MAX;

/// A collector without its type, so that the calibration is compiled once for each precision.
trait Store<T>: Sync {
    fn get(&self, index: usize) -> [T; 3];
}

impl<R: Reading, const N: usize, T: Float> Store<T> for Collector<R, N> {
    fn get(&self, index: usize) -> [T; 3] {
        self.readings().get(index).map_or([T::nan(); 3], |&reading| convert(reading))
    }
}

impl<T> fmt::Debug for dyn Store<T> + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Collector")
    }
}

#[derive(Debug)]
pub(super) struct Sample<'a, T> {
    readings: &'a dyn Store<T>,
    length: usize,
    pub extent: Extent<T>,
    /// Where the axes saturate: x, y and z, and then −x, −y and −z.
    limits: [T; 6],
    /// The least step between the extreme values of an axis: one count, if the readings are whole numbers.
    pub resolution: T,
    /// For each cell, the share of its readings that are in distinct places. Repeats are no new evidence.
    weights: [u8; CELLS],
}

impl<'a, T: Float> Sample<'a, T> {
    #[inline(always)]
    pub fn new<R: Reading, const N: usize>(collector: &'a Collector<R, N>) -> Self {
        Self {
            readings: collector,
            length: collector.readings().len(),
            extent: collector.focus(),
            limits: [T::INFINITY; 6],
            resolution: T::ONE,
            weights: [WHOLE; CELLS],
        }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// A reading's place, and its weight, which is zero if it is remote or saturated.
    #[inline(never)]
    pub fn get(&self, index: usize) -> ([T; 3], T) {
        let point = self.extent.locate(&self.readings.get(index));
        let weight = match self.weights.get(locate(&point).0) {
            Some(&weight) if !is_remote(&point) && !self.is_saturated(&point) => weight,
            _ => 0,
        };
        (point, T::from_count(weight.into()) / T::from_count(WHOLE.into()))
    }

    /// The places and weights of the readings in `range` that have a weight.
    pub fn points(&self, range: Range<usize>) -> impl Iterator<Item = ([T; 3], T)> {
        range.map(|index| self.get(index)).filter(|(_, weight)| *weight > T::ZERO)
    }

    /// Whether the readings are only a few counts apart, as those of a sensor at rest are.
    pub fn is_coarse(&self) -> bool {
        self.resolution > T::of(COARSEST)
    }

    pub fn is_saturated(&self, point: &[T; 3]) -> bool {
        !is_remote(point) && (0..6).any(|side| height(point, side) >= self.limits[side % 6])
    }
}

fn height<T: Float>(point: &[T; 3], side: usize) -> T {
    if side < 3 { point[side % 3] } else { -point[side % 3] }
}

/// The readings that share the greatest value below `ceiling` on one side of an axis.
#[derive(Clone, Copy, Debug)]
struct Layer<T> {
    ceiling: T,
    first: Option<[T; 3]>,
    ties: u16,
    wide: bool,
}

/// The passes that find a sample's limits, and then its weights.
#[derive(Debug)]
pub(super) struct Screening<T> {
    cursor: Cursor,
    pass: u8,
    layers: [Layer<T>; 6],
    /// For each cell, which of its parts hold a reading, and how many readings it holds.
    parts: [u64; CELLS],
    counts: [u16; CELLS],
}

impl<T: Float> Screening<T> {
    pub const NEW: Self = Self {
        cursor: Cursor::START,
        pass: 0,
        layers: [Layer { ceiling: T::INFINITY, first: None, ties: 0, wide: false }; 6],
        parts: [0; CELLS],
        counts: [0; CELLS],
    };

    /// Does a slice, and says whether the sample is ready.
    #[inline(never)]
    pub fn step(&mut self, sample: &mut Sample<T>, budget: usize) -> bool {
        match (self.cursor.take(sample.len(), budget), self.pass < LAYERS) {
            (Some(range), true) => sample.points(range).for_each(|(point, _)| self.raise_layers(&point)),
            (Some(range), false) => sample.points(range).for_each(|(point, _)| self.count(&point)),
            (None, true) => self.peel_layers(sample),
            (None, false) => {
                for cell in 0..CELLS {
                    let distinct = self.parts[cell].count_ones() * u32::from(WHOLE);
                    sample.weights[cell] = (distinct / u32::from(self.counts[cell]).max(1)).max(1) as u8;
                }
                return true;
            }
        }
        false
    }

    fn raise_layers(&mut self, point: &[T; 3]) {
        for (side, layer) in self.layers.iter_mut().enumerate() {
            let value = height(point, side);
            match layer.first {
                _ if value >= layer.ceiling => {}
                Some(first) if value < height(&first, side) => {}
                Some(first) if value == height(&first, side) => {
                    layer.ties = layer.ties.saturating_add(1);
                    layer.wide |= norm(&difference(point, &first)) > T::of(PLATEAU_WIDTH);
                }
                _ => (layer.first, layer.ties, layer.wide) = (Some(*point), 1, false),
            }
        }
    }

    fn peel_layers(&mut self, sample: &mut Sample<T>) {
        for side in 0..6 {
            let layer = &mut self.layers[side];
            let value = layer.first.take().map_or(T::NEG_INFINITY, |first| height(&first, side));
            sample.resolution = smaller(sample.resolution, layer.ceiling - value);
            layer.ceiling = value;
            // A value that a third of the readings share is the plane that the sensor was turned in.
            if layer.wide && layer.ties >= TIES && usize::from(layer.ties) < sample.len() / 3 {
                sample.limits[side] =
                    if sample.limits[side].is_finite() { sample.limits[side] } else { value };
            }
            layer.ties = 0;
        }
        self.pass = self.pass.saturating_add(1);
    }

    fn count(&mut self, point: &[T; 3]) {
        let (cell, part) = locate(point);
        self.parts[cell % CELLS] |= 1 << (part % 64);
        self.counts[cell % CELLS] = self.counts[cell % CELLS].saturating_add(1);
    }
}
