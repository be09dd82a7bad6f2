//! The three robust losses.
//!
//! Each is a function ρ of the norm u of a residual in units of σ. It is ½u² near zero, and grows more slowly beyond
//! a threshold k. The threshold keeps about 95% of the efficiency of least squares on normal noise. It rises with the
//! number of components, since their norm does.

use crate::Real;

/// A loss at one residual, with ψ = ρ′.
pub(super) struct Shape<T> {
    /// ρ/k².
    pub loss: T,
    /// ψ/u, the weight of the reading.
    pub weight: T,
    /// ψ′.
    pub curvature: T,
}

pub(super) trait Loss {
    /// k² for one component, and its rise with each further one.
    const THRESHOLD: [f64; 2];

    /// The shape where (u/k)² is `t`.
    fn shape<T: Real>(t: T) -> Shape<T>;
}

/// Huber's loss: least squares up to 1.345 σ, and linear beyond.
///
/// It is convex, so a start that suits least squares suits it too. A wild reading keeps a bounded pull on the fit,
/// unless it is beyond 1e8 σ, where every loss ignores it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Huber;

impl Loss for Huber {
    const THRESHOLD: [f64; 2] = [1.345 * 1.345, 0.42];

    #[inline(always)]
    fn shape<T: Real>(t: T) -> Shape<T> {
        let (one, norm) = (T::one(), t.max(T::one()).sqrt());
        Shape {
            loss: t.if_less(one, t * 0.5, norm - 0.5),
            weight: norm.recip(),
            curvature: t.if_less(one, one, T::zero()),
        }
    }
}

/// The Cauchy loss, ½k²·ln(1 + (u/k)²) for a residual of u σ, with k = 2.385.
///
/// The pull of a reading fades as it gets wilder, and never quite vanishes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cauchy;

impl Loss for Cauchy {
    const THRESHOLD: [f64; 2] = [2.385 * 2.385, 0.7];

    #[inline(always)]
    fn shape<T: Real>(t: T) -> Shape<T> {
        let weight = (t + 1.0).recip();
        Shape { loss: t.ln_1p() * 0.5, weight, curvature: (T::one() - t) * weight * weight }
    }
}

/// Tukey's biweight, which ignores a reading beyond 4.685 σ.
///
/// It leaves no bias from wild readings, and has the most local minima. From a poor start, fit with [`Huber`] first.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tukey;

impl Loss for Tukey {
    const THRESHOLD: [f64; 2] = [4.685 * 4.685, 4.1];

    #[inline(always)]
    fn shape<T: Real>(t: T) -> Shape<T> {
        let t = t.min(T::one());
        let rest = T::one() - t;
        Shape {
            loss: t * (rest * 0.5 + t * t / 6.0),
            weight: rest * rest,
            curvature: rest * (T::one() - t * 5.0),
        }
    }
}
