//! The elliptical trust region ‖Ds‖ ≤ Δ, and the penalty that goes with its scaling.

use crate::linalg::{Square, dot, larger, norm, scaled, smaller, zeros};
use crate::problem::Iterate;
use crate::scalar::Float;
use crate::step::{Scaling, tied_length};

/// Dⱼ falls by at most this factor an iteration.
const MEMORY: f64 = 0.6;

/// A constraint whose slope vanishes is scaled as if it could be met by a step this many times the parameters.
const FURTHEST: f64 = 1e3;

#[derive(Clone, Debug)]
pub(super) struct Region<const P: usize, const M: usize, T> {
    pub scaling: Scaling<P, M, T>,
    /// D⁻¹ when the first fit began.
    pub first_lengths: [T; P],
    /// Whether each length has come from the problem yet.
    known: [bool; P],
    pub radius: T,
    pub penalty: T,
}

impl<const P: usize, const M: usize, T: Float> Region<P, M, T> {
    /// A placeholder until [`reset`](Self::reset). It is all zeros, which take no flash.
    pub const NEW: Self = Self {
        scaling: Scaling { lengths: [T::ZERO; P], rows: [T::ZERO; M] },
        first_lengths: [T::ZERO; P],
        known: [false; P],
        radius: T::ZERO,
        penalty: T::ZERO,
    };

    pub fn reset(&mut self) {
        self.scaling.lengths = const { [T::ONE; P] };
        self.forget();
    }

    /// Makes the next [`rescale`](Self::rescale) forget the present lengths.
    pub fn forget(&mut self) {
        self.known = [false; P];
    }

    /// Dⱼ = max(0.6·Dⱼ, √|curvatureⱼⱼ|), then rows of unit length. Returns ‖Dx‖.
    ///
    /// A parameter with no curvature, such as a slack, takes its scale from the constraints that tie it to the
    /// others. Failing that it keeps the one that it has, which at first is 1.
    pub fn rescale(&mut self, site: &Iterate<P, M, T>, curvature: &Square<T, P>, spread: T) -> T {
        let (mut informed, mut all) = (zeros(), true);
        for j in 0..P {
            let found = adopt(
                &mut self.scaling.lengths[j],
                &mut self.known[j],
                T::ONE / curvature[j][j].abs().quick_root(),
            );
            (informed[j], all) = (found, all && found > T::ZERO);
        }
        for j in 0..if all { 0 } else { P } {
            if informed[j] == T::ZERO {
                adopt(
                    &mut self.scaling.lengths[j],
                    &mut self.known[j],
                    tied_length(&site.jacobian, &informed, j),
                );
            }
        }
        let size = norm(&self.scaling.step(&site.x));
        self.scaling.level_rows(
            &site.jacobian,
            &scaled(T::of(1.0 / FURTHEST) / larger(spread, size), &site.constraints),
        );
        size
    }

    /// Shortens the lengths that a rejected step `s` showed to be far too long. If the gradient changed by y, a
    /// convex function has Hⱼⱼ ≥ yⱼ²/sᵀy.
    pub fn tighten(&mut self, s: &[T; P], y: &[T; P]) {
        let root = dot(s, y).quick_root();
        for j in 0..P {
            let (length, bound) = (&mut self.scaling.lengths[j], root / y[j].abs());
            if bound < T::of(0.1) * *length {
                *length = larger(bound, T::of(1e-3) * *length);
            }
        }
    }
}

/// Moves `length` toward `fresh` and returns it, or returns zero if `fresh` is no length.
#[inline(always)]
fn adopt<T: Float>(length: &mut T, known: &mut bool, fresh: T) -> T {
    if !(fresh > T::min_positive_value() && fresh < T::max_value()) {
        return T::ZERO;
    }
    *length =
        if core::mem::replace(known, true) { smaller(fresh, *length * T::of(1.0 / MEMORY)) } else { fresh };
    *length
}
