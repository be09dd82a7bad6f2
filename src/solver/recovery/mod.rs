//! What to try when a search has failed: a bounded number of fresh searches with other settings. It does not know
//! why a search failed, and keeps the best point that any of them reached.

mod restoration;

pub(super) use restoration::{Restoration, Restored};

use super::search::{Metric, Settings};
use super::workspace::{Point, Workspace};
use crate::Status;
use crate::linalg::{norm, quotient, smaller, vector};
use crate::scalar::Float;
use crate::step::magnitude;

/// The settings of each attempt from the start. The later ones take shorter first steps, and let no parameter leap.
const ATTEMPTS: [(Metric, f32); 3] =
    [(Metric::Curvature, 0.3), (Metric::Monotone, 0.03), (Metric::Relative, 0.1)];
/// An attempt that has taken this many iterations gives way. If it is still the best, it gets the rest at the end.
const ATTEMPT_ITERATIONS: u32 = 200;
/// An attempt may solve the constraints alone this many times.
const MAX_RESTORATIONS: u8 = 4;
/// The search may look done this many times, and not be, before the Hessian is measured.
const MAX_FALSE_ALARMS: u8 = 3;
/// An attempt has stalled once the diagnosis has led it this many times to a point that proved no better.
const MAX_FALSE_LEADS: u8 = 3;
/// One infeasible point is better than another if it has at most this share of its violation.
const LESS_VIOLATION: f64 = 0.9;
/// One point is as far out as another if it is at least this share of its length.
const AS_FAR: f64 = 0.5;

/// What to do about a search that has stalled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Remedy {
    /// Solve the constraints alone.
    Restore,
    /// Measure the Hessian, and carry on with it.
    Measure,
    Diagnose,
    GiveUp,
}

/// What follows an attempt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Next {
    FromStart,
    FromBest,
    /// End at the best point, with this status.
    End(Status),
}

/// The tallies of one attempt.
#[derive(Clone, Copy, Debug)]
struct Attempt<T> {
    number: u8,
    restorations: u8,
    false_alarms: u8,
    false_leads: u8,
    just_restored: bool,
    just_measured: bool,
    polished: bool,
    first_iteration: u32,
    /// K where a tangent limit was last crossed, and the lowest K from which a diagnosis has led on.
    crossed: T,
    lowest: T,
}

impl<T: Float> Attempt<T> {
    const fn new(number: u8, first_iteration: u32) -> Self {
        Self {
            number,
            restorations: 0,
            false_alarms: 0,
            false_leads: 0,
            just_restored: false,
            just_measured: false,
            polished: false,
            first_iteration,
            crossed: T::INFINITY,
            lowest: T::INFINITY,
        }
    }
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Recovery<const P: usize, const M: usize, T> {
    attempt: Attempt<T>,
    /// How the best attempt so far ended. It is `Running` until one has.
    status: Status,
    feasible: bool,
    troubled: bool,
    best: Point<P, M, T>,
}

impl<const P: usize, const M: usize, T: Float> Recovery<P, M, T> {
    /// A placeholder until [`reset`](Self::reset). Its numbers are zeros, which take no flash.
    pub const NEW: Self = Self {
        attempt: Attempt { crossed: T::ZERO, lowest: T::ZERO, ..Attempt::new(0, 0) },
        status: Status::Running,
        feasible: false,
        troubled: false,
        best: Point::ORIGIN,
    };

    pub fn reset(&mut self, iterations: u32) {
        (self.attempt, self.status, self.troubled) = (Attempt::new(0, iterations), Status::Running, false);
    }

    pub fn settings(&self) -> Settings {
        let (metric, first_radius) = *ATTEMPTS.get(usize::from(self.attempt.number)).unwrap_or(&ATTEMPTS[0]);
        Settings { metric, first_radius, looks_ahead: false, pinned: None }
    }

    /// Where the best attempt so far ended, if one has.
    pub fn best(&self) -> Option<&Point<P, M, T>> {
        (!matches!(self.status, Status::Running)).then_some(&self.best)
    }

    /// Whether the present attempt must give way.
    pub fn is_spent(&self, work: &Workspace<P, M, T>) -> bool {
        let taken = work.iterations.saturating_sub(self.attempt.first_iteration);
        work.is_out_of_iterations()
            || (taken >= ATTEMPT_ITERATIONS && usize::from(self.attempt.number) < ATTEMPTS.len())
    }

    /// Counts a point that looks done, and returns whether too many have come to nothing. Noise inflates an outer product
    /// of scores, so that is doubted for good once there has been any trouble.
    pub fn doubts_arrival(&mut self, outer_product: bool) -> bool {
        let doubts = self.attempt.false_alarms >= MAX_FALSE_ALARMS;
        self.attempt.false_alarms = if doubts { 0 } else { self.attempt.false_alarms + 1 };
        self.troubled |= doubts;
        doubts || (outer_product && self.troubled)
    }

