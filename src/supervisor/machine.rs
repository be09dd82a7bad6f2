//! Which part works next.
//!
//! ```text
//! core ── converged ────────────────────────────────────────────────────▶ end of the attempt
//!  ▲ ├─── unconfirmed, or stalls ──▶ examination ──▶ diagnosis ── a status ──▶ │
//!  │ └─── stalls infeasible ──▶ restoration │            │                     │
//!  └───────────────────────────── feasible ─┴─ not yet ──┴─ a better point ────┴─ another attempt
//! ```
//!
//! Every way back to the core takes an iteration, or is counted here, so the whole is bounded.

use super::attempts::{Attempts, Next, Point, PointArrays};
use super::diagnosis::{Conclusion, Diagnosis, Track};
use super::examination::{Examination, ExaminationArrays, Outcome};
use super::reach::is_unbounded;
use super::restoration::{Memory, Restoration, Restored};
use super::verdict::NOISE_MARGIN;
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::slices::{Entries, copy, numbered};
use crate::linalg::{lendable, smaller};
use crate::scalar::Float;
use crate::search::{End, FEASIBLE_ROUNDINGS, Loan, Search, Settings};
use crate::step::{FeasibleSet, Subproblem, magnitude};
use core::iter::zip;

/// A search that has not ended after this many iterations is taken to have stalled.
pub(crate) const ROUND: u32 = 40;
/// So many Newton steps all but close the distance to an ordinary optimum, and only halve it elsewhere.
const POLISHING_STEPS: u8 = 3;
/// An attempt may solve the constraints alone this many times.
const MAX_RESTORATIONS: u8 = 4;
/// An attempt has stalled once the diagnosis has led it this many times to a point that proved no better.
const MAX_FALSE_LEADS: u8 = 3;

/// Why a point is examined.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Occasion {
    /// If it is not stationary, the search goes on with the measured Hessian.
    Doubt,
    /// That has been tried, and the search is stuck again, or is still moving after another round.
    Impasse,
    Crawl,
}

#[derive(Clone, Copy, Debug)]
#[repr(u8)] // The first is then zero, so a new solver is not copied from flash.
enum Phase<T> {
    Search,
    /// Trying zero for each parameter that has all but vanished.
    Origin(Occasion),
    Examine(Occasion),
    Examined(Occasion, Outcome),
    Restore(Restoration<T>),
    Diagnose(Diagnosis<T>, Occasion),
    /// Going back to the best point, to end there.
    Return(Status),
}

/// What the present attempt has tried.
#[derive(Clone, Copy, Debug)]
struct Tally<T> {
    restorations: u8,
    false_leads: u8,
    just_restored: bool,
    just_measured: bool,
    polished: bool,
    /// The lowest K from which a diagnosis has led on.
    lowest: Option<T>,
}

impl<T> Tally<T> {
    const NEW: Self = Self {
        restorations: 0,
        false_leads: 0,
        just_restored: false,
        just_measured: false,
        polished: false,
        lowest: None,
    };
}

#[derive(Clone, Copy, Debug)]
struct State<T> {
    phase: Phase<T>,
    attempts: Attempts,
    tally: Tally<T>,
}

impl<T> State<T> {
    const NEW: Self = Self { phase: Phase::Search, attempts: Attempts::new(0), tally: Tally::NEW };
}

lendable! {
    pub(crate) struct Supervisor in SupervisorArrays {
        state: State<T>,
        arrays {}
        parts {
            examination: Examination in ExaminationArrays,
            /// Where the present attempt last stopped, and where the best one ended.
            centre: Point in PointArrays,
            best: Point in PointArrays,
        }
    }
}

impl<const P: usize, const M: usize, T: Float> SupervisorArrays<P, M, T> {
    /// Begins a fit that has had this many `iterations` already.
    pub fn reset(&mut self, iterations: u32) {
        self.state = State { attempts: Attempts::new(iterations), ..State::NEW };
    }

