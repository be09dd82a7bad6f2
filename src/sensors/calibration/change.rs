//! Whether the offset or the field changed during the log.
//!
//! A small change leaves a pattern in the residuals, which [`Trends`] tests for. A large one turns the readings on
//! one side of it into outliers, which [`Ends`] looks for.

use super::ellipsoid::{Ellipsoid, PARAMETERS, SHAPE};
use super::information::Information;
use super::noise::Shell;
use super::sample::Sample;
use crate::linalg::{add_scaled, difference, dot, larger, norm, scaled, vector};
use crate::scalar::Float;
use crate::sensors::algebra::Normal;
use crate::sensors::collector::NEWEST;
use crate::sensors::sampling::Cursor;

/// A step is tested for at this many places in the log.
const SPLITS: usize = 32;
/// On 4 degrees of freedom, chance exceeds these values of χ² at some split in about 1 log of 100, and 1 of 50,000.
const SUSPECT: f64 = 18.0;
const CERTAIN: f64 = 33.0;
/// A certain change of this many radii refuses the log. A smaller one only adds to the error.
const MATERIAL: f64 = 0.02;
/// Keeps the test's equations solvable where a change cannot be told from another calibration.
const RIDGE: f64 = 1e-4;

/// The sums for a score test of a change δ·g(t) in the centre and the radius, with g a known function of time.
#[derive(Clone, Copy, Debug)]
struct Contrast<T> {
    /// The information about δ, and its score.
    own: Normal<SHAPE, T>,
    /// The information that δ shares with the parameters.
    shared: [[T; PARAMETERS]; SHAPE],
}

impl<T: Float> Contrast<T> {
    const EMPTY: Self = Self { own: Normal::EMPTY, shared: [[T::ZERO; PARAMETERS]; SHAPE] };

    fn add(&mut self, g: T, residual: T, slope: &[T; PARAMETERS], weight: T) {
        let row = vector(|i| g * slope[i]);
        self.own.add_row(&row, -residual, weight);
        for i in 0..SHAPE {
            add_scaled(&mut self.shared[i], weight * row[i], slope);
        }
    }

