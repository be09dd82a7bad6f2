//! Which part works next.
//!
//! ```text
//! search ── looks done ──▶ test ── converged ──────────────────────────▶ end of the attempt
//!   ▲ │                    │ ▲ └── unclear ──▶ diagnosis ── a status ──▶ end of the attempt
//!   │ └─ stalls ───────────│─┤                    │                         │
//!   │                      │ └▶ restoration       │                         │
//!   └─────── not yet ──────┴──── feasible ────────┴─ a better point ────────┴─ another attempt
//! ```
//!
//! Every way back to the search takes an iteration, or is counted by the recovery, so the whole is bounded.

use super::convergence::{Occasion, Test, Verdict};
use super::diagnosis::{Diagnosis, Finding, is_unbounded};
use super::recovery::{Next, Remedy, Restoration, Restored};
use super::scales::{FEASIBLE_ROUNDINGS, is_feasible};
use super::search::End;
use super::workspace::{Loan, Point};
use super::{Solver, Supervision};
use crate::Status;
use crate::likelihood::Kind;
use crate::problem::Domain;
use crate::scalar::Float;
use crate::step::Subproblem;

/// A search that has not ended after this many iterations is taken to have stalled.
pub(super) const ROUND: u32 = 40;
/// So many Newton steps all but close the distance to an ordinary optimum, and only halve it elsewhere.
const POLISHING_STEPS: u8 = 3;

#[derive(Clone, Debug)]
#[repr(u8)]
pub(super) enum Phase<const P: usize, const M: usize, T> {
    Idle,
    Search,
    Test(Test<P, M, T>),
    Restore(Restoration<P, M, T>),
    Diagnose(Diagnosis<P, M, T>),
    /// Going back to the best point, to end there.
    Return(Status),
    Done(Status),
}

impl<const P: usize, const M: usize, T: Float> Phase<P, M, T> {
    /// Whether the model Hessian is worth keeping. What a fit learned on its way to failure is not, and a half-measured
    /// Hessian is no Hessian.
    pub fn leaves_a_sound_model(&self) -> bool {
        match self {
            Self::Test(test) => !test.is_measuring(),
            Self::Search
            | Self::Done(Status::Converged | Status::IterationLimit | Status::PrecisionLimit) => true,
            _ => false,
        }
    }
}

impl<const P: usize, const M: usize, T: Float, S: Supervision> Solver<P, M, T, S> {
    /// Gives one slice to the part whose turn it is. Every slice's stack lies on this frame, so what follows the end of
    /// a part is left to calls.
    #[inline(never)]
    pub(super) fn step(&mut self, domain: &Domain<P, M, T>, mut loan: Loan<P, M, T>) -> Option<()> {
        let work = &mut self.work;
        match &mut self.phase {
            Phase::Search | Phase::Return(_) => {
                let end = self.search.advance(work, domain, loan)?;
                self.after_search(domain, end);
            }
            Phase::Test(test) => {
                let verdict = test.advance(work, domain, loan.again())?;
                if let Some(scaling) = test.measured_scaling() {
                    self.search.adopt_measurement(work, scaling);
                }
                self.after_test(domain, verdict, loan.subproblem().as_deref());
            }
            Phase::Restore(restoration) if M > 0 => {
                let restored = restoration.advance(work, loan.subproblem()?, domain)?;
                self.after_restoration(domain, restored);
            }
            Phase::Diagnose(diagnosis) => {
                let finding = diagnosis.advance(work, domain, &mut self.search, loan)?;
                self.after_diagnosis(domain, finding);
            }
            _ => {}
        }
        None
    }

    #[inline(never)]
    fn after_restoration(&mut self, domain: &Domain<P, M, T>, restored: Restored) {
        match restored {
            Restored::Feasible => self.go_on(domain, &{ self.work.trial.x }, self.search.is_feasible()),
            Restored::Infeasible => self.end_here(domain, Status::Infeasible),
            Restored::Unknown => self.end_here(domain, Status::Stalled),
        }
    }

    #[inline(never)]
    fn after_diagnosis(&mut self, domain: &Domain<P, M, T>, finding: Finding) {
        let Phase::Diagnose(diagnosis) = &self.phase else { return };
        let resolution = diagnosis.resolution();
        let status = match finding {
            Finding::Better if self.recovery.may_follow(diagnosis.centre().value, resolution) => {
                return self.go_on(domain, &diagnosis.better(), false);
            }
            Finding::Better if diagnosis.is_swamped() => Status::PrecisionLimit,
            Finding::Better => Status::Stalled,
            Finding::Status(status) => status,
        };
        self.end_attempt(domain, &{ *diagnosis.centre() }, status, true, resolution);
    }

