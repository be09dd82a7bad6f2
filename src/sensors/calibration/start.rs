//! A start that outliers cannot spoil: the best of many algebraic fits to a few random readings, then reweighted.

use super::ellipsoid::{Ellipsoid, PARAMETERS, SHAPE};
use super::noise::{Noise, Shell};
use super::report::Correction;
use super::sample::Sample;
use crate::linalg::{dot, larger};
use crate::scalar::Float;
use crate::sensors::algebra::Normal;
use crate::sensors::sampling::{Cursor, Dice};

/// A trial draws this many readings more than it has parameters. With a fifth of them wild, one draw in 12 is clean.
const SPARE: usize = 2;
/// A trial is judged on about this many readings.
const JURY: usize = 128;
/// How often a draw may miss a usable reading.
const MISSES: usize = 4;
/// The passes that reweight the best trial.
const REFINEMENTS: u8 = 6;
/// Pulls the shape toward a sphere where the readings do not determine it.
const RIDGE: f64 = 1e-5;
/// The pull grows by this many times the variance of the noise, which would otherwise flatten the ellipsoid.
const NOISE_RIDGE: f64 = 4.0;
/// Residuals below this many radii count alike, so that a trial gains nothing by passing exactly through its readings.
const EXACT: f64 = 2e-3;
/// The standard deviation of a normal variable over the geometric mean of its size.
const GEOMETRIC_TO_DEVIATION: f64 = 1.887;

#[derive(Clone, Copy, Debug)]
enum Phase<T> {
    Draw,
    /// The weighted sum of ln(residual²). It needs no scale, and an outlier adds little to it.
    Judge {
        trial: Ellipsoid<T>,
        sum: T,
        weight: T,
    },
    Refine {
        left: u8,
        noise: Noise<T>,
    },
}

#[derive(Debug)]
pub(super) struct Start<T> {
    phase: Phase<T>,
    cursor: Cursor,
    dice: Dice,
    trials_left: u8,
    normal: Normal<PARAMETERS, T>,
    best: Shell<T>,
}

impl<T: Float> Start<T> {
    pub const fn new(trials: u8) -> Self {
        let best = Shell::UNKNOWN;
        Self {
            phase: Phase::Draw,
            cursor: Cursor::START,
            dice: Dice::NEW,
            trials_left: trials,
            normal: Normal::EMPTY,
            best,
        }
    }

    /// Does a slice. At the end it gives the start, whose noise is not finite if no trial was an ellipsoid.
    #[inline(never)]
    pub fn step(&mut self, sample: &Sample<T>, model: Correction, budget: usize) -> Option<Shell<T>> {
        match &mut self.phase {
            Phase::Draw => self.draw(sample, model, budget),
            Phase::Judge { trial, sum, weight } => {
                let stride = (sample.len() / JURY).max(1);
                // Whole counts lie exactly on planes, and on small spheres.
                let exact = larger(T::of(EXACT), T::of(0.5) * sample.resolution);
                if let Some(range) = self.cursor.take(sample.len() / stride, budget) {
                    for (point, share) in range.map(|index| sample.get(index.wrapping_mul(stride))) {
                        // Saturated readings and remote ones have no weight, and the latter may be infinite.
                        if share > T::ZERO {
                            let residual = trial.residual(&point);
                            *sum += share * (residual * residual + exact * exact).logarithm();
                            *weight += share;
                        }
                    }
                    return None;
                }
                let noise = (T::of(0.5) * *sum / *weight).exponential() * T::of(GEOMETRIC_TO_DEVIATION);
                if noise < self.best.noise {
                    self.best = Shell { surface: *trial, noise };
                }
                self.next_trial();
            }
            Phase::Refine { left: 0, .. } => return Some(self.best),
            Phase::Refine { left, noise } => {
                if let Some(range) = self.cursor.take(sample.len(), budget) {
                    for (point, weight) in sample.points(range) {
                        let residual = self.best.surface.residual(&point);
                        noise.add(&self.best, residual, weight);
                        add_point(&mut self.normal, &point, weight * self.best.trust(residual));
                    }
                    return None;
                }
                self.best.noise = core::mem::replace(noise, Noise::EMPTY).estimate();
                self.best.surface =
                    solve(&mut self.normal, model.free(), self.best.noise).unwrap_or(self.best.surface);
                *left -= 1;
            }
        }
        None
    }

    fn draw(&mut self, sample: &Sample<T>, model: Correction, budget: usize) {
        // Every fourth trial is a sphere, which needs fewer readings and so bears more outliers.
        let (count, free) = if self.trials_left.is_multiple_of(4) {
            (SHAPE + 1, SHAPE)
        } else {
            (model.free().wrapping_add(SPARE), model.free())
        };
        let Some(range) = self.cursor.take(count, budget / 2) else {
            match solve(&mut self.normal, free, T::ZERO) {
                Some(trial) => self.phase = Phase::Judge { trial, sum: T::ZERO, weight: T::ZERO },
                None => self.next_trial(),
            }
            return;
        };
        for _ in range {
            // Of a few readings, take one with a chance in proportion to its weight.
            let (mut chosen, mut total) = (None, T::ZERO);
            for _ in 0..MISSES {
                let (point, weight) = sample.get(self.dice.below(sample.len()));
                total += weight;
                if T::from_count(self.dice.below(256)) * total < T::of(256.0) * weight {
                    chosen = Some(point);
                }
            }
            if let Some(point) = chosen {
                add_point(&mut self.normal, &point, T::ONE);
            }
        }
    }

    fn next_trial(&mut self) {
        self.trials_left = self.trials_left.saturating_sub(1);
        let left = if self.best.noise.is_finite() { REFINEMENTS } else { 0 };
        self.phase =
            if self.trials_left > 0 { Phase::Draw } else { Phase::Refine { left, noise: Noise::EMPTY } };
    }
}

fn add_point<T: Float>(normal: &mut Normal<PARAMETERS, T>, point: &[T; 3], weight: T) {
    normal.add_row(&Ellipsoid::quadric_row(point), dot(point, point), weight);
}

/// The algebraic fit with `free` coefficients. It leaves the equations empty.
#[inline(never)]
fn solve<T: Float>(normal: &mut Normal<PARAMETERS, T>, free: usize, noise: T) -> Option<Ellipsoid<T>> {
    let ridge = (T::of(RIDGE) + T::of(NOISE_RIDGE) * noise * noise) * normal.matrix[SHAPE - 1][SHAPE - 1];
    for i in SHAPE..PARAMETERS {
        normal.matrix[i][i] += ridge;
    }
    normal.factor(free);
    let coefficients = normal.solve(&normal.right);
    *normal = Normal::EMPTY;
    Ellipsoid::from_quadric(coefficients)
}
