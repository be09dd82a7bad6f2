//! What one probe of a profile shows: that K is level there, that it rises, or nothing yet.

use super::profile::Ending;
use super::{Diagnosis, Finding, NOISE_MARGIN, Stage};
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::{dot, larger, smaller};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::convergence::Effect;
use crate::solver::scales::{COARSEST, is_feasible};
use crate::solver::search::{End, Search};
use crate::solver::workspace::Workspace;

/// A probe that seems to rise takes this many more steps, if they are secant steps.
const POLISHES: u8 = 4;
/// A rise dwarfs a Newton step if it is more than a step this many times as long would gain.
const DWARFS: f64 = 10.0;
/// A rise close to the centre must be this many times the noise.
const CLOSE_MARGIN: f64 = 8.0;
/// A rise is faint if it is below this many times the resolution. A loose fit of the other parameters can cause that.
const FAINT: f64 = 64.0;

/// A probe whose search has ended.
struct Probe<T> {
    end: End,
    /// How far K is above the lowest on this side, and the rounding in K there.
    rise: T,
    rounding: T,
    feasible: bool,
    /// Whether the rise dwarfs what the other parameters could still gain.
    decisive: bool,
    /// Whether those have been fitted well enough.
    settled: bool,
}

impl<const P: usize, const M: usize, T: Float> Diagnosis<P, M, T> {
    /// Takes in a probe whose search has come to this `end`, and starts the next unless there is a finding.
    #[inline(never)]
    pub(super) fn after_probe(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        search: &mut Search<P, M, T>,
        end: End,
    ) -> Option<Finding> {
        if work.is_out_of_iterations() && end == End::OutOfBudget {
            let runs_away = self.is_far_out(work, domain) && self.has_gained(work);
            return Some(Finding::Status(if runs_away {
                Status::NoFiniteMaximum
            } else {
                Status::IterationLimit
            }));
        }
        // Secant steps can look done too soon, so a rise counts only if a few more of them do not undo it.
        let level = self.is_level(work, search, end);
        if !level
            && end == End::LooksDone
            && !work.means.kind.supplies_information()
            && self.polishes < POLISHES
        {
            self.polishes = self.polishes.saturating_add(1);
            search.resume(1);
            return None;
        }
        let ending = self.read_probe(work, domain, search, end, level);
        self.begin_probe(work, domain, search, ending)
    }

    /// Whether a probe that has ended is no higher than the lowest so far, as far as can be seen.
    #[inline(never)]
    fn is_level(&mut self, work: &Workspace<P, M, T>, search: &Search<P, M, T>, end: End) -> bool {
        let (scales, allowed) = (search.scales(), self.suspects.scales.allowed);
        // A parameter that matters little by itself is followed as finely as the fits of the others allow.
        let fitted = end == End::LooksDone || (end == End::Stuck && work.means.kind.supplies_information());
        let fine = fitted && self.suspects.effects[self.parameter % P] != Effect::Strong;
        let own = T::of(2.0) * work.distance * scales.unit;
        let decrement = if fine && (end == End::LooksDone || own < allowed) { own } else { allowed };
        // The Lagrangian makes up for a violation to first order only.
        let unmet = if end == End::LooksDone { dot(&work.violation, &work.violation) } else { T::ZERO };
        self.misfit = larger(
            self.misfit,
            decrement * decrement + smaller(unmet, T::of(COARSEST * COARSEST) * scales.unit * scales.unit),
        );
        // Close by, a true rise soon grows far beyond the noise.
        let margin = if self.side.is_close() { T::of(CLOSE_MARGIN) } else { T::ONE };
        let resolution = margin * (self.misfit + self.noise() + self.capped(scales.noise));
        let share = if end == End::OutOfBudget { T::of(COARSEST) } else { T::ZERO };
        let feasible =
            search.is_feasible() || is_feasible(search.scaling(), &work.current, scales.unit, share, T::ZERO);
        end != End::Undefined && feasible && work.lagrangian() <= self.side.lowest() + resolution
    }

