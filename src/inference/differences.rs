//! The rows of the observed Hessian, each with a sample of its error.
//!
//! The solver's [`Measurement`] finds a step for each parameter. A second, longer step then shows the error and any
//! jump in the gradient, and where that is not accurate enough, [`Ladder`] takes longer steps still.

use super::extrapolation::{AGREEMENT, Ladder, MAX_RUNGS, Pair, Row, STEP_RATIO, is_cliff, is_jump};
use super::{InferenceError, Optimum, Surface};
use crate::linalg::slices::{Entries, diagonal};
use crate::linalg::{add_transposed, difference, larger, scaled, smaller};
use crate::noise::NoiseKind;
use crate::problem::difference_step;
use crate::scalar::Float;
use crate::step::magnitude;
use crate::supervisor::{Measurement, MeasurementArrays};

/// No step is longer than this many times the distance over which one observation's term changes by ½. Beyond that, a
/// bounded score has levelled off, and steps can agree on a curvature that leaves it out. Least squares has no such limit.
const FURTHEST: f64 = 4.0;
/// Within this share of the same distance, a smooth gradient is nearly straight, so steps that disagree suggest a kink.
const NEAR: f64 = 0.1;
/// Where two steps disagree, up to this many shorter pairs are tried, each shorter than the last by this factor.
const SHORTENINGS: usize = 8;
const SHORTER: f64 = 12.0;
/// The error that [`Measurement`] gives for a diagonal entry is a second sample if it is above this share of the entry.
/// Below that it is mostly an allowance for rounding, which the two steps measure better.
const NOTABLE_ERROR: f64 = 1e-3;
/// A measured curvature below this share of the information suggests that rounding hid the step from the model.
pub(super) const SUSPICIOUS_SHARE: f64 = 1.0 / 16.0;
/// Rounding is taken to explain a jump of up to this many units in the last place.
const ROUNDING_JUMP: f64 = 8.0;
/// A jump in the gradient of under this share of √ε of a score's spread is too slight to be told from noise.
const SLIGHT_JUMP: f64 = 0.25;

/// A pass at a point, which gives K and its gradient there.
pub(super) type Pass<'a, const P: usize, T> =
    &'a dyn Fn(&[T; P]) -> Result<(T, [T; P]), InferenceError<P, T>>;

/// Differences of the Lagrangian's gradient about an optimum.
pub(super) struct Differences<'a, const P: usize, const M: usize, T: Float> {
    optimum: Optimum<'a, P, M, T>,
    pass: Pass<'a, P, T>,
    jacobian: [[T; P]; M],
    /// The distance over which the information says that one observation's term changes by ½.
    lengths: [T; P],
}

impl<'a, const P: usize, const M: usize, T: Float> Differences<'a, P, M, T> {
    pub fn new(optimum: Optimum<'a, P, M, T>, surface: &Surface<P, M, T>, pass: Pass<'a, P, T>) -> Self {
        let (means, lengths) = (&optimum.fit.means, surface.lengths(&optimum.fit.means.information));
        Self { optimum, pass, jacobian: surface.jacobian, lengths: scaled(means.spread(), &lengths) }
    }

    /// Row `j` from two steps, with the shorter of them. It takes four passes, unless the first step tried is unsuitable.
    #[inline(never)]
    pub fn first_row(&self, j: usize) -> Result<(Row<P, T>, T), InferenceError<P, T>> {
        let fit = self.optimum.fit;
        let x = fit.estimate.at(j);
        let mut arrays = MeasurementArrays::<P, 0, T>::NEW;
        arrays.lengths = self.lengths;
        let mut measurement = arrays.lend();
        measurement.begin(fit.means.spread());
        let measured = self.measure_row(j, &mut measurement);
        let step = smaller(difference_step(x, measurement.lengths.at(j)), self.longest_step(j));
        let pair = measured.and_then(|row| self.pair(j, row, step));
        // A row of zeros needs no other step, unless the measurement has shortened its own to nothing.
        let guess = difference_step(x, smaller(self.lengths.at(j), magnitude(x)));
        let suits = |pair: &Pair<P, T>| pair.agrees(j) || (pair.long.at(j) == T::ZERO && step >= guess);
        if !pair.as_ref().is_ok_and(suits)
            && let Some(shorter) = self.shorten(j, smaller(guess, self.longest_step(j)))?
        {
            // Noisy steps can agree by chance, so this row is left in enough doubt to be refined.
            let mut row = Row::new(&shorter.short, &shorter.long);
            row.errors[1].set(j, T::of(2.0 * AGREEMENT) * shorter.long.at(j));
            return Ok((row, shorter.step));
        }
        let Pair { short, long, step } = pair?;
        self.refuse_kink(j, short.at(j), long.at(j), step)?;
        let mut row = Row::new(&short, &long);
        if measurement.errors.at(j) > T::of(NOTABLE_ERROR) * long.at(j).abs() {
            row.errors[1].set(j, measurement.errors.at(j));
        }
        Ok((row, step))
    }