    /// Whether the core's learned matrix is one that a search has left.
    pub fn is_searching(&self) -> bool {
        matches!(self.state.phase, Phase::Search)
    }

    /// Whether the fit ends with the core's success, since no earlier attempt has left a point to compare it with.
    pub fn is_on_first_attempt(&self) -> bool {
        self.is_searching() && !self.state.attempts.has_best()
    }

    /// Whether the next slice is the core's.
    pub fn has_the_core_at_work(&self) -> bool {
        matches!(self.state.phase, Phase::Search | Phase::Diagnose(..) | Phase::Return(_))
    }

    /// Acts on the `end` that the core has come to, or without one does a slice of its own. Returns the status if the fit
    /// has ended.
    #[inline(never)] // Its slices must not be on the stack while the core works.
    pub fn supervise(
        &mut self,
        core: &mut Search<T>,
        set: FeasibleSet<T>,
        loan: &mut Loan<T>,
        end: Option<End>,
    ) -> Option<Status> {
        self.lend().advance(core, set, loan, end)
    }

    /// The best point so far, if a probe or a further attempt has left it for the core's, which has this `value`.
    pub fn better_point(&self, value: T, feasible: bool) -> Option<&PointArrays<P, M, T>> {
        let centre = matches!(self.state.phase, Phase::Diagnose(..)).then_some(&self.centre);
        let (value, feasible) =
            centre.map_or((value, feasible), |centre| (centre.state.value, centre.state.feasible));
        let improved = feasible && (value < self.best.state.value || !self.best.state.feasible);
        let returning = matches!(self.state.phase, Phase::Return(_));
        if returning || (self.state.attempts.has_best() && !improved) { Some(&self.best) } else { centre }
    }
}

