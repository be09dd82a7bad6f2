//! The problem of the paper's section 5: two normal components whose weights are tied to their means.

use super::random::Random;
use mlesol::{Dual, Float, Model, Real, Term};

pub use mlesol::models::PaperMixture as Mixture;

pub const NAMES: [&str; 6] = ["β1", "μ1", "σ1", "β2", "μ2", "σ2"];

/// ln √(2π).
pub const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

/// One of the paper's two cases.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub sigma: f64,
    /// Start (a), the true parameters, and start (b), the hypothesised ones.
    pub starts: [[f64; 6]; 2],
}

pub const CASES: [Case; 2] = [
    Case { sigma: 0.5, starts: [[0.33, 1.0, 0.5, 0.67, 2.0, 0.5], [0.3, 0.6, 0.4, 0.7, 2.4, 0.6]] },
    Case { sigma: 0.7, starts: [[0.33, 1.0, 0.7, 0.67, 2.0, 0.7], [0.3, 0.6, 1.0, 0.7, 2.4, 0.5]] },
];

impl Case {
    /// An endless sample, with means 1 and 2 and so weights ⅓ and ⅔.
    pub fn sample(self, seed: u64) -> impl Iterator<Item = f64> {
        let mut random = Random(seed);
        core::iter::repeat_with(move || {
            let mean = if random.uniform() < 1.0 / 3.0 { 1.0 } else { 2.0 };
            mean + self.sigma * random.normal()
        })
    }
}

/// The same density with its score written by hand, for any scalar arithmetic `E`.
#[derive(Clone, Copy, Debug)]
pub struct MixtureByHand<E = Libm>(pub E);

/// An exponential and a logarithm.
pub trait Elementary<T> {
    fn exp(x: T) -> T;
    fn ln(x: T) -> T;
}

/// `libm`'s functions, which give the same bits on every machine. A plain dual number always calls them,
/// where `T::exp` would call the system's if any crate in the build uses `std`.
#[derive(Clone, Copy, Debug)]
pub struct Libm;

impl<T: Float> Elementary<T> for Libm {
    #[inline(always)]
    fn exp(x: T) -> T {
        Dual::<T, 0>::constant(x).exp().value()
    }
    #[inline(always)]
    fn ln(x: T) -> T {
        Dual::<T, 0>::constant(x).ln().value()
    }
}

impl<'a, T: Float, E: Elementary<T>> Model<6, &'a T, T> for MixtureByHand<E> {
    #[inline(always)]
    fn terms(&self, &[b1, m1, s1, b2, m2, s2]: &[T; 6]) -> impl Fn(&'a T) -> Term<6, T> {
        let (one, half) = (T::one(), T::of(0.5));
        let (over_b1, over_s1, over_b2, over_s2) = (one / b1, one / s1, one / b2, one / s2);
        let peak = |weight: T, sigma: T| E::ln(weight) - E::ln(sigma) - T::of(LN_ROOT_TAU);
        let (peak1, peak2) = (peak(b1, s1), peak(b2, s2));
        #[inline(always)]
        move |&y| {
            let (z1, z2) = ((y - m1) * over_s1, (y - m2) * over_s2);
            let (first, second) = (peak1 - half * z1 * z1, peak2 - half * z2 * z2);
            // Log-sum-exp, and each component's share of the density.
            let ratio = E::exp(-(first - second).abs());
            let major = one / (one + ratio);
            let (top, r1, r2) =
                if first > second { (first, major, ratio * major) } else { (second, ratio * major, major) };
            let (k1, k2) = (r1 * over_s1, r2 * over_s2);
            let score =
                [r1 * over_b1, k1 * z1, k1 * (z1 * z1 - one), r2 * over_b2, k2 * z2, k2 * (z2 * z2 - one)];
            Term::new(top + E::ln(one + ratio), score)
        }
    }
}
