//! Telling when the sensor dwells in one place, and which of its readings are then worth having.
//!
//! A long rest says nothing new. Its spikes land in every sector, and each sector would take them for a large share of
//! its readings.

use crate::linalg::{difference, norm};
use crate::scalar::Float;

/// A reading within this many radii of the first in a place is in that place.
const PLACE: f64 = 0.3;
/// After this many readings in one place, the sensor dwells there.
const DWELLING: u8 = 12;
/// This many readings of one place are enough.
const ENOUGH: u8 = 32;
/// This many readings in a row elsewhere are a movement.
const LEAVING: u8 = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Dwell<T> {
    place: [T; 3],
    stayed: u8,
    away: u8,
}

impl<T: Float> Dwell<T> {
    pub const NEW: Self = Self { place: [T::ZERO; 3], stayed: 0, away: 0 };

    /// Takes in the next reading, and says whether it is a spike or one more of a long rest.
    pub fn is_useless(&mut self, reading: [T; 3], radius: T) -> bool {
        if norm(&difference(&reading, &self.place)) < T::of(PLACE) * radius {
            (self.stayed, self.away) = (self.stayed.saturating_add(1), 0);
            return self.stayed > ENOUGH;
        }
        self.away = self.away.saturating_add(1);
        let spike = self.stayed >= DWELLING && self.away < LEAVING;
        if !spike {
            *self = Self { place: reading, stayed: 0, away: 0 };
        }
        spike
    }
}
