//! A fixed number of readings that stand for an endless stream.
//!
//! The readings are sorted into cells by their direction from a robust centre. Each cell keeps a uniform sample of
//! the readings that fell in it (a reservoir), and the cells share the capacity equally. Thinning by direction alone
//! matters: a rule that keeps readings far apart would prefer outliers and the tails of the noise, and one that
//! keeps the first in each place would never see a later change.

mod dwell;
mod extent;

pub(super) use extent::{Extent, is_remote};

use super::coverage::{CELLS, Coverage, locate};
use super::reading::{Reading, convert};
use super::sampling::Dice;
use crate::linalg::all_finite;
use crate::scalar::Float;
use dwell::Dwell;
use extent::Shape;

/// The newest readings are always kept, so that a change at the very end of a log can be seen.
pub(super) const NEWEST: usize = 12;
/// The cell of the readings beyond the fence.
const REMOTE: usize = CELLS;
/// This many remote readings in a row are a movement, or a burst, and no longer chance outliers.
const RUN: u8 = 5;
/// The extent is measured again after one reading in this many has changed.
const SURVEY_EVERY: usize = 16;
/// The room for chance outliers beyond the fence.
const STRAYS: u16 = 12;
/// A shell of this many readings is no accident.
const CONVINCING: usize = 200;
/// Once the readings form a shell, a cell is crowded if it holds one in this many of the capacity.
const CROWDED: usize = 32;
/// The cells stay put until the extent has moved by this many radii, which is above the noise of its measurement.
const STEADY: f64 = 0.15;
/// After a move of this many radii, what each cell has seen no longer applies.
const UPHEAVAL: f64 = 0.6;
/// This many readings outside a ball of readings at rest are worth a calibration.
const WORTHWHILE: u16 = 24;

/// Keeps up to `N` readings from a stream of any length, spread over the sphere and over time.
///
/// It needs no idea of the offset, the radius or the units. A long rest does not crowd out the other readings, and
/// outliers do not accumulate. `N` is from 64 to 32,768. 256 is enough for noise of up to 2% of the field.
///
/// ```
/// use mlesol::sensors::Collector;
///
/// let mut collector = Collector::<i16, 256>::new();
/// for _ in 0..10_000 {
///     collector.push([120, -340, 515]);
/// }
/// assert_eq!((collector.readings().len(), collector.coverage().share()), (1, 0.0));
/// ```
#[derive(Clone, Debug)]
pub struct Collector<R: Reading, const N: usize> {
    /// In order of arrival.
    readings: heapless::Vec<[R; 3], N>,
    /// For each cell, how many readings it holds, without the newest, and how many it has been offered.
    held: [u16; CELLS + 1],
    offered: [u16; CELLS + 1],
    extent: Extent<R::Working>,
    /// The extent of the readings that a calibration should use.
    focus: Extent<R::Working>,
    shape: Shape,
    dwell: Dwell<R::Working>,
    dice: Dice,
    /// How many readings have been kept since the extent was measured.
    fresh: u16,
    repeats: u16,
    remote_run: u8,
}

impl<R: Reading, const N: usize> Default for Collector<R, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<R: Reading, const N: usize> Collector<R, N> {
    /// An empty collector.
    #[must_use]
    pub const fn new() -> Self {
        const { assert!(64 <= N && N <= 32_768, "a collector holds from 64 to 32,768 readings") };
        Self {
            readings: heapless::Vec::new(),
            held: [0; CELLS + 1],
            offered: [0; CELLS + 1],
            extent: Extent::NOWHERE,
            focus: Extent::NOWHERE,
            shape: Shape::Ball,
            dwell: Dwell::NEW,
            dice: Dice::NEW,
            fresh: 0,
            repeats: 0,
            remote_run: 0,
        }
    }

    /// Forgets every reading.
    pub fn clear(&mut self) {
        *self = Self::new();
    }

    /// The readings that are kept, oldest first.
    pub fn readings(&self) -> &[[R; 3]] {
        &self.readings
    }

    /// Offers the next reading. One that is not finite, or that repeats a kept one exactly, is dropped.
    ///
    /// The work is bounded by a few passes over the kept readings, and is usually far less.
    pub fn push(&mut self, reading: [R; 3]) {
        if !all_finite::<R::Working, 3>(&convert(reading)) {
            return;
        }
        if self.readings.iter().rev().take(NEWEST).any(|kept| *kept == reading) {
            self.repeats = self.repeats.saturating_add(1);
            return;
        }
        if let Some(place) = self.readings.len().checked_sub(NEWEST) {
            self.decide(place);
        }
        // `decide` has left room.
        let _ = self.readings.push(reading);
        if usize::from(self.fresh) > self.readings.len() / SURVEY_EVERY {
            self.survey();
        }
    }

    /// Which directions the readings cover so far, and so which way to turn next. It is empty until the readings
    /// curve like a part of an ellipsoid.
    ///
    /// It finds a rough calibration first, which costs about twenty passes over the kept readings. Call it a few
    /// times a second, and not after each reading.
    pub fn coverage(&self) -> Coverage {
        super::calibration::rough_coverage(self)
    }

    /// The extent of the readings that are worth a calibration.
    pub(super) fn focus<T: Float>(&self) -> Extent<T> {
        self.focus.cast()
    }

    /// Whether most of the readings offered were repeats, as those of a sensor at rest are.
    pub(super) fn mostly_repeats(&self) -> bool {
        usize::from(self.repeats) > self.readings.len()
    }

