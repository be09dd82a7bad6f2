//! Where a cloud of readings lies, and its rough shape, whatever outliers it holds.

use crate::Float;
use crate::linalg::{add_scaled, difference, dot, norm, scaled, smaller};
use crate::sensors::reading::{Reading, cast, convert};
use crate::sensors::scatter::Scatter;

/// A reading further than this many radii from the centre is remote. An ellipsoid with axes of 4 to 1 is inside.
const FENCE: f64 = 3.0;
/// An extent is measured on at most this many readings, which bounds its cost and its stack.
const SUBSAMPLE: usize = 47;

/// The middle of a cloud of readings, and their median distance from it.
#[derive(Clone, Copy, Debug)]
pub(in crate::sensors) struct Extent<T> {
    pub centre: [T; 3],
    pub radius: T,
}

impl<T: Float> Extent<T> {
    /// The extent of no readings. Every reading is remote from it.
    pub const NOWHERE: Self = Self { centre: [T::ZERO; 3], radius: T::ZERO };

    /// The extent of about `count` readings, of which less than half can be outliers.
    #[inline(never)]
    pub(super) fn measure<'a, R: Reading + 'a>(
        readings: impl Iterator<Item = &'a [R; 3]>,
        count: usize,
    ) -> Self {
        let mut sample = heapless::Vec::<&[R; 3], SUBSAMPLE>::new();
        evenly(readings, count).for_each(|reading| _ = sample.push(reading));
        let around = |centre| {
            let distance = |point| norm(&difference(&point, &centre));
            Self { centre, radius: median(&sample, &distance) }
        };
        let rough = around([
            median(&sample, &|[x, _, _]| x),
            median(&sample, &|[_, y, _]| y),
            median(&sample, &|[_, _, z]| z),
        ]);

        // The median of a few points on a sphere is far from its centre, so take the mean inside the fence.
        let (mut sum, mut near) = ([T::ZERO; 3], T::ZERO);
        for point in sample.iter().map(|&&reading| rough.place(reading)).filter(|point| !is_remote(point)) {
            add_scaled(&mut sum, T::ONE, &point);
            near += T::ONE;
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

/// Evenly spaced `items`, as many as a subsample holds if there are `count` in all.
fn evenly<I>(items: impl Iterator<Item = I>, count: usize) -> impl Iterator<Item = I> {
    let mut credit = 0usize;
    items.filter(move |_| {
        credit = credit.saturating_add(SUBSAMPLE);
        credit.checked_sub(count).map(|rest| credit = rest).is_some()
    })
}

/// The median of a `value` of the readings in a sample, by Hoare's selection.
#[inline(never)]
fn median<R: Reading, T: Float>(sample: &[&[R; 3]], value: &dyn Fn([T; 3]) -> T) -> T {
    let mut values = [T::ZERO; SUBSAMPLE];
    for (slot, &&reading) in values.iter_mut().zip(sample) {
        *slot = value(convert(reading));
    }
    let (mut values, mut rank) = (values.get_mut(..sample.len()).unwrap_or_default(), sample.len() / 2);
    // Each round drops its pivot at least.
    while let Some(&pivot) = values.get(values.len() / 2) {
        let Some((below, rest)) = partition(values, |value| value < pivot) else { break };
        if rank < below.len() {
            values = below;
            continue;
        }
        let Some((equal, above)) = partition(rest, |value| !(value > pivot)) else { break };
        match rank.checked_sub(below.len().wrapping_add(equal.len())) {
            Some(later) => (values, rank) = (above, later),
            None => return pivot,
        }
    }
    T::ZERO
}

/// Parts the values into those that pass a test and those that do not.
fn partition<T: Copy>(values: &mut [T], test: impl Fn(T) -> bool) -> Option<(&mut [T], &mut [T])> {
    let mut passed = 0;
    for index in 0..values.len() {
        if test(values[index]) && passed <= index {
            (values[passed], values[index]) = (values[index], values[passed]);
            passed += 1;
        }
    }
    values.split_at_mut_checked(passed)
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

    /// The shape of about `count` readings.
    #[inline(never)]
    pub fn of<'a, R: Reading + 'a, T: Float>(
        readings: impl Iterator<Item = &'a [R; 3]>,
        count: usize,
        extent: &Extent<T>,
    ) -> Self {
        let (mut near, mut core, mut crust) = (T::ZERO, T::ZERO, T::ZERO);
        let points = readings.map(|&reading| extent.place(reading)).filter(|point| !is_remote(point));
        let counted = points.inspect(|point| {
            let (square, [inner, outer]) = (dot(point, point), Self::CRUST);
            near += T::ONE;
            if square < T::of(Self::CORE * Self::CORE) {
                core += T::ONE;
            } else if square > T::of(inner * inner) && square < T::of(outer * outer) {
                crust += T::ONE;
            }
        });
        let mut scatter = Scatter::EMPTY;
        evenly(counted, count).for_each(|point| scatter.add(&point, T::ONE));
        let ([least, _, greatest], _) = scatter.spreads();
        let flat = least < T::of(Self::FLAT) * greatest;
        match core < T::of(Self::HOLLOW_CORE) * near {
            true if !flat && crust > T::of(Self::SHELL_CRUST) * near => Self::Shell,
            true => Self::Hollow,
            false if flat => Self::Patch,
            false if crust < T::of(Self::NOISE_CRUST) * near => Self::Noise,
            false => Self::Lump,
        }
    }
}
