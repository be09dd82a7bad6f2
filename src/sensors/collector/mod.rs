//! A fixed number of readings that stand for an endless stream.
//!
//! The readings are sorted into sectors by their direction from a robust centre. Each sector keeps a uniform sample of
//! the readings that fell in it (a reservoir), and the sectors share the capacity equally. Thinning by direction alone
//! matters: a rule that keeps readings far apart would prefer outliers and the tails of the noise, and one that
//! keeps the first in each place would never see a later change.

mod dwell;
mod extent;
mod rests;

pub(super) use extent::{Extent, is_remote};
pub(super) use rests::Pose;

use super::coverage::{SECTORS, sector};
use super::reading::{Reading, convert};
use super::sampling::Dice;
use crate::Float;
use crate::linalg::all_finite;
use dwell::{Dwell, Motion};
use extent::Shape;
use rests::Rests;

/// The newest readings are always kept, so that a change at the very end of a log can be seen.
const NEWEST: usize = 12;
/// The sector of the readings beyond the fence.
const REMOTE: usize = SECTORS;
/// This many remote readings in a row are a movement, or a burst, and no longer chance outliers.
const RUN: u8 = 5;
/// The extent is measured again after one reading in this many has changed.
const SURVEY_EVERY: usize = 16;
/// The room for chance outliers beyond the fence.
const STRAYS: u16 = 12;
/// A shell of this many readings is no accident.
const CONVINCING: usize = 200;
/// The room for readings that are only noise. It is enough to tell that they are.
const AT_REST: usize = 64;
/// The sectors stay put until the extent has moved by this many radii, which is above the noise of its measurement.
const STEADY: f64 = 0.3;
/// After a move of this many radii, what each sector has seen no longer applies.
const UPHEAVAL: f64 = 0.6;
/// This many readings outside a ball of readings at rest are worth a calibration.
const WORTHWHILE: u16 = 24;

/// Where a collector can put a reading.
#[derive(Clone, Copy, PartialEq)]
enum Room {
    None,
    Spare,
    /// In the place of a reading of this sector.
    From(usize),
}

/// The next part of a survey of the kept readings. A push does one part, which bounds its cost.
#[derive(Clone, Copy, Debug)]
enum Survey<T> {
    /// Measure their extent, once enough are fresh.
    Measure,
    /// Find their shape in that extent.
    Classify(Extent<T>),
    /// Move the sectors to it, and count what each holds.
    Sort(Extent<T>, Shape),
    /// Most of the readings may be at rest, with the movement outside their fence. Do the first two for that.
    MeasureRemote,
    ClassifyRemote(Extent<T>),
}

