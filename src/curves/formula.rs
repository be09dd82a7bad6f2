//! A closure as a curve, and a curve as a plain function.

use super::number::Number;
use super::readings::Shape;
use crate::math::by_lane;
use crate::scalar::{Dual, Float, Real, tabulate};
use crate::{Curve, Vector};
use core::marker::PhantomData;

/// The value of your own `curve` at `inputs`, in plain `f32` or `f64`: to draw it, or to use what was fitted.
///
/// ```
/// use mlesol::{Curve, Real, evaluate};
///
/// struct Line;
///
/// impl Curve<2> for Line {
///     fn curve<T: Real>(&self, [offset, gain]: [T; 2]) -> impl Fn([T; 1]) -> T {
///         move |[x]| offset + gain * x
///     }
/// }
///
/// assert_eq!(evaluate(&Line, [1.0f32, 0.5], [4.0]), 3.0);
/// ```
pub fn evaluate<T: Float, const P: usize, const D: usize>(
    curve: &impl Curve<P, D>,
    parameters: impl Vector<P, T>,
    inputs: [T; D],
) -> T {
    curve.curve(parameters.into_array().map(Dual::<T, 0>::constant))(inputs.map(Dual::constant)).value()
}

/// A closure on [`Number`]s in precision `T`, whose inputs have the shape `H`.
#[derive(Clone, Copy)]
pub struct Formula<F, H, T> {
    closure: F,
    numbers: PhantomData<(H, T)>,
}

impl<F, H, T: Float> Formula<F, H, T> {
    pub(super) fn new(closure: F) -> Self {
        Self { closure, numbers: PhantomData }
    }

    /// This is the closure's only caller. So the compiler inlines the closure here, where its zero derivatives fold away.
    #[inline(never)]
    fn value_and_gradient<const P: usize, const D: usize>(
        &self,
        inputs: [T; D],
        parameters: [T; P],
    ) -> (T, [T; P])
    where
        H: Shape<D>,
        F: Fn(H::Of<Number<T, P>>, [Number<T, P>; P]) -> Number<T, P>,
    {
        let inputs = tabulate(
            #[inline(always)]
            |k| Number::from(inputs[k]),
        );
        let Number(result) = (self.closure)(H::arrange(inputs), Number::variables(parameters));
        (result.value(), result.gradient())
    }
}

impl<const P: usize, const D: usize, F, H: Shape<D>, T: Float> Curve<P, D> for Formula<F, H, T>
where
    F: Fn(H::Of<Number<T, P>>, [Number<T, P>; P]) -> Number<T, P>,
{
    #[inline(always)]
    fn curve<R: Real>(&self, parameters: [R; P]) -> impl Fn([R; D]) -> R {
        #[inline(always)]
        move |inputs| {
            by_lane(inputs, parameters, |inputs, parameters| self.value_and_gradient(inputs, parameters))
        }
    }
}
