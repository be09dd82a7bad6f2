//! What a fit has seen so far, and the signs in it that the fit is going nowhere.

use super::Solver;
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::{larger, norm, quotient, vector};
use crate::problem::Bounds;
use crate::scalar::Float;

/// Drifting iterations that prove there is no finite maximum. Half as many explain a fit that has failed anyway.
pub(super) const MAX_DRIFT: u8 = 8;
/// A failed fit in which a standard error shrank by this factor, or grew by it along with its parameter, or K fell by
/// its square, has run away.
const RUNAWAY: f64 = 1e4;
/// A bound within this many more steps is worth walking to.
const NEAR_BOUND: f64 = 50.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Record<T> {
    pub iterations: u32,
    pub passes: u32,
    /// The passes before the last restart, in whole ones.
    pub earlier_passes: T,
    pub rank: usize,
    /// The remaining Newton step in standard errors, and the least that it has been.
    pub distance: T,
    closest: T,
    pub first_value: T,
    /// K where a tangent bound was last crossed.
    pub crossed: T,
    /// The length of the outward part of the last step, if that step gained nothing significant.
    stride: T,
    /// Steps rejected at this point, and whether the last of them left the model's domain.
    pub rejections: u8,
    pub outside: bool,
    /// Iterations that looked converged and could not be confirmed.
    pub unconfirmed: u8,
    /// Iterations that gained nothing and came no closer.
    pub idle: u8,
    /// Whether the last trial point was better by more than rounding.
    pub gained: bool,
    /// Iterations that moved outward at an undiminished pace for no significant gain, and whether the last did.
    pub drift: u8,
    pub drifting: bool,
    /// Successive trial points that hardly reduced the violation.
    pub sluggish: u8,
    pub restorations: u8,
}

impl<T: Float> Record<T> {
    pub const NEW: Self = Self {
        iterations: 0,
        passes: 0,
        earlier_passes: T::ZERO,
        rank: 0,
        distance: T::INFINITY,
        closest: T::INFINITY,
        first_value: T::ZERO,
        crossed: T::INFINITY,
        stride: T::INFINITY,
        rejections: 0,
        outside: false,
        unconfirmed: 0,
        idle: 0,
        gained: false,
        drift: 0,
        drifting: false,
        sluggish: 0,
        restorations: 0,
    };

    /// Counts a new point as idle if it is neither visibly better than the last, nor closer than any before.
    pub fn watch_idleness(&mut self) {
        if self.distance < T::of(0.9) * self.closest {
            (self.closest, self.idle) = (self.distance, 0);
        } else if !self.gained {
            self.idle = self.idle.saturating_add(1);
        }
    }
}

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// Counts the accepted step as drift if it began at a feasible point, had no significant `gain`, and moved
    /// outward by a hundredth, and no less than the one before. Steps toward a maximum shrink. A
    /// parameter that will soon reach a bound is not drifting.
    pub(super) fn watch_drift(&mut self, bounds: &Bounds<P, T>, gain: T) {
        let s = &self.lesson.s;
        let (last, significant) = (self.record.stride, self.yardstick.unit * self.yardstick.unit);
        (self.record.drifting, self.record.stride) = (false, T::INFINITY);
        if !(gain < significant) {
            self.record.drift = 0;
        } else if self.yardstick.feasible {
            let outward = vector(|j| {
                let ahead = self.site.x[j] + T::of(NEAR_BOUND) * s[j];
                let open = !bounds.any || bounds.clamp(j, ahead) == ahead;
                if open && s[j] * self.site.x[j] > T::ZERO { s[j] } else { T::ZERO }
            });
            self.record.stride = norm(&quotient(&outward, &self.region.first_lengths));
            self.record.drifting = gain < T::of(0.25) * significant
                && self.record.stride >= T::of(0.95) * last
                && !self.is_short(&outward, T::of(0.05));
            self.record.drift = self.record.drift.saturating_add(self.record.drifting.into());
        }
    }

    /// Whether, after some drift, a parameter well away from zero has a standard error of ten times itself. So far
    /// along an asymptote, the measured Hessian may be only the model's rounding.
    pub(super) fn is_lost(&self) -> bool {
        let (frame, b) = (&self.local.frame, &self.local.hessian);
        let (x, unit) = (frame.free_part(&self.site.x), self.yardstick.unit);
        let (scaled, mut lost) = (self.region.scaling.step(&x), false);
        for j in 0..P {
            // A slack has no curvature of its own.
            let weak = b[j][j] != T::ZERO && T::of(100.0) * b[j][j] * scaled[j] * scaled[j] < unit * unit;
            lost |= weak && x[j].abs() > T::of(4.0);
        }
        lost && self.record.drift >= MAX_DRIFT / 4 && self.means.kind != Kind::Objective
    }

    /// `status`, unless the failure is explained by a likelihood with no finite maximum.
    #[inline(never)]
    pub(super) fn diagnose(&self, status: Status) -> Status {
        let (record, first, limit) = (&self.record, &self.region.first_lengths, T::of(RUNAWAY * RUNAWAY));
        let fall = record.first_value - self.means.value;
        let mut runaway = fall > limit * larger(record.first_value.abs(), T::ONE);
        // From an absurd start, the first standard errors mean nothing.
        let comparable = self.means.kind != Kind::Objective && fall < limit;
        for j in 0..P {
            let sharpening = self.means.information[j][j] * first[j] * first[j];
            runaway |= sharpening > limit
                || (sharpening * limit < T::ONE
                    && comparable
                    && self.site.x[j].abs() > T::of(RUNAWAY) * first[j]);
        }
        let arrived =
            matches!(status, Status::PrecisionLimit | Status::NotIdentified) && record.distance < T::of(0.1);
        runaway &= self.means.kind != Kind::LeastSquares && fall > T::ZERO && !arrived;
        if runaway || record.drift >= MAX_DRIFT / 2 { Status::NoFiniteMaximum } else { status }
    }
}
