//! Where a cloud of readings lies, and its rough shape, whatever outliers it holds.

use crate::linalg::{difference, dot, norm, scaled, vector};
use crate::scalar::Float;
use crate::sensors::algebra::Scatter;
use crate::sensors::reading::{Reading, cast, convert};

/// A reading further than this many radii from the centre is remote. An ellipsoid with axes of 4 to 1 is inside.
const FENCE: f64 = 3.0;
/// A median is taken over at most this many readings, which bounds its cost and its stack.
const MEDIAN_SAMPLE: usize = 63;

/// The middle of a cloud of readings, and their median distance from it.
#[derive(Clone, Copy, Debug)]
pub(in crate::sensors) struct Extent<T> {
    pub centre: [T; 3],
    pub radius: T,
}

impl<T: Float> Extent<T> {
    /// An extent from which every reading is remote.
    pub const NOWHERE: Self = Self { centre: [T::ZERO; 3], radius: T::ZERO };

    /// The extent of the `readings` that are remote from `excluded`. Less than half of them can be outliers.
    #[inline(never)]
    pub fn measure<R: Reading>(readings: &[[R; 3]], excluded: &Self) -> Self {
        let points = || excluded.outside(readings);
        let count = points().count();
        let median = |value: &dyn Fn([T; 3]) -> T| median(&mut points().map(|r| value(convert(r))), count);
        let around = |centre| Self { centre, radius: median(&|point| norm(&difference(&point, &centre))) };
        let rough = around(vector(|axis| median(&|point| point[axis % 3])));

        // The median of a few points on a sphere is far from its centre, so take the mean inside the fence.
        let mut near = Scatter::EMPTY;
        for point in points().map(|reading| rough.place(reading)).filter(|point| !is_remote(point)) {
            near.add(&point, T::ONE);
        }
        around(rough.restore(&near.mean))
    }

    fn outside<R: Reading>(&self, readings: &[[R; 3]]) -> impl Iterator<Item = [R; 3]> {
        readings.iter().copied().filter(|&reading| is_remote(&self.place(reading)))
    }

    /// A reading's place, in radii from the centre.
    pub fn place<R: Reading>(&self, reading: [R; 3]) -> [T; 3] {
        self.locate(&convert(reading))
    }

    pub fn locate(&self, point: &[T; 3]) -> [T; 3] {
        scaled(T::ONE / self.radius, &difference(point, &self.centre))
    }

    /// The inverse of [`place`](Self::place).
    pub fn restore(&self, point: &[T; 3]) -> [T; 3] {
        vector(|axis| self.centre[axis] + self.radius * point[axis])
    }

    /// How far `other` is from this extent in its centre and its radius together, in radii.
    pub fn distance(&self, other: &Self) -> T {
        let shift = norm(&difference(&other.centre, &self.centre)) + (other.radius - self.radius).abs();
        shift / crate::linalg::smaller(self.radius, other.radius)
    }

    pub fn cast<U: Float>(&self) -> Extent<U> {
        Extent { centre: convert(self.centre), radius: cast(self.radius) }
    }
}

/// Whether a place is beyond the fence, or is NaN.
pub(in crate::sensors) fn is_remote<T: Float>(point: &[T; 3]) -> bool {
    !(dot(point, point) <= T::of(FENCE * FENCE))
}

/// The median of an evenly spaced sample of `count` values.
#[inline(never)]
fn median<T: Float>(values: &mut dyn Iterator<Item = T>, count: usize) -> T {
    let (mut sorted, mut length, mut credit) = ([T::ZERO; MEDIAN_SAMPLE], 0, 0usize);
    for mut value in values {
        credit = credit.saturating_add(MEDIAN_SAMPLE);
        if credit >= count && length < MEDIAN_SAMPLE {
            (credit, length) = (credit - count, length + 1);
            for (place, kept) in sorted.iter_mut().enumerate().take(length) {
                if value < *kept || place == length - 1 {
                    core::mem::swap(kept, &mut value);
                }
            }
        }
    }
    sorted.get(length / 2).copied().unwrap_or(T::ZERO)
}

/// What the readings inside an extent's fence look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A solid ball: a sensor at rest, or garbage.
    Ball,
    /// Flat and solid: an arc, or a small cap.
    Patch,
    /// A ring, or a part of a shell.
    Hollow,
    /// A hollow shell that surrounds the centre.
    Shell,
}

impl Shape {
    /// A tenth of normal noise lies within half a radius of its centre, and a sixteenth of uniform noise.
    const CORE: f64 = 0.5;
    /// Of normal noise 53% lies between these radii, and of an ellipsoid with axes of 2 to 1, over 85%.
    const CRUST: [f64; 2] = [0.7, 1.35];
    /// A cloud whose least spread is below this share of its greatest is flat.
    const FLAT: f64 = 0.35;

    pub fn is_hollow(self) -> bool {
        matches!(self, Self::Hollow | Self::Shell)
    }

    #[inline(never)]
    pub fn of<R: Reading, T: Float>(readings: &[[R; 3]], extent: &Extent<T>, excluded: &Extent<T>) -> Self {
        let (mut near, mut core, mut crust) = (Scatter::EMPTY, T::ZERO, T::ZERO);
        let mut coverage = crate::sensors::Coverage::NONE;
        for point in
            excluded.outside(readings).map(|reading| extent.place(reading)).filter(|point| !is_remote(point))
        {
            let distance = norm(&point);
            if distance < T::of(Self::CORE) {
                core += T::ONE;
            } else if distance > T::of(Self::CRUST[0]) && distance < T::of(Self::CRUST[1]) {
                crust += T::ONE;
                coverage.add(&point);
            }
            near.add(&point, T::ONE);
        }
        let ([least, _, greatest], _) = near.spreads();
        let hollow = core < T::of(0.03) * near.weight;
        if hollow && crust > T::of(0.85) * near.weight && coverage.share() > 0.5 {
            Self::Shell
        } else if hollow {
            Self::Hollow
        } else if least < T::of(Self::FLAT) * greatest {
            Self::Patch
        } else {
            Self::Ball
        }
    }
}
