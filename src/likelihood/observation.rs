//! The forms that an observation can take, and frequency weights.

use crate::scalar::{Float, Observation, tabulate};
use core::borrow::Borrow;
use nalgebra::SVector;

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

impl<T: Float, const D: usize> Observation<T> for [Option<T>; D] {
    type Values = [T; D];
    #[inline(always)]
    fn values(&self) -> [T; D] {
        self.map(|component| component.unwrap_or(T::nan()))
    }
    #[inline(always)]
    fn weight(&self) -> Option<T> {
        self.iter().all(Option::is_none).then_some(T::ZERO)
    }
    #[inline(always)]
    fn can_lack() -> bool {
        true
    }
    #[inline(always)]
    fn lacks_component(&self, component: usize) -> bool {
        matches!(self.get(component), Some(None))
    }
}

/// The weight of an observation whose parts have these. Two negative ones must not pass for a good one.
#[inline(always)]
fn product<T: Float>(a: Option<T>, b: Option<T>) -> Option<T> {
    match (a, b) {
        (Some(a), Some(b)) => Some(if a < T::ZERO || b < T::ZERO { T::nan() } else { a * b }),
        _ => a.or(b),
    }
}

impl<T: Float, X: Observation<T>, Y: Observation<T>> Observation<T> for (X, Y) {
    type Values = (X::Values, Y::Values);
    #[inline(always)]
    fn values(&self) -> Self::Values {
        (self.0.values(), self.1.values())
    }
    #[inline(always)]
    fn weight(&self) -> Option<T> {
        product(self.0.weight(), self.1.weight())
    }
    #[inline(always)]
    fn can_lack() -> bool {
        Y::can_lack()
    }
    #[inline(always)]
    fn lacks_component(&self, component: usize) -> bool {
        self.1.lacks_component(component)
    }
}

impl<T: Float, X: Observation<T>, Y: Observation<T>, S: Observation<T>> Observation<T> for (X, Y, S) {
    type Values = (X::Values, Y::Values, S::Values);
    #[inline(always)]
    fn values(&self) -> Self::Values {
        (self.0.values(), self.1.values(), self.2.values())
    }
    #[inline(always)]
    fn weight(&self) -> Option<T> {
        product(product(self.0.weight(), self.1.weight()), self.2.weight())
    }
    #[inline(always)]
    fn can_lack() -> bool {
        Y::can_lack()
    }
    #[inline(always)]
    fn lacks_component(&self, component: usize) -> bool {
        self.1.lacks_component(component)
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
    #[inline(always)]
    fn can_lack() -> bool {
        O::can_lack()
    }
    #[inline(always)]
    fn lacks_component(&self, component: usize) -> bool {
        self.as_ref().is_some_and(|observation| observation.lacks_component(component))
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
    #[inline(always)]
    fn can_lack() -> bool {
        O::can_lack()
    }
    #[inline(always)]
    fn lacks_component(&self, component: usize) -> bool {
        O::lacks_component(self, component)
    }
}

/// The numbers of an observation of a regression: inputs, responses, and perhaps the σ of the responses.
#[diagnostic::on_unimplemented(
    message = "the observations of a `Regression` are `(x, y)` or `(x, y, σ)`",
    note = "for a missing pair, leave it out or write `(x, None)`"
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
        |k| sigma[k.min(K - 1)],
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
        product(Some(self.1), self.0.weight())
    }
    #[inline(always)]
    fn can_lack() -> bool {
        O::can_lack()
    }
    #[inline(always)]
    fn lacks_component(&self, component: usize) -> bool {
        self.0.lacks_component(component)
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
