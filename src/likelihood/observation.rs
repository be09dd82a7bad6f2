//! The forms that an observation can take, and frequency weights.

use crate::scalar::Float;
use core::borrow::Borrow;
use nalgebra::SVector;

/// An observation as numbers, for a model that is written once.
///
/// It is implemented for `T`, `[T; D]` and `SVector<T, D>`, for pairs `(x, y)` of these, for [`Weighted`], and for
/// references to them all. Implement it to use a struct of your own as it is.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an observation in `{T}`",
    note = "the data must have the solver's precision, which is `f64` unless it is `Solver<P, M, f32>`"
)]
pub trait Observation<T> {
    /// `[T; D]` for a [`Density`](crate::Density), and `([T; D], [T; 1])` for a [`Regression`](crate::Regression).
    type Values;

    /// The numbers.
    fn values(&self) -> Self::Values;

    /// The frequency weight, for a type that has one.
    #[inline(always)]
    fn weight(&self) -> Option<T> {
        None
    }
}

macro_rules! plain_observation {
    ($($float:ty),*) => {$(
        impl Observation<$float> for $float {
            type Values = [$float; 1];
            #[inline(always)]
            fn values(&self) -> Self::Values {
                [*self]
            }
        }
    )*};
}
plain_observation!(f32, f64);

impl<T: Float, const D: usize> Observation<T> for [T; D] {
    type Values = Self;
    #[inline(always)]
    fn values(&self) -> Self {
        *self
    }
}

impl<T: Float, const D: usize> Observation<T> for SVector<T, D> {
    type Values = [T; D];
    #[inline(always)]
    fn values(&self) -> [T; D] {
        (*self).into()
    }
}

impl<T: Float, X: Observation<T>, Y: Observation<T>> Observation<T> for (X, Y) {
    type Values = (X::Values, Y::Values);
    #[inline(always)]
    fn values(&self) -> Self::Values {
        (self.0.values(), self.1.values())
    }
}

impl<T: Float, O: Observation<T>> Observation<T> for &O {
    type Values = O::Values;
    #[inline(always)]
    fn values(&self) -> O::Values {
        O::values(self)
    }
    #[inline(always)]
    fn weight(&self) -> Option<T> {
        O::weight(self)
    }
}

/// An observation and its frequency weight: it counts as if it had been seen that many times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weighted<O, T = f64>(pub O, pub T);

impl<T: Float, O: Observation<T>> Observation<T> for Weighted<O, T> {
    type Values = O::Values;
    #[inline(always)]
    fn values(&self) -> O::Values {
        self.0.values()
    }
    #[inline(always)]
    fn weight(&self) -> Option<T> {
        Some(self.1 * self.0.weight().unwrap_or(T::ONE))
    }
}

/// Pairs each observation with its frequency weight. An observation left without one is a
/// [`BadWeight`](crate::Error::BadWeight).
pub fn weighted<O, T: Float>(
    observations: impl IntoIterator<Item = O, IntoIter: Clone>,
    weights: impl IntoIterator<Item: Borrow<T>, IntoIter: Clone>,
) -> impl Iterator<Item = Weighted<O, T>> + Clone {
    let mut weights = weights.into_iter();
    observations.into_iter().map(move |observation| {
        Weighted(observation, weights.next().map_or(T::nan(), |weight| *weight.borrow()))
    })
}

/// Exponential forgetting: weights 1, `factor`, `factor`², … on observations given newest first.
///
/// ```
/// use mlesol::{Weighted, forgetting, heapless::HistoryBuf};
///
/// let mut window = HistoryBuf::<f32, 2>::new();
/// window.extend([7.0, 8.0, 9.0]);
/// assert!(forgetting(window.oldest_ordered().rev(), 0.5).eq([Weighted(&9.0, 1.0), Weighted(&8.0, 0.5)]));
/// ```
pub fn forgetting<O, T: Float>(
    newest_first: impl IntoIterator<Item = O, IntoIter: Clone>,
    factor: T,
) -> impl Iterator<Item = Weighted<O, T>> + Clone {
    weighted(newest_first, core::iter::successors(Some(T::ONE), move |&weight| Some(weight * factor)))
}