impl<T: Float> Supervisor<'_, T> {
    #[inline(never)] // Every size shares it.
    fn advance(
        &mut self,
        core: &mut Search<T>,
        set: FeasibleSet<T>,
        loan: &mut Loan<T>,
        end: Option<End>,
    ) -> Option<Status> {
        match &mut self.state.phase {
            Phase::Search => self.after_search(core, set, end?),
            &mut Phase::Origin(occasion) => {
                let lower =
                    loan.pass().is_some_and(|pass| T::of(NOISE_MARGIN) * pass.value < core.work.means.value);
                if lower && core.work.is_nearly_feasible(&core.work.trial) {
                    return self.go_on(core, set);
                }
                self.examine(occasion)
            }
            &mut Phase::Examine(occasion) => {
                let outcome = self.examination.advance(&mut core.work, set, loan)?;
                self.state.phase = Phase::Examined(occasion, outcome);
                None
            }
            Phase::Examined(_, Outcome::AtEdge) => self.end_attempt(core, set, Status::DomainEdge, T::ZERO),
            &mut Phase::Examined(occasion, outcome) => {
                self.after_examination(core, set, loan.subproblem()?, occasion, outcome)
            }
            Phase::Restore(restoration) if set.has_constraints() => {
                let [slopes, sizes, _] = self.examination.room();
                let memory = Memory { slopes, sizes };
                match restoration.advance(&mut core.work, loan.subproblem()?, set, memory)? {
                    Restored::Feasible => self.go_on(core, set),
                    Restored::Infeasible => self.end_attempt(core, set, Status::Infeasible, T::ZERO),
                    Restored::Unknown => self.end_attempt(core, set, Status::Stalled, T::ZERO),
                }
            }
            Phase::Restore(_) => Some(Status::Stalled),
            Phase::Diagnose(diagnosis, _) => {
                let track = &mut Track::new(self.centre.x, self.examination.room());
                let conclusion = diagnosis.after_probe(core, set, track, end?)?;
                self.after_diagnosis(core, set, conclusion)
            }
            &mut Phase::Return(status) => {
                core.work.state.distance = self.best.state.distance;
                Some(if end == Some(End::Undefined) { Status::DomainEdge } else { status })
            }
        }
    }

    fn after_search(&mut self, core: &mut Search<T>, set: FeasibleSet<T>, end: End) -> Option<Status> {
        self.centre.mark(&core.work);
        let status = match end {
            End::Unconfirmed => return self.examine(Occasion::Doubt),
            End::Converged => Status::Converged,
            End::Undefined => Status::DomainEdge,
            End::OutOfBudget if self.state.attempts.is_spent(&core.work) => Status::IterationLimit,
            End::OutOfBudget | End::Stuck => return self.after_stall(core, set, end),
        };
        self.end_attempt(core, set, status, T::ZERO)
    }

    /// Measurement and diagnosis take turns. A point that is stuck only nearly feasible is restored once first, since the
    /// constraints may contradict each other by very little.
    fn after_stall(&mut self, core: &mut Search<T>, set: FeasibleSet<T>, end: End) -> Option<Status> {
        core.allow(ROUND);
        let (work, tally) = (&mut core.work, &mut self.state.tally);
        let quite =
            end == End::OutOfBudget || work.is_feasible(&work.current, T::ZERO, T::of(FEASIBLE_ROUNDINGS));
        let feasible = work.state.feasible && (quite || tally.just_restored);
        tally.just_restored = set.has_constraints() && !feasible && tally.restorations < MAX_RESTORATIONS;
        if tally.just_restored {
            tally.restorations = tally.restorations.saturating_add(1);
            self.state.phase = Phase::Restore(Restoration::new(work, set));
            return None;
        }
        tally.just_measured ^= true;
        let occasion = match end {
            _ if tally.just_measured => Occasion::Doubt,
            _ if !work.state.feasible => return self.end_attempt(core, set, Status::Stalled, T::ZERO),
            End::Stuck => Occasion::Impasse,
            _ => Occasion::Crawl,
        };
        // Rounding never ends the search for an exact fit at the origin, and a singular one is approached slowly.
        let mut vanished = false;
        for ((j, x), &current) in zip(numbered(&mut *work.trial.x), &*work.current.x) {
            *x = if current.abs() < T::TOLERANCE * magnitude(work.start.at(j)) {
                set.clamp(j, T::ZERO)
            } else {
                current
            };
            vanished |= *x != current;
        }
        if !(vanished && work.means.kind == Kind::LeastSquares) {
            return self.examine(occasion);
        }
        work.request(set);
        self.state.phase = Phase::Origin(occasion);
        None
    }

    fn examine(&mut self, occasion: Occasion) -> Option<Status> {
        self.examination.begin();
        self.state.phase = Phase::Examine(occasion);
        None
    }

    fn after_examination(
        &mut self,
        core: &mut Search<T>,
        set: FeasibleSet<T>,
        local: &mut Subproblem<T>,
        occasion: Occasion,
        outcome: Outcome,
    ) -> Option<Status> {
        let noise = self.examination.noise();
        core.adopt_measurement();
        self.centre.mark(&core.work);
        self.state.phase = Phase::Search;
        let track = &mut Track::new(self.centre.x, self.examination.room());
        let stationary = outcome != Outcome::NotStationary;
        let mut diagnosis = Diagnosis::new(&core.work, local, set, track, stationary, noise);

        match outcome {
            Outcome::Maximum if !diagnosis.doubts_a_maximum() => core.accept_maximum(),
            Outcome::NotStationary if occasion == Occasion::Doubt && !diagnosis.is_swamped() => {
                core.resume(1)
            }
            Outcome::Premature if !core::mem::replace(&mut self.state.tally.polished, true) => {
                core.resume(POLISHING_STEPS)
            }
            _ => {
                let conclusion = diagnosis.begin(core, set, track);
                self.state.phase = Phase::Diagnose(diagnosis, occasion);
                return self.after_diagnosis(core, set, conclusion?);
            }
        }
        None
    }

    /// Follows a diagnosis to a better point, or on from the centre if the search was still moving and nothing explains
    /// that. In a noisy model a better point can always be found, so those that lead nowhere are counted.
    fn after_diagnosis(
        &mut self,
        core: &mut Search<T>,
        set: FeasibleSet<T>,
        conclusion: Conclusion,
    ) -> Option<Status> {
        let (Phase::Diagnose(diagnosis, occasion), tally) = (&self.state.phase, &mut self.state.tally) else {
            return None;
        };
        let (value, resolution, fallback) =
            (self.centre.state.value, diagnosis.resolution(), diagnosis.status_without_profile());
        let far_out = diagnosis.is_far_out();
        match conclusion {
            // A valley that is still falling far out has been followed as far as one attempt can.
            Conclusion::Better
                if far_out && *occasion == Occasion::Crawl && self.state.attempts.is_spent(&core.work) =>
            {
                return self.end_attempt(core, set, Status::NoFiniteMaximum, resolution);
            }
            Conclusion::Better => {
                copy(core.work.trial.x, Track::new(self.centre.x, self.examination.room()).last)
            }
            Conclusion::Status(Status::Stalled) if *occasion == Occasion::Crawl => {
                copy(core.work.trial.x, self.centre.x)
            }
            Conclusion::Status(status) => return self.end_attempt(core, set, status, resolution),
        }
        // Far out, a model can fall for ever by the steps of its own rounding.
        let slight =
            if far_out { resolution + T::of(0.01) * core.work.state.scales.unit.powi(2) } else { resolution };
        let gained = tally.lowest.is_none_or(|lowest| value < lowest - slight);
        tally.lowest = Some(tally.lowest.map_or(value, |lowest| smaller(lowest, value)));
        tally.false_leads = tally.false_leads.saturating_add((!gained).into());
        if tally.false_leads < MAX_FALSE_LEADS {
            self.go_on(core, set)
        } else {
            self.end_attempt(core, set, fallback, resolution)
        }
    }

    /// Searches from the trial point's x. The move there counts as an iteration.
    fn go_on(&mut self, core: &mut Search<T>, set: FeasibleSet<T>) -> Option<Status> {
        if core.work.state.is_out_of_iterations() {
            return self.end_attempt(core, set, Status::IterationLimit, T::ZERO);
        }
        self.search(core, set);
        None
    }

    fn search(&mut self, core: &mut Search<T>, set: FeasibleSet<T>) {
        core.work.state.count_iteration();
        core.begin(set, self.state.attempts.settings(), false);
        core.allow(if self.state.attempts.is_spent(&core.work) { 0 } else { ROUND });
        self.state.phase = Phase::Search;
    }

    /// Ends the attempt at the centre. Changes in K within `resolution`, or within the search's own, count for nothing.
    fn end_attempt(
        &mut self,
        core: &mut Search<T>,
        set: FeasibleSet<T>,
        mut status: Status,
        mut resolution: T,
    ) -> Option<Status> {
        let in_place = !matches!(self.state.phase, Phase::Diagnose(..));
        if in_place {
            resolution = core.work.state.scales.resolution();
            if status == Status::DomainEdge && is_unbounded(&core.work, set) {
                status = Status::NoFiniteMaximum;
            }
        }
        self.centre.state.feasible &= status != Status::Infeasible;
        // An information that has been singular all the way is so by the model's structure.
        let certain = status == Status::NotIdentified && !core.has_been_regular();
        let next = self.state.attempts.conclude(
            &core.work,
            &mut self.best,
            &self.centre,
            (status, certain),
            resolution,
        );
        self.state.tally = Tally::NEW;
        copy(core.work.trial.x, if next == Next::FromStart { core.work.start } else { self.best.x });
        match next {
            Next::FromStart | Next::FromBest => self.search(core, set),
            Next::End(status) if in_place && self.best.x == core.work.current.x => return Some(status),
            Next::End(status) => {
                core.begin(set, Settings::USUAL, false);
                core.allow(0);
                copy(core.work.trial.inactive, self.best.inactive);
                self.state.phase = Phase::Return(status);
            }
        }
        None
    }
}