    /// Whether to take a few more steps before a doubt about the curvature goes to the diagnosis. It is true once.
    pub fn may_polish(&mut self) -> bool {
        !core::mem::replace(&mut self.attempt.polished, true)
    }

    /// Whether to cross a tangent limit at this `value` of K. It is false if the last crossing gained nothing.
    pub fn may_cross(&mut self, value: T, resolution: T) -> bool {
        value < core::mem::replace(&mut self.attempt.crossed, value) - resolution
    }

    /// Whether to follow the diagnosis from this `value` of K to a better point. In a noisy model, one can always be found.
    pub fn may_follow(&mut self, value: T, resolution: T) -> bool {
        let gained = value < self.attempt.lowest - resolution;
        self.attempt.lowest = smaller(self.attempt.lowest, value);
        self.attempt.false_leads = self.attempt.false_leads.saturating_add((!gained).into());
        self.attempt.false_leads < MAX_FALSE_LEADS
    }

    /// The remedy for a stall. Measurement and diagnosis take turns. A point that is only `nearly` feasible, and not
    /// `quite`, is restored once first, since the constraints may contradict each other by very little.
    pub fn remedy(&mut self, nearly: bool, quite: bool) -> Remedy {
        self.troubled = true;
        let attempt = &mut self.attempt;
        let may_restore = attempt.restorations < MAX_RESTORATIONS;
        attempt.just_restored = may_restore && !(nearly && (quite || attempt.just_restored));
        if attempt.just_restored {
            attempt.restorations += 1;
            return Remedy::Restore;
        }
        attempt.just_measured ^= true;
        match (attempt.just_measured, nearly) {
            (true, _) => Remedy::Measure,
            (false, true) => Remedy::Diagnose,
            (false, false) => Remedy::GiveUp,
        }
    }

    /// Whether `point` is better than the best by more than `margin` in K, which may be negative.
    #[inline(never)]
    pub fn improves(&self, point: &Point<P, M, T>, feasible: bool, margin: T) -> bool {
        match (self.best(), feasible, self.feasible) {
            (None, ..) => true,
            (Some(best), true, true) => point.value < best.value - margin,
            (Some(best), false, false) => {
                norm(&point.violation) < T::of(LESS_VIOLATION) * norm(&best.violation)
            }
            _ => feasible,
        }
    }

    /// Ends an attempt at `point` with this `status`. Changes in K within `resolution` count for nothing.
    ///
    /// Of two points that are as good, the one with an explanation wins. A local maximum is preferred to any point on
    /// the way to infinity. Infeasibility is a finding about the problem, and stands until a feasible point is found.
    /// A runaway stands while the better point is as far out, and explains a flat spot on its plateau.
    #[inline(never)]
    pub fn conclude(
        &mut self,
        work: &Workspace<P, M, T>,
        point: &Point<P, M, T>,
        status: Status,
        feasible: bool,
        resolution: T,
    ) -> Next {
        let (converged, feasible) =
            (matches!(status, Status::Converged), feasible && !matches!(status, Status::Infeasible));
        let unexplained = matches!(self.status, Status::Stalled | Status::IterationLimit);
        self.troubled = true;
        let continued = usize::from(self.attempt.number) >= ATTEMPTS.len();
        let plateau = matches!((self.status, status), (Status::NotIdentified, Status::NoFiniteMaximum));
        let margin = if converged || unexplained || plateau { -resolution } else { resolution };
        let wins = if converged && matches!(self.status, Status::NoFiniteMaximum) {
            (point.value - self.best.value).abs() > resolution
        } else {
            self.improves(point, feasible, margin)
        };
        if continued || wins {
            let stands = match self.status {
                Status::Infeasible => !feasible,
                Status::NoFiniteMaximum => {
                    !converged && extent(work, &point.x) >= T::of(AS_FAR) * extent(work, &self.best.x)
                }
                _ => false,
            };
            (self.best, self.feasible, self.status) =
                (*point, feasible, if stands { self.status } else { status });
        } else if !self.feasible && matches!(status, Status::Infeasible) {
            self.status = status;
        }
        self.attempt = Attempt::new(self.attempt.number.saturating_add(1), work.iterations);
        if continued
            || work.is_out_of_iterations()
            || matches!(self.status, Status::Converged | Status::PrecisionLimit)
        {
            Next::End(self.status)
        } else if usize::from(self.attempt.number) < ATTEMPTS.len() {
            Next::FromStart
        } else if matches!(self.status, Status::IterationLimit) {
            Next::FromBest
        } else {
            Next::End(self.status)
        }
    }
}

/// The length of `x`, in the magnitudes of the start.
#[inline(never)]
fn extent<const P: usize, const M: usize, T: Float>(work: &Workspace<P, M, T>, x: &[T; P]) -> T {
    norm(&quotient(x, &vector(|j| magnitude(work.start[j % P]))))
}
