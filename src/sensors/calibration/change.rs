//! How far a change during the log may have left the fit from the calibration at its end.
//!
//! The centre and the radius are allowed to differ from their last values by δ·g(t), and the fit is repeated to first
//! order. For a step, g is 1 and then 0. For a drift, it falls steadily to 0. This finds a change that is small beside
//! the noise, or that the fit has partly absorbed. A large one turns the readings on one side of it into outliers,
//! which `tail` looks at.

use super::ellipsoid::{PARAMETERS, RADIUS, SHAPE};
use super::fit::Attempt;
use super::information::{Information, Row};
use crate::Float;
use crate::linalg::{Cholesky, Square, add_scaled, dot, larger, scaled, transposed, vector};

/// A change of the centre is believed only in the share of its χ² that is beyond this, which chance exceeds at some
/// place in about 1 log of 10.
const CHANCE: f64 = 12.0;
/// Before the readings, a change is believed to be within this many radii. That keeps it finite where it cannot be told
/// from another calibration.
const LIKELY: f64 = 0.15;

/// What a change would mean.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effect<T> {
    /// The error of direction at the end of the log, in radians.
    pub error: T,
    /// The share of the residuals' variance that it explains.
    pub explained: T,
}

/// The sums for a step after the readings so far, and for a drift over the whole log.
#[derive(Debug)]
pub(super) struct Changes<T> {
    pub step: Change<T>,
    pub drift: Change<T>,
    /// How far the fit is beyond its optimum. A change that it can nearly absorb would magnify even a little.
    pub overshoot: [T; PARAMETERS],
}

impl<T: Float> Changes<T> {
    pub const NEW: Self = Self { step: Change::NEW, drift: Change::NEW, overshoot: [T::ZERO; PARAMETERS] };

    /// Adds a reading at a `time` from 0 to 1.
    pub fn add(&mut self, row: &Row<T>, time: T, variance: T) {
        let row = &Row { distance: row.distance - dot(&row.slope, &self.overshoot), ..*row };
        self.step.add(row, T::ONE, variance);
        self.drift.add(row, T::ONE - time, variance);
    }
}

/// The sums for one kind of change.
#[derive(Debug)]
pub(super) struct Change<T> {
    /// The information about δ, and that which it shares with the parameters.
    own: Square<T, SHAPE>,
    shared: [[T; PARAMETERS]; SHAPE],
    score: [T; SHAPE],
}

impl<T: Float> Change<T> {
    const NEW: Self = Self {
        own: [[T::ZERO; SHAPE]; SHAPE],
        shared: [[T::ZERO; PARAMETERS]; SHAPE],
        score: [T::ZERO; SHAPE],
    };

    fn add(&mut self, row: &Row<T>, g: T, variance: T) {
        let slope: [T; SHAPE] = vector(|i| g * row.slope[i]);
        for i in 0..SHAPE {
            let factor = row.weight * slope[i] / variance;
            add_scaled(&mut self.own[i], factor, &slope);
            add_scaled(&mut self.shared[i], factor, &row.slope);
            self.score[i] -= factor * row.distance;
        }
    }

    /// The effect if g is 0 for the readings still to come. The noise wanders, which multiplies variances by
    /// `inflation`, and `total` is the χ² of all the residuals.
    pub fn effect(
        &self,
        attempt: &Attempt<T>,
        information: &Information<T>,
        inflation: T,
        total: T,
    ) -> Effect<T> {
        // Take out what the parameters can absorb.
        let mut own = Cholesky::<SHAPE, T>::EMPTY;
        for i in 0..SHAPE {
            let absorbed = information.posterior.solve(&self.shared[i]);
            for j in i..SHAPE {
                own.matrix[i][j] = self.own[i][j] - dot(&absorbed, &self.shared[j]);
            }
            own.matrix[i][i] += inflation / T::of(LIKELY * LIKELY);
        }
        // A change of the field's strength is the commoner cause, so it explains what it can first.
        let strength = self.score[RADIUS] / own.matrix[RADIUS][RADIUS];
        own.factor(&[true; SHAPE]);
        let whole = own.solve(&self.score);
        let chi_square = dot(&whole, &self.score);
        // What the change explains is not noise.
        let noise = inflation * larger(T::ONE - chi_square / total, T::epsilon());
        let of_centre = (chi_square - strength * self.score[RADIUS]) / noise;
        let doubt = T::of(CHANCE) / larger(of_centre, T::of(CHANCE));
        let mut believed = scaled(T::ONE - doubt, &whole);
        believed[RADIUS] += doubt * strength;

        let shift = information.posterior.solve(&transposed(&self.shared, &believed));
        Effect { error: attempt.shell.surface.largest_turn(&shift), explained: chi_square / total }
    }
}
