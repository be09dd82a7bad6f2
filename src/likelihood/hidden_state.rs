//! Finding state that a model keeps behind the library's back, in a `Cell` or the like.
//!
//! Such a model is right only if one closure sees all the observations in order. It is wrong on lanes, where each
//! lane has a state of its own, and in slices, where each slice has a new closure. Both tests here give a closure the
//! same observation twice, with others between, and compare the two terms. They are a guard, and no proof.

use super::Term;
use super::group::constants;
use crate::scalar::{Dual, Float};

/// Made-up observations start from the first of these at which the model is finite.
const ORIGINS: [f32; 3] = [0.625, 200.0, -0.625];

/// Whether two terms differ in anything but NaN.
fn differ<const P: usize, T: Float>(a: (T, &[T; P]), b: (T, &[T; P])) -> bool {
    let differ = |a: T, b: T| a != b && !(a.is_nan() && b.is_nan());
    differ(a.0, b.0) || a.1.iter().zip(b.1).any(|(&a, &b)| differ(a, b))
}

/// Tests a written-once `function` on `evaluations` made-up observations, or on two if that is more.
#[inline(always)]
pub(super) fn in_function<const P: usize, const D: usize, const R: usize, T: Float>(
    function: impl Fn([Dual<T, P>; D]) -> [Dual<T, P>; R],
    evaluations: usize,
) -> bool {
    let last = evaluations.max(2) - 1;
    for origin in ORIGINS {
        let mut first = [Dual::fixed(T::ZERO); R];
        for step in 0..last.saturating_add(1) {
            // The numbers rise along an observation, so that successes are fewer than trials.
            let shift = T::from_count(if step == last { 0 } else { step % 2 });
            let number = |column| T::single(origin) + (T::from_count(column) + shift) / T::from_count(4 * D);
            let outputs = function(constants(&crate::linalg::vector(number)));
            if step == 0 {
                first = outputs;
            } else if step == last
                && first
                    .iter()
                    .zip(&outputs)
                    .any(|(a, b)| differ((a.value, &a.partials), (b.value, &b.partials)))
            {
                return true;
            }
        }
        if first.iter().all(|output| output.value.is_finite()) {
            break;
        }
    }
    false
}

/// Tests `terms` on the first of `observations`, the next few, and the first again: `evaluations` in all, or two.
#[inline(always)]
pub(super) fn in_terms<const P: usize, T: Float, O>(
    terms: impl Fn(O) -> Term<P, T>,
    observations: impl Iterator<Item = O> + Clone,
    evaluations: usize,
) -> bool {
    let again = observations.clone().take(1);
    let all = observations.take(evaluations.max(2) - 1).chain(again).map(terms);
    let (mut first, mut differs) = (None, false);
    for Term { value, score, .. } in all {
        let first = first.get_or_insert((value, score));
        differs = differ((first.0, &first.1), (value, &score));
    }
    differs
}