    fn probe(&self, work: &Workspace<P, M, T>, search: &Search<P, M, T>, end: End) -> Probe<T> {
        let (scales, feasible) = (search.scales(), search.is_feasible());
        let (rise, rest) =
            (work.lagrangian() - self.side.lowest(), T::of(DWARFS) * work.distance * scales.unit);
        let decisive = end != End::Undefined && rest * rest < rise;
        // A plain objective has a fine tolerance, which even a retry may miss.
        let retried_objective = work.means.kind == Kind::Objective && self.stage == Stage::Retry && feasible;
        let settled = end == End::LooksDone || (decisive && (self.polishes > 0 || retried_objective));
        Probe { end, rise, rounding: scales.noise, feasible, decisive, settled }
    }

    /// Aims the next probe, or returns how this side ends.
    #[inline(never)]
    fn read_probe(
        &mut self,
        work: &Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        search: &Search<P, M, T>,
        end: End,
        level: bool,
    ) -> Option<Ending> {
        let (probe, value) = (self.probe(work, search, end), work.lagrangian());
        let coarser = self.capped(larger(T::ZERO, probe.rounding - self.suspects.scales.noise));
        let retried = core::mem::replace(&mut self.stage, Stage::Probe) == Stage::Retry;
        if level {
            // A rise that has gone again was noise, if no loose fit explains it.
            let allowed = self.suspects.scales.allowed;
            let undone = self.side.peak() - T::of(CLOSE_MARGIN) * allowed * allowed;
            self.noise.value = larger(self.noise.value, undone / T::of(NOISE_MARGIN));
            let (centre, resolution) = (&self.centre.x, self.misfit + self.noise() + coarser);
            return self.side.extend(
                &domain.bounds,
                centre,
                &work.current.x,
                (value, coarser),
                resolution,
                probe.settled,
            );
        } else if !probe.settled && !retried && self.side.reach() > T::ZERO {
            self.stage = Stage::Retry;
            return None;
        } else if probe.rise < probe.rounding && self.side.has_gone_far() && self.has_fallen() {
            return Some(Ending::Endless);
        }
        let faint =
            probe.feasible && self.suspects.stationary && probe.rise < T::of(FAINT) * self.resolution();
        match self.ending(work, &probe) {
            Ending::Rises if faint && !self.has_gained(work) => {
                (!self.side.look_further(&self.centre.x, probe.rise)).then_some(Ending::Unresolved)
            }
            ending => Some(ending),
        }
    }

    /// How the side ends at a `probe` that is not level.
    fn ending(&self, work: &Workspace<P, M, T>, probe: &Probe<T>) -> Ending {
        let (j, unit, side) = (self.parameter % P, self.suspects.scales.unit, &self.side);
        let (strong, steep) = (self.suspects.effects[j] == Effect::Strong, probe.rise > unit * unit);
        let (outward, far) = (side.is_outward(&self.centre.x), side.reach() >= self.centre.x[j].abs());
        let (undefined, lost) = (probe.end == End::Undefined, outward && !probe.settled);
        // Zero is as far off as infinity, if K is level all the way to it and leaps there.
        let leaps = undefined || (strong && steep && work.current.x[j] == T::ZERO);
        // A probe that cannot meet the constraints ends a side, but not if K falls there, as the test took it to be flat.
        let doubtful =
            if probe.feasible { !probe.settled && !probe.decisive } else { probe.rise < -self.misfit };
        if (lost && side.has_gone_far()) || (leaps && side.has_reached_zero(&self.centre.x)) {
            Ending::Endless
        } else if lost && if undefined { far || !strong } else { far && steep } {
            Ending::Overflows
        } else if undefined {
            Ending::Undefined
        } else if probe.end == End::OutOfBudget && !probe.settled {
            Ending::Unresolved
        } else if T::ZERO < probe.rise && probe.rise < probe.rounding {
            Ending::Blurred
        } else if doubtful {
            Ending::Unresolved
        } else {
            Ending::Rises
        }
    }
}
