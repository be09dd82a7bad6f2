//! The elliptical trust region ‖Ds‖ ≤ Δ.

use crate::linalg::{Square, dot, larger, norm, scaled, smaller};
use crate::problem::Iterate;
use crate::scalar::Float;
use crate::step::{FURTHEST, RadiusRule, Scaling, magnitude, natural_lengths};

/// Under [`Metric::Curvature`], Dⱼ falls by at most this factor an iteration.
const MEMORY: f64 = 0.6;
/// α₃ of Scheme 4.1.
const GROWTH: f64 = 1.5;
/// A rejected step shortens a length only if that is too long by the first factor, and then by at most the second.
const TIGHTEN_FROM: f64 = 10.0;
const TIGHTEN_MOST: f64 = 1e3;

/// A step leaps if it moves a parameter by this many times its magnitude.
const LEAP: f64 = 3.0;

/// What sets D.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::solver) enum Metric {
    /// The root of the curvature, with a short memory.
    Curvature,
    /// The largest root of the curvature so far, as in MINPACK. No parameter can leap where its curvature fades.
    Monotone,
    /// The parameters' own magnitudes, as far as the curvature allows.
    Relative,
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Region<const P: usize, const M: usize, T> {
    /// Whether the lengths have come from the problem yet.
    known: bool,
    radius: T,
    scaling: Scaling<P, M, T>,
}

impl<const P: usize, const M: usize, T: Float> Region<P, M, T> {
    /// A placeholder that is all zeros, which take no flash.
    pub const NEW: Self = Self {
        known: false,
        radius: T::ZERO,
        scaling: Scaling { lengths: [T::ZERO; P], rows: [T::ZERO; M] },
    };

    #[inline(always)]
    pub fn scaling(&self) -> &Scaling<P, M, T> {
        &self.scaling
    }

    pub fn radius(&self) -> T {
        self.radius
    }

    pub fn set_radius(&mut self, radius: T) {
        self.radius = radius;
    }

    /// Makes the next [`rescale`](Self::rescale) forget the present lengths.
    pub fn forget(&mut self) {
        self.known = false;
    }

    /// Remembers this `scaling` in place of its own.
    pub fn adopt(&mut self, scaling: &Scaling<P, M, T>) {
        (self.scaling.lengths, self.known) = (scaling.lengths, true);
    }

    /// Sets D from the diagonal of `curvature`, and gives each constraint unit slope. Returns ‖Dx‖.
    #[inline(never)]
    pub fn rescale(
        &mut self,
        metric: Metric,
        at: &Iterate<P, M, T>,
        curvature: &Square<T, P>,
        spread: T,
    ) -> T {
        let mut lengths = natural_lengths(curvature, &at.jacobian, &at.x, spread);
        let mut share = T::INFINITY;
        for j in 0..if metric == Metric::Relative { P } else { 0 } {
            share = smaller(share, lengths[j] / magnitude(at.x[j]));
        }
        let growth = if metric == Metric::Monotone { T::ONE } else { T::of(1.0 / MEMORY) };
        for j in 0..P {
            if metric == Metric::Relative {
                lengths[j] = share * magnitude(at.x[j]);
            } else if self.known {
                lengths[j] = smaller(lengths[j], growth * self.scaling.lengths[j]);
            }
        }
        (self.scaling.lengths, self.known) = (lengths, true);
        let size = norm(&self.scaling.step(&at.x));
        self.scaling
            .level_rows(&at.jacobian, &scaled(T::of(1.0 / FURTHEST) / larger(spread, size), &at.violation()));
        size
    }

    /// Scheme 4.1: returns whether a step of this `length` is accepted, and if so updates the radius.
    pub fn accepts(&mut self, length: T, actual: T, predicted: T) -> bool {
        let rule = RadiusRule { growth: T::of(GROWTH), limit: T::max_value() };
        rule.after(self.radius, length, actual, predicted).map(|radius| self.radius = radius).is_some()
    }

    /// After a rejection, moves to the minimum of the parabola through what was seen, between a quarter and a half
    /// of the step. `ratio` is the actual reduction over the predicted.
    pub fn shrink(&mut self, length: T, ratio: T) {
        self.radius = length * smaller(T::of(0.5), larger(T::of(0.25), T::ONE / (T::of(2.0) - ratio)));
    }

    /// Shortens the length of each parameter that a rejected step `s` from `x` moved by many times its magnitude.
    #[inline(never)]
    pub fn curb(&mut self, x: &[T; P], s: &[T; P]) {
        for j in 0..P {
            let share = magnitude(x[j]) / s[j].abs();
            if T::of(LEAP) * share < T::ONE {
                self.scaling.lengths[j] *= share;
            }
        }
    }

    /// Shortens the lengths that a rejected step `s` showed to be far too long. If the gradient changed by y, a
    /// convex function has Hⱼⱼ ≥ yⱼ²/sᵀy.
    #[inline(never)]
    pub fn tighten(&mut self, s: &[T; P], y: &[T; P]) {
        let root = dot(s, y).quick_root();
        for j in 0..P {
            let (length, bound) = (&mut self.scaling.lengths[j], root / y[j].abs());
            if T::of(TIGHTEN_FROM) * bound < *length {
                *length = larger(bound, T::of(1.0 / TIGHTEN_MOST) * *length);
            }
        }
    }
}
