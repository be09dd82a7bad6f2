//! The forms that an observation can take, and frequency weights.

use crate::scalar::{Float, tabulate};
use core::borrow::Borrow;
use nalgebra::SVector;

/// An observation as numbers, for a model that is written once.
///
/// It is implemented for `T`, `[T; D]` and `SVector<T, D>`, for pairs `(x, y)` and triples `(x, y, σ)` of these, for
/// [`Weighted`], and for references to them all. An `Option` of numbers is one too, and `None` is a missing
/// observation, with weight zero. Implement it to use a struct of your own as it is.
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

impl<T: Float, X: Observation<T>, Y: Observation<T>, S: Observation<T>> Observation<T> for (X, Y, S) {
    type Values = (X::Values, Y::Values, S::Values);
    #[inline(always)]
    fn values(&self) -> Self::Values {
        (self.0.values(), self.1.values(), self.2.values())
    }
}

impl<T: Float, const D: usize, O: Observation<T, Values = [T; D]>> Observation<T> for Option<O> {
    type Values = [T; D];
    #[inline(always)]
    fn values(&self) -> [T; D] {
        self.as_ref().map_or([T::nan(); D], O::values)
    }
    #[inline(always)]
    fn weight(&self) -> Option<T> {
        self.as_ref().map_or(Some(T::ZERO), O::weight)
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

/// The numbers of an observation of a regression: inputs, responses, and perhaps the σ of the responses.
#[diagnostic::on_unimplemented(
    message = "the observations of a `Regression` are `(x, y)` or `(x, y, σ)`",
    note = "for a missing pair, leave it out or write `Weighted((x, y), 0.0)`"
)]
pub trait Reading<T> {
    type Inputs;
    type Responses;
    const WITH_SIGMA: bool;
    fn split(self) -> (Self::Inputs, Self::Responses, Self::Responses);
}

impl<T: Float, const D: usize, const R: usize> Reading<T> for ([T; D], [T; R]) {
    type Inputs = [T; D];
    type Responses = [T; R];
    const WITH_SIGMA: bool = false;
    #[inline(always)]
    fn split(self) -> ([T; D], [T; R], [T; R]) {
        (self.0, self.1, [T::ONE; R])
    }
}

impl<T: Float, const D: usize, const R: usize, const K: usize> Reading<T> for ([T; D], [T; R], [T; K]) {
    type Inputs = [T; D];
    type Responses = [T; R];
    const WITH_SIGMA: bool = true;
    #[inline(always)]
    fn split(self) -> ([T; D], [T; R], [T; R]) {
        (self.0, self.1, for_each_component(self.2))
    }
}

/// One σ for each of `R` components, from that many or from one for all.
#[inline(always)]
pub(crate) fn for_each_component<T: Float, const K: usize, const R: usize>(sigma: [T; K]) -> [T; R] {
    const { assert!(K == 1 || K == R, "give one σ, or one for each component of the residual") };
    tabulate(
        #[inline(always)]
        |k| sigma[k % K],
    )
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
