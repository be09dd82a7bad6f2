//! The running sums of a pass.

use super::moments::Moments;
use super::{Kind, Means};
use crate::linalg::scaled;
use crate::scalar::{Float, Lane};
use crate::{Error, NonFinite};

/// The sums of a pass, or of a part of one: all that the solver needs to know of the data.
///
/// Their size is O(P²), and blocks of terms are added with compensation, so a million terms lose no more digits
/// than a hundred. Fill them with [`Problem::accumulate`](crate::Problem::accumulate), and hand them to
/// [`Solver::tell`](crate::Solver::tell).
#[derive(Clone, Debug)]
pub struct Sums<const P: usize, T: Float = f64> {
    pub(super) block: Moments<P, T::Lanes>,
    total: Moments<P, T>,
    /// What rounding has added to `total`.
    excess: Moments<P, T>,
    pub(super) count: usize,
    pub(super) kind: Kind,
    pub(super) fault: Option<Error>,
    /// The first observation whose log-density is not finite.
    pub(super) culprit: Option<usize>,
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
            block: Moments::ZERO,
            total: Moments::ZERO,
            excess: Moments::ZERO,
            count: 0,
            kind: Kind::OuterProduct,
            fault: None,
            culprit: None,
        }
    }

    /// Empties the sums. It is a call, so that its temporaries do not stay on the stack during a pass.
    #[inline(never)]
    pub(crate) fn clear(&mut self) {
        *self = Self::new();
    }

    /// How many observations have been added, whatever their weights.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Adds the sums of the observations that come next, taken at the same parameters.
    pub fn merge(&mut self, mut later: Self) {
        later.flush();
        self.flush();
        self.block.set_first_lane(&later.total);
        self.flush();
        let after = |index: usize| index.saturating_add(self.count);
        self.fault = self.fault.or(later.fault.map(|fault| match fault {
            Error::NanObservation { index } => Error::NanObservation { index: after(index) },
            Error::BadWeight { index } => Error::BadWeight { index: after(index) },
            other => other,
        }));
        self.culprit = self.culprit.or(later.culprit.map(after));
        (self.count, self.kind) = (after(later.count), self.kind.max(later.kind));
    }

    /// Ends the pass. The inner error names the first sum that is not finite.
    pub(crate) fn close(&mut self) -> Result<Result<(), NonFinite>, Error> {
        self.flush();
        self.fault.map_or(Ok(()), Err)?;
        let Moments { weight, value, score, information } = &self.total;
        if *weight == T::ZERO {
            return Err(Error::NoObservations);
        }
        if let Some(observation) = self.culprit {
            return Ok(Err(NonFinite::LogDensity { observation }));
        }
        let mut outcome = if (*value / *weight).is_finite() { Ok(()) } else { Err(NonFinite::LogLikelihood) };
        for parameter in 0..P {
            if !score[parameter].is_finite() {
                return Ok(Err(NonFinite::Score { parameter }));
            }
            if !information[parameter][parameter].is_finite() && outcome.is_ok() {
                outcome = Err(NonFinite::Information { parameter });
            }
        }
        Ok(outcome)
    }

    /// K and ∇K, once the pass is closed.
    #[inline(always)]
    pub(crate) fn objective(&self) -> (T, [T; P]) {
        (-self.total.value / self.total.weight, scaled(-T::ONE / self.total.weight, &self.total.score))
    }

    /// Writes all the means, once the pass is closed.
    #[inline(never)]
    pub(crate) fn write(&self, means: &mut Means<P, T>) {
        (means.value, means.gradient) = self.objective();
        (means.weight, means.count, means.kind) = (self.total.weight, self.count, self.kind);
        let inverse = T::ONE / self.total.weight;
        for i in 0..P {
            for j in 0..i + 1 {
                let entry = self.total.information[i][j] * inverse;
                (means.information[i][j], means.information[j][i]) = (entry, entry);
            }
        }
    }

    /// [`close`](Self::close) and [`write`](Self::write).
    pub(crate) fn finish(&mut self, means: &mut Means<P, T>) -> Result<Result<(), NonFinite>, Error> {
        self.close().inspect(|_| self.write(means))
    }

    /// Moves the block into the total, by Kahan's compensated addition.
    #[inline(never)]
    pub(crate) fn flush(&mut self) {
        // With no weight in the block, it holds only zeros.
        if self.block.weight == Lane::NOUGHT {
            return;
        }
        let add = |block: &mut T::Lanes, total: &mut T, excess: &mut T| {
            let lanes = core::mem::replace(block, Lane::NOUGHT).unpack();
            let addend = lanes.as_ref().iter().fold(-*excess, |sum, &lane| sum + lane);
            let sum = *total + addend;
            (*excess, *total) = ((sum - *total) - addend, sum);
        };
        let Self { block, total, excess, .. } = self;
        add(&mut block.weight, &mut total.weight, &mut excess.weight);
        add(&mut block.value, &mut total.value, &mut excess.value);
        for i in 0..P {
            add(&mut block.score[i], &mut total.score[i], &mut excess.score[i]);
            for j in 0..i + 1 {
                add(
                    &mut block.information[i][j],
                    &mut total.information[i][j],
                    &mut excess.information[i][j],
                );
            }
        }
    }
}
