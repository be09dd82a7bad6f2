//! When to stop, and what to call it. Every test here fails on NaN.
//!
//! Success needs a feasible point, a Newton step that is small in standard errors, and a Hessian worth believing.
//! The information is believed when it has full rank and the constraints do not bend against it. Otherwise the
//! Hessian is measured, at two passes a parameter, and the measurement decides.

use super::judge::MAX_REJECTIONS;
use super::{Record, Solver};
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::{Cholesky, Square, dot, entrywise, larger, norm, smaller, vector};
use crate::problem::{Domain, Site};
use crate::scalar::Float;
use crate::step::Frame;

/// Rounding excuses at most this many standard errors.
const COARSEST: f64 = 0.05;
/// Iterations that may look converged, unconfirmed, before the Hessian is measured.
const PATIENCE: u8 = 3;
/// Idle iterations that end a fit. Half way there, the Hessian is measured.
const MAX_IDLE: u8 = 16;
/// Iterations that may hardly reduce the violation before the constraints are solved alone.
const MAX_SLUGGISH: u8 = 12;
const MAX_RESTORATIONS: u8 = 3;
/// Drifting iterations that prove there is no finite maximum. Half as many explain a fit that has failed anyway.
const MAX_DRIFT: u8 = 8;
/// A failed fit in which a standard error shrank, or a parameter grew, by this factor has run away.
const RUNAWAY: f64 = 1e4;

pub(super) enum Verdict<const P: usize, T> {
    Step,
    /// Leave a saddle along this direction.
    Escape([T; P]),
    Measure,
    Restore,
    Stop(Status),
}