    /// Keeps or drops the reading at `place`, which is no longer one of the newest.
    fn decide(&mut self, place: usize) {
        let Some((older, &[reading, ..])) = self.readings.split_at_checked(place) else { return };
        let cell = self.cell(reading);
        self.remote_run = if cell == REMOTE { self.remote_run.saturating_add(1) } else { 0 };
        if self.dwell.is_spike(convert(reading), self.extent.radius) {
            return self.remove(place);
        }
        self.offered[cell] = self.offered[cell].saturating_add(1);
        if self.shape == Shape::Ball {
            // A ball has no history worth keeping. If it is garbage, good readings must be able to replace it.
            self.offered[cell] = self.offered[cell].min(self.held[cell].saturating_mul(2));
        }

        let crowded =
            self.shape == Shape::Shell && usize::from(self.held[cell]) >= (N / CROWDED).max(STRAYS.into());
        let full = self.readings.is_full() || crowded;
        let donor = if self.readings.is_full() { self.donor(cell) } else { None };
        // Before there is a shell, the remote readings may be the movement, which chance outliers must not replace.
        let stray = cell == REMOTE && self.shape != Shape::Shell && self.remote_run < RUN;
        let sampled = !stray && self.dice.below(self.offered[cell].into()) < self.held[cell].into();
        if full && donor.is_none() && !sampled {
            return self.remove(place);
        }
        if older.contains(&reading) {
            self.repeats = self.repeats.saturating_add(1);
            return self.remove(place);
        }
        if full && !self.evict(donor.unwrap_or(cell), place) {
            return self.remove(place);
        }
        (self.held[cell], self.fresh) = (self.held[cell].saturating_add(1), self.fresh.saturating_add(1));
    }

    /// The cell that must give up a reading to `cell`, unless `cell` has its share already.
    fn donor(&self, cell: usize) -> Option<usize> {
        let (mut fullest, mut most) = (0, 0);
        for other in 0..CELLS {
            if self.held[other] > most {
                (fullest, most) = (other, self.held[other]);
            }
        }
        let (held, remote) = (*self.held.get(cell)?, self.held[REMOTE]);
        // Until the readings form a shell, the remote ones may be the first of the real movement.
        let settled = self.shape == Shape::Shell;
        if cell == REMOTE {
            (remote < STRAYS || (!settled && self.remote_run >= RUN)).then_some(fullest)
        } else if settled && remote > STRAYS {
            Some(REMOTE)
        } else {
            (held.saturating_add(1) < most).then_some(fullest)
        }
    }

    /// Removes a random reading of `cell` from those before `end`, and says whether it found one.
    fn evict(&mut self, cell: usize, end: usize) -> bool {
        for _ in 0..2 * N {
            let place = self.dice.below(end);
            if self.readings.get(place).is_some_and(|&reading| self.cell(reading) == cell) {
                self.remove(place);
                if let Some(held) = self.held.get_mut(cell) {
                    *held = held.saturating_sub(1);
                }
                return true;
            }
        }
        false
    }

    /// As `Vec::remove`, but with no panic path.
    fn remove(&mut self, place: usize) {
        let Some(mut later) = self.readings.pop() else { return };
        for reading in self.readings.get_mut(place..).unwrap_or_default().iter_mut().rev() {
            core::mem::swap(reading, &mut later);
        }
    }

    fn cell(&self, reading: [R; 3]) -> usize {
        let point = self.extent.place(reading);
        match self.shape {
            _ if is_remote(&point) => REMOTE,
            Shape::Ball => 0,
            _ => locate(&point).0 % CELLS,
        }
    }

    /// Measures the extent and the shape of the readings, and sorts them into cells again.
    #[inline(never)]
    fn survey(&mut self) {
        let (extent, earlier) = (Extent::measure(&self.readings, &Extent::NOWHERE), self.shape);
        let moved = self.extent.distance(&extent);
        if !(moved < Float::of(STEADY)) {
            self.extent = extent;
        }
        // A convincing shell stays one, so that a change of offset is kept as evidence and not flushed out as garbage.
        if !(earlier == Shape::Shell && self.readings.len() >= CONVINCING.min(N)) {
            self.shape = Shape::of(&self.readings, &extent, &Extent::NOWHERE);
        }
        (self.held, self.fresh) = ([0; CELLS + 1], 0);
        for &reading in self.readings.iter().rev().skip(NEWEST) {
            let cell = self.cell(reading);
            self.held[cell] = self.held[cell].saturating_add(1);
        }
        let anew = !(moved < Float::of(UPHEAVAL)) || (earlier == Shape::Ball) != (self.shape == Shape::Ball);
        for cell in 0..CELLS + 1 {
            self.offered[cell] = self.held[cell].max(if anew { 0 } else { self.offered[cell] });
        }
        self.focus = extent;
        if !self.shape.is_hollow() && self.held[REMOTE] >= WORTHWHILE {
            // Most of the readings may be at rest, with the movement outside their fence.
            let outside = Extent::measure(&self.readings, &extent);
            if outside.radius > extent.radius && Shape::of(&self.readings, &outside, &extent) != Shape::Ball {
                self.focus = outside;
            }
        }
    }
}

impl<R: Reading, const N: usize> Extend<[R; 3]> for Collector<R, N> {
    fn extend<I: IntoIterator<Item = [R; 3]>>(&mut self, readings: I) {
        readings.into_iter().for_each(|reading| self.push(reading));
    }
}
