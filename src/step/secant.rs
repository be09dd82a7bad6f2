//! Secant updates: the structured one of section 3, plain damped BFGS, and the symmetric rank-one update.

use crate::linalg::{
    Square, add_scaled, add_symmetric, difference, dot, entrywise, product, quotient, scale, scale_rows,
    scaled,
};
use crate::scalar::Float;

/// A step s, and the y that an updated matrix should make of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Secant<'a, const P: usize, T> {
    pub s: &'a [T; P],
    pub y: &'a [T; P],
}

/// Step 3 of Algorithm 3.4: W₊ = γW + U(s, yᵖ, γW, v), with the BFGS scale (2.17) of the whole matrix
/// γW + F₊ + ρA₊ᵀA₊. `known` is (F₊ + ρA₊ᵀA₊)s.
///
/// With `sizing`, γ = min(1, |sᵀyᵖ|/|sᵀWs|); without, it is 1. The scale (2.17) needs positive curvature along s from
/// both y and the whole matrix. If only y lacks it, y is damped to a fifth of the matrix's; if only the matrix does,
/// the scale is y. If both do, or the update is not finite, W is only sized, and the result is false.
pub(crate) fn structured_bfgs<const P: usize, T: Float>(
    w: &mut Square<T, P>,
    Secant { s, y }: Secant<P, T>,
    known: &[T; P],
    sizing: bool,
) -> bool {
    let mut whole = product(w, s);
    let size = (dot(s, y) / dot(s, &whole)).abs();
    if sizing && size < T::ONE {
        scale(&mut whole, size);
        scale_rows(w, size);
    }
    let mut miss = difference(y, &whole);
    add_scaled(&mut whole, T::ONE, known);
    update(w, s, &mut miss, &mut whole, T::ZERO)
}

/// The BFGS update of `b`, with Powell's damping: y is mixed with Bs until sᵀy ≥ 0.2·sᵀBs, which keeps B positive
/// definite. Returns false, leaving B alone, if sᵀBs is not positive or the update is not finite.
pub(crate) fn damped_bfgs<const P: usize, T: Float>(
    b: &mut Square<T, P>,
    Secant { s, y }: Secant<P, T>,
) -> bool {
    let mut image = product(b, s);
    dot(s, &image) > T::ZERO && update(b, s, &mut difference(y, &image), &mut image, T::of(0.2))
}

/// W ← W + rrᵀ/rᵀs, with r = y − Ws. It keeps what W has learned of earlier steps, as BFGS does not. Returns false,
/// leaving W alone, if r is too near a right angle to s in the variables scaled by `lengths`.
pub(crate) fn symmetric_rank_one<const P: usize, T: Float>(
    w: &mut Square<T, P>,
    Secant { s, y }: Secant<P, T>,
    lengths: &[T; P],
) -> bool {
    let miss = difference(y, &product(w, s));
    let (along, scaled_miss, scaled_step) = (dot(&miss, s), entrywise(&miss, lengths), quotient(s, lengths));
    let safe =
        along * along > T::of(0.05) * dot(&scaled_miss, &scaled_miss) * dot(&scaled_step, &scaled_step);
    if safe {
        add_symmetric(w, &scaled(T::of(0.5) / along, &miss), &miss);
    }
    safe
}

/// W ← W + U of (2.16), where `miss` is y − Ws. The scale is that of BFGS for a matrix that turns s into `whole`.
/// The update is damped if it would leave no more than the share `least` of that matrix's curvature along s. Both
/// vectors are overwritten.
#[inline(never)]
fn update<const P: usize, T: Float>(
    w: &mut Square<T, P>,
    s: &[T; P],
    miss: &mut [T; P],
    whole: &mut [T; P],
    least: T,
) -> bool {
    let (present, excess) = (dot(whole, s), dot(miss, s));
    let damped = present > T::ZERO && present + excess <= least * present;
    let share = if damped { T::of(-0.8) * present / excess } else { T::ONE };
    let wanted = present + share * excess;
    // v = y + σ·whole. Then U = uzᵀ + zuᵀ, with z = v/vᵀs and u = miss − ½(missᵀs)z.
    let sigma = if present > T::ZERO { (wanted / present).quick_root() } else { T::ZERO };
    let (u, z, inverse) = (miss, whole, T::ONE / (wanted + sigma * present));
    scale(u, share);
    scale(z, inverse * (T::ONE + sigma));
    add_scaled(z, inverse, u);
    add_scaled(u, T::of(-0.5) * share * excess, z);
    let sound = wanted > T::ZERO && dot(u, z).is_finite();
    if sound {
        add_symmetric(w, u, z);
    }
    sound
}
