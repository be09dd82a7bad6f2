//! A bounded number of searches from the start, with other settings, and the best point that any of them reached.

use crate::Status;
use crate::linalg::slices::{Entries, copy, norm, numbered};
use crate::linalg::{lendable, smaller};
use crate::scalar::Float;
use crate::search::{Metric, Settings, Workspace};

/// The later attempts take shorter first steps, and let no parameter leap.
const ATTEMPTS: [Settings; 3] = [
    Settings::USUAL,
    Settings { metric: Metric::Monotone, first_radius: 0.03, pinned: None },
    Settings { metric: Metric::Relative, first_radius: 0.1, pinned: None },
];
/// An attempt that has taken this many iterations gives way. If it is still the best, it gets the rest at the end.
const ATTEMPT_ITERATIONS: u32 = 200;
/// One infeasible point is better than another if it has at most this share of its violation.
const LESS_VIOLATION: f64 = 0.9;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Figures<T> {
    pub value: T,
    pub distance: T,
    pub feasible: bool,
}

impl<T: Float> Figures<T> {
    const NEW: Self = Self { value: T::ZERO, distance: T::ZERO, feasible: false };
}

lendable! {
    /// Enough of a point to compare it with others, report it, and return to it.
    pub(crate) struct Point in PointArrays {
        state: pub Figures<T>,
        arrays {
            pub x: [T; P],
            /// Zero for each inactive inequality that holds.
            pub violation: [T; M],
            pub inactive: [bool; M],
        }
    }
}

impl<T: Float> Point<'_, T> {
    /// Becomes the workspace's current point.
    pub(super) fn mark(&mut self, work: &Workspace<T>) {
        let current = &work.current;
        *self.state =
            Figures { value: work.means.value, distance: work.state.distance, feasible: work.state.feasible };
        copy(self.x, current.x);
        copy(self.inactive, current.inactive);
        for (i, violation) in numbered(&mut *self.violation) {
            let c = current.constraints.at(i);
            *violation = if current.inactive.at(i) { smaller(c, T::ZERO) } else { c };
        }
    }

    /// Whether this is better than `other` by more than `margin` in K, which may be negative.
    fn beats(&self, other: &Point<T>, margin: T) -> bool {
        match (self.state.feasible, other.state.feasible) {
            (true, true) => self.state.value < other.state.value - margin,
            (false, false) => norm(self.violation) < T::of(LESS_VIOLATION) * norm(other.violation),
            (feasible, _) => feasible,
        }
    }
}

/// What follows an attempt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Next {
    FromStart,
    FromBest,
    /// End at the best point, with this status.
    End(Status),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Attempts {
    number: u8,
    first_iteration: u32,
    best: Best,
}

/// How the best attempt so far ended.
#[derive(Clone, Copy, Debug)]
#[repr(u8)] // The first is then zero, so a new solver is not copied from flash.
enum Best {
    None,
    Ended(Status),
}

impl Attempts {
    pub const fn new(first_iteration: u32) -> Self {
        Self { number: 0, first_iteration, best: Best::None }
    }

    pub fn settings(&self) -> Settings {
        ATTEMPTS.get(usize::from(self.number)).copied().unwrap_or(Settings::USUAL)
    }

    /// Whether any attempt has ended.
    pub fn has_best(&self) -> bool {
        self.number > 0
    }

    /// Whether the present attempt must give way.
    pub fn is_spent<T: Float>(&self, work: &Workspace<T>) -> bool {
        let taken = work.state.iterations.saturating_sub(self.first_iteration);
        work.state.is_out_of_iterations()
            || (taken >= ATTEMPT_ITERATIONS && usize::from(self.number) < ATTEMPTS.len())
    }

    /// Ends an attempt at `point` with this `status`, which is `certain` if no other start could change it. Changes in K
    /// within `resolution` count for nothing.
    ///
    /// Of two points that are as good, the one with an explanation wins. A local maximum is preferred to any point on
    /// the way to infinity. Infeasibility is a finding about the problem, and stands until a feasible point is found. So
    /// does a runaway, until a maximum is.
    pub fn conclude<T: Float>(
        &mut self,
        work: &Workspace<T>,
        best: &mut Point<T>,
        point: &Point<T>,
        (status, certain): (Status, bool),
        resolution: T,
    ) -> Next {
        let continued = usize::from(self.number) >= ATTEMPTS.len();
        let earlier = if let Best::Ended(status) = self.best { Some(status) } else { None };
        let wins = match (earlier, status) {
            (None, _) => true,
            (Some(Status::NoFiniteMaximum), Status::Converged) => {
                (point.state.value - best.state.value).abs() > resolution
            }
            (Some(Status::Stalled | Status::IterationLimit), _)
            | (Some(Status::NotIdentified), Status::NoFiniteMaximum)
            | (_, Status::Converged) => point.beats(best, -resolution),
            _ => point.beats(best, resolution),
        };
        if wins || continued {
            let Figures { value, distance, feasible } = *point.state;
            *best.state = Figures { value, distance, feasible };
            copy(best.x, point.x);
            copy(best.violation, point.violation);
            copy(best.inactive, point.inactive);
        }
        let status = match (earlier, status) {
            (Some(Status::Infeasible), _) | (_, Status::Infeasible) if !best.state.feasible => {
                Status::Infeasible
            }
            (
                Some(Status::NoFiniteMaximum),
                Status::Stalled | Status::IterationLimit | Status::PrecisionLimit,
            ) => Status::NoFiniteMaximum,
            (Some(earlier), _) if !(wins || continued) => earlier,
            _ => status,
        };
        *self = Self {
            number: self.number.saturating_add(1),
            first_iteration: work.state.iterations,
            best: Best::Ended(status),
        };
        let settled = (certain && status == Status::NotIdentified)
            || matches!(status, Status::Converged | Status::PrecisionLimit);
        if settled || continued || work.state.is_out_of_iterations() {
            Next::End(status)
        } else if usize::from(self.number) < ATTEMPTS.len() {
            Next::FromStart
        } else if status == Status::IterationLimit {
            Next::FromBest
        } else {
            Next::End(status)
        }
    }
}
