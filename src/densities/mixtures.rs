//! Sums of densities, from their logarithms.

use super::kernel::{INFINITY, pick, strip};
use crate::scalar::{Lane, Real, cold_path};

/// In a [`mixture`], a log-density counts as at most this far above the largest one that has any weight. Only a part
/// with no weight can lie above that one, and the cap keeps the derivative by its weight finite.
const LARGEST_RISE: f32 = 20.0;

/// ln Σ exp(xᵢ), with no overflow or underflow. It is −∞ if every term is, or if there is none.
///
/// The [error](crate::densities#accuracy) is at most 8 ε for three terms, and grows in proportion to `K`.
#[inline(always)]
pub fn log_sum_exp<T: Real, const K: usize>(terms: [T; K]) -> T {
    let Some((&first, others)) = terms.split_first() else { return T::of(f32::NEG_INFINITY) };
    let mut sum = first;
    for &term in others {
        sum = sum.ln_add_exp(term);
    }
    sum
}

/// ln Σ wᵢ·exp(xᵢ) for pairs of a weight wᵢ ≥ 0 and a log-density xᵢ.
///
/// Unlike [`log_sum_exp`] of ln wᵢ + xᵢ, it has a finite score at a weight of zero, so a fit can end on that bound.
/// It is −∞ if every part with any weight is. The [error](crate::densities#accuracy) is at most 16 ε for two parts,
/// and grows in proportion to `K`.
#[inline(always)]
pub fn mixture<T: Real, const K: usize>(parts: [(T, T); K]) -> T {
    // A finite floor, so that parts of −∞ have a distance below it.
    let mut top =
        T::lift(Lane::literal(const { if T::PrimalLanes::SINGLE { f32::MIN as f64 } else { f64::MIN } }));
    for (weight, part) in parts {
        top = T::zero().if_less(weight, top.max(part), top);
    }
    let (top, mut sum) = (top.detach(), T::zero());
    for (weight, part) in parts {
        let term = weight * (part - top).min(T::of(LARGEST_RISE)).exp();
        sum += weight.if_less(T::zero(), T::of(f32::NAN), term);
    }
    let total = top + sum.ln();
    if total.primal().bounded() {
        return total;
    }
    cold_path();
    let mut limit = pick(strip(top).equals(INFINITY), INFINITY, strip(total));
    for (weight, part) in parts {
        limit = pick(strip(weight).at_least(0.0) & strip(part).equals(strip(part)), limit, f64::NAN);
    }
    T::pick(strip(total).finite(), total, T::lift(limit.value))
}
