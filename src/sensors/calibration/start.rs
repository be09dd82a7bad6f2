//! A start that outliers cannot spoil: the best of many algebraic fits to a few random readings, then reweighted.
//!
//! A surface is judged by the geometric mean of its distances from an evenly spaced subsample.

use super::correction::{Correction, count};
use super::ellipsoid::{Ellipsoid, PARAMETERS, RADIUS, SHAPE};
use super::sample::Sample;
use super::shell::Shell;
use crate::Float;
use crate::linalg::{Cholesky, add_outer, add_scaled, dot, scaled, zeros};
use crate::sensors::sampling::{Cursor, Dice};
use crate::sensors::scatter::Sizes;

/// Pulls the shape toward a sphere where the readings do not determine it.
const RIDGE: f64 = 1e-5;

/// How much work a start is given.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    pub trials: u8,
    pub refinements: u8,
    /// The size of the subsample.
    pub subsample: u8,
}

#[derive(Clone, Copy, Debug)]
enum Phase<T> {
    Draw,
    Judge(Ellipsoid<T>),
    Refine,
}

#[derive(Debug)]
pub(super) struct Start<T> {
    phase: Phase<T>,
    left: Effort,
    cursor: Cursor,
    dice: Dice,
    /// The normal equations of the algebraic fit.
    normal: Cholesky<PARAMETERS, T>,
    right: [T; PARAMETERS],
    sizes: Sizes<T>,
}

impl<T: Float> Start<T> {
    pub fn new(effort: Effort) -> Self {
        Self {
            phase: if effort.trials > 0 { Phase::Draw } else { Phase::Refine },
            left: effort,
            cursor: Cursor::START,
            dice: Dice::NEW,
            normal: Cholesky::EMPTY,
            right: [T::ZERO; PARAMETERS],
            sizes: Sizes::EMPTY,
        }
    }

    /// Does a slice of the search for a shell that is better than `best`, and says whether it has ended.
    pub fn step(
        &mut self,
        sample: &Sample<T>,
        model: Correction,
        best: &mut Shell<T>,
        budget: usize,
    ) -> bool {
        let size = sample.len().min(self.left.subsample.into());
        if let Phase::Draw = self.phase {
            self.draw(sample, model, budget);
        } else if let Some(places) = self.cursor.take(size, budget) {
            for place in places {
                let index = place.wrapping_mul(sample.len()).checked_div(size).unwrap_or(0);
                self.visit(sample, index, best);
            }
        } else {
            let scale = core::mem::replace(&mut self.sizes, Sizes::EMPTY).deviation();
            if let Phase::Judge(surface) = self.phase {
                if scale < best.scale {
                    *best = Shell { surface, scale };
                }
                self.next_trial();
            } else {
                // Noise would flatten the ellipsoid, so the pull toward a sphere grows with it.
                *best =
                    Shell { surface: self.solve(model.free(), scale * scale).unwrap_or(best.surface), scale };
                self.left.refinements = self.left.refinements.saturating_sub(1);
            }
        }
        self.left.refinements == 0
    }

    fn visit(&mut self, sample: &Sample<T>, index: usize, best: &Shell<T>) {
        let (point, weight) = sample.get(index);
        let distance =
            if let Phase::Judge(trial) = &self.phase { trial } else { &best.surface }.distance(&point);
        if weight > T::ZERO && distance.is_finite() {
            self.sizes.add(distance, sample.scale(T::ZERO), weight);
            if let Phase::Refine = self.phase {
                self.add(&point, weight * best.trust(distance));
            }
        }
    }

    fn draw(&mut self, sample: &Sample<T>, model: Correction, budget: usize) {
        // Every fifth trial is a sphere, which needs fewer readings and so bears more outliers.
        let (trial, mut free) = (self.left.trials, *model.free());
        if trial.is_multiple_of(5) {
            free[SHAPE..].fill(false);
        }
        let Some(draws) = self.cursor.take(count(&free).wrapping_add(2), budget) else {
            match self.solve(&free, T::ZERO) {
                Some(surface) => self.phase = Phase::Judge(surface),
                None => self.next_trial(),
            }
            return;
        };
        // Every other trial keeps to one half of the log, to get clear of a burst or a change.
        let (first, span) = match trial % 2 {
            0 => ((sample.len() / 4).wrapping_mul((trial / 2 % 3).into()), sample.len() / 2),
            _ => (0, sample.len()),
        };
        for _ in draws {
            let (point, weight) = sample.get(first.wrapping_add(self.dice.below(span)));
            if weight > T::ZERO {
                self.add(&point, weight);
            }
        }
    }

    fn next_trial(&mut self) {
        self.left.trials = self.left.trials.saturating_sub(1);
        self.phase = if self.left.trials > 0 { Phase::Draw } else { Phase::Refine };
    }

    fn add(&mut self, point: &[T; 3], weight: T) {
        let row = Ellipsoid::quadric_row(point);
        add_outer(&mut self.normal.matrix, &scaled(weight, &row), &row);
        add_scaled(&mut self.right, weight * dot(point, point), &row);
    }

    /// The algebraic fit, with a further `pull` toward a sphere. It leaves the equations empty.
    fn solve(&mut self, free: &[bool; PARAMETERS], pull: T) -> Option<Ellipsoid<T>> {
        let ridge = (T::of(RIDGE) + pull) * self.normal.matrix[RADIUS][RADIUS];
        for i in SHAPE..PARAMETERS {
            self.normal.matrix[i][i] += ridge;
        }
        self.normal.factor(free);
        let coefficients = self.normal.solve(&self.right);
        self.normal.matrix.fill(zeros());
        self.right = zeros();
        Ellipsoid::from_quadric(coefficients)
    }
}
