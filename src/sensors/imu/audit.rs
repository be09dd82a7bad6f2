//! How far a fit is from its optimum, how each pose fits it, and how large the error of the model is.

use super::weighted::{P, Weighted, axis};
use crate::linalg::{Cholesky, dot, larger, vector};
use crate::scalar::Float;
use crate::sensors::sampling::Cursor;

/// A pose is dropped if its χ² is above this, on the scale of the median: four standard deviations.
const WILD: f64 = 16.0;
/// The median of χ² is about this much less than its degrees of freedom.
const SKEW: f64 = 0.6;
const NEWTON_STEPS: usize = 4;

/// How one pose fits.
#[derive(Clone, Copy, Debug)]
struct Misfit<T> {
    squares: T,
    variance: T,
    dimension: T,
    /// Its dimension less its leverage.
    freedom: T,
}

impl<T: Float> Misfit<T> {
    /// The studentised χ² at this τ². A pose that the fit must pass through has only rounding, over no freedom.
    fn chi_square(&self, excess: T) -> T {
        self.squares / (self.variance + excess) * self.dimension / larger(self.freedom, T::of(0.05))
    }
}

/// Two passes at the estimate: one for the information, and one for each pose's misfit.
#[derive(Debug)]
pub(super) struct Audit<const N: usize, T> {
    cursor: Cursor,
    score: [T; P],
    information: Cholesky<P, T>,
    factored: bool,
    misfits: [Option<Misfit<T>>; N],
}

impl<const N: usize, T: Float> Audit<N, T> {
    pub const NEW: Self = Self {
        cursor: Cursor::START,
        score: [T::ZERO; P],
        information: Cholesky::EMPTY,
        factored: false,
        misfits: [None; N],
    };

    /// Does a slice, and says whether there is more.
    pub fn step(&mut self, model: &Weighted<N, T>, estimate: &[T; P], poses: usize, budget: usize) -> bool {
        match (self.cursor.take(poses.saturating_add(1), budget), self.factored) {
            (Some(indices), false) => {
                indices.for_each(|index| {
                    _ = model.add(estimate, index, &mut self.score, &mut self.information.matrix)
                });
            }
            (None, false) => {
                self.information.factor(&[true; P]);
                self.factored = true;
            }
            (Some(indices), true) => {
                for pose in indices {
                    let (Some((rows, weight)), Some(misfit)) =
                        (model.rows(estimate, pose), self.misfits.get_mut(pose))
                    else {
                        continue;
                    };
                    let leverage: T =
                        rows.slopes.iter().map(|slope| self.information.inverse_form(slope)).sum();
                    let freedom = larger(rows.dimension - weight * leverage, T::ZERO);
                    let squares = dot(&rows.residuals, &rows.residuals);
                    *misfit =
                        Some(Misfit { squares, variance: rows.variance, dimension: rows.dimension, freedom });
                }
            }
            (None, true) => return false,
        }
        true
    }

    fn total(&self, part: impl Fn(&Misfit<T>) -> T) -> T {
        self.misfits.iter().flatten().map(part).sum()
    }

    /// How many poses have rows.
    pub fn used(&self) -> usize {
        count(self.misfits.iter().flatten())
    }

    pub fn freedom(&self) -> T {
        self.total(|misfit| misfit.freedom)
    }

    /// The sum of the weights at this τ².
    pub fn weight(&self, excess: T) -> T {
        self.total(|misfit| T::ONE / (misfit.variance + excess))
    }

    /// The Newton step that remains, in standard errors, or infinity if there is none.
    pub fn distance(&self) -> T {
        if self.information.is_definite() {
            self.information.inverse_form(&self.score).quick_root()
        } else {
            T::INFINITY
        }
    }

    pub fn errors(&self) -> [T; P] {
        vector(|i| self.information.inverse_form(&axis(i)).quick_root())
    }

    /// Leaves a pose out of the sums over the misfits.
    pub fn forget(&mut self, pose: usize) {
        self.misfits.get_mut(pose).map(Option::take);
    }

    /// The pose that fits worst at this τ², if it is wild against both its own noise and the median.
    pub fn wildest(&self, excess: T) -> Option<usize> {
        let misfits =
            || (0..N).zip(&self.misfits).filter_map(|(pose, misfit)| Some((pose, misfit.as_ref()?)));
        let worse = |a: (usize, _), b: (usize, _)| {
            if Misfit::chi_square(b.1, excess) > Misfit::chi_square(a.1, excess) { b } else { a }
        };
        let (pose, worst) = misfits().reduce(worse)?;
        let bar = worst.chi_square(excess) * (worst.dimension - T::of(SKEW)) / T::of(WILD);
        let below = count(misfits().filter(|(_, misfit)| misfit.chi_square(excess) < bar));
        (worst.chi_square(T::ZERO) > T::of(WILD) && below > self.used() / 2).then_some(pose)
    }

    /// τ², by Newton's method on 1/χ², which is nearly linear in it.
    pub fn excess(&self) -> T {
        let (mut excess, freedom) = (T::ZERO, self.freedom());
        for _ in 0..NEWTON_STEPS {
            let squares = self.total(|m| m.squares / (m.variance + excess));
            let slope = self.total(|m| m.squares / (m.variance + excess) / (m.variance + excess));
            if squares > freedom && freedom > T::of(0.5) {
                excess += squares / slope * (squares / freedom - T::ONE);
            }
        }
        excess
    }
}

/// `Iterator::count` has a panic path where overflow is checked.
fn count(items: impl Iterator) -> usize {
    items.fold(0, |count, _| count.wrapping_add(1))
}
