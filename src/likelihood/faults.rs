//! What a pass has found wrong.

use crate::Error;
use crate::scalar::{Float, Lane};
use num_traits::Float as _;

/// The first unusable input, and the first observation whose log-density is not finite.
#[derive(Clone, Copy, Debug)]
pub(super) struct Faults {
    pub error: Option<Error>,
    pub non_finite: Option<usize>,
}

impl Faults {
    pub const NONE: Self = Self { error: None, non_finite: None };

    #[cold]
    pub fn report(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    #[inline(always)]
    pub fn check_weight<T: Float>(&mut self, weight: T, index: usize) {
        if !(weight >= T::ZERO && weight <= T::max_value()) {
            self.report(Error::BadWeight { index });
        }
    }

    /// Notes the lanes whose [`inputs`](super::Group::inputs) are unusable or whose value is not finite. The first
    /// lane holds observation `base`.
    #[cold]
    pub fn blame<V: Lane>(&mut self, values: V, inputs: V, base: usize) {
        let (values, inputs) = (values.unpack(), inputs.unpack());
        let mut index = base;
        for (value, &input) in values.as_ref().iter().zip(inputs.as_ref()) {
            if input.is_nan() {
                self.report(Error::NanObservation { index });
            } else if input < Lane::NOUGHT {
                self.report(Error::BadReadingSigma { index });
            }
            if !value.is_finite() {
                self.non_finite.get_or_insert(index);
            }
            index = index.wrapping_add(1);
        }
    }

    /// Takes in the faults of observations that come after the first `count`.
    pub fn merge(&mut self, later: Self, count: usize) {
        let after = |index: usize| index.saturating_add(count);
        self.error = self.error.or(later.error.map(|error| match error {
            Error::NanObservation { index } => Error::NanObservation { index: after(index) },
            Error::BadWeight { index } => Error::BadWeight { index: after(index) },
            Error::BadReadingSigma { index } => Error::BadReadingSigma { index: after(index) },
            other => other,
        }));
        self.non_finite = self.non_finite.or(later.non_finite.map(after));
    }
}