/// Keeps up to `N` readings from a stream of any length, spread over the sphere and over time.
///
/// It needs no idea of the offset, the radius or the units. A long rest does not crowd out the other readings, and
/// outliers do not accumulate. `N` is from 64 to 32,768. 256 is enough for noise of up to 3% of the field. It also
/// keeps the means of up to 16 rests, which calibrate an accelerometer better than the handling between them.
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
    /// For each sector, how many readings it holds, without the newest, and how many it has been offered.
    held: [u16; SECTORS + 1],
    offered: [u16; SECTORS + 1],
    extent: Extent<R::Working>,
    /// The extent of the readings that a calibration should use.
    focus: Extent<R::Working>,
    shape: Shape,
    survey: Survey<R::Working>,
    rests: Rests<R>,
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
    /// The most readings that a sector is given: half as many again as an equal share.
    const CROWD: usize = if N < 192 { STRAYS as usize } else { N / 16 };

    /// An empty collector.
    #[must_use]
    pub const fn new() -> Self {
        const { assert!(64 <= N && N <= 32_768, "a collector holds from 64 to 32,768 readings") };
        Self {
            readings: heapless::Vec::new(),
            held: [0; SECTORS + 1],
            offered: [0; SECTORS + 1],
            extent: Extent::NOWHERE,
            focus: Extent::NOWHERE,
            shape: Shape::Lump,
            survey: Survey::Measure,
            rests: Rests::new(),
            dwell: Dwell::NEW,
            dice: Dice::NEW,
            fresh: 0,
            repeats: 0,
            remote_run: 0,
        }
    }

    /// Forgets every reading.
    pub fn clear(&mut self) {
        // Field by field, since a whole new collector would be built on the stack.
        self.readings.clear();
        (self.survey, self.rests) = (Survey::Measure, Rests::new());
        (self.held, self.offered) = ([0; SECTORS + 1], [0; SECTORS + 1]);
        (self.extent, self.focus, self.shape) = (Extent::NOWHERE, Extent::NOWHERE, Shape::Lump);
        (self.dwell, self.dice, self.fresh, self.repeats, self.remote_run) = (Dwell::NEW, Dice::NEW, 0, 0, 0);
    }

    /// The readings that are kept, oldest first.
    pub fn readings(&self) -> &[[R; 3]] {
        &self.readings
    }

    /// Offers the next reading. One that is not finite, or that repeats a kept one exactly, is dropped.
    ///
    /// The work is bounded by two or three passes over the kept readings, and is usually far less.
    pub fn push(&mut self, reading: [R; 3]) {
        let point = convert(reading);
        if !all_finite(&point) {
            return;
        }
        self.rests.push(&point, self.focus.radius);
        if self.readings.iter().rev().take(NEWEST).any(|kept| *kept == reading) {
            self.repeats = self.repeats.saturating_add(1);
            return;
        }
        if let Some(place) = self.readings.len().checked_sub(NEWEST) {
            self.decide(place);
        }
        // `decide` has left room.
        let _ = self.readings.push(reading);
        self.survey();
    }

    /// The extent of the readings that are worth a calibration.
    pub(super) fn focus<T: Float>(&self) -> Extent<T> {
        self.focus.cast()
    }

    /// The means of the rests, in no order.
    pub(super) fn poses(&self) -> impl Iterator<Item = &Pose<R, R::Working>> {
        self.rests.poses(self.focus.radius)
    }

    /// Whether the readings look like those of a sensor at rest: a ball of noise, or a few values over and over.
    pub(super) fn is_at_rest(&self) -> bool {
        let repeating = usize::from(self.repeats) > self.readings.len() && self.readings.len() < AT_REST;
        repeating
            || (self.shape == Shape::Noise
                && self.held[REMOTE] < WORTHWHILE
                && self.readings.len() > AT_REST / 2)
    }

    /// Keeps or drops the reading at `place`, which is no longer one of the newest.
    fn decide(&mut self, place: usize) {
        let Some(&reading) = self.readings.get(place) else { return };
        let sector = self.sector_of(reading).min(REMOTE);
        self.remote_run = if sector == REMOTE { self.remote_run.saturating_add(1) } else { 0 };
        let room = match self.dwell.classify(convert(reading), self.extent.radius) {
            Motion::Spike => Room::None,
            // Beside a ball of garbage, the whole sphere of good readings is one place.
            Motion::Resting if self.has_surface() => Room::None,
            _ => self.room(sector),
        };
        if room == Room::None {
            return self.remove(place);
        }
        if self.readings.iter().take(place).any(|kept| *kept == reading) {
            self.repeats = self.repeats.saturating_add(1);
            return self.remove(place);
        }
        match room {
            Room::From(donor) if !self.evict(donor, place) => self.remove(place),
            _ => {
                (self.held[sector], self.fresh) =
                    (self.held[sector].saturating_add(1), self.fresh.saturating_add(1))
            }
        }
    }

    /// Counts a reading that is offered to `sector`, and says where there is room for it.
    fn room(&mut self, sector: usize) -> Room {
        let (Some(&held), Some(offered)) = (self.held.get(sector), self.offered.get_mut(sector)) else {
            return Room::None;
        };
        *offered = offered.saturating_add(1);
        if self.shape.is_ball() {
            // A ball has no history worth keeping. If it is garbage, good readings must be able to replace it.
            *offered = held.saturating_mul(2).min(*offered);
        }
        let draw = self.dice.below((*offered).into());

        // Until the readings form a shell, remote ones may be the real movement. A run of them is let in, and
        // chance outliers must not replace them.
        let exploring = sector == REMOTE && self.shape != Shape::Shell;
        let quota = match self.shape {
            _ if exploring && self.remote_run >= RUN => N,
            _ if exploring && held >= STRAYS => return Room::None,
            Shape::Noise => AT_REST.min(N / 2),
            _ if self.has_surface() => Self::CROWD,
            _ => N,
        };
        // Each reading that a sector is offered has the same chance, even if the sector has less than its share.
        // Otherwise the newest would fill it whenever the sectors moved.
        let share =
            if self.readings.is_full() && !exploring { quota.min(self.fullest().1.into()) } else { quota };
        let spare = if draw < share && usize::from(held) < quota {
            self.spare_room(sector, held, exploring)
        } else {
            Room::None
        };
        if spare == Room::None && draw < held.into() { Room::From(sector) } else { spare }
    }

    /// The room for a `sector` that has `held` less than its quota: unused, or from a sector with more than its share.
    fn spare_room(&self, sector: usize, held: u16, exploring: bool) -> Room {
        let (fullest, most) = self.fullest();
        // What a rest has hoarded is given up even if there is room, or it would decide the extent.
        let hoard = if self.has_surface() { Self::CROWD } else { AT_REST };
        let wanting =
            if sector == REMOTE { exploring || held < STRAYS } else { held.saturating_add(1) < most };
        if !self.readings.is_full() && (sector == fullest || usize::from(most) <= hoard) {
            Room::Spare
        } else if self.shape == Shape::Shell && sector != REMOTE && self.held[REMOTE] > STRAYS {
            Room::From(REMOTE)
        } else if wanting {
            Room::From(fullest)
        } else {
            Room::None
        }
    }

    /// Whether the readings lie on a surface. A few may be garbage that only seems to.
    fn has_surface(&self) -> bool {
        !self.shape.is_ball() && self.readings.len() >= (CONVINCING.min(N) * 2 / 3)
    }

    /// The sector inside the fence that holds the most readings, and how many.
    fn fullest(&self) -> (usize, u16) {
        let mut fullest = (0, 0);
        for sector in 0..SECTORS {
            if self.held[sector] > fullest.1 {
                fullest = (sector, self.held[sector]);
            }
        }
        fullest
    }

    /// Removes a random reading of `sector` from those before `end`, and says whether it found one.
    fn evict(&mut self, sector: usize, end: usize) -> bool {
        for _ in 0..N {
            let place = self.dice.below(end);
            if self.readings.get(place).is_some_and(|&reading| self.sector_of(reading) == sector) {
                self.remove(place);
                if let Some(held) = self.held.get_mut(sector) {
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

    #[inline(never)]
    fn sector_of(&self, reading: [R; 3]) -> usize {
        let point = self.extent.place(reading);
        match self.shape {
            _ if is_remote(&point) => REMOTE,
            Shape::Noise | Shape::Lump => 0,
            _ => sector(&point),
        }
    }

    fn survey(&mut self) {
        let (count, outside) = (self.readings.len(), usize::from(self.held[REMOTE]));
        self.survey = match self.survey {
            Survey::Measure if usize::from(self.fresh) <= count / SURVEY_EVERY => return,
            Survey::Measure => Survey::Classify(Extent::measure(self.cloud(false), count)),
            // A convincing shell stays one, so that a change of offset is kept as evidence and not flushed out as garbage.
            Survey::Classify(extent) if self.shape == Shape::Shell && count >= CONVINCING.min(N) => {
                Survey::Sort(extent, Shape::Shell)
            }
            Survey::Classify(extent) => Survey::Sort(extent, Shape::of(self.cloud(false), count, &extent)),
            Survey::Sort(extent, shape) => {
                self.sort(extent, shape);
                if !shape.is_hollow() && self.held[REMOTE] >= WORTHWHILE {
                    Survey::MeasureRemote
                } else {
                    self.focus = extent;
                    Survey::Measure
                }
            }
            Survey::MeasureRemote => Survey::ClassifyRemote(Extent::measure(self.cloud(true), outside)),
            Survey::ClassifyRemote(extent) => {
                let movement = extent.radius > self.extent.radius
                    && !Shape::of(self.cloud(true), outside, &extent).is_ball();
                self.focus = if movement { extent } else { self.extent };
                Survey::Measure
            }
        };
    }

    /// The kept readings, or only the `remote` ones.
    fn cloud(&self, remote: bool) -> impl Iterator<Item = &[R; 3]> {
        self.readings.iter().filter(move |&&reading| !remote || is_remote(&self.extent.place(reading)))
    }

    fn sort(&mut self, extent: Extent<R::Working>, shape: Shape) {
        let moved = self.extent.distance(&extent);
        let anew = !(moved < Float::of(UPHEAVAL)) || shape.is_ball() != self.shape.is_ball();
        if !(moved < Float::of(STEADY)) {
            self.extent = extent;
        }
        (self.shape, self.held, self.fresh) = (shape, [0; SECTORS + 1], 0);
        for &reading in self.readings.iter().rev().skip(NEWEST) {
            let sector = self.sector_of(reading).min(REMOTE);
            self.held[sector] = self.held[sector].saturating_add(1);
        }
        for sector in 0..SECTORS + 1 {
            self.offered[sector] = self.held[sector].max(if anew { 0 } else { self.offered[sector] });
        }
    }
}

impl<R: Reading, const N: usize> Extend<[R; 3]> for Collector<R, N> {
    fn extend<I: IntoIterator<Item = [R; 3]>>(&mut self, readings: I) {
        readings.into_iter().for_each(|reading| self.push(reading));
    }
}

impl<'a, R: Reading, const N: usize> Extend<&'a [R; 3]> for Collector<R, N> {
    fn extend<I: IntoIterator<Item = &'a [R; 3]>>(&mut self, readings: I) {
        self.extend(readings.into_iter().copied());
    }
}
