//! Secant updates: the structured one of section 3, plain damped BFGS, and the symmetric rank-one update.

use crate::linalg::{
    Square, add_scaled, add_transposed, all_finite, difference, dot, entrywise, product, scale_rows, scaled,
    smaller, vector,
};
use crate::scalar::Float;

/// A step s, and what a matrix W should make of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Secant<const P: usize, T> {
    pub s: [T; P],
    /// yᵖ, the wanted value of W₊s.
    pub y: [T; P],
}

/// Step 3 of Algorithm 3.4: W₊ = γW + U(s, yᵖ, γW, v), with the BFGS scale (2.17) of the whole matrix
/// W + F₊ + ρA₊ᵀA₊. `known` is F₊s, and `rows` is √ρ·A₊.
///
/// With `sizing`, γ = min(1, |sᵀyᵖ|/|sᵀWs|); without, it is 1. The scale (2.17) needs positive curvature along s from
/// both y and the whole matrix. If only y lacks it, y is damped to a fifth of the matrix's; if only the matrix does,
/// the scale is y. If both do, or the update is not finite, W is only sized, and the result is false.
pub(crate) fn structured_bfgs<const P: usize, const M: usize, T: Float>(
    w: &mut Square<T, P>,
    Secant { s, y: partial }: &Secant<P, T>,
    known: &[T; P],
    rows: &[[T; P]; M],
    sizing: bool,
) -> bool {
    let mut image = product(w, s);
    let size = smaller(T::ONE, (dot(s, partial) / dot(s, &image)).abs());
    if sizing && size < T::ONE {
        image = scaled(size, &image);
        scale_rows(w, size);
    }
    let mut whole = *known;
    add_transposed(&mut whole, rows, &product(rows, s));
    add_scaled(&mut whole, T::ONE, &image);
    let mut miss = difference(partial, &image);
    let (present, excess) = (dot(&whole, s), dot(&miss, s));
    if present > T::ZERO && present + excess <= T::ZERO {
        miss = scaled(T::of(-0.8) * present / excess, &miss);
    }
    update(w, s, &miss, &whole)
}

/// The BFGS update of `b`, with Powell's damping: y is mixed with Bs until sᵀy ≥ 0.2·sᵀBs, which keeps B positive
/// definite. Returns false, leaving B alone, if sᵀBs is not positive or the update is not finite.
pub(crate) fn damped_bfgs<const P: usize, T: Float>(
    b: &mut Square<T, P>,
    Secant { s, y }: &Secant<P, T>,
) -> bool {
    let image = product(b, s);
    let (present, wanted) = (dot(s, &image), dot(s, y));
    let share =
        if wanted < T::of(0.2) * present { T::of(0.8) * present / (present - wanted) } else { T::ONE };
    let miss = scaled(share, &difference(y, &image));
    present > T::ZERO && update(b, s, &miss, &image)
}

/// W ← W + rrᵀ/rᵀs, with r = y − Ws. It keeps what W has learned of earlier steps, as BFGS does not. Returns false,
/// leaving W alone, if r is too near a right angle to s in the variables scaled by `lengths`.
pub(crate) fn symmetric_rank_one<const P: usize, T: Float>(
    w: &mut Square<T, P>,
    Secant { s, y }: &Secant<P, T>,
    lengths: &[T; P],
) -> bool {
    let miss = difference(y, &product(w, s));
    let (along, scaled_miss, scaled_step) =
        (dot(&miss, s), entrywise(&miss, lengths), vector::<T, P>(|j| s[j] / lengths[j]));
    let safe =
        along * along > T::of(0.05) * dot(&scaled_miss, &scaled_miss) * dot(&scaled_step, &scaled_step);
    for i in (0..P).filter(|_| safe) {
        add_scaled(&mut w[i], miss[i] / along, &miss);
    }
    safe
}

/// W ← W + U of (2.16), where `miss` is y − Ws. The scale is that of BFGS for a matrix that turns s into `whole`.
fn update<const P: usize, T: Float>(w: &mut Square<T, P>, s: &[T; P], miss: &[T; P], whole: &[T; P]) -> bool {
    let mut v = *miss;
    add_scaled(&mut v, T::ONE, whole);
    let (wanted, present) = (dot(&v, s), dot(whole, s));
    if present > T::ZERO {
        add_scaled(&mut v, (wanted / present).root(), whole);
    }
    // U = uzᵀ + zuᵀ, with z = v/vᵀs and u = miss − ½(missᵀs)z.
    let z = scaled(T::ONE / dot(&v, s), &v);
    let mut u = *miss;
    add_scaled(&mut u, T::of(-0.5) * dot(miss, s), &z);
    if !(wanted > T::ZERO && all_finite(&entrywise(&u, &z))) {
        return false;
    }
    for i in 0..P {
        add_scaled(&mut w[i], u[i], &z);
        add_scaled(&mut w[i], z[i], &u);
    }
    true
}
