//! Expansions that several densities share. Each leaves out the leading terms that would cancel in floating point.

use super::kernel::{LN_ROOT_TAU, Plain, branch, pick};
use crate::scalar::{Dual, Lane, Real, special};

/// ln(a/b), even where the quotient overflows or underflows.
#[inline(never)]
pub(super) fn ln_quotient<V: Lane>(a: Plain<V>, b: Plain<V>) -> Plain<V> {
    let quotient = a / b;
    branch(quotient.in_range(), || [ln(quotient)], || [ln(a) - ln(b)])[0]
}

/// One copy of the logarithm, for code that takes several.
#[inline(never)]
pub(super) fn ln<V: Lane>(x: Plain<V>) -> Plain<V> {
    x.ln()
}

/// Where [`ln_remainder`] holds. Outside, ln(1 + x) − x loses at most two bits.
pub(super) fn near_zero<V: Lane>(x: Plain<V>) -> V::LaneMask {
    x.above(-0.5) & x.below(1.0)
}

/// (ln(1 + x) − x)/x², for −½ ≤ x ≤ 1. It is −½ at zero.
#[inline(never)]
pub(crate) fn ln_remainder<V: Lane>(x: Plain<V>) -> Plain<V> {
    // With s = x/(2 + x), ln(1 + x) is 2s + s³(2/3 + 2s²/5 + …), and 2s − x is −xs.
    let inverse = (x + 2.0).recip();
    let s = x * inverse;
    let terms = const { if V::SINGLE { 6 } else { 16 } };
    let tail = Dual::fixed(special::series((s * s).value, special::LN_TERMS, terms));
    (s * tail * inverse - 1.0) * inverse
}

/// δ(z) and z²·δ′(z) at z = 1/`inverse`, where δ(z) = ln Γ(z) − (z − ½) ln z + z − ln √(2π) is the error of Stirling's
/// formula. Both are zero or finite at z = ∞.
#[inline(never)]
pub(super) fn stirling_error<V: Lane>(inverse: Plain<V>) -> [Plain<V>; 2] {
    branch(
        (inverse * special::stirling_start::<V>()).below(1.0),
        || {
            let (error, slope) = special::stirling_series(inverse.value);
            [Dual::fixed(error), Dual::fixed(slope)]
        },
        || {
            // δ(z) is also ln Γ(z + 1) − (z + ½) ln z + z − ln √(2π), which suits a tiny z.
            let z = inverse.recip();
            let ([ln_factorial, digamma], ln_z) = (ln_gamma(z + 1.0), ln(z));
            [ln_factorial - (z + 0.5) * ln_z + z - LN_ROOT_TAU, ((digamma - ln_z) * z - 0.5) * z]
        },
    )
}

fn ln_gamma<V: Lane>(x: Plain<V>) -> [Plain<V>; 2] {
    let (value, slope) = special::ln_gamma(x.value);
    [Dual::fixed(value), Dual::fixed(slope)]
}

/// The arguments of ln(μᵏe^−μ/k!), the Poisson probability, which the gamma, beta and binomials are also made of.
///
/// The redundant ones are those that the caller can compute with more digits.
#[derive(Clone, Copy)]
pub(super) struct PoissonTerm<V> {
    /// k > −1.
    pub count: Plain<V>,
    /// k + 1.
    pub shape: Plain<V>,
    /// μ, which may have underflowed.
    pub mean: Plain<V>,
    /// ln μ.
    pub ln_mean: Plain<V>,
    /// k − μ.
    pub excess: Plain<V>,
}

impl<V: Lane> PoissonTerm<V> {
    pub fn new(count: Plain<V>, mean: Plain<V>) -> Self {
        Self { count, shape: count + 1.0, mean, ln_mean: ln(mean), excess: count - mean }
    }

    /// The term of k = `shape` − 1, with μ = `first`·`second`.
    pub fn of_shape(shape: Plain<V>, first: Plain<V>, second: Plain<V>) -> Self {
        let (count, mean) = (shape - 1.0, first * second);
        let [ln_mean] = branch(mean.in_range(), || [ln(mean)], || [ln(first) + ln(second)]);
        Self { count, shape, mean, ln_mean, excess: count - mean }
    }

    /// The logarithm, and its slope by k.
    ///
    /// For a large k it is Loader's saddle-point form, −(k ln(k/μ) − (k − μ)) − ln √(2πk) − δ(k), in which no part
    /// is larger than the whole.
    #[inline(never)]
    pub fn evaluate(&self) -> [Plain<V>; 2] {
        let Self { count, shape, mean, ln_mean, excess } = *self;
        branch(
            count.above(special::stirling_start::<V>()),
            || {
                let (inverse, ln_count) = (count.recip(), ln(count));
                let x = -excess * inverse;
                let [ln_ratio, deviance] = branch(
                    near_zero(x),
                    || {
                        let remainder = x * ln_remainder(x);
                        [x + x * remainder, excess * remainder]
                    },
                    || {
                        let ratio = mean / count;
                        let ln_ratio = pick(ratio.in_range(), ln(ratio), ln_mean - ln_count);
                        [ln_ratio, -count * ln_ratio - excess]
                    },
                );
                let (error, slope) = special::stirling_series(inverse.value);
                let value = -deviance - ln_count * 0.5 - LN_ROOT_TAU - Dual::fixed(error);
                [value, ln_ratio - (Dual::fixed(slope) * inverse + 0.5) * inverse]
            },
            || {
                let [ln_factorial, digamma] = ln_gamma(shape);
                [count.times(ln_mean) - mean - ln_factorial, ln_mean - digamma]
            },
        )
    }
}
