//! Finding state that a model keeps behind the library's back, in a `Cell` or the like.
//!
//! Such a model is right only if one closure sees all the observations in order. It is wrong on lanes, where each
//! lane has a state of its own, and in slices, where each slice has a new closure. Both tests here give a closure the
//! same observation twice, with others between, and compare the two terms. They are a guard, and no proof.

use super::Term;
use super::group::constants;
use crate::scalar::{Dual, Float};

/// A test makes at least this many evaluations, if a slice allows.
pub(crate) const LEAST_PROBE: usize = 3;
/// Made-up observations start from the first of these at which the model is finite.
const ORIGINS: [f32; 3] = [0.625, 200.0, -0.625];

/// What a test found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Probe<T> {
    HiddenState,
    /// Nothing, at an observation with this log-density. A test on data at rest proves little, and this tells it apart.
    Passed(T),
}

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
) -> Probe<T> {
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
                return Probe::HiddenState;
            }
        }
        if first.iter().all(|output| output.value.is_finite()) {
            break;
        }
    }
    Probe::Passed(T::nan())
}

/// Tests `terms` on the first of `observations` twice, on the next few, and on the first again: `evaluations` in all, or
/// two if that is more.
#[inline(always)]
pub(super) fn in_terms<const P: usize, T: Float, O>(
    terms: impl Fn(O) -> Term<P, T>,
    observations: impl Iterator<Item = O> + Clone,
    evaluations: usize,
) -> Probe<T> {
    let once = observations.clone().take(1);
    let (between, last) = (evaluations.saturating_sub(3), usize::from(evaluations > 2));
    let all = once.clone().chain(observations.take(between.saturating_add(1))).chain(once.take(last));
    let (mut first, mut second, mut latest) = (None, None, false);
    for Term { value, score, .. } in all.map(terms) {
        let Some(first) = &first else {
            first = Some((value, score));
            continue;
        };
        latest = differ((first.0, &first.1), (value, &score));
        second.get_or_insert(latest);
    }
    let hidden = latest || second == Some(true);
    if hidden { Probe::HiddenState } else { Probe::Passed(first.map_or(T::ZERO, |first| first.0)) }
}