    /// The `row` from a `step` with that from the next longer, or from the next shorter if there is no room.
    fn pair(&self, j: usize, row: [T; P], step: T) -> Result<Pair<P, T>, InferenceError<P, T>> {
        let ratio = T::of(STEP_RATIO);
        match self.row_at(j, step * ratio) {
            Err(InferenceError::NotFinite) => {
                Ok(Pair { short: self.row_at(j, step / ratio)?, long: row, step: step / ratio })
            }
            longer => Ok(Pair { short: row, long: longer?, step }),
        }
    }

    /// The first pair below this `step` that agrees, for a gradient that bends far sooner than its size suggests.
    #[inline(never)]
    fn shorten(&self, j: usize, mut step: T) -> Result<Option<Pair<P, T>>, InferenceError<P, T>> {
        // A curvature that collapses as the step falls was a kink beside the estimate, or rounding now hides the step.
        let mut least =
            T::of(SUSPICIOUS_SHARE) * diagonal(self.optimum.fit.means.information.as_flattened(), P, j);
        for _ in 0..SHORTENINGS {
            match self.row_at(j, step).and_then(|row| self.pair(j, row, step)) {
                Ok(pair) if pair.agrees(j) => {
                    return Ok((pair.long.at(j).abs() >= least).then_some(pair));
                }
                Ok(pair) if pair.short.at(j).abs() > pair.long.at(j).abs() => {
                    least = larger(least, T::of(0.5) * pair.long.at(j).abs())
                }
                Ok(_) | Err(InferenceError::NotFinite) => {}
                Err(error) => return Err(error),
            }
            step /= T::of(SHORTER);
        }
        Ok(None)
    }

    /// Improves on the `first` row, whose shorter step was `steps[j]`.
    #[inline(never)]
    pub fn refined_row(
        &self,
        j: usize,
        first: &Row<P, T>,
        steps: &[T; P],
    ) -> Result<Row<P, T>, InferenceError<P, T>> {
        let ratio = T::of(STEP_RATIO);
        let (mut ladder, mut step) = (Ladder::new(first, *steps), steps.at(j) * ratio);
        let (means, mut last_change) = (&self.optimum.fit.means, first.errors[0].at(j).abs());
        let bounded_scores = !matches!(means.sample.noise.kind, NoiseKind::Estimated | NoiseKind::Known);
        for _ in 0..MAX_RUNGS {
            let next = match self.row_at(j, step * ratio) {
                Err(InferenceError::NotFinite) => break,
                next => next?,
            };
            let reach = step * ratio * next.at(j).abs().root() / means.spread();
            let too_far = bounded_scores && reach > T::of(FURTHEST);
            let cliff = reach <= T::of(FURTHEST) && is_cliff(ladder.last.at(j), next.at(j));
            // The change from one step to the next grows with the square of the step if the gradient is smooth.
            let change = (next.at(j) - ladder.last.at(j)).abs();
            if cliff || (reach < T::of(NEAR) && change < ratio * last_change) {
                self.refuse_kink(j, ladder.last.at(j), next.at(j), step)?;
            }
            last_change = change;
            if cliff {
                ladder.restart(next);
            } else if !ladder.climb(next) || too_far {
                break;
            }
            step *= ratio;
        }
        Ok(ladder.best)
    }

    /// Row `j` from this `step`. It is `NotFinite` if the step leaves the bounds or the model's domain, or is too short
    /// for the precision.
    fn row_at(&self, j: usize, step: T) -> Result<[T; P], InferenceError<P, T>> {
        let length =
            length_for(self.optimum.fit.estimate.at(j), step).filter(|_| step <= self.longest_step(j));
        let mut arrays = MeasurementArrays::<P, 0, T>::NEW;
        let mut measurement = arrays.lend();
        measurement.begin_row(j, length.ok_or(InferenceError::NotFinite)?);
        self.measure_row(j, &mut measurement)
    }

