//! The elliptical trust region ‖Ds‖ ≤ Δ.

use super::workspace::Workspace;
use crate::linalg::slices::{dot, norm, set_quotient};
use crate::linalg::{larger, smaller};
use crate::scalar::Float;
use crate::step::{FURTHEST, FeasibleSet, RadiusRule, Subproblem, magnitude, natural_lengths};
use core::iter::zip;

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
pub(crate) enum Metric {
    /// The root of the curvature, with a short memory.
    Curvature,
    /// The largest root of the curvature so far, as in MINPACK. No parameter can leap where its curvature fades.
    Monotone,
    /// The parameters' own magnitudes, as far as the curvature allows.
    Relative,
    /// The root of the curvature here, with no memory.
    Fresh,
}

impl<T: Float> Workspace<'_, T> {
    /// Sets D from the diagonal of the [`curvature`](Self::curvature), and gives each constraint unit slope. Returns ‖Dx‖.
    pub fn rescale(
        &mut self,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
        metric: Metric,
        learned: bool,
    ) -> T {
        let (Subproblem { first: natural, second: spare, .. }, spread) = (local, self.means.spread);
        let (at, mut share) = (&self.current, T::INFINITY);
        natural_lengths(natural, self.curvature(learned), at.jacobian, at.x, spread, spare);
        if metric == Metric::Relative {
            share = zip(&**natural, &*at.x)
                .fold(share, |share, (&length, &x)| smaller(share, length / magnitude(x)));
        }
        for (length, (&natural, &x)) in zip(&mut *self.scaling.lengths, zip(&**natural, &*at.x)) {
            *length = match metric {
                Metric::Curvature => smaller(natural, T::of(1.0 / MEMORY) * *length),
                Metric::Monotone => smaller(natural, *length),
                Metric::Relative => share * magnitude(x),
                Metric::Fresh => natural,
            };
        }
        set_quotient(spare, at.x, self.scaling.lengths);
        let size = norm(spare);
        if set.has_constraints() {
            let furthest =
                if metric == Metric::Fresh { T::INFINITY } else { T::of(FURTHEST) * larger(spread, size) };
            self.scaling.level_rows(at.jacobian, &|i| at.violation(i) / furthest, spare);
        }
        size
    }

    /// Shortens the length of each parameter that a rejected step `s` moved by many times its magnitude.
    pub(super) fn curb(&mut self, s: &[T]) {
        for (length, (&x, &s)) in zip(&mut *self.scaling.lengths, zip(&*self.current.x, s)) {
            let share = magnitude(x) / s.abs();
            if T::of(LEAP) * share < T::ONE {
                *length *= share;
            }
        }
    }

    /// Shortens the lengths that a rejected step `s` showed to be far too long. If the gradient changed by y, a
    /// convex function has Hⱼⱼ ≥ yⱼ²/sᵀy.
    pub(super) fn tighten(&mut self, s: &[T], y: &[T]) {
        let root = dot(s, y).quick_root();
        for (length, &y) in zip(&mut *self.scaling.lengths, y) {
            let bound = root / y.abs();
            if T::of(TIGHTEN_FROM) * bound < *length {
                *length = larger(bound, T::of(1.0 / TIGHTEN_MOST) * *length);
            }
        }
    }
}

/// Scheme 4.1: the radius after a step of this `length`, if the step is accepted.
pub(super) fn after_acceptance<T: Float>(radius: T, length: T, actual: T, predicted: T) -> Option<T> {
    RadiusRule { growth: T::of(GROWTH), limit: T::max_value() }.after(radius, length, actual, predicted)
}

/// The radius after a rejection: the minimum of the parabola through what was seen, between a quarter and a half of the
/// step. `ratio` is the actual reduction over the predicted.
pub(super) fn after_rejection<T: Float>(length: T, ratio: T) -> T {
    length * smaller(T::of(0.5), larger(T::of(0.25), T::ONE / (T::of(2.0) - ratio)))
}
