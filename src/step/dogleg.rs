//! A path that stays inside the trust region, the bounds and the linearised inequalities.

use super::Frame;
use crate::linalg::{add_scaled, difference, dot, larger, norm, scaled};
use crate::problem::Domain;
use crate::scalar::Float;

/// What ended a move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stop {
    Arrived,
    Sphere,
    /// A bound or an inequality, which is now in the frame's working set.
    Limit,
}

/// The end `s` of a path from the origin, in scaled variables.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dogleg<const P: usize, T> {
    pub radius: T,
    pub s: [T; P],
}

impl<const P: usize, T: Float> Dogleg<P, T> {
    /// Δ² − ‖s‖².
    #[inline(never)]
    pub fn room(&self) -> T {
        larger(T::ZERO, self.radius * self.radius - dot(&self.s, &self.s))
    }

    /// Moves by −`newton`, if that ends inside every limit.
    #[inline(never)]
    pub fn leap<const M: usize>(
        &mut self,
        domain: &Domain<P, M, T>,
        frame: &Frame<P, M, T>,
        newton: &[T; P],
    ) -> bool {
        let end = difference(&self.s, newton);
        let mut fits = dot(&end, &end) < self.radius * self.radius;
        for j in 0..if domain.has_limits() { P } else { 0 } {
            fits &= frame.lower[j] <= end[j] && end[j] <= frame.upper[j];
        }
        for i in 0..if domain.has_inequalities() { M } else { 0 } {
            fits &= !frame.inactive[i] || frame.slack[i] + dot(&frame.jacobian[i], &end) >= T::ZERO;
        }
        if fits {
            self.s = end;
        }
        fits
    }

    /// Moves to the Cauchy point (4.5) of a model with gradient `uphill` and `curvature` along it, and on toward
    /// its Newton point, which is −`newton` away. A leg that is not finite is left out.
    #[inline(never)]
    pub fn follow<const M: usize>(
        &mut self,
        domain: &Domain<P, M, T>,
        frame: &mut Frame<P, M, T>,
        uphill: &[T; P],
        curvature: T,
        newton: &[T; P],
    ) -> Stop {
        let (end, slope) = (difference(&self.s, newton), dot(uphill, uphill));
        let cauchy = -slope / larger(curvature, slope * T::epsilon() * T::epsilon());
        match self.advance(domain, frame, cauchy, uphill) {
            Stop::Arrived => self.advance(domain, frame, T::ONE, &difference(&end, &self.s)),
            stop => stop,
        }
    }

    /// Adds as much of `factor`·`direction` as the limits allow.
    #[inline(never)]
    fn advance<const M: usize>(
        &mut self,
        domain: &Domain<P, M, T>,
        frame: &mut Frame<P, M, T>,
        factor: T,
        direction: &[T; P],
    ) -> Stop {
        let length = norm(direction);
        let (mut distance, unit) =
            (factor.abs() * length, scaled((T::ONE / length).copysign(factor), direction));
        // The positive root of ‖s + t·unit‖ = Δ.
        let along = dot(&self.s, &unit);
        let reach = (along * along + self.room()).quick_root() - along;
        if !(distance > T::ZERO && reach.is_finite() && length.is_finite()) {
            return Stop::Arrived;
        }
        let mut stop = Stop::Arrived;
        if reach < distance {
            (distance, stop) = (reach, Stop::Sphere);
        }
        let (mut bound, mut inequality) = ((P, T::ZERO), M);
        for j in 0..if domain.has_limits() { P } else { 0 } {
            let limit = if unit[j] < T::ZERO { frame.lower[j] } else { frame.upper[j] };
            let reach = (limit - self.s[j]) / unit[j];
            if unit[j] != T::ZERO && reach < distance {
                (distance, bound) = (larger(T::ZERO, reach), (j, limit));
            }
        }
        for i in 0..if domain.has_inequalities() { M } else { 0 } {
            let (row, slack) = (&frame.jacobian[i], frame.slack[i]);
            let fall = if frame.inactive[i] { -dot(row, &unit) } else { T::ZERO };
            if fall > T::ZERO && slack + dot(row, &self.s) < fall * distance {
                (distance, inequality) = (larger(T::ZERO, (slack + dot(row, &self.s)) / fall), i);
            }
        }
        add_scaled(&mut self.s, distance, &unit);
        if let Some(inactive) = frame.inactive.get_mut(inequality) {
            (*inactive, stop) = (false, Stop::Limit);
        } else if let (Some(entry), Some(held)) = (self.s.get_mut(bound.0), frame.held.get_mut(bound.0)) {
            (*entry, *held, stop) = (bound.1, true, Stop::Limit);
        }
        stop
    }
}
