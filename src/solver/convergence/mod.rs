//! Whether the current point deserves `Converged`, from scales that are worked out afresh there.
//!
//! Success needs a feasible point, a Newton step that is small in standard errors, and a curvature that can be
//! believed. The information is tried first, as it costs no pass. Where there is a reason to doubt it, the Hessian is
//! measured. Where that is flat or curves down in some direction, the test cannot tell, and names the parameters.

mod exact;
mod information;
mod measured;
mod tangent;

pub(super) use measured::{Effect, Suspects};

use super::scales::{Scales, is_feasible};
use super::search::LastStep;
use super::workspace::{Loan, Pass, Workspace};
use crate::hessian::Measurement;
use crate::likelihood::Kind;
use crate::linalg::{Square, dot, larger, norm, scaled, smaller, zeros};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::step::{Frame, Scaling, Subproblem, magnitude, natural_lengths};

/// Success needs each constraint to hold to this many roundings of its terms, if not to the tolerance.
const STRICT_ROUNDINGS: f64 = 4.0;

/// Why the test is called.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Occasion {
    /// The search looks done.
    Arrival,
    /// The search has stalled or raised false alarms, so the Hessian is to be measured.
    Doubt,
    /// The same, and the search will not be resumed: it is stuck, or is still moving after all its iterations.
    Impasse,
    Crawl,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Converged,
    /// More steps are needed.
    NotYet,
    /// It looks converged, but only because a limit is tangent to the constraints. The trial point is beyond it.
    Tangent,
    /// The trial point is an exact fit, or nearer to one.
    Better,
    /// The Hessian is positive definite here, but may not be a few Newton steps away.
    Premature,
    /// Only an experiment on the [suspects](Test::suspects) can tell.
    Unclear,
    /// The model is not finite just beside the point.
    AtEdge,
    /// The residuals vanish only because the data is rounded too coarsely to show the parameters.
    Unresolved,
}

/// The work that the next slice does.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Linearize,
    Refine,
    Release,
    Information,
    /// The curvature of the constraints, along this reduced coordinate and the later ones.
    Constraints(usize),
    Resolution,
    Origin,
    Measure,
    Newton,
    Shift,
    Definiteness,
    DefinitenessAhead,
    /// This many probes for a tangent limit have been made.
    Tangent(u8),
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Test<const P: usize, const M: usize, T> {
    stage: Stage,
    occasion: Occasion,
    last_step: LastStep,
    /// Whether the fit began cold, so that a parameter that is still at its start has never been tested.
    cold: bool,
    measured: bool,
    feasible: bool,
    stationary: bool,
    /// Whether the information has full rank.
    full_rank: bool,
    /// Whether an exact fit has been shown to resolve a small move.
    resolved: bool,
    scales: Scales<T>,
    scaling: Scaling<P, M, T>,
    measurement: Measurement<P, T>,
}

impl<const P: usize, const M: usize, T: Float> Test<P, M, T> {
    #[inline(always)]
    pub fn new(occasion: Occasion, last_step: LastStep, cold: bool) -> Self {
        Self {
            stage: Stage::Linearize,
            occasion,
            last_step,
            cold,
            measured: false,
            feasible: false,
            stationary: false,
            full_rank: false,
            resolved: false,
            scales: Scales::NONE,
            scaling: Scaling { lengths: [T::ZERO; P], rows: [T::ZERO; M] },
            measurement: Measurement::new(T::ZERO, [T::ZERO; P]),
        }
    }

    /// Whether the workspace's Hessian is partly overwritten.
    pub fn is_measuring(&self) -> bool {
        self.measured || self.stage == Stage::Measure
    }

    /// The scaling that goes with the Hessian, if one has been measured.
    pub fn measured_scaling(&self) -> Option<&Scaling<P, M, T>> {
        self.measured.then_some(&self.scaling)
    }

    /// Does the next slice of the test.
    #[inline(never)]
    pub fn advance(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        loan: Loan<P, M, T>,
    ) -> Option<Verdict> {
        match self.stage {
            Stage::Linearize | Stage::Refine => self.linearize(work, loan.subproblem()?, domain),
            Stage::Release => self.release(work, loan.subproblem()?, domain),
            Stage::Information => self.try_information(work, loan.subproblem()?, domain),
            Stage::Constraints(from) => self.add_constraint_curvature(work, loan.subproblem()?, domain, from),
            Stage::Resolution => self.check_resolution(work, loan.pass()),
            Stage::Origin => self.check_origin(work, domain, loan.pass()),
            Stage::Measure => self.record_measurement(work, domain, loan.pass()),
            Stage::Newton | Stage::Shift => self.find_newton_step(work, loan.subproblem()?),
            Stage::Definiteness | Stage::DefinitenessAhead => {
                self.check_definiteness(work, loan.subproblem()?, domain)
            }
            Stage::Tangent(probes) if domain.has_limits() => {
                self.probe_tangent(work, loan.subproblem()?, domain, probes)
            }
            Stage::Tangent(_) => Some(Verdict::Converged),
        }
    }

