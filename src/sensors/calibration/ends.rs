//! Whether the log begins or ends with outliers that lie on a sphere of their own, as they do after a change.
//!
//! Garbage lies on no sphere. A disturbance in the middle of the log has passed, and is only outliers.

use super::noise::Shell;
use super::sample::Sample;
use crate::linalg::{difference, dot, norm, scaled};
use crate::scalar::Float;
use crate::sensors::algebra::Normal;
use crate::sensors::sampling::Cursor;

/// Outliers are tried on a sphere in groups of this many, which is two more than a sphere has parameters.
const GROUP: usize = 6;
/// A group lies on a sphere if it is within this many radii of one, beside the noise.
const ON_A_SPHERE: f64 = 0.015;
/// A sphere of more than this many radii is a plane, such as an overflow on one axis gives.
const LARGEST_SPHERE: f64 = 10.0;
/// Where two spheres cross, readings fit both, so an outlier weighs as much as this many good readings.
const OUTLIER_WEIGHT: i16 = 2;
/// The outliers are a run once they outweigh the good readings by this much.
const LEAD: i16 = 6;
/// Good readings in this many places, with no outlier between them, show that an end is sound.
const SOUND: u8 = 12;
/// Readings within this many radii are in the same place.
const SAME_PLACE: f64 = 0.1;

/// Two passes, inward from each end of the log.
#[derive(Debug)]
pub(super) struct Ends<T> {
    cursor: Cursor,
    backward: bool,
    lead: i16,
    /// The last place that a good reading was in, and how many places there have been since an outlier.
    place: [T; 3],
    places: u8,
    group: heapless::Vec<[T; 3], GROUP>,
    groups: u16,
    spheres: u16,
}

impl<T: Float> Ends<T> {
    pub const fn new(backward: bool) -> Self {
        let (cursor, place) = (Cursor::START, [T::INFINITY; 3]);
        Self {
            cursor,
            backward,
            lead: 0,
            place,
            places: 0,
            group: heapless::Vec::new(),
            groups: 0,
            spheres: 0,
        }
    }

    /// Does a slice. At the end it says whether there was a change.
    #[inline(never)]
    pub fn step(&mut self, sample: &Sample<T>, shell: &Shell<T>, budget: usize) -> Option<bool> {
        let Some(depths) = self.cursor.take(sample.len(), budget / 2).filter(|_| self.places < SOUND) else {
            if self.backward {
                return Some(false);
            }
            *self = Self::new(true);
            return None;
        };
        for depth in depths {
            let index = if self.backward { sample.len().wrapping_sub(depth).wrapping_sub(1) } else { depth };
            let (point, _) = sample.get(index);
            if self.places >= SOUND {
                break;
            } else if shell.holds(&point) {
                self.add_good(point);
            } else if !sample.is_saturated(&point) && self.add_outlier(&point, shell) {
                return Some(true);
            }
        }
        None
    }

    fn add_good(&mut self, point: [T; 3]) {
        let moved = !(norm(&difference(&point, &self.place)) < T::of(SAME_PLACE));
        if moved {
            (self.place, self.places) = (point, self.places.saturating_add(1));
        }
        // The collector's newest readings are not thinned, and may all be where the spheres cross.
        if moved || self.groups > 0 || !self.group.is_empty() {
            self.lead = self.lead.saturating_sub(1);
        }
    }

    /// Says whether the outliers so far show a change.
    fn add_outlier(&mut self, point: &[T; 3], shell: &Shell<T>) -> bool {
        (self.lead, self.places) = (self.lead.saturating_add(OUTLIER_WEIGHT), 0);
        let _ = self.group.push(scaled(T::ONE / shell.surface.radius(), &shell.surface.correct(point)));
        if self.group.is_full() {
            self.groups = self.groups.saturating_add(1);
            self.spheres = self.spheres.saturating_add(is_on_a_sphere(&self.group, shell).into());
            self.group.clear();
        }
        self.lead >= LEAD && self.spheres > self.groups / 3
    }
}

fn is_on_a_sphere<T: Float>(group: &[[T; 3]], shell: &Shell<T>) -> bool {
    let Some(first) = group.first() else { return false };
    let points = || group.iter().map(|point| difference(point, first));
    let mut normal = Normal::EMPTY;
    for point @ [x, y, z] in points() {
        normal.add_row(&[x + x, y + y, z + z, T::ONE], dot(&point, &point), T::ONE);
    }
    normal.factor(4);
    let [x, y, z, constant] = normal.solve(&normal.right);
    let centre = [x, y, z];
    let radius = (constant + dot(&centre, &centre)).quick_root();
    let tolerance = T::of(ON_A_SPHERE) + T::of(2.0) * shell.noise / shell.surface.radius();
    radius < T::of(LARGEST_SPHERE)
        && points().all(|point| (norm(&difference(&point, &centre)) - radius).abs() < tolerance)
}