    /// Runs `measurement` for row `j` alone.
    fn measure_row(
        &self,
        j: usize,
        measurement: &mut Measurement<T>,
    ) -> Result<[T; P], InferenceError<P, T>> {
        let (x, mut hessian) = (&self.optimum.fit.estimate, [[T::ZERO; P]; P]);
        let others_fixed = |k| if k == j { self.optimum.domain.bounds.of(j) } else { (x.at(k), x.at(k)) };
        while let Some((_, node)) = measurement.next(&others_fixed, x, &[], hessian.as_flattened_mut()) {
            let mut point = *x;
            point.set(j, node);
            match self.change_in_gradient(&point) {
                Err(InferenceError::NotFinite) if measurement.record_failure() => {}
                change => measurement.record(&change?, T::ZERO, T::ZERO, hessian.as_flattened_mut()),
            }
        }
        hessian.get(j).copied().ok_or(InferenceError::NotFinite)
    }

    /// The longest step of which two fit inside the bounds of parameter `j`.
    fn longest_step(&self, j: usize) -> T {
        let (x, bounds) = (&self.optimum.fit.estimate, &self.optimum.domain.bounds);
        T::of(0.5) * larger(bounds.upper.at(j) - x.at(j), x.at(j) - bounds.lower.at(j))
    }

    /// The gradient of the Lagrangian at `point`, less that at the estimate. It takes a pass.
    fn change_in_gradient(&self, point: &[T; P]) -> Result<[T; P], InferenceError<P, T>> {
        let Optimum { fit, domain } = self.optimum;
        let mut bend = domain.iterate_at(point).ok_or(InferenceError::NotFinite)?.jacobian;
        for i in 0..M {
            bend[i] = difference(&bend[i], &self.jacobian[i]);
        }
        let mut change = difference(&(self.pass)(point)?.1, &fit.means.gradient);
        add_transposed(&mut change, &bend, &fit.multipliers);
        Ok(change)
    }

    /// An error if the diagonal entries from a `step` and from the next straddle a kink.
    fn refuse_kink(&self, j: usize, short: T, long: T, step: T) -> Result<(), InferenceError<P, T>> {
        let means = &self.optimum.fit.means;
        let score = means.spread().powi(2) / self.lengths.at(j) + means.gradient.at(j).abs();
        let share = T::of(SLIGHT_JUMP) * T::ROOT_EPSILON
            + T::of(ROUNDING_JUMP) * self.optimum.rounding() / means.spread();
        // A plain objective has no scores, and only its size tells how coarsely its gradient rounds.
        let rounding = T::of(ROUNDING_JUMP) * T::epsilon() * means.value.abs().root() * long.abs().root();
        match is_jump(short, long, step, share * score + rounding) && !self.value_jumps(j, step)? {
            true => Err(InferenceError::NotSmooth { parameter: j }),
            false => Ok(()),
        }
    }

    /// Whether the value jumps within this `step` or the next, as it does in a model that rounds coarsely. Across a kink
    /// it is continuous, so its change lies between those that the slopes at the two ends predict.
    fn value_jumps(&self, j: usize, step: T) -> Result<bool, InferenceError<P, T>> {
        let Optimum { fit, domain } = self.optimum;
        let (centre, mut point) = (&fit.means, fit.estimate);
        let rounding = T::of(ROUNDING_JUMP) * T::epsilon() * (centre.value.abs() + centre.spread().powi(2));
        let (x, slope) = (point.at(j), centre.gradient.at(j));
        let nodes = [domain.bounds.nodes(j, x, step), domain.bounds.nodes(j, x, step * T::of(STEP_RATIO))];
        for &node in nodes.as_flattened() {
            point.set(j, node);
            let (value, gradient) = (self.pass)(&point)?;
            let (first, second) = (slope * (node - x), gradient.at(j) * (node - x));
            if (value - centre.value - T::of(0.5) * (first + second)).abs()
                > (first - second).abs() + rounding
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The length for which [`difference_step`] at `x` is `step`, unless that is below the shortest. The step is nearly
/// proportional to the length, so each round leaves at most a quarter of the error.
fn length_for<T: Float>(x: T, step: T) -> Option<T> {
    let length =
        (0..8).fold(step / T::CUBE_ROOT_EPSILON, |length, _| length * (step / difference_step(x, length)));
    (difference_step(x, length) < T::of(1.01) * step).then_some(length)
}
