//! Which failure it is, by experiment.
//!
//! It measures the noise in the model, and then follows the profile of K on both sides of each parameter that the
//! convergence test could not vouch for. Each probe of a profile is a short search with that parameter pinned, so the
//! experiment follows a curved valley, and keeps to the constraints. It never sees the counters of the failed search.

mod evidence;
mod noise;
mod probe;
mod profile;

pub(super) use evidence::is_unbounded;

use super::convergence::Suspects;
use super::search::{Metric, Search, Settings};
use super::workspace::{Loan, Point, Workspace};
use crate::Status;
use crate::problem::Domain;
use crate::scalar::Float;
use noise::Noise;
use profile::{Ending, Side};

/// The iterations that one probe may take.
const PROBE_ITERATIONS: u32 = 16;
/// A probe starts close to its answer, but that may be in a direction that the curvature knows little of.
const PROBE_RADIUS: f32 = 0.3;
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

    pub fn better(&self) -> [T; P] {
        self.side.last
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
        } else if let Some(status) = self.explained_by_noise(work, domain) {
            Some(Finding::Status(status))
        } else {
            self.next_side(work).or_else(|| self.begin_probe(work, domain, search, None))
        }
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
            if let Some(finding) = ending.and_then(|ending| self.end_side(work, domain, ending)) {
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
}
