//! Secant updates: the structured one of section 3, plain damped BFGS, and the symmetric rank-one update.

use crate::linalg::slices::{add_scaled, add_symmetric, copy, dot, scale, set_difference, set_product};
use crate::scalar::Float;
use core::iter::zip;

/// A step s, the y that an updated matrix W should make of it, and room for two vectors.
pub(crate) struct Secant<'a, T> {
    pub s: &'a [T],
    pub y: &'a [T],
    /// These come to hold Ws and y − Ws.
    pub image: &'a mut [T],
    pub miss: &'a mut [T],
}

/// Step 3 of Algorithm 3.4: W₊ = γW + U(s, yᵖ, γW, v), with the BFGS scale (2.17) of the whole matrix
/// γW + F₊ + ρA₊ᵀA₊. `known` is (F₊ + ρA₊ᵀA₊)s.
///
/// With `sizing`, γ = min(1, |sᵀyᵖ|/|sᵀWs|); without, it is 1. The scale (2.17) needs positive curvature along s from
/// both y and the whole matrix. If only y lacks it, y is damped to a fifth of the matrix's; if only the matrix does,
/// the scale is y. If both do, or the update is not finite, W is only sized, and the result is false.
pub(crate) fn structured_bfgs<T: Float>(
    w: &mut [T],
    secant: &mut Secant<T>,
    known: &[T],
    sizing: bool,
) -> bool {
    let Secant { s, y, image, miss } = secant;
    set_product(image, w, s);
    let size = (dot(s, y) / dot(s, image)).abs();
    if sizing && size < T::ONE {
        scale(image, size);
        scale(w, size);
    }
    set_difference(miss, y, image);
    add_scaled(image, T::ONE, known);
    update(w, secant, T::ZERO)
}

/// The BFGS update of `b`, with Powell's damping: y is mixed with Bs until sᵀy ≥ 0.2·sᵀBs, which keeps B positive
/// definite. Returns false, leaving B alone, if sᵀBs is not positive or the update is not finite.
pub(crate) fn damped_bfgs<T: Float>(b: &mut [T], secant: &mut Secant<T>) -> bool {
    set_product(secant.image, b, secant.s);
    set_difference(secant.miss, secant.y, secant.image);
    dot(secant.s, secant.image) > T::ZERO && update(b, secant, T::of(0.2))
}

/// W ← W + rrᵀ/rᵀs, with r = y − Ws. It keeps what W has learned of earlier steps, as BFGS does not. Returns false,
/// leaving W alone, if r is too near a right angle to s in the variables scaled by `lengths`.
pub(crate) fn symmetric_rank_one<T: Float>(w: &mut [T], secant: &mut Secant<T>, lengths: &[T]) -> bool {
    let Secant { s, y, image, miss } = secant;
    set_product(image, w, s);
    set_difference(miss, y, image);
    let (mut along, mut miss_square, mut step_square) = (T::ZERO, T::ZERO, T::ZERO);
    for ((&miss, &s), &length) in zip(zip(&**miss, *s), lengths) {
        along += miss * s;
        miss_square += (miss * length).powi(2);
        step_square += (s / length).powi(2);
    }
    let safe = along * along > T::of(0.05) * miss_square * step_square;
    if safe {
        copy(image, miss);
        scale(image, T::of(0.5) / along);
        add_symmetric(w, image, miss);
    }
    safe
}

/// W ← W + U of (2.16). The scale is that of BFGS for a matrix that turns s into the secant's `image`. The update is
/// damped if it would leave no more than the share `least` of that matrix's curvature along s.
fn update<T: Float>(w: &mut [T], Secant { s, image, miss, .. }: &mut Secant<T>, least: T) -> bool {
    let (present, excess) = (dot(image, s), dot(miss, s));
    let damped = present > T::ZERO && present + excess <= least * present;
    let share = if damped { T::of(-0.8) * present / excess } else { T::ONE };
    let wanted = present + share * excess;
    // v = y + σ·image. Then U = uzᵀ + zuᵀ, with z = v/vᵀs and u = miss − ½(missᵀs)z.
    let sigma = if present > T::ZERO { (wanted / present).quick_root() } else { T::ZERO };
    let (u, z, inverse) = (miss, image, T::ONE / (wanted + sigma * present));
    for (u, z) in zip(&mut **u, &mut **z) {
        *z = inverse * ((T::ONE + sigma) * *z + share * *u);
        *u = share * (*u - T::of(0.5) * excess * *z);
    }
    let sound = wanted > T::ZERO && dot(u, z).is_finite();
    if sound {
        add_symmetric(w, u, z);
    }
    sound
}
