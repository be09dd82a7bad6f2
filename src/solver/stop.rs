//! When to stop, and what to call it.
//!
//! Success needs a feasible point, a Newton step that is small in standard errors, and a Hessian worth believing.
//! The information is believed when it has full rank and the constraints do not bend against it. Otherwise the
//! Hessian is measured, at two passes a parameter, and the measurement decides.

use super::Solver;
use super::judge::MAX_REJECTIONS;
use super::record::{MAX_DRIFT, Record};
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::{entrywise, larger};
use crate::problem::Domain;
use crate::scalar::Float;

/// Iterations that may look converged, unconfirmed, before the Hessian is measured.
const PATIENCE: u8 = 3;
/// Idle iterations that end a fit. Half way there, the Hessian is measured.
const MAX_IDLE: u8 = 16;
/// Trial points that may hardly reduce the violation before the constraints are solved alone.
const MAX_SLUGGISH: u8 = 12;
const MAX_RESTORATIONS: u8 = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Step,
    /// Leave a saddle, along the direction in which the local factor broke down.
    Escape,
    Measure,
    /// Move to the trial point, which is past a place where a bound only touches the constraints.
    Cross,
    Restore,
    Converged,
    Fail(Status),
}

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// What the solver should do next. `moved` says that the point is new.
    pub(super) fn verdict(&mut self, domain: &Domain<P, M, T>, moved: bool) -> Verdict {
        let (decrement, unit, feasible) =
            (self.local.frame.decrement(&self.local.factor), self.yardstick.unit, self.yardstick.feasible);
        self.record.distance = if decrement == T::ZERO { decrement } else { decrement / unit };
        if moved && feasible {
            self.record.watch_idleness();
        }
        let allowed = self.allowance(decrement);
        let near = decrement <= larger(allowed, T::TOLERANCE * unit);
        let mut wish = if near { self.examine(domain, decrement <= allowed, allowed) } else { Verdict::Step };
        if M > 0 && domain.bounds.any && wish == Verdict::Converged && self.only_touches(domain, allowed) {
            wish = Verdict::Cross;
        }

        let Record { iterations, rejections, idle, sluggish, restorations, outside, distance, .. } =
            self.record;
        let (stuck, measured) = (rejections >= MAX_REJECTIONS, self.curvature.measured);
        if !matches!(wish, Verdict::Step | Verdict::Escape | Verdict::Cross) {
            wish
        } else if iterations >= self.options.max_iterations {
            Verdict::Fail(Status::IterationLimit)
        } else if wish == Verdict::Cross {
            wish
        } else if !feasible && (stuck || sluggish >= MAX_SLUGGISH) && restorations < MAX_RESTORATIONS {
            Verdict::Restore
        } else if !measured && (stuck || (moved && idle == MAX_IDLE / 2)) {
            Verdict::Measure
        } else if !(stuck || (idle >= MAX_IDLE && feasible)) {
            wish
        } else if outside {
            Verdict::Fail(Status::DomainEdge)
        } else if self.constraints_disagree() {
            Verdict::Fail(Status::Infeasible)
        } else if feasible && (distance <= T::ONE || decrement <= T::of(4.0) * self.rounding()) {
            Verdict::Fail(Status::PrecisionLimit)
        } else {
            Verdict::Fail(Status::Stalled)
        }
    }

    /// Judges a point at which the Newton step is statistically nothing, and perhaps `within` the tolerance.
    fn examine(&mut self, domain: &Domain<P, M, T>, within: bool, allowed: T) -> Verdict {
        let Record { drift, drifting, rejections, .. } = self.record;
        let (feasible, stuck) = (self.yardstick.feasible, rejections >= MAX_REJECTIONS);
        let stationary = within && self.local.frame.consistent && self.strictly_feasible(allowed);
        // The outer product needs no second sign of convergence, since its Newton step is the score statistic, which
        // is small only if the scores cancel. Any other curvature may have vanished along with the gradient.
        let settled = (self.means.kind == Kind::OuterProduct && drift == 0 && !self.curvature.measured)
            || self.is_short(
                &entrywise(&self.local.frame.newton(&self.local.factor), &self.region.scaling.lengths),
                T::TOLERANCE,
            );
        if feasible && !settled && drifting && drift >= MAX_DRIFT {
            return Verdict::Fail(Status::NoFiniteMaximum);
        }
        let steady = settled && !(drifting && drift >= MAX_DRIFT / 2);
        let verdict = if self.curvature.measured && feasible {
            self.measurement_decides(stationary && steady, stuck)
        } else if stationary && (rejections == 0 || stuck) && !self.curvature.measured {
            match self.information_confirms(domain, allowed).map(|confirms| confirms && steady) {
                Some(true) => Verdict::Converged,
                Some(false) if self.record.unconfirmed < PATIENCE => {
                    self.record.unconfirmed += 1;
                    Verdict::Step
                }
                _ if drift > 0 && !settled => Verdict::Step,
                _ => Verdict::Measure,
            }
        } else {
            return Verdict::Step;
        };
        if verdict == Verdict::Step {
            self.build_model();
        }
        verdict
    }

    fn measurement_decides(&mut self, converged: bool, stuck: bool) -> Verdict {
        // A three-point difference is good to about ε^⅔.
        let margin = T::of(8.0) * T::CUBE_ROOT_EPSILON * T::CUBE_ROOT_EPSILON;
        if !self.local.is_definite(margin) {
            self.local.is_definite(T::of(-16.0) * margin);
            let saddle = self.local.factor.weak_direction().is_some_and(|(_, curvature)| curvature < T::ZERO);
            if saddle && !stuck { Verdict::Escape } else { Verdict::Fail(Status::NotIdentified) }
        } else if self.is_lost() {
            Verdict::Fail(Status::NoFiniteMaximum)
        } else if converged {
            Verdict::Converged
        } else {
            Verdict::Step
        }
    }

    /// Whether the information confirms a point that the preferred model finds stationary, or `None` if it cannot
    /// tell. It overwrites the local model.
    fn information_confirms(&mut self, domain: &Domain<P, M, T>, allowed: T) -> Option<bool> {
        let kind = self.means.kind;
        if self.local.frame.space.dimension == 0 {
            return Some(true);
        }
        self.region.scaling.hessian(&mut self.local.hessian, &self.means.information, None);
        if kind == Kind::Objective
            || self.options.verify
            || !self.local.is_definite(T::of(32.0) * T::epsilon())
        {
            return None;
        }
        if !(self.local.frame.decrement(&self.local.factor) <= allowed + allowed) {
            return Some(false);
        }
        // The outer product may overstate the curvature of K, by any factor until a step has tested it.
        let tested = self.record.passes > 1 && self.curvature.structured;
        let caution = if kind == Kind::OuterProduct && !tested { T::of(1e3) } else { T::of(4.0) };
        (M == 0 || self.withstands_bend(domain, caution)).then_some(true)
    }
}
