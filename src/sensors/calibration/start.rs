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
const JURY: usize = 80;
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
}

impl<T: Float> Start<T> {
    pub const fn new(trials: u8) -> Self {
        Self {
            phase: Phase::Draw,
            cursor: Cursor::START,
            dice: Dice::NEW,
            trials_left: trials,
            normal: Normal::EMPTY,
        }
    }

    /// Does a slice of the search for a shell that is better than `best`, and says whether it has ended.
    #[inline(never)]
    pub fn step(
        &mut self,
        sample: &Sample<T>,
        model: Correction,
        best: &mut Shell<T>,
        budget: usize,
    ) -> bool {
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
                    return false;
                }
                let noise = (T::of(0.5) * *sum / *weight).exponential() * T::of(GEOMETRIC_TO_DEVIATION);
                if noise < best.noise {
                    *best = Shell { surface: *trial, noise };
                }
                self.next_trial();
            }
            Phase::Refine { left: 0, .. } => return true,
            Phase::Refine { .. } if !best.noise.is_finite() => return true,
            Phase::Refine { left, noise } => {
                if let Some(range) = self.cursor.take(sample.len(), budget / 2) {
                    for (point, weight) in sample.points(range) {
                        let residual = best.surface.residual(&point);
                        noise.add(best, residual, weight);
                        add_point(&mut self.normal, &point, weight * best.trust(residual));
                    }
                    return false;
                }
                best.noise = core::mem::replace(noise, Noise::EMPTY).estimate();
                best.surface = solve(&mut self.normal, model.free(), best.noise).unwrap_or(best.surface);
                *left = left.wrapping_sub(1);
            }
        }
        false
    }

    fn draw(&mut self, sample: &Sample<T>, model: Correction, budget: usize) {
        // Every fifth trial is a sphere, which needs fewer readings and so bears more outliers.
        let (count, free) = if self.trials_left.is_multiple_of(5) {
            (SHAPE + 1, SHAPE)
        } else {
            (model.free().wrapping_add(SPARE), model.free())
        };
        let Some(range) = self.cursor.take(count, budget / MISSES) else {
            match solve(&mut self.normal, free, T::ZERO) {
                Some(trial) => self.phase = Phase::Judge { trial, sum: T::ZERO, weight: T::ZERO },
                None => self.next_trial(),
            }
            return;
        };
        // Every other trial keeps to one half of the log, to get clear of a burst or a change.
        let (half, turn) = (sample.len() / 2, usize::from(self.trials_left / 2 % 3));
        let (first, span) = if self.trials_left.is_multiple_of(2) {
            (half.wrapping_mul(turn) / 2, half)
        } else {
            (0, sample.len())
        };
        for _ in range {
            // Of a few readings, take one with a chance in proportion to its weight.
            let (mut chosen, mut total) = (None, T::ZERO);
            for _ in 0..MISSES {
                let (point, weight) = sample.get(first.wrapping_add(self.dice.below(span)));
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

        self.phase = if self.trials_left > 0 {
            Phase::Draw
        } else {
            Phase::Refine { left: REFINEMENTS, noise: Noise::EMPTY }
        };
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