    /// Tests δ = 0. `last` is g at the end of the log.
    #[inline(never)]
    fn test(&self, last: T, information: &Information<T>, surface: &Ellipsoid<T>, found: &mut Change<T>) {
        // Take out what the parameters can absorb.
        let mut own = self.own;
        for i in 0..SHAPE {
            let absorbed = information.posterior.solve(&self.shared[i]);
            own.matrix[i][i] += T::of(RIDGE) * self.own.matrix[SHAPE - 1][SHAPE - 1];
            add_scaled(&mut own.matrix[i], -T::ONE, &vector(|j| dot(&absorbed, &self.shared[j])));
        }
        own.factor(SHAPE);
        let change = own.solve(&own.right);
        let chi_square = dot(&change, &own.right);
        // Noise makes ‖δ‖ large where it is poorly determined, but not its part along the score.
        let size = chi_square / norm(&own.right) / surface.radius();
        found.certain |= chi_square > T::of(CERTAIN) && size > T::of(MATERIAL);
        if chi_square > larger(found.chi_square, T::of(SUSPECT)) {
            let pull = crate::linalg::transposed(&self.shared, &change);
            (found.chi_square, found.shift) =
                (chi_square, scaled(-T::ONE, &information.posterior.solve(&pull)));
            for i in 0..SHAPE {
                found.shift[i] += last * change[i];
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Change<T> {
    pub certain: bool,
    pub chi_square: T,
    /// By the most significant of the suspected changes, how the parameters at the end of the log differ from the fit.
    pub shift: [T; PARAMETERS],
}

impl<T: Float> Change<T> {
    pub const NONE: Self = Self { certain: false, chi_square: T::ZERO, shift: [T::ZERO; PARAMETERS] };
}

/// A pass that tests for a step at each of many places, and for a steady drift.
#[derive(Debug)]
pub(super) struct Trends<T> {
    cursor: Cursor,
    next_split: usize,
    done: usize,
    /// g is 1 up to the present reading, and 0 after it.
    step: Contrast<T>,
    /// g rises from −½ to ½.
    drift: Contrast<T>,
}

impl<T: Float> Trends<T> {
    pub const NEW: Self =
        Self { cursor: Cursor::START, next_split: 0, done: 0, step: Contrast::EMPTY, drift: Contrast::EMPTY };

    /// Does a slice, and says whether the pass has ended.
    #[inline(never)]
    pub fn step(
        &mut self,
        sample: &Sample<T>,
        shell: &Shell<T>,
        information: &Information<T>,
        found: &mut Change<T>,
        budget: usize,
    ) -> bool {
        let due = self.next_split.saturating_sub(self.done);
        if due == 0 && self.done < sample.len() {
            self.step.test(T::ZERO, information, &shell.surface, found);
            self.next_split = self.done.saturating_add((sample.len() / SPLITS).max(4));
            return false;
        }
        let Some(range) = self.cursor.take(sample.len(), budget.min(due)) else {
            self.drift.test(T::of(0.5), information, &shell.surface, found);
            return true;
        };
        self.done = range.end;
        for index in range {
            let (point, weight) = sample.get(index);
            let (residual, slope) = shell.surface.linearize(&point);
            let weight = weight * shell.trust(residual) / information.variance;
            if weight > T::ZERO {
                let time = T::from_count(index) / T::from_count(sample.len());
                self.step.add(T::ONE, residual, &slope, weight);
                self.drift.add(time - T::of(0.5), residual, &slope, weight);
            }
        }
        false
    }
}

/// Outliers are tried on a sphere in groups of this many, which is two more than a sphere has parameters.
const GROUP: usize = 6;
/// A group lies on a sphere if it is within this many radii of one, or within the noise.
const ON_A_SPHERE: f64 = 0.015;
/// A sphere of more than this many radii is a plane, such as an overflow on one axis gives.
const LARGEST_SPHERE: f64 = 10.0;

/// Successive readings within this many radii are in the same place.
const SAME_PLACE: f64 = 0.1;

/// Two passes, inward from each end of the log, that look for a run of outliers on a sphere of their own.
///
/// Garbage lies on no sphere. A disturbance in the middle of the log has passed, and is only outliers.
#[derive(Debug)]
pub(super) struct Ends<T> {
    cursor: Cursor,
    backward: bool,
    /// Outliers less good readings so far.
    lead: i32,
    group: heapless::Vec<[T; 3], GROUP>,
    groups: u16,
    spheres: u16,
}

impl<T: Float> Ends<T> {
    pub const fn new(backward: bool) -> Self {
        Self { cursor: Cursor::START, backward, lead: 0, group: heapless::Vec::new(), groups: 0, spheres: 0 }
    }

    /// Does a slice. At the end it says whether there was a change.
    #[inline(never)]
    pub fn step(&mut self, sample: &Sample<T>, shell: &Shell<T>, budget: usize) -> Option<bool> {
        let Some(range) = self.cursor.take(sample.len(), budget / 2) else {
            if self.backward {
                return Some(false);
            }
            *self = Self::new(true);
            return None;
        };
        for depth in range {
            let index = if self.backward { sample.len().wrapping_sub(depth).wrapping_sub(1) } else { depth };
            let (point, _) = sample.get(index);
            if shell.holds(&point) {
                // The newest readings may all be in one place, where the two spheres happen to cross.
                let repeat = depth < NEWEST
                    && norm(&difference(&point, &sample.get(index.wrapping_add(1)).0)) < T::of(SAME_PLACE);
                self.lead = self.lead.saturating_sub((!repeat).into());
            } else if !sample.is_saturated(&point) {
                self.lead = self.lead.saturating_add(1);
                let _ =
                    self.group.push(scaled(T::ONE / shell.surface.radius(), &shell.surface.correct(&point)));
            }
            if self.group.is_full() {
                self.groups = self.groups.saturating_add(1);
                self.spheres = self.spheres.saturating_add(is_on_a_sphere(&self.group, shell).into());
                self.group.clear();
                if self.lead >= GROUP as i32 && self.spheres > self.groups / 3 {
                    return Some(true);
                }
            }
        }
        None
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