/// A direction in the null space along which `b` is not positive by this `margin`, and the curvature there.
#[inline(never)]
fn weak_direction<const P: usize, const M: usize, T: Float>(
    frame: &Frame<P, M, T>,
    b: &Square<T, P>,
    margin: T,
) -> Option<([T; P], T)> {
    let mut factor = Cholesky::EMPTY;
    frame.space.factor(&mut factor, b, margin);
    factor.weak_direction()
}

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// One standard error in scaled units. A plain objective has none, and takes a small share of the root of its
    /// fall so far, so that its tolerance is relative for a small objective and absolute for a large one.
    pub(super) fn unit(&self) -> T {
        if self.means.kind != Kind::Objective {
            return self.means.spread() / larger(self.means.weight, T::from_count(self.means.count)).root();
        }
        let size = self.region.scaling.step(&self.site.x);
        let fall =
            larger((self.record.first_value - self.means.value).abs(), T::epsilon() * dot(&size, &size));
        T::TOLERANCE * smaller(fall, T::ONE).root()
    }

    /// For each parameter, `scaled` units as a change in it, but no more than max(|x|, 1).
    pub(super) fn reach(&self, scaled: T) -> [T; P] {
        vector(|j| smaller(scaled * self.region.scaling.lengths[j], larger(self.site.x[j].abs(), T::ONE)))
    }

    /// What the solver should do next. `factor` is that of the preferred model `b`, and `moved` says that the
    /// point is new.
    pub(super) fn verdict(
        &mut self,
        domain: &Domain<P, M, T>,
        frame: &Frame<P, M, T>,
        b: &Square<T, P>,
        factor: &Cholesky<P, T>,
        moved: bool,
    ) -> Verdict<P, T> {
        let ((step, decrement), unit) = (frame.newton(factor), self.unit());
        let allowed = self.allowance(frame, b, unit);
        let settled = self.relative(&entrywise(&step, &self.region.scaling.lengths), unit) <= T::TOLERANCE;
        let feasible = self.roughly_feasible(&self.site);
        self.record.distance = if decrement == T::ZERO { decrement } else { decrement / unit };
        if moved && feasible {
            self.watch_idleness();
        }
        let Record { iterations, rejections, drift, idle, sluggish, restorations, .. } = self.record;
        let (stuck, measured) = (rejections >= MAX_REJECTIONS, self.curvature.measured);

        let insignificant = feasible && decrement <= larger(allowed, T::TOLERANCE * unit);
        if insignificant && !settled && self.record.drifting && drift >= MAX_DRIFT {
            return Verdict::Stop(Status::NoFiniteMaximum);
        }
        let stationary = decrement <= allowed && frame.consistent && self.feasible(frame, allowed, unit);
        let steady = settled && !(self.record.drifting && drift >= MAX_DRIFT / 2);
        let mut next = Verdict::Step;
        if measured && insignificant {
            // A three-point difference is good to about ε^⅔.
            let margin = T::of(8.0) * T::CUBE_ROOT_EPSILON * T::CUBE_ROOT_EPSILON;
            if weak_direction(frame, b, margin).is_some() {
                match weak_direction(frame, b, T::of(-16.0) * margin) {
                    Some((direction, curvature)) if curvature < T::ZERO && !stuck => {
                        next = Verdict::Escape(frame.space.expand(&direction));
                    }
                    _ => return self.fail(Status::NotIdentified),
                }
            } else if drift >= MAX_DRIFT / 4 && self.is_lost(frame, b, unit) {
                return Verdict::Stop(Status::NoFiniteMaximum);
            } else if stationary && steady {
                return Verdict::Stop(Status::Converged);
            }
        } else if stationary && (moved || rejections == 0) {
            match self.information_confirms(domain, frame, allowed, steady) {
                Some(true) => return Verdict::Stop(Status::Converged),
                Some(false) if self.record.unconfirmed < PATIENCE => self.record.unconfirmed += 1,
                _ if drift > 0 && !settled && !stuck => {}
                _ => next = Verdict::Measure,
            }
        }

        if iterations >= self.options.max_iterations && !matches!(next, Verdict::Measure) {
            self.fail(Status::IterationLimit)
        } else if !feasible && (stuck || sluggish >= MAX_SLUGGISH) && restorations < MAX_RESTORATIONS {
            Verdict::Restore
        } else if !measured && (stuck || (moved && idle == MAX_IDLE / 2)) {
            Verdict::Measure
        } else if stuck || (idle >= MAX_IDLE && feasible) {
            let close = feasible
                && (self.record.distance <= T::ONE || decrement <= T::of(4.0) * self.rounding(frame, b));
            self.fail(match (self.record.outside, close) {
                (true, _) => Status::DomainEdge,
                (false, true) => Status::PrecisionLimit,
                (false, false) => Status::Stalled,
            })
        } else {
            next
        }
    }

    /// Stops with `status`, unless the failure is explained by a likelihood with no finite maximum.
    pub(super) fn fail(&self, status: Status) -> Verdict<P, T> {
        Verdict::Stop(self.diagnose(status))
    }

    pub(super) fn diagnose(&self, status: Status) -> Status {
        let (information, first) = (&self.means.information, &self.region.first_lengths);
        let fell = self.record.first_value - self.means.value;
        let sharpened = (0..P).any(|j| information[j][j] * first[j] * first[j] > T::of(RUNAWAY * RUNAWAY));
        let plunged = fell > T::of(RUNAWAY * RUNAWAY) * larger(self.record.first_value.abs(), T::ONE);
        let unbounded = self.means.kind != Kind::LeastSquares
            && !(self.record.distance < T::of(0.1))
            && fell > T::ZERO
            && (sharpened || plunged);
        if unbounded || self.record.drift >= MAX_DRIFT / 2 { Status::NoFiniteMaximum } else { status }
    }

    /// Whether a parameter that is well away from zero has a standard error of ten times itself. So far
    /// along an asymptote, the curvature that is measured may be only the model's rounding.
    fn is_lost(&self, frame: &Frame<P, M, T>, b: &Square<T, P>, unit: T) -> bool {
        let x = self.region.scaling.step(&self.site.x);
        let vague = |j: usize| T::of(100.0) * b[j][j] * x[j] * x[j] < unit * unit;
        self.means.kind != Kind::Objective
            && (0..P).any(|j| !frame.held[j] && vague(j) && self.site.x[j].abs() > T::of(4.0))
    }

    /// The length, in the norm of `b`, of the rounding in the free parameters.
    fn rounding(&self, frame: &Frame<P, M, T>, b: &Square<T, P>) -> T {
        let x = self.region.scaling.step(&self.site.x);
        let parts: [T; P] = vector(|j| if frame.held[j] { T::ZERO } else { b[j][j].abs() * x[j] });
        T::of(2.0) * T::epsilon() * dot(&parts, &x).root()
    }

    /// The longest Newton step that counts as converged. Rounding is excused in full only where there are no
    /// standard errors to compare it with: for a plain objective, and for a curve that fits exactly.
    fn allowance(&self, frame: &Frame<P, M, T>, b: &Square<T, P>, unit: T) -> T {
        let (tolerance, rounding) = (self.options.tolerance, self.rounding(frame, b));
        if self.options.paper_test {
            return tolerance.root() * self.means.spread();
        }
        let exact = self.means.kind == Kind::LeastSquares && self.means.spread() <= T::of(4.0) * rounding;
        let excused =
            if exact || self.means.kind == Kind::Objective { T::INFINITY } else { T::of(COARSEST) * unit };
        larger(tolerance * unit, if rounding.is_finite() { smaller(rounding, excused) } else { T::ZERO })
    }

    /// The largest change in `s` as a share of a fifth of its parameter or, for one near zero, of its standard error.
    ///
    /// Where the likelihood levels off toward infinity, standard errors grow without limit and every step looks
    /// small beside them. So a standard error counts for no more than it did at the start.
    pub(super) fn relative(&self, s: &[T; P], unit: T) -> T {
        let scale = match self.means.kind {
            Kind::Objective => unit / T::TOLERANCE,
            _ => unit + T::ROOT_EPSILON * self.region.size(&self.site.x, T::ZERO),
        };
        let reach = self.reach(scale);
        let share = |j: usize| {
            let size = larger(
                T::of(0.2) * self.site.x[j].abs(),
                smaller(reach[j], scale * self.region.first_lengths[j]),
            );
            if s[j] == T::ZERO { T::ZERO } else { s[j].abs() / size }
        };
        (0..P).fold(T::ZERO, |most, j| if share(j) <= most || most.is_nan() { most } else { share(j) })
    }

    /// Counts an accepted step `s` as drift if it began at a feasible point, had no significant `gain`, and moved
    /// outward by a hundredth, and no less than the one before. Steps toward a maximum shrink.
    pub(super) fn watch_drift(&mut self, s: &[T; P], gain: T) {
        let outward: [T; P] = vector(|j| if s[j] * self.site.x[j] > T::ZERO { s[j] } else { T::ZERO });
        let (stride, unit) =
            (norm(&vector::<T, P>(|j| outward[j] / self.region.first_lengths[j])), self.unit());
        let drifting = gain < T::of(0.25) * unit * unit
            && stride >= T::of(0.95) * self.record.stride
            && self.relative(&outward, unit) > T::of(0.05)
            && self.roughly_feasible(&self.site);
        let record = &mut self.record;
        record.drift = if gain < unit * unit { record.drift.saturating_add(drifting.into()) } else { 0 };
        (record.drifting, record.stride) = (drifting, stride);
    }

    /// Counts a new point as idle if it is neither visibly better than the last, nor closer than any before.
    fn watch_idleness(&mut self) {
        let record = &mut self.record;
        if record.distance < T::of(0.9) * record.closest {
            (record.closest, record.idle) = (record.distance, 0);
        } else if !record.gained {
            record.idle = record.idle.saturating_add(1);
        }
    }

    /// Whether each constraint at `site` could be met by moving the parameters by `reach`, or by `share` of
    /// themselves.
    fn within(&self, site: &Site<P, M, T>, reach: &[T; P], share: T) -> bool {
        let room: [T; P] = vector(|j| reach[j] + share * site.x[j].abs());
        (0..M).all(|i| site.constraints[i].abs() <= dot(&vector(|j| site.jacobian[i][j].abs()), &room))
    }

    /// Whether `site` is feasible enough to show that the constraints can be met.
    pub(super) fn roughly_feasible(&self, site: &Site<P, M, T>) -> bool {
        self.within(site, &self.reach(T::TOLERANCE * self.unit()), T::of(64.0) * T::epsilon())
    }

    /// Whether the current point is feasible enough for success. Constraints are cheap to meet, so each is held
    /// to a small share of the tolerance; the step that restores them all must be within the tolerance too.
    #[inline(never)]
    fn feasible(&self, frame: &Frame<P, M, T>, allowed: T, unit: T) -> bool {
        let (site, tolerance, rounding) = (&self.site, self.options.tolerance, T::of(4.0) * T::epsilon());
        if self.options.paper_test {
            let gradient = self.region.scaling.step(&frame.free_gradient());
            return norm(&[norm(&gradient), norm(&site.constraints)]) <= tolerance
                && self.within(site, &self.reach(allowed), rounding);
        }
        self.within(site, &[T::ZERO; P], rounding)
            || (self.within(site, &self.reach(T::TOLERANCE * tolerance * unit), rounding)
                && norm(&frame.space.restoring(&frame.violation)) <= allowed)
    }

    /// Whether the information confirms a point that the preferred model finds stationary, or `None` if it cannot
    /// tell.
    ///
    /// With the outer product, its Newton step is the score statistic, which is small only if the scores cancel.
    /// The expected information makes no such promise, so its step must also be `steady`.
    #[inline(never)]
    fn information_confirms(
        &self,
        domain: &Domain<P, M, T>,
        frame: &Frame<P, M, T>,
        allowed: T,
        steady: bool,
    ) -> Option<bool> {
        let kind = self.means.kind;
        if frame.space.dimension == 0 {
            return Some(true);
        }
        if kind == Kind::Objective || self.options.verify {
            return None;
        }
        let mut information = self.hessian(false);
        let mut factor = Cholesky::EMPTY;
        frame.space.factor(&mut factor, &information, T::of(32.0) * T::epsilon());
        if !factor.is_definite() {
            return None;
        }
        if !(frame.newton(&factor).1 <= allowed + allowed && (steady || kind == Kind::OuterProduct)) {
            return Some(false);
        }
        // The outer product may overstate the curvature of K, by any factor until a step has tested it.
        let trust = match (kind, self.record.iterations > 0 && self.curvature.structured) {
            (Kind::OuterProduct, false) => T::of(1e-3),
            (Kind::OuterProduct, true) => T::of(0.25),
            _ => T::of(0.5),
        };
        if M > 0 && self.add_bend(domain, frame, &mut information, T::ONE / trust)? {
            frame.space.factor(&mut factor, &information, T::ZERO);
        }
        factor.is_definite().then_some(true)
    }
}
