//! Whether the residuals show that the offset or the field changed during the log.
//!
//! This finds a change that is small beside the noise, or that the fit has partly absorbed. A large one turns the
//! readings on one side of it into outliers, which `ends` looks for.

use super::ellipsoid::{Ellipsoid, PARAMETERS, SHAPE};
use super::information::Information;
use super::noise::Shell;
use super::sample::Sample;
use crate::linalg::{add_scaled, dot, larger, norm, scaled, vector};
use crate::scalar::Float;
use crate::sensors::algebra::Normal;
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
