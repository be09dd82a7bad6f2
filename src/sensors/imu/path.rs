//! The rotation between two poses, in fixed memory, and for any matrix that the gyroscope may turn out to have.
//!
//! The rotation vector of a stretch of rates w is a series in iterated integrals of w (Magnus, 1954). Its first term is
//! linear in w and its second is a cross product, so both can be summed in raw units and corrected afterwards. The third
//! can too, if the gains are nearly equal. A turn is kept as a few stretches, each short enough for three terms.

use crate::linalg::{Square, add_outer, add_scaled, cross, difference, norm, scaled};
use crate::scalar::Float;
use heapless::Vec;

/// How many segments a turn is kept in. They take most of a recorder's memory.
const SEGMENTS: usize = 6;

/// The first three terms of the rotation vector of a stretch of time, in the gyroscope's raw units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Segment<T> {
    pub seconds: T,
    /// ∫w dt.
    pub angle: [T; 3],
    /// ½∫angle × w dt, which navigators call coning.
    pub area: [T; 3],
    pub twist: [T; 3],
}

impl<T: Float> Segment<T> {
    pub const EMPTY: Self =
        Self { seconds: T::ZERO, angle: [T::ZERO; 3], area: [T::ZERO; 3], twist: [T::ZERO; 3] };

    /// A stretch at a constant rate.
    pub fn steady(rate: &[T; 3], seconds: T) -> Self {
        Self { seconds, angle: scaled(seconds, rate), ..Self::EMPTY }
    }

    /// The stretch between two samples of a smooth rate.
    ///
    /// Half of the area is that of the arc. The other half makes up for the corners that the trapezium rule cuts.
    pub fn between(first: &[T; 3], second: &[T; 3], seconds: T) -> Self {
        let mut segment = Self::steady(first, T::of(0.5) * seconds);
        add_scaled(&mut segment.angle, T::of(0.5) * seconds, second);
        Self { seconds, area: scaled(seconds * seconds / T::of(6.0), &cross(first, second)), ..segment }
    }

    /// Appends the stretch that follows, by the Baker-Campbell-Hausdorff formula.
    pub fn extend(&mut self, next: &Self) {
        let (half, corner) = (T::of(0.5), cross(&self.angle, &next.angle));
        let terms = [
            (T::ONE, next.twist),
            (half, cross(&self.angle, &next.area)),
            (half, cross(&self.area, &next.angle)),
            (T::of(1.0 / 12.0), cross(&difference(&self.angle, &next.angle), &corner)),
        ];
        for (factor, term) in &terms {
            add_scaled(&mut self.twist, *factor, term);
        }
        add_scaled(&mut self.area, T::ONE, &next.area);
        add_scaled(&mut self.area, half, &corner);
        add_scaled(&mut self.angle, T::ONE, &next.angle);
        self.seconds += next.seconds;
    }

    /// The size of the fourth term, which is lost, if `next` were appended. It is zero about a fixed axis.
    fn loss(&self, next: &Self) -> T {
        let area = T::of(0.5) * norm(&cross(&self.angle, &next.angle)) + norm(&self.area) + norm(&next.area);
        let length = norm(&self.angle) + norm(&next.angle);
        area * (length * length + area)
    }
}

/// What the sensors read while the board went from one pose to the next.
#[derive(Clone, Debug)]
pub(super) struct Path<T> {
    pub segments: Vec<Segment<T>, SEGMENTS>,
    /// ∫a wᵀ dt, for the raw acceleration a.
    sweep: Square<T, 3>,
}

impl<T: Float> Path<T> {
    pub const fn new() -> Self {
        Self { segments: Vec::new(), sweep: [[T::ZERO; 3]; 3] }
    }

    /// ∫(a − centre)wᵀ dt, from which the gyroscope's matrix gets its start.
    pub fn sweep(&self, centre: &[T; 3]) -> Square<T, 3> {
        let (mut sweep, mut angle) = (self.sweep, [T::ZERO; 3]);
        self.segments.iter().for_each(|segment| add_scaled(&mut angle, -T::ONE, &segment.angle));
        add_outer(&mut sweep, centre, &angle);
        sweep
    }

    /// Appends a segment. When there is no room, it joins the two neighbours that lose least by it.
    pub fn extend(&mut self, segment: Segment<T>, acceleration: &[T; 3]) {
        add_outer(&mut self.sweep, acceleration, &segment.angle);
        let Err(segment) = self.segments.push(segment) else { return };

        let followers = self.segments.iter().skip(1).chain([&segment]);
        let losses = self.segments.iter().zip(followers).map(|(first, second)| first.loss(second));
        let cheapest = losses.zip(0..SEGMENTS).reduce(|best, next| if next.0 < best.0 { next } else { best });
        let place = cheapest.map_or(0, |(_, place)| place);
        if let Some([first, later @ ..]) = self.segments.get_mut(place..) {
            // The later ones move down, and the one that drops out is joined to `first`.
            first
                .extend(&later.iter_mut().rev().fold(segment, |moved, slot| core::mem::replace(slot, moved)));
        }
    }
}
