//! A path that stays inside the trust region, the bounds and the linearised inequalities.

use super::feasible_set::FeasibleSet;
use super::frame::Frame;
use crate::linalg::larger;
use crate::linalg::slices::{Entries, add_scaled, copy, dot, norm, numbered, scale, square};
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
pub(super) struct Dogleg<'a, T> {
    pub radius: T,
    pub s: &'a mut [T],
}

impl<T: Float> Dogleg<'_, T> {
    /// Δ² − ‖s‖².
    pub fn room(&self) -> T {
        larger(T::ZERO, self.radius * self.radius - square(self.s))
    }

    /// Moves to `end`, if that is inside every limit.
    pub fn leap(&mut self, set: FeasibleSet<T>, frame: &Frame<T>, end: &[T]) -> bool {
        let inside = |(j, &end): (usize, &T)| frame.lower.at(j) <= end && end <= frame.upper.at(j);
        let holds = |(i, &inactive): (usize, &bool)| !inactive || frame.slack(i, end) >= T::ZERO;
        let fits = square(end) < self.radius * self.radius
            && (!set.has_bounds() || numbered(end).all(inside))
            && (!set.has_inequalities() || numbered(&*frame.inactive).all(holds));
        if fits {
            copy(self.s, end);
        }
        fits
    }

    /// Moves to the Cauchy point (4.5) of a model with gradient `uphill` and `curvature` along it, and on toward its
    /// Newton point, `end`. Both vectors are overwritten. A leg that is not finite is left out.
    pub fn follow(
        &mut self,
        set: FeasibleSet<T>,
        frame: &mut Frame<T>,
        uphill: &mut [T],
        curvature: T,
        end: &mut [T],
    ) -> Stop {
        let slope = square(uphill);
        let cauchy = -slope / larger(curvature, slope * T::epsilon() * T::epsilon());
        let stop = self.advance(set, frame, cauchy, uphill);
        if stop != Stop::Arrived {
            return stop;
        }
        add_scaled(end, -T::ONE, self.s);
        self.advance(set, frame, T::ONE, end)
    }

    /// Adds as much of `factor`·`direction` as the limits allow.
    fn advance(&mut self, set: FeasibleSet<T>, frame: &mut Frame<T>, factor: T, direction: &mut [T]) -> Stop {
        let (length, unit) = (norm(direction), direction);
        scale(unit, (T::ONE / length).copysign(factor));
        // The positive root of ‖s + t·unit‖ = Δ.
        let (mut distance, along) = (factor.abs() * length, dot(self.s, unit));
        let reach = (along * along + self.room()).quick_root() - along;
        if !(distance > T::ZERO && reach.is_finite() && length.is_finite()) {
            return Stop::Arrived;
        }
        let mut stop = Stop::Arrived;
        if reach < distance {
            (distance, stop) = (reach, Stop::Sphere);
        }
        if set.has_limits() && self.stop_at_limit(set, frame, unit, distance) {
            return Stop::Limit;
        }
        add_scaled(self.s, distance, unit);
        stop
    }

    /// If a bound or an inequality lies within `distance` along `unit`, moves to the first, and adds it to the working set.
    fn stop_at_limit(
        &mut self,
        set: FeasibleSet<T>,
        frame: &mut Frame<T>,
        unit: &[T],
        mut distance: T,
    ) -> bool {
        let (mut bound, mut inequality) = (None, None);
        for (j, &slope) in numbered(unit) {
            let limit = if slope < T::ZERO { frame.lower.at(j) } else { frame.upper.at(j) };
            let reach = (limit - self.s.at(j)) / slope;
            if slope != T::ZERO && reach < distance {
                (distance, bound) = (larger(T::ZERO, reach), Some((j, limit)));
            }
        }
        if set.has_inequalities() {
            for (i, _) in numbered(&*frame.inactive).filter(|(_, inactive)| **inactive) {
                let (fall, slack) = (-dot(frame.row(i), unit), frame.slack(i, self.s));
                if fall > T::ZERO && slack < fall * distance {
                    (distance, inequality) = (larger(T::ZERO, slack / fall), Some(i));
                }
            }
        }
        if bound.is_none() && inequality.is_none() {
            return false;
        }
        add_scaled(self.s, distance, unit);
        if let Some(i) = inequality {
            frame.inactive.set(i, false);
        } else if let Some((j, limit)) = bound {
            self.s.set(j, limit);
            frame.held.set(j, true);
        }
        true
    }
}
