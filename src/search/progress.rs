//! Noticing that a search is getting nowhere.

use crate::scalar::Float;

/// Each rejection at least halves the radius, so after this many no step from the point is expected to succeed.
const MAX_REJECTIONS: u8 = 30;
/// Steps in a row that gain nothing that matters, and leave the Newton step over `CLOSER` of its least so far.
const MAX_IDLE: u8 = 6;
const CLOSER: f64 = 0.9;
/// Trial points in a row that remove less than `FEASIBILITY_SHARE` of the squared violation.
const MAX_SLUGGISH: u8 = 12;
const FEASIBILITY_SHARE: f64 = 0.2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Progress<T> {
    rejections: u8,
    idle: u8,
    sluggish: u8,
    /// The reciprocal of the shortest Newton step so far.
    closeness: T,
}

impl<T: Float> Progress<T> {
    pub const NEW: Self = Self { rejections: 0, idle: 0, sluggish: 0, closeness: T::ZERO };

    /// How many steps from the current point have been rejected.
    pub fn rejections(&self) -> u8 {
        self.rejections
    }

    pub fn note_rejection(&mut self) {
        self.rejections = self.rejections.saturating_add(1);
    }

    pub fn note_acceptance(&mut self, worthwhile: bool) {
        (self.rejections, self.idle) = (0, if worthwhile { 0 } else { self.idle.saturating_add(1) });
    }

    /// A trial point lowered the squared `violation` by `gain`.
    pub fn note_feasibility(&mut self, violation: T, gain: T) {
        let sluggish = gain < T::of(FEASIBILITY_SHARE) * violation;
        self.sluggish = if sluggish { self.sluggish.saturating_add(1) } else { 0 };
    }

    /// Whether to give up, at a point whose Newton step is `distance` standard errors.
    pub fn is_stuck(&mut self, distance: T, feasible: bool) -> bool {
        if distance * self.closeness < T::of(CLOSER) && distance > T::ZERO {
            (self.closeness, self.idle) = (T::ONE / distance, 0);
        }
        self.rejections >= MAX_REJECTIONS
            || if feasible { self.idle >= MAX_IDLE } else { self.sluggish >= MAX_SLUGGISH }
    }
}
