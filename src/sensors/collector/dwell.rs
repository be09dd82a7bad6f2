//! Telling when the sensor dwells in one place.
//!
//! A long rest says nothing new. Its spikes land in every sector, and each sector would take them for a large share
//! of its readings.

use crate::Float;
use crate::linalg::{difference, norm};

/// A reading within this many radii of the first in a place is in that place.
const PLACE: f64 = 0.3;
/// After this many readings in one place, the sensor dwells there.
const DWELLING: u8 = 12;
/// This many readings of one place are enough.
const ENOUGH: u8 = 32;
/// This many readings in a row elsewhere are a movement.
const LEAVING: u8 = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Motion {
    Moving,
    Resting,
    Spike,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Dwell<T> {
    place: [T; 3],
    stayed: u8,
    away: u8,
}

impl<T: Float> Dwell<T> {
    pub const NEW: Self = Self { place: [T::ZERO; 3], stayed: 0, away: 0 };

    /// Takes in the next reading, and says what it is.
    pub fn classify(&mut self, reading: [T; 3], radius: T) -> Motion {
        if norm(&difference(&reading, &self.place)) < T::of(PLACE) * radius {
            (self.stayed, self.away) = (self.stayed.saturating_add(1), 0);
            return if self.stayed > ENOUGH { Motion::Resting } else { Motion::Moving };
        }
        self.away = self.away.saturating_add(1);
        if self.stayed >= DWELLING && self.away < LEAVING {
            return Motion::Spike;
        }
        *self = Self { place: reading, stayed: 0, away: 0 };
        Motion::Moving
    }
}
