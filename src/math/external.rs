//! Functions of plain numbers, given with their slopes, inside a model. They are inlined so that zero derivatives fold
//! away.

use crate::scalar::{Float, Lane, Precision, Real, tabulate, unrolled};

/// `function` of x, for a function of plain `f32` or `f64` that returns its value and its slope.
///
/// The slope is taken on trust, and [`Problem::check`](crate::Problem::check) tests it. The function's precision should
/// be the fit's. It may be called for inputs that are not in the data, such as zero, and must not panic on them.
///
/// ```
/// use mlesol::{Dual, math};
///
/// /// The Bessel function J₀, and its slope.
/// fn bessel(x: f64) -> (f64, f64) {
///     (libm::j0(x), -libm::j1(x))
/// }
///
/// let [x] = Dual::variables([1.0f64]);
/// assert_eq!(math::with_slope(x * 2.0, bessel).gradient(), [-2.0 * libm::j1(2.0)]);
/// ```
#[inline(always)]
pub fn with_slope<T: Real, F: Float>(x: T, function: impl Fn(F) -> (F, F)) -> T {
    with_gradient([x], |[x]| {
        let (value, slope) = function(x);
        (value, [slope])
    })
}

/// As [`with_slope`], for a function of several arguments that returns its value and its gradient.
#[inline(always)]
pub fn with_gradient<T: Real, F: Float, const N: usize>(
    arguments: [T; N],
    function: impl Fn([F; N]) -> (F, [F; N]),
) -> T {
    by_lane([], arguments, |[], arguments| function(arguments))
}

/// Calls `function` for each lane in turn, and applies the chain rule to its `arguments`. The `inputs` count as constants.
#[inline(always)]
pub(crate) fn by_lane<T: Real, F: Float, const D: usize, const N: usize>(
    inputs: [T; D],
    arguments: [T; N],
    function: impl Fn([F; D], [F; N]) -> (F, [F; N]),
) -> T {
    let (mut value, mut slopes) = (T::PrimalLanes::NOUGHT, [T::PrimalLanes::NOUGHT; N]);
    for lane in 0..T::PrimalLanes::WIDTH {
        let (result, gradient) = function(read(&inputs, lane), read(&arguments, lane));
        write(&mut value, lane, result);
        unrolled::<N>(
            #[inline(always)]
            |k| write(&mut slopes[k], lane, gradient[k]),
        );
    }
    let mut result = T::lift(value);
    unrolled::<N>(
        #[inline(always)]
        |k| result += arguments[k].chain(Lane::NEGATIVE_NOUGHT, slopes[k]),
    );
    result
}

#[inline(always)]
fn read<T: Real, F: Float, const N: usize>(numbers: &[T; N], lane: usize) -> [F; N] {
    tabulate(
        #[inline(always)]
        |k| numbers[k].primal().lanes_mut().get(lane).map_or(F::nan(), |number| number.spread()),
    )
}

#[inline(always)]
fn write<V: Lane>(lanes: &mut V, lane: usize, value: impl Float) {
    if let Some(entry) = lanes.lanes_mut().get_mut(lane) {
        *entry = value.spread();
    }
}
