//! Which failure it is, by experiment.
//!
//! It measures the noise in the model, and then follows the profile of K on both sides of each parameter that the
//! convergence test could not vouch for. Each probe of a profile is a short search with that parameter pinned, so the
//! experiment follows a curved valley, and keeps to the constraints. It never sees the counters of the failed search.

mod noise;
mod profile;

use super::convergence::Suspects;
use super::scales::COARSEST;
use super::search::{End, Metric, Search, Settings};
use super::workspace::{Pass, Point, Workspace};
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::{larger, norm, smaller};
use crate::problem::Domain;
use crate::scalar::Float;
use noise::Noise;
use profile::{Ending, Side};

/// The iterations that one probe may take.
const PROBE_ITERATIONS: u32 = 16;
/// A probe starts close to its answer, but that may be in a direction that the curvature knows little of.
const PROBE_RADIUS: f32 = 0.3;
/// A move is finite if it is this share of the parameter's size.
const FINITE_MOVE: f64 = 0.25;
/// Two values differ only if they are this many times the measured noise apart.
const NOISE_MARGIN: f64 = 4.0;
/// A change in the log-likelihood that is well above nothing.
const REAL_GAIN: f64 = 0.1;
/// The logarithm of a density whose square is near to overflow in `f32`.
const LN_VAST: f64 = 30.0;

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
    /// Whether some parameter has proved flat, and whether some profile has proved nothing.
    flat: bool,
    unresolved: bool,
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
    pub fn new(work: &Workspace<P, M, T>, suspects: Suspects<P, T>) -> Self {
        Self {
            stage: Stage::Noise,
            flat: false,
            unresolved: false,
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

    pub fn better(&self) -> &[T; P] {
        &self.side.last
    }

    /// The least change in K that the experiments can see.
    pub fn resolution(&self) -> T {
        self.suspects.scales.resolution() + T::of(NOISE_MARGIN) * self.noise.value
    }

    /// Does the next slice.
    #[inline(never)]
    pub fn advance(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        search: &mut Search<P, M, T>,
        pass: Pass<P, T>,
    ) -> Option<Finding> {
        let mut ending = None;
        if self.stage == Stage::Noise {
            if !self.noise.advance(work, domain, pass, &self.suspects.downhill) {
                return None;
            }
            if let Some(finding) = self.next_side(work) {
                return Some(finding);
            }
        } else {
            let end = search.advance(work, domain, pass)?;
            if work.is_out_of_iterations() && end == End::OutOfBudget {
                return Some(Finding::Status(Status::IterationLimit));
            }
            if self.stage == Stage::Vertex {
                if end != End::Undefined && search.is_feasible() && work.lagrangian() < self.side.lowest() {
                    self.side.last = work.current.x;
                }
                return Some(Finding::Better);
            }
            ending = self.read_probe(work, domain, search, end);
        }
        // Each round ends one side, and there are two for each parameter.
        for _ in 0..2 * P + 1 {
            if let Some(finding) = ending.and_then(|ending| self.end_side(work, ending)) {
                return Some(finding);
            }
            if let Some(x) = self.side.start(&domain.bounds, &self.centre.x, self.stage != Stage::Retry) {
                let settings = Settings {
                    metric: Metric::Curvature,
                    first_radius: PROBE_RADIUS,
                    pinned: Some(self.parameter),
                };
                // An information that the model supplies is a better guide, far off, than what was learned here.
                search.begin(
                    work,
                    domain,
                    &x,
                    settings,
                    matches!(work.means.kind, Kind::Objective | Kind::OuterProduct),
                );
                search.allow(work, PROBE_ITERATIONS);
                return None;
            }
            ending = Some(Ending::Bound);
        }
        Some(Finding::Status(Status::Stalled))
    }

    /// Takes in a probe, and returns how its side ends, if it does.
    #[inline(never)]
    fn read_probe(
        &mut self,
        work: &Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        search: &Search<P, M, T>,
        end: End,
    ) -> Option<Ending> {
        let (value, scales, settled) = (work.lagrangian(), search.scales(), end == End::LooksDone);
        let decrement = work.distance * scales.unit;
        // A parameter that matters little by itself is followed as finely as the fits of the others allow.
        if settled && !self.suspects.influential[self.parameter % P] {
            self.misfit = larger(self.misfit, T::of(NOISE_MARGIN) * decrement * decrement);
        } else {
            self.misfit = self.suspects.scales.allowed * self.suspects.scales.allowed;
        }
        let (resolution, retried) = (
            self.sensitivity() + scales.noise,
            core::mem::replace(&mut self.stage, Stage::Probe) == Stage::Retry,
        );
        let roughly =
            end == End::OutOfBudget && norm(&work.subproblem.frame.violation) < T::of(COARSEST) * scales.unit;
        if end != End::Undefined
            && (search.is_feasible() || roughly)
            && value <= self.side.lowest() + resolution
        {
            let goes_on =
                self.side.extend(&domain.bounds, &self.centre.x, &work.current.x, value, resolution, settled);
            return (!goes_on).then_some(Ending::Endless);
        }
        if !settled && !retried && self.side.reach() > T::ZERO {
            self.stage = Stage::Retry;
            return None;
        }
        if settled && self.has_gained(work) {
            self.side.aim_at_vertex(value);
            self.stage = Stage::Vertex;
            return None;
        }
        // On a plateau, what is not finite is an overflow.
        let overflows = end == End::Undefined
            && self.is_finite_move(work, self.side.reach())
            && !self.suspects.influential[self.parameter % P];
        Some(match end {
            _ if !settled
                && (overflows || self.side.has_gone_far())
                && self.side.is_outward(&self.centre.x) =>
            {
                Ending::Endless
            }
            End::Undefined => Ending::Undefined,
            End::OutOfBudget => Ending::Unresolved,
            End::LooksDone | End::Stuck => Ending::Rises,
        })
    }

    /// The least change in K that the present side can show.
    fn sensitivity(&self) -> T {
        self.misfit + self.suspects.scales.noise + T::of(NOISE_MARGIN) * self.noise.value
    }

    fn is_finite_move(&self, work: &Workspace<P, M, T>, reach: T) -> bool {
        reach >= T::of(FINITE_MOVE) * work.size_at(&self.centre.x, self.parameter)
    }

    /// Whether the side has led to a point that is better by more than the tolerance, or is better and far away.
    #[inline(never)]
    fn has_gained(&self, work: &Workspace<P, M, T>) -> bool {
        self.side.lowest() < self.value - self.resolution()
            || (self.side.later_fall() > self.sensitivity() && self.is_finite_move(work, self.side.reach()))
    }

    /// Draws what follows from a side's `ending`, and moves on to the next side if nothing does yet.
    #[inline(never)]
    fn end_side(&mut self, work: &Workspace<P, M, T>, ending: Ending) -> Option<Finding> {
        let (j, reach) = (self.parameter % P, self.side.reach());
        if ending == Ending::Endless && self.side.later_fall() > self.sensitivity() {
            return Some(Finding::Status(Status::NoFiniteMaximum));
        } else if self.has_gained(work) {
            return Some(Finding::Better);
        }
        self.unresolved |= ending == Ending::Unresolved || (ending == Ending::Undefined && reach > T::ZERO);
        let Some((other, other_reach)) = self.downhill.take() else {
            if ending == Ending::Undefined && reach == T::ZERO && !self.suspects.stationary {
                return Some(Finding::Status(Status::DomainEdge));
            }
            self.downhill = Some((ending, reach));
            return self.next_side(work);
        };
        // A plateau is level one way to the end, and rises the other way. So is a trade between parameters that has
        // a limit, but that is level over a finite move both ways, in a parameter that matters by itself.
        let finite = T::of(FINITE_MOVE) * work.size_at(&self.centre.x, j);
        let ((open, open_reach), (closed, closed_reach)) =
            if matches!(ending, Ending::Endless | Ending::Bound) {
                ((ending, reach), (other, other_reach))
            } else {
                ((other, other_reach), (ending, reach))
            };
        let trades =
            self.suspects.influential[j] && closed_reach >= T::of(2.0 * FINITE_MOVE) * self.centre.x[j].abs();
        if matches!(open, Ending::Endless | Ending::Bound) && closed == Ending::Rises && !trades {
            if open == Ending::Endless {
                return Some(Finding::Status(Status::NoFiniteMaximum));
            } else if open_reach > T::ZERO {
                self.side.last = self.centre.x;
                self.side.last[j] += open_reach
                    .copysign(if open == ending { -T::ONE } else { T::ONE } * self.suspects.strides[j]);
                return Some(Finding::Better);
            }
        } else {
            self.flat |= larger(open_reach, closed_reach) >= finite;
        }
        self.parameter += 1;
        self.next_side(work)
    }

    /// Sets up the next side to follow, or concludes if there is none.
    #[inline(never)]
    fn next_side(&mut self, work: &Workspace<P, M, T>) -> Option<Finding> {
        for j in self.parameter.min(P)..P {
            let stride = self.suspects.strides[j];
            if stride != T::ZERO {
                let (stride, size) =
                    (if self.downhill.is_some() { -stride } else { stride }, work.size_at(&self.centre.x, j));
                (self.parameter, self.stage, self.misfit) = (j, Stage::Probe, T::ZERO);
                self.side = Side::new(j, size, stride, &self.centre.x, self.value);
                return None;
            }
        }
        Some(Finding::Status(self.conclusion(work)))
    }

    /// The status when no probe has found a better point.
    fn conclusion(&self, work: &Workspace<P, M, T>) -> Status {
        let (scales, margin) = (&self.suspects.scales, T::of(NOISE_MARGIN));
        let (decrement, coarsest) = (self.centre.distance * scales.unit, T::of(COARSEST) * scales.unit);
        if !self.suspects.stationary {
            let noise = self.noise.value + scales.noise / margin;
            let blurred =
                margin * self.noise.slope >= T::ONE || margin * noise >= T::of(0.5) * decrement * decrement;
            let limited =
                decrement <= margin * scales.rounding || (blurred && self.centre.distance <= margin);
            return if limited { Status::PrecisionLimit } else { Status::Stalled };
        }
        let sharp = scales.exact
            || work.means.kind == Kind::Objective
            || self.resolution() <= margin * coarsest * coarsest + scales.allowed * scales.allowed;
        match (self.flat, self.unresolved, sharp) {
            (true, ..) => Status::NotIdentified,
            (false, true, _) => Status::Stalled,
            (false, false, true) => Status::Converged,
            (false, false, false) => Status::PrecisionLimit,
        }
    }
}

/// The status at a point beside which the model is not finite.
///
/// That is the edge of its domain, unless the likelihood is unbounded there. It is if a parameter has collapsed and
/// halving it would still gain, or if even a move by one rounding would, or if the density is about to overflow.
#[inline(never)]
pub(super) fn status_at_edge<const P: usize, const M: usize, T: Float>(work: &Workspace<P, M, T>) -> Status {
    let means = &work.means;
    let mut unbounded = means.value < -T::max_value().quick_root();
    for j in 0..if means.kind < Kind::LeastSquares { P } else { 0 } {
        let (x, elasticity) = (work.current.x[j], (means.gradient[j] * work.current.x[j]).abs());
        let share =
            if x.abs() < T::ROOT_EPSILON * work.start[j].abs() { T::ONE } else { T::of(16.0) * T::epsilon() };
        unbounded |= share * elasticity * means.weight > T::of(REAL_GAIN)
            || smaller(elasticity, -means.value) > T::of(LN_VAST);
    }
    if unbounded && means.value < work.first_value { Status::NoFiniteMaximum } else { Status::DomainEdge }
}
