//! How much larger the errors are than independent noise would make them.
//!
//! A real field varies from place to place, and a sensor with its temperature, so the errors of successive readings are
//! alike. Each stretch of the log is left out in turn, to first order, and the moves of the fit are summed: a jackknife.
//! They are measured in standard errors and pooled over the parameters, which is far steadier than a whole matrix.

use super::correction::{Correction, count};
use super::ellipsoid::PARAMETERS;
use super::fit::Attempt;
use super::information::{Information, Row};
use crate::Float;
use crate::linalg::{Cholesky, add_outer, add_scaled, larger, scaled, zeros};

#[derive(Debug)]
pub(super) struct Wander<T> {
    /// The information of the open stretch, negated, and the gradient of its loss.
    rest: Cholesky<PARAMETERS, T>,
    score: [T; PARAMETERS],
    /// Over the stretches that have ended: the gradient of the loss, and the squares of the moves.
    pub gradient: [T; PARAMETERS],
    squares: T,
}

impl<T: Float> Wander<T> {
    pub const NEW: Self = Self {
        rest: Cholesky::EMPTY,
        score: [T::ZERO; PARAMETERS],
        gradient: [T::ZERO; PARAMETERS],
        squares: T::ZERO,
    };

    pub fn add(&mut self, row: &Row<T>, variance: T) {
        let weighted = scaled(-row.weight / variance, &row.slope);
        add_outer(&mut self.rest.matrix, &weighted, &row.slope);
        add_scaled(&mut self.score, -row.distance, &weighted);
    }

    pub fn end_stretch(&mut self, attempt: &Attempt<T>, information: &Information<T>) {
        // A factorisation keeps its matrix on and above the diagonal, and reads nothing else.
        let whole = &information.posterior.matrix;
        for (row, whole) in self.rest.matrix.iter_mut().zip(whole) {
            add_scaled(row, T::ONE, whole);
        }
        self.rest.factor(attempt.model.free());
        let step = self.rest.solve(&self.score);
        self.squares += information.chi_square(&step);
        add_scaled(&mut self.gradient, T::ONE, &core::mem::replace(&mut self.score, zeros()));
        self.rest.matrix.fill(zeros());
    }

    /// The factor on the variances.
    pub fn inflation(&self, model: Correction) -> T {
        larger(T::ONE, self.squares / T::from_count(count(model.free())))
    }
}
