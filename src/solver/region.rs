//! The elliptical trust region ‖Ds‖ ≤ Δ, and the penalty that goes with its scaling.

use crate::linalg::{dot, entrywise, larger, norm, smaller, vector};
use crate::problem::Site;
use crate::scalar::Float;
use crate::step::{Scaling, tied_length};

/// Dⱼ falls by at most this factor an iteration.
const MEMORY: f64 = 0.6;

/// The first radius, as a share of the distance over which the model is trusted.
const FIRST_RADIUS: f64 = 0.3;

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
    pub const NEW: Self = Self {
        scaling: Scaling::IDENTITY,
        first_lengths: [T::ONE; P],
        known: [false; P],
        radius: T::ONE,
        penalty: T::ONE,
    };

    /// max(`spread`, ‖Dx‖): the size of the parameters in scaled units.
    pub fn size(&self, x: &[T; P], spread: T) -> T {
        larger(spread, norm(&self.scaling.step(x)))
    }

    /// Sets the first radius and penalty.
    ///
    /// The outer product of scores describes the likelihood only over a change that one observation could not
    /// detect, which is one scaled unit. Any other curvature is trusted over the size of the parameters.
    pub fn open(&mut self, x: &[T; P], spread: T, outer_product: bool) {
        let size = if outer_product { spread } else { self.size(x, spread) };
        (self.radius, self.penalty) = (T::of(FIRST_RADIUS) * size, T::ONE);
    }

    /// Makes the next [`rescale`](Self::rescale) forget the present lengths.
    pub fn forget(&mut self) {
        self.known = [false; P];
    }

    /// Dⱼ = max(0.6·Dⱼ, √curvatureⱼ), then rows of unit length.
    ///
    /// A parameter with no curvature, such as a slack, takes its scale from the constraints that tie it to the
    /// others. Failing that it keeps the one that it has, which at first is 1.
    pub fn rescale(&mut self, site: &Site<P, M, T>, curvature: &[T; P], spread: T) {
        let mut informed = [T::ZERO; P];
        for j in 0..P {
            if curvature[j] > T::min_positive_value() {
                informed[j] = self.adopt(j, T::ONE / curvature[j].root());
            }
        }
        for j in (0..P).filter(|&j| informed[j] == T::ZERO) {
            self.adopt(j, tied_length(&site.jacobian, &informed, j));
        }
        let lengths = self.scaling.lengths;
        let scaled = self.scaling.step(&site.x);
        let furthest = T::of(FURTHEST) * larger(spread, dot(&vector(|j| scaled[j].abs()), &[T::ONE; P]));
        for i in 0..M {
            let slope =
                larger(norm(&entrywise(&site.jacobian[i], &lengths)), site.constraints[i].abs() / furthest);
            self.scaling.rows[i] =
                if slope > T::min_positive_value() && slope.is_finite() { T::ONE / slope } else { T::ONE };
        }
    }

    #[inline(always)]
    fn adopt(&mut self, j: usize, fresh: T) -> T {
        let length = &mut self.scaling.lengths[j];
        if fresh > T::ZERO && fresh.is_finite() {
            *length = if self.known[j] { smaller(fresh, *length / T::of(MEMORY)) } else { fresh };
            self.known[j] = true;
        }
        *length
    }

    /// Shortens the lengths that a rejected step `s` showed to be far too long. If the gradient changed by y, a
    /// convex function has Hⱼⱼ ≥ yⱼ²/sᵀy.
    pub fn tighten(&mut self, s: &[T; P], y: &[T; P]) {
        let root = dot(s, y).root();
        for j in 0..P {
            let (length, bound) = (&mut self.scaling.lengths[j], root / y[j].abs());
            if bound < T::of(0.1) * *length {
                *length = larger(bound, T::of(1e-3) * *length);
            }
        }
    }
}
