//! The running sums of a pass.

use super::faults::Faults;
use super::moments::{Moments, across, in_first_lane};
use super::{Conclusion, Kind, Means, NoiseKind, Sample, TALLIES};
use crate::linalg::{Square, scaled};
use crate::scalar::Float;
use crate::{Error, NonFinite};

/// The sums of a pass, or of a part of one: all that the solver needs to know of the data.
///
/// Their size is O(P²), and blocks of terms are added with compensation, so a million terms lose no more digits
/// than a hundred. Fill them with [`Problem::accumulate`](crate::Problem::accumulate), and hand them to
/// [`Solver::tell`](crate::Solver::tell).
#[derive(Clone, Debug)]
pub struct Sums<const P: usize, T: Float = f64> {
    pub(crate) kind: Kind,
    /// Whether the last observation is in, and the totals are complete.
    ended: bool,
    /// Whether the model has been tested for hidden state.
    pub(crate) probed: bool,
    pub(super) count: usize,
    /// The number under which a model with state has kept it for these sums, or zero.
    pub(crate) ticket: u32,
    pub(super) faults: Faults,
    pub(super) conclusion: Option<Conclusion<T>>,
    /// Its `divisor` and `free` are set before a pass, and the rest at the end.
    pub(crate) sample: Sample<T>,
    pub(super) moments: Moments<P, T::PassLanes>,
}

impl<const P: usize, T: Float> Default for Sums<P, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const P: usize, T: Float> Sums<P, T> {
    /// The sums of no observations.
    #[inline(always)]
    pub const fn new() -> Self {
        // In a `const` block, all these zeros would be stored in flash.
        Self {
            kind: Kind::OuterProduct,
            ended: false,
            probed: false,
            count: 0,
            ticket: 0,
            faults: Faults::NONE,
            conclusion: None,
            sample: Sample::EMPTY,
            moments: Moments::ZERO,
        }
    }

    /// How many observations have been added, whatever their weights.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Adds the sums of the observations that come next, taken at the same parameters.
    ///
    /// The parts of a [`Series`](crate::series::Series) are not independent, and merging two gives
    /// [`Error::OutOfOrder`] when the sums are used.
    pub fn merge(&mut self, mut later: Self) {
        if self.ticket | later.ticket != 0 && self.count > 0 && later.count > 0 {
            self.report(Error::OutOfOrder);
        }
        later.moments.flush(true);
        self.moments.add_totals(&later.moments);
        self.moments.flush(true);
        self.faults.merge(later.faults, self.count);
        if self.count == 0 {
            self.ticket = later.ticket;
        }
        (self.count, self.kind) = (self.count.saturating_add(later.count), self.kind.max(later.kind));
        self.conclusion = self.conclusion.or(later.conclusion);
    }

    /// Makes the pass fail with `error`, unless it has already failed.
    pub(crate) fn report(&mut self, error: Error) {
        self.faults.report(error);
    }

    /// Completes the totals and the sample after the last observation. A second call does nothing.
    #[inline(never)]
    pub(crate) fn end(&mut self) {
        if core::mem::replace(&mut self.ended, true) {
            return;
        }
        self.moments.flush(self.conclusion.is_some());
        let (size, loss, sample) = (self.weight(), self.loss(), &mut self.sample);
        (sample.size, sample.residuals, sample.loss) = (size, size, loss);
        if let Some(conclude) = self.conclusion {
            match conclude(&self.tallies(), &mut self.sample) {
                Ok(factor) => self.moments.map_information(|_, _, entry| entry * factor.spread()),
                Err(error) => self.report(error),
            }
            // An estimated scale makes the scores' variance the information, unless they are only rounding.
            if self.sample.noise.kind == NoiseKind::Robust {
                self.equate_score_squares();
            }
        }
        let Sample { residuals, divisor, noise, .. } = &mut self.sample;
        if *divisor == T::ZERO {
            *divisor = T::ONE;
        }
        if self.kind == Kind::LeastSquares {
            let count = *residuals;
            (noise.kind, noise.count, noise.curvature, noise.squares) =
                (NoiseKind::Estimated, count, count, loss + loss);
            // Its noise is estimated from residuals, not observations, so those are what it counts.
            self.set_weight(count);
        }
    }

