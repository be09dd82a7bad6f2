//! The density of an angle.

use super::expansions::ln;
use super::kernel::{LN_ROOT_TAU, Operand, Plain, Point, apply, branch};
use crate::scalar::{Lane, Real};

/// The von Mises density of a finite `angle` in radians, with `concentration` κ ≥ 0. At κ = 0 it is uniform.
///
/// The [error](crate::densities#accuracy) is at most 8 ε (64 ε for a slope).
#[inline(always)]
pub fn von_mises<T: Real>(angle: T, mean: T, concentration: T) -> T {
    apply([angle, mean, concentration], |[angle, mean, concentration]| {
        // 1 − cos d, in a form that keeps its digits for small d.
        let (sine, cosine) = ((angle - mean) * 0.5).sin_cos();
        let (versine, pull) = (sine * sine * 2.0, (sine * cosine * 2.0).times(concentration));
        let [normaliser, slope] = ln_scaled_bessel(concentration);
        Point {
            valid: concentration.at_least(0.0) & mean.finite(),
            inside: angle.finite(),
            value: -versine.times(concentration) - normaliser,
            slopes: [-pull, pull, -versine - slope],
        }
    })
}

/// ln(2π·e⁻ˣ·I₀(x)) and its slope: by the power series for small x, and by the asymptotic one for large.
#[inline(never)]
fn ln_scaled_bessel<V: Lane>(x: Plain<V>) -> [Plain<V>; 2] {
    // The asymptotic series is good to about e⁻²ˣ, and both need about 2x terms at the switch.
    let (switch, terms) = const { if V::SINGLE { (10.0, 18u8) } else { (20.0, 36) } };
    // Σ tₖ and Σ k·tₖ/Σ tₖ, where t₀ = 1 and `ratio` gives tₖ/tₖ₋₁.
    let sum = |ratio: &dyn Fn(Plain<V>) -> Plain<V>| {
        let (mut term, mut k): (Plain<V>, Plain<V>) = (1.0.plain(), 0.0.plain());
        let (mut sum, mut weighted) = (term, k);
        for _ in 0..terms {
            k = k + 1.0;
            term *= ratio(k);
            (sum, weighted) = (sum + term, weighted + k * term);
        }
        (sum, weighted / sum)
    };
    branch(
        x.below(switch),
        || {
            let (bessel, order) = sum(&|k| (x * 0.5 / k).powi(2));
            [ln(bessel) - x + 2.0 * LN_ROOT_TAU, (order * 2.0).over(x) - 1.0]
        },
        || {
            let (series, order) = sum(&|k| (k - 0.5).powi(2) * 0.5 / k / x);
            [ln(series / x.sqrt()) + LN_ROOT_TAU, -(order + 0.5) / x]
        },
    )
}