    /// The best curvature that there is. For a plain objective, that is the search's until one has been measured.
    fn curvature<'a>(&self, work: &'a Workspace<P, M, T>) -> &'a Square<T, P> {
        if self.measured || work.means.kind == Kind::Objective {
            &work.hessian
        } else {
            &work.means.information
        }
    }

    /// Scales the problem, and finds the active set and the multipliers.
    #[inline(never)]
    fn linearize(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        let (current, spread) = (&work.current, work.means.spread());
        if core::mem::replace(&mut self.stage, Stage::Refine) == Stage::Linearize {
            self.scaling.lengths =
                natural_lengths(self.curvature(work), &current.jacobian, &current.x, spread);
            for j in 0..if self.measured && !self.scales.exact { P } else { 0 } {
                // A measured curvature may be only noise, and then it says nothing of the length.
                let longest =
                    larger(self.measurement.lengths[j], magnitude(current.x[j])) / self.scales.spread;
                self.scaling.lengths[j] = smaller(self.scaling.lengths[j], longest);
            }
            self.scaling.level_rows(&current.jacobian, &zeros());
            local.frame.open(domain, current, &self.scaling, None);
        }
        if !work.refine(&mut local.frame, domain, &self.scaling) {
            return None;
        }
        self.scales = Scales::new(work, &self.scaling, self.curvature(work));
        self.feasible = local.frame.consistent && self.is_feasible(work, &local.frame);
        self.stage = if domain.has_limits() { Stage::Release } else { self.after_linearizing() };
        (!self.feasible && self.occasion == Occasion::Arrival).then_some(Verdict::NotYet)
    }

    /// A limit whose multiplier is negligible does not hold the point, so the curvature across it matters too.
    fn release(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        if domain.has_limits() {
            local.frame.release_weakly_active(domain, self.scales.allowed);
            work.held = local.frame.held;
        }
        self.stage = self.after_linearizing();
        None
    }

    fn after_linearizing(&self) -> Stage {
        if self.measured { Stage::Newton } else { Stage::Information }
    }

    /// Whether the point is feasible enough for success. Constraints are cheap to meet, so each is held to a small
    /// share of the tolerance. The step that meets them all must be within the tolerance, and so must its cost in K.
    #[inline(never)]
    fn is_feasible(&self, work: &Workspace<P, M, T>, frame: &Frame<P, M, T>) -> bool {
        let Scales { allowed, unit, noise, .. } = self.scales;
        let (tolerance, mut share) = (work.options.tolerance(), T::ZERO);
        if work.options.paper_test {
            if !work.passes_the_papers_test(frame, &self.scaling) {
                return false;
            }
            share = allowed / unit;
        } else if norm(&frame.space.preimage(&frame.violation)) <= allowed
            && dot(&frame.multipliers, &frame.violation).abs() <= allowed * unit + noise
        {
            share = T::TOLERANCE * tolerance;
        }
        is_feasible(&self.scaling, &work.current, unit, share, T::of(STRICT_ROUNDINGS))
    }

    /// The point has passed. What is left is to rule out a tangent limit.
    fn passed(&mut self, work: &Workspace<P, M, T>, domain: &Domain<P, M, T>) -> Option<Verdict> {
        self.stage = Stage::Tangent(0);
        (M == 0 || !domain.has_limits() || work.rank == 0).then_some(Verdict::Converged)
    }

    #[inline(never)]
    fn begin_measurement(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        // Small residuals are no sign that a curve bends over as short a distance.
        let mut spread = work.means.spread();
        if work.means.kind == Kind::LeastSquares {
            spread += T::CUBE_ROOT_EPSILON * self.scales.size;
        }
        self.measurement = Measurement::new(spread, scaled(spread, &self.scaling.lengths));
        self.scales.spread = spread;
        self.ask_for_measurement(work, domain)
    }

    #[inline(never)]
    fn record_measurement(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        pass: Pass<P, T>,
    ) -> Option<Verdict> {
        let change = pass.map(|pass| work.lagrangian_change(pass).1);
        if !self.measurement.record(change.as_ref(), &mut work.hessian) {
            return Some(Verdict::AtEdge);
        }
        self.ask_for_measurement(work, domain)
    }

    #[inline(never)]
    fn ask_for_measurement(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        self.stage = Stage::Measure;
        if let Some(x) = self.measurement.next(&domain.bounds, &work.current.x, &mut work.hessian) {
            work.request(domain, &x);
        } else {
            self.measurement.finish(&mut work.hessian);
            (self.stage, self.measured) = (Stage::Linearize, true);
        }
        None
    }
}