    #[inline(never)]
    fn after_search(&mut self, domain: &Domain<P, M, T>, end: End) {
        if let (&Phase::Return(status), Some(best)) = (&self.phase, self.recovery.best()) {
            self.work.distance = best.distance;
            return self.phase = Phase::Done(if end == End::Undefined { Status::DomainEdge } else { status });
        }
        let outer_product = self.work.means.kind == Kind::OuterProduct;
        let occasion = match end {
            End::Undefined => return self.end_here(domain, Status::DomainEdge),
            End::LooksDone if self.recovery.doubts_arrival(outer_product) => Occasion::Doubt,
            End::LooksDone if self.search.last_step().noisy => Occasion::Doubt,
            End::LooksDone if outer_product && self.search.distrusts_information() => Occasion::Doubt,
            End::LooksDone => Occasion::Arrival,
            End::OutOfBudget if self.recovery.is_spent(&self.work) => {
                return self.end_here(domain, Status::IterationLimit);
            }
            End::OutOfBudget | End::Stuck => {
                let quite = end == End::OutOfBudget
                    || is_feasible(
                        self.search.scaling(),
                        &self.work.current,
                        T::ZERO,
                        T::ZERO,
                        T::of(FEASIBLE_ROUNDINGS),
                    );
                self.search.allow(&self.work, ROUND);
                match self.recovery.remedy(self.search.is_feasible(), quite) {
                    Remedy::Restore => {
                        return self.phase = Phase::Restore(Restoration::new(&mut self.work, domain));
                    }
                    Remedy::Measure => Occasion::Doubt,
                    Remedy::Diagnose if end == End::Stuck => Occasion::Impasse,
                    Remedy::Diagnose => Occasion::Crawl,
                    Remedy::GiveUp => return self.end_here(domain, Status::Stalled),
                }
            }
        };
        self.phase = Phase::Test(Test::new(occasion, self.search.last_step(), self.cold));
    }

    #[inline(never)]
    fn after_test(
        &mut self,
        domain: &Domain<P, M, T>,
        verdict: Verdict,
        local: Option<&Subproblem<P, M, T>>,
    ) {
        let status = match verdict {
            Verdict::NotYet => return self.resume_search(1),
            Verdict::Premature if self.recovery.may_polish() => return self.resume_search(POLISHING_STEPS),
            Verdict::Premature | Verdict::Unclear => return self.begin_diagnosis(domain, local),
            Verdict::Tangent
                if self.recovery.may_cross(self.work.means.value, self.search.scales().resolution()) =>
            {
                return self.go_on(domain, &{ self.work.trial.x }, false);
            }
            Verdict::Better => return self.go_on(domain, &{ self.work.trial.x }, false),
            Verdict::Converged | Verdict::Tangent => Status::Converged,
            Verdict::AtEdge => Status::DomainEdge,
            Verdict::Unresolved => Status::PrecisionLimit,
        };
        self.end_here(domain, status);
    }

    fn resume_search(&mut self, steps: u8) {
        self.search.resume(steps);
        self.phase = Phase::Search;
    }

    /// The verdicts that lead here come from a factor, so `local` is there.
    #[inline(never)]
    fn begin_diagnosis(&mut self, domain: &Domain<P, M, T>, local: Option<&Subproblem<P, M, T>>) {
        if let (Phase::Test(test), Some(local)) = (&self.phase, local) {
            self.phase =
                Phase::Diagnose(Diagnosis::new(&self.work, domain, test.suspects(&self.work, local)));
        }
    }

    /// Moves to `x`, which counts as an iteration, and searches from there.
    #[inline(never)]
    fn go_on(&mut self, domain: &Domain<P, M, T>, x: &[T; P], warm: bool) {
        if self.work.is_out_of_iterations() {
            let point = if let Phase::Diagnose(diagnosis) = &self.phase {
                *diagnosis.centre()
            } else {
                self.work.point()
            };
            return self.end_attempt(
                domain,
                &point,
                Status::IterationLimit,
                self.search.is_feasible(),
                T::ZERO,
            );
        }
        self.work.count_iteration();
        self.search.forget_last_step();
        self.search.begin(&mut self.work, domain, x, self.recovery.settings(), warm);
        self.search.allow(&self.work, if self.recovery.is_spent(&self.work) { 0 } else { ROUND });
        self.phase = Phase::Search;
    }

    #[inline(never)]
    fn end_here(&mut self, domain: &Domain<P, M, T>, status: Status) {
        let status = if matches!(status, Status::DomainEdge) && is_unbounded(&self.work, domain) {
            Status::NoFiniteMaximum
        } else {
            status
        };
        // Beside a collapsed scale the rounding is vast, but a gain of a standard error still counts.
        let (scales, point) = (self.search.scales(), self.work.point());
        let resolution = scales.cap(scales.resolution(), T::ONE, point.value);
        self.end_attempt(domain, &point, status, self.search.is_feasible(), resolution);
    }

    #[inline(never)]
    fn end_attempt(
        &mut self,
        domain: &Domain<P, M, T>,
        point: &Point<P, M, T>,
        status: Status,
        feasible: bool,
        resolution: T,
    ) {
        let next = self.recovery.conclude(&self.work, point, status, feasible, resolution);
        let Point { x: best, inactive, .. } = *self.recovery.best().unwrap_or(point);
        match next {
            Next::FromStart => self.go_on(domain, &{ self.work.start }, false),
            Next::FromBest => self.go_on(domain, &best, false),
            Next::End(status) if best == self.work.current.x && !matches!(self.phase, Phase::Diagnose(_)) => {
                self.phase = Phase::Done(status);
            }
            Next::End(status) => {
                self.search.begin(&mut self.work, domain, &best, self.recovery.settings(), false);
                self.search.allow(&self.work, 0);
                (self.work.trial.inactive, self.phase) = (inactive, Phase::Return(status));
            }
        }
    }
}
