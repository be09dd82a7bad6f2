//! Which failure it is, by experiment.
//!
//! It measures the noise in the model, and then follows the profile of K on both sides of each parameter that the
//! convergence test could not vouch for. Each probe of a profile is a short search with that parameter pinned, so the
//! experiment follows a curved valley, and keeps to the constraints. It never sees the counters of the failed search.

mod evidence;
mod noise;
mod profile;

pub(super) use evidence::is_unbounded;

use super::convergence::{Effect, Suspects};
use super::scales::{COARSEST, is_feasible};
use super::search::{End, Metric, Search, Settings};
use super::workspace::{Loan, Point, Workspace};
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::{dot, larger, smaller};
use crate::problem::Domain;
use crate::scalar::Float;
use noise::Noise;
use profile::{Ending, Side};

/// The iterations that one probe may take.
const PROBE_ITERATIONS: u32 = 16;
/// A probe starts close to its answer, but that may be in a direction that the curvature knows little of.
const PROBE_RADIUS: f32 = 0.3;
/// A probe that seems to rise takes this many more steps, if they are secant steps.
const POLISHES: u8 = 4;
/// A rise dwarfs a Newton step if it is more than a step this many times as long would gain.
const DWARFS: f64 = 10.0;
/// A rise close to the centre must be this many times the noise.
const CLOSE_MARGIN: f64 = 8.0;
/// Two values differ only if they are this many times the measured noise apart.
const NOISE_MARGIN: f64 = 4.0;
/// A change in the log-likelihood that is well above nothing.
const REAL_GAIN: f64 = 0.1;

/// What the experiments showed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finding {
    /// This status holds at the [centre](Diagnosis::centre).
    Status(Status),
    /// There is a [better point](Diagnosis::better), from which the fit should go on.
    Better,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Noise,
    /// A probe whose start was extrapolated from the last, and then one whose start was not.
    Probe,
    Retry,
    /// A last probe, between the lowest and the one that rose.
    Vertex,
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Diagnosis<const P: usize, const M: usize, T> {
    stage: Stage,
    /// Whether some parameter has proved flat.
    flat: bool,
    /// Whether the gradient at the centre [shows](is_unbounded) that the likelihood has no bound.
    unbounded: bool,
    /// Whether the last side ended far from the centre.
    strayed: bool,
    /// The extra steps that the present probe has taken.
    polishes: u8,
    /// The status of a stationary point that is flat in no parameter: `Converged`, unless a profile has proved nothing.
    verdict: Status,
    parameter: usize,
    /// How the downhill side ended, and how far it stayed level, once it has.
    downhill: Option<(Ending, T)>,
    /// The Lagrangian at the centre.
    value: T,
    /// How far above the profile the present side's fits may have stopped.
    misfit: T,
    noise: Noise<T>,
    side: Side<P, T>,
    centre: Point<P, M, T>,
    suspects: Suspects<P, T>,
}

impl<const P: usize, const M: usize, T: Float> Diagnosis<P, M, T> {
    #[inline(always)]
    pub fn new(work: &Workspace<P, M, T>, domain: &Domain<P, M, T>, suspects: Suspects<P, T>) -> Self {
        Self {
            stage: Stage::Noise,
            flat: false,
            verdict: Status::Converged,
            unbounded: is_unbounded(work, domain),
            strayed: false,
            polishes: 0,
            parameter: 0,
            downhill: None,
            value: work.lagrangian(),
            misfit: T::ZERO,
            noise: Noise::NEW,
            side: Side::new(0, T::ZERO, T::ZERO, &work.current.x, T::ZERO),
            centre: work.point(),
            suspects,
        }
    }

    /// The point under diagnosis. The workspace's current point moves with the probes.
    pub fn centre(&self) -> &Point<P, M, T> {
        &self.centre
    }

    pub fn better(&self, domain: &Domain<P, M, T>) -> [T; P] {
        domain.bounds.project(self.side.last)
    }

    /// The least change in K that the experiments can see.
    pub fn resolution(&self) -> T {
        self.suspects.scales.allowed * self.suspects.scales.allowed + self.noise()
    }

    /// The noise in K at the centre, by its rounding and as measured.
    #[inline(never)]
    fn noise(&self) -> T {
        self.capped(self.suspects.scales.noise + T::of(NOISE_MARGIN) * self.noise.value)
    }

    fn capped(&self, noise: T) -> T {
        self.suspects.scales.cap(noise, T::of(REAL_GAIN), self.value)
    }

    /// Does the next slice.
    #[inline(never)]
    pub fn advance(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        search: &mut Search<P, M, T>,
        loan: Loan<P, M, T>,
    ) -> Option<Finding> {
        if self.stage != Stage::Noise {
            let end = search.advance(work, domain, loan)?;
            self.after_probe(work, domain, search, end)
        } else if !self.noise.advance(work, domain, loan.pass(), &self.suspects.downhill) {
            None
        } else if self.suspects.noisy && self.is_swamped() {
            Some(Finding::Status(Status::PrecisionLimit))
        } else {
            self.next_side(work).or_else(|| self.begin_probe(work, domain, search, None))
        }
    }

