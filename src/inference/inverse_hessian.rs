//! The inverse of the observed Hessian, if the errors of its measurement leave that meaningful.

use super::differences::{Differences, Pass, SUSPICIOUS_SHARE};
use super::extrapolation::Row;
use super::optimum::not_identified;
use super::surface::Span;
use super::{InferenceError, Optimum, Surface};
use crate::Error;
use crate::Status;
use crate::linalg::slices::Entries;
use crate::linalg::{Square, absolute_dot, larger, norm, quadratic, scaled, symmetrise};
use crate::scalar::Float;

/// Two steps a parameter are enough if they leave less than this share of the doubt that is allowed.
const GOOD_ENOUGH: f64 = 0.1;
/// A curvature counts as negative if it is below zero by this many times its error.
const CLEARLY: f64 = 3.0;
/// It must also be below zero by this many ε^⅔ of the diagonal, as the estimate is only near the optimum.
const NEGATIVE_MARGIN: f64 = 128.0;

/// The Hessian of K + λᵀc. The rows of the parameters that are held are zero.
struct Hessian<const P: usize, T> {
    rows: [Row<P, T>; P],
    /// The shortest step along each parameter.
    steps: [T; P],
}

impl<const P: usize, T: Float> Hessian<P, T> {
    fn matrix(&self) -> Square<T, P> {
        let mut matrix = [[T::ZERO; P]; P];
        for j in 0..P {
            matrix[j] = self.rows[j].entries;
        }
        symmetrise(&mut matrix);
        matrix
    }

    /// Writes V(H) into `inverse`, unless the errors leave some variance in doubt by more than `most_doubt` of itself.
    ///
    /// An error e in row j changes no variance, of any function, by more than the share √(Vⱼⱼ·eᵀVe). The rows' errors
    /// are independent, so their shares add in squares.
    fn invert<const M: usize>(
        &self,
        surface: &Surface<P, M, T>,
        most_doubt: T,
        inverse: &mut Square<T, P>,
    ) -> Result<Span<P>, InferenceError<P, T>> {
        let span =
            surface.invert(&self.matrix(), inverse).map_err(|flat| self.not_positive(surface, flat))?;
        // `worst` is the direction in which the estimate moves with the parameter whose row is most to blame.
        let (mut total, mut largest, mut worst) = (T::ZERO, T::ZERO, [T::ZERO; P]);
        for j in 0..P {
            let deviation = inverse[j][j].abs().root();
            let share = self.rows[j].error(|error| quadratic(inverse, &scaled(deviation, error)).abs());
            if !(share <= largest) {
                (largest, worst) = (share, inverse[j]);
            }
            total += share;
        }
        match total * self.understatement() <= most_doubt * most_doubt {
            true => Ok(span),
            false => Err(InferenceError::Imprecise { direction: scaled(T::ONE / norm(&worst), &worst) }),
        }
    }

    /// The factor by which the squared asymmetry exceeds what the samples of error account for, or 1. The true Hessian
    /// is symmetric, so this exposes samples that are small by chance.
    fn understatement(&self) -> T {
        let (mut unit, mut seen, mut explained) = (T::ZERO, T::ZERO, T::epsilon() * T::epsilon());
        for j in 0..P {
            unit = larger(unit, self.steps[j] * self.rows[j].entries[j].abs() * self.steps[j]);
        }
        for i in 0..P {
            let [first, second] = &self.rows[i].errors;
            for j in 0..P {
                let weight = if i == j { T::ZERO } else { self.steps[i] * self.steps[j] / unit };
                seen += T::of(0.5) * (weight * (self.rows[i].entries[j] - self.rows[j].entries[i])).powi(2);
                explained += (weight * larger(first[j].abs(), second[j].abs())).powi(2);
            }
        }
        larger(T::ONE, seen / explained)
    }

    /// Why the Hessian is not positive along `flat`: it curves down, or the measurement cannot tell.
    #[inline(never)]
    fn not_positive<const M: usize>(&self, surface: &Surface<P, M, T>, flat: [T; P]) -> InferenceError<P, T> {
        let (matrix, margin) =
            (self.matrix(), T::of(-NEGATIVE_MARGIN) * T::CUBE_ROOT_EPSILON * T::CUBE_ROOT_EPSILON);
        let clearly_negative = |direction: &[T; P]| {
            let error = self.rows.iter().zip(direction).fold(T::ZERO, |sum, (row, along)| {
                sum + along.abs() * row.error(|error| absolute_dot(error, direction))
            });
            quadratic(&matrix, direction) < T::of(-CLEARLY) * error
        };
        match surface.weak_direction(&matrix, margin).filter(clearly_negative) {
            Some(direction) => InferenceError::NotMaximum { direction },
            None => InferenceError::Imprecise { direction: flat },
        }
    }

    /// Replaces each row that is not held, and its step, by what `measure` gives. A parameter on a bound is held from
    /// then on if it has no curvature there, or none that can be measured.
    fn replace_rows<const M: usize>(
        &mut self,
        optimum: Optimum<P, M, T>,
        surface: &mut Surface<P, M, T>,
        measure: impl Fn(usize, &Self) -> Result<(Row<P, T>, T), InferenceError<P, T>>,
    ) -> Result<(), InferenceError<P, T>> {
        for j in 0..P {
            if surface.held[j] {
                continue;
            }
            (self.rows[j], self.steps[j]) = match measure(j, self) {
                Ok((row, step)) if row.entries[j] > T::ZERO || !optimum.on_bound(j) => (row, step),
                Err(error) if !optimum.on_bound(j) || error == InferenceError::Mismatch => return Err(error),
                _ => {
                    surface.held[j] = true;
                    (Row::ZERO, T::ZERO)
                }
            };
        }
        Ok(())
    }
}

/// Measures H, and writes V(H) into `inverse`, unless some variance is in doubt by more than
/// `most_doubt` of itself. It holds on `surface` the parameters on a bound that need it.
pub(super) fn invert_hessian<const P: usize, const M: usize, T: Float>(
    optimum: Optimum<P, M, T>,
    pass: Pass<P, T>,
    surface: &mut Surface<P, M, T>,
    most_doubt: T,
    inverse: &mut Square<T, P>,
) -> Result<Span<P>, InferenceError<P, T>> {
    let differences = Differences::new(optimum, surface, pass);
    let mut hessian = Hessian { rows: [Row::ZERO; P], steps: [T::ZERO; P] };
    hessian.replace_rows(optimum, surface, |j, _| differences.first_row(j))?;
    if optimum.fit.status == Status::NotIdentified {
        return Err(not_identified(surface, &hessian.matrix()));
    }
    let (information, mut plausible) = (&optimum.fit.means.information, true);
    for j in 0..P {
        plausible &= surface.held[j]
            || hessian.rows[j].entries[j].abs() >= T::of(SUSPICIOUS_SHARE) * information[j][j];
    }
    if let (true, Ok(span)) = (plausible, hessian.invert(surface, T::of(GOOD_ENOUGH) * most_doubt, inverse)) {
        return Ok(span);
    }
    hessian.replace_rows(optimum, surface, |j, Hessian { rows, steps }| {
        let first = rows.get(j).ok_or(Error::NoSuchParameter { parameter: j })?;
        Ok((differences.refined_row(j, first, steps)?, steps.at(j)))
    })?;
    optimum.holding_if_need_be(surface, &hessian.matrix(), |on| hessian.invert(on, most_doubt, inverse))
}
