//! What a model that is written once can read. It is here because every precision is one.

/// An observation as numbers, for a model that is written once.
///
/// It is implemented for `T`, `[T; D]` and `SVector<T, D>`, for pairs `(x, y)` and triples `(x, y, σ)` of these, for
/// [`Weighted`](crate::Weighted), and for references to them all. An `Option` of numbers is one too, and `None` is a missing
/// observation, with weight zero. A pair or a triple has the product of the weights of its parts. In `[Option<T>; D]`,
/// as the y of a regression or the observation of a series, `None` is a missing component.
///
/// Implement it to use a struct of your own as it is.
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

    /// Whether a component of the response can be missing.
    #[doc(hidden)]
    #[inline(always)]
    fn can_lack() -> bool
    where
        Self: Sized,
    {
        false
    }

    /// Whether this component of the response is missing.
    #[doc(hidden)]
    #[inline(always)]
    fn lacks_component(&self, _component: usize) -> bool {
        false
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
