//! Where a cloud of readings lies, and its rough shape, whatever outliers it holds.

use crate::linalg::{add_scaled, difference, norm, scaled, smaller};
use crate::scalar::Float;
use crate::sensors::Coverage;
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
    /// The extent of no readings. Every reading is remote from it.
    pub const NOWHERE: Self = Self { centre: [T::ZERO; 3], radius: T::ZERO };

    /// The extent of the `readings`, or of those that are remote from `excluded`. Less than half can be outliers.
    #[inline(never)]
    pub fn measure<R: Reading>(readings: &[[R; 3]], excluded: Option<&Self>) -> Self {
        // An evenly spaced sample.
        let count = outside(readings, excluded).fold(0usize, |count, _| count.wrapping_add(1));
        let (mut sample, mut credit) = (heapless::Vec::<&[R; 3], MEDIAN_SAMPLE>::new(), 0usize);
        for reading in outside(readings, excluded) {
            credit = credit.saturating_add(MEDIAN_SAMPLE);
            if let Some(rest) = credit.checked_sub(count) {
                (credit, _) = (rest, sample.push(reading));
            }
        }
        let around =
            |centre| Self { centre, radius: median(&sample, &|point| norm(&difference(&point, &centre))) };
        let rough = around([
            median(&sample, &|[x, _, _]| x),
            median(&sample, &|[_, y, _]| y),
            median(&sample, &|[_, _, z]| z),
        ]);

        // The median of a few points on a sphere is far from its centre, so take the mean inside the fence.
        let (mut sum, mut near) = ([T::ZERO; 3], T::ZERO);
        for point in outside(readings, excluded).map(|&reading| rough.place(reading)) {
            if !is_remote(&point) {
                (sum, near) = ([sum[0] + point[0], sum[1] + point[1], sum[2] + point[2]], near + T::ONE);
            }
        }
        around(rough.restore(&scaled(T::ONE / near, &sum)))
    }

    /// A reading's place, in radii from the centre.
    #[inline(always)]
    pub fn place<R: Reading>(&self, reading: [R; 3]) -> [T; 3] {
        self.locate(&convert(reading))
    }

    #[inline(always)]
    pub fn locate(&self, &[x, y, z]: &[T; 3]) -> [T; 3] {
        let Self { centre, radius } = *self;
        [(x - centre[0]) / radius, (y - centre[1]) / radius, (z - centre[2]) / radius]
    }

    /// The inverse of [`place`](Self::place).
    pub fn restore(&self, point: &[T; 3]) -> [T; 3] {
        let mut restored = self.centre;
        add_scaled(&mut restored, self.radius, point);
        restored
    }

    /// How far `other` is from this extent in its centre and its radius together, in radii.
    pub fn distance(&self, other: &Self) -> T {
        let shift = norm(&difference(&other.centre, &self.centre)) + (other.radius - self.radius).abs();
        shift / smaller(self.radius, other.radius)
    }

    pub fn cast<U: Float>(&self) -> Extent<U> {
        Extent { centre: convert(self.centre), radius: cast(self.radius) }
    }
}

/// Whether a place is beyond the fence, or is NaN.
#[inline(always)]
pub(in crate::sensors) fn is_remote<T: Float>(&[x, y, z]: &[T; 3]) -> bool {
    !(x * x + y * y + z * z <= T::of(FENCE * FENCE))
}

fn outside<'a, R: Reading, T: Float>(
    readings: &'a [[R; 3]],
    excluded: Option<&Extent<T>>,
) -> impl Iterator<Item = &'a [R; 3]> {
    readings.iter().filter(move |&&reading| excluded.is_none_or(|extent| is_remote(&extent.place(reading))))
}

/// The median of a `value` of the readings in a sample, by insertion.
#[inline(never)]
fn median<R: Reading, T: Float>(sample: &[&[R; 3]], value: &dyn Fn([T; 3]) -> T) -> T {
    let mut least = [T::INFINITY; MEDIAN_SAMPLE / 2 + 1];
    for &&reading in sample {
        let mut value = value(convert(reading));
        for kept in &mut least {
            if value < *kept {
                core::mem::swap(kept, &mut value);
            }
        }
    }
    least.get(sample.len() / 2).copied().unwrap_or(T::ZERO)
}

/// What the readings inside an extent's fence look like.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// A ball that is densest in the middle: a sensor at rest, or garbage.
    Noise,
    /// Any other solid ball: garbage, or a shell with outliers inside.
    Lump,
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
    /// The shares that part the shapes: of a hollow cloud in its core, and of a shell and of noise in their crusts.
    const HOLLOW_CORE: f64 = 0.03;
    const SHELL_CRUST: f64 = 0.85;
    const NOISE_CRUST: f64 = 0.66;
    /// A cloud whose least spread is below this share of its greatest is flat.
    const FLAT: f64 = 0.35;

    pub fn is_ball(self) -> bool {
        matches!(self, Self::Noise | Self::Lump)
    }

    pub fn is_hollow(self) -> bool {
        matches!(self, Self::Hollow | Self::Shell)
    }

    #[inline(never)]
    pub fn of<R: Reading, T: Float>(
        readings: &[[R; 3]],
        extent: &Extent<T>,
        excluded: Option<&Extent<T>>,
    ) -> Self {
        let (mut near, mut core, mut crust) = (Scatter::EMPTY, T::ZERO, T::ZERO);
        let mut coverage = Coverage::NONE;
        for point in outside(readings, excluded)
            .map(|&reading| extent.place(reading))
            .filter(|point| !is_remote(point))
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
        let hollow = core < T::of(Self::HOLLOW_CORE) * near.weight;
        if hollow && crust > T::of(Self::SHELL_CRUST) * near.weight && coverage.share() > 0.5 {
            Self::Shell
        } else if hollow {
            Self::Hollow
        } else if least < T::of(Self::FLAT) * greatest {
            Self::Patch
        } else if crust < T::of(Self::NOISE_CRUST) * near.weight {
            Self::Noise
        } else {
            Self::Lump
        }
    }
}