    /// Ends the pass. The inner error names the first sum that is not finite.
    pub(crate) fn close(&mut self) -> Result<Result<(), NonFinite>, Error> {
        self.end();
        self.faults.error.map_or(Ok(()), Err)?;
        if self.weight() == T::ZERO {
            return Err(Error::NoObservations);
        }
        if let Some(observation) = self.faults.non_finite {
            return Ok(Err(NonFinite::LogDensity { observation }));
        }
        let finite = (self.loss() / self.weight()).is_finite();
        let mut outcome = if finite { Ok(()) } else { Err(NonFinite::LogLikelihood) };
        for parameter in 0..P {
            if !across(self.moments.total.score[parameter]).is_finite() {
                return Ok(Err(NonFinite::Score { parameter }));
            }
            if !self.information(parameter, parameter).is_finite() && outcome.is_ok() {
                outcome = Err(NonFinite::Information { parameter });
            }
        }
        Ok(outcome)
    }

    /// K and ∇K, once the pass is closed.
    #[inline(always)]
    pub(crate) fn objective(&self) -> (T, [T; P]) {
        let factor = -T::ONE / self.weight();
        (self.loss() / self.weight(), scaled(factor, &self.moments.total.score.map(across)))
    }

    /// Writes all the means, once the pass is closed.
    #[inline(never)]
    pub(crate) fn write(&self, means: &mut Means<P, T>) {
        (means.value, means.gradient) = self.objective();
        (means.weight, means.count, means.kind) = (self.weight(), self.count, self.kind);
        means.sample = self.sample;
        let inverse = T::ONE / means.weight;
        means.response_square = across(self.moments.response_square) * inverse;
        for i in 0..P {
            means.score_squares[i] = across(self.moments.score_squares[i]) * inverse;
            for j in 0..i + 1 {
                let entry = self.information(i, j) * inverse;
                (means.information[i][j], means.information[j][i]) = (entry, entry);
            }
        }
    }

    /// [`close`](Self::close) and [`write`](Self::write).
    pub(crate) fn finish(&mut self, means: &mut Means<P, T>) -> Result<Result<(), NonFinite>, Error> {
        self.close().inspect(|_| self.write(means))
    }
}

/// The totals of a pass that has ended, for priors to read and to add to.
impl<const P: usize, T: Float> Sums<P, T> {
    /// What the totals are divided by to give means.
    #[inline(always)]
    pub(crate) fn weight(&self) -> T {
        across(self.moments.total.weight)
    }

    /// The total to be minimised.
    #[inline(always)]
    pub(crate) fn loss(&self) -> T {
        -across(self.moments.total.value)
    }

    /// An entry of the total information, with j ≤ i.
    #[inline(always)]
    pub(crate) fn information(&self, i: usize, j: usize) -> T {
        across(self.moments.information(i, j))
    }

    pub(crate) fn set_weight(&mut self, weight: T) {
        self.moments.total.weight = in_first_lane(weight);
    }

    /// Sets the loss of least squares, and multiplies its gradient and the information by `factor`, which makes that the
    /// variance of the scores.
    pub(crate) fn transform(&mut self, loss: T, factor: T) {
        let total = &mut self.moments.total;
        (total.value, total.score) = (in_first_lane(-loss), total.score.map(|score| score * factor.spread()));
        self.moments.map_information(|_, _, entry| entry * factor.spread());
        self.equate_score_squares();
    }

    fn equate_score_squares(&mut self) {
        for i in 0..P {
            self.moments.score_squares[i] = self.moments.information(i, i);
        }
    }

    /// The totals of the further sums that the noise model keeps.
    pub(crate) fn tallies(&self) -> [T; TALLIES] {
        self.moments.total_tallies.map(across)
    }

    /// Adds to the loss, its gradient and the information.
    pub(crate) fn add_loss(&mut self, loss: T, gradient: &[T; P], information: &Square<T, P>) {
        let entry = |i: usize, j: usize| information.get(i).and_then(|row| row.get(j)).copied();
        self.add_loss_by(loss, gradient, |i, j| entry(i, j).unwrap_or(T::ZERO));
    }

    /// The same, with the information as a function of i and j ≤ i.
    pub(crate) fn add_loss_by(
        &mut self,
        loss: T,
        gradient: &[T; P],
        information: impl Fn(usize, usize) -> T,
    ) {
        let total = &mut self.moments.total;
        total.value = total.value - in_first_lane(loss);
        for i in 0..P {
            total.score[i] = total.score[i] - in_first_lane(gradient[i]);
            self.moments.score_squares[i] =
                self.moments.score_squares[i] + in_first_lane(information(i, i).abs());
        }
        self.moments.map_information(|i, j, entry| entry + in_first_lane(information(i, j)));
    }
}