    #[inline(never)]
    fn after_probe(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        search: &mut Search<P, M, T>,
        end: End,
    ) -> Option<Finding> {
        if work.is_out_of_iterations() && end == End::OutOfBudget {
            let runs_away = self.is_far_out(work) && self.has_gained(work);
            return Some(Finding::Status(if runs_away {
                Status::NoFiniteMaximum
            } else {
                Status::IterationLimit
            }));
        }
        if self.stage == Stage::Vertex {
            if end != End::Undefined && search.is_feasible() && work.lagrangian() < self.side.lowest() {
                self.side.last = work.current.x;
            }
            return Some(Finding::Better);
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
        // A plain objective has a fine tolerance. A retry that misses it has still shown a rise that dwarfs what is left.
        let rest = T::of(DWARFS) * work.distance * search.scales().unit;
        let shown = self.stage == Stage::Retry
            && end != End::Undefined
            && work.means.kind == Kind::Objective
            && search.is_feasible()
            && rest * rest < work.lagrangian() - self.side.lowest();
        let end = if shown { End::LooksDone } else { end };
        let ending = self.read_probe(work, domain, level, end, search.scales().noise);
        self.begin_probe(work, domain, search, ending)
    }

    /// Starts the next probe, on a new side if the last one has had its `ending`.
    #[inline(never)]
    fn begin_probe(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        search: &mut Search<P, M, T>,
        mut ending: Option<Ending>,
    ) -> Option<Finding> {
        // Each round ends one side, and there are two for each parameter.
        for _ in 0..2 * P + 1 {
            if let Some(finding) = ending.and_then(|ending| self.end_side(work, ending)) {
                return Some(finding);
            }
            if let Some(x) = self.side.start(&domain.bounds, &self.centre.x, self.stage != Stage::Retry) {
                let settings = Settings {
                    metric: Metric::Curvature,
                    first_radius: PROBE_RADIUS,
                    looks_ahead: true,
                    pinned: Some(self.parameter),
                };
                // What was learned far from here is no guide, and an information that the model supplies needs none.
                let warm = self.stage != Stage::Retry
                    && !core::mem::take(&mut self.strayed)
                    && !work.means.kind.supplies_information();
                search.begin(work, domain, &x, settings, warm);
                search.allow(work, PROBE_ITERATIONS);
                self.polishes = 0;
                return None;
            }
            ending = Some(Ending::Bound);
        }
        Some(Finding::Status(Status::Stalled))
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

    /// Takes in a probe that has ended, and returns how its side ends, if it does.
    #[inline(never)]
    fn read_probe(
        &mut self,
        work: &Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        level: bool,
        end: End,
        rounding: T,
    ) -> Option<Ending> {
        let (value, settled) =
            (work.lagrangian(), end == End::LooksDone || (end == End::Stuck && self.polishes > 0));
        let retried = core::mem::replace(&mut self.stage, Stage::Probe) == Stage::Retry;
        if level {
            let resolution = self.misfit + self.noise();
            let goes_on =
                self.side.extend(&domain.bounds, &self.centre.x, &work.current.x, value, resolution, settled);
            return (!goes_on).then_some(Ending::Endless);
        } else if !settled && !retried && self.side.reach() > T::ZERO {
            self.stage = Stage::Retry;
            return None;
        } else if settled && self.has_gained(work) {
            self.side.aim_at_vertex(value);
            self.stage = Stage::Vertex;
            return None;
        }
        let (j, rise, unit) = (self.parameter % P, value - self.side.lowest(), self.suspects.scales.unit);
        let (x, outward) = (self.centre.x[j].abs(), self.side.is_outward(&self.centre.x));
        let leaps =
            self.suspects.effects[j] == Effect::Strong && work.current.x[j] == T::ZERO && rise > unit * unit;
        Some(match end {
            _ if !settled && outward && self.side.has_gone_far() => Ending::Endless,
            // Zero is as far off as infinity, if K is level all the way to it and leaps there.
            _ if self.side.has_reached_zero(&self.centre.x) && (end == End::Undefined || leaps) => {
                Ending::Endless
            }
            End::Undefined
                if outward && (self.suspects.effects[j] != Effect::Strong || self.side.reach() >= x) =>
            {
                Ending::Overflows
            }
            End::Undefined => Ending::Undefined,
            _ if !settled && outward && self.side.reach() >= x && rise > unit * unit => Ending::Overflows,
            End::OutOfBudget => Ending::Unresolved,
            _ if rise > T::ZERO && rise < rounding => Ending::Blurred,
            End::LooksDone | End::Stuck => Ending::Rises,
        })
    }
}
