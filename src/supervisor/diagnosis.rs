//! Which failure it is, by experiment.
//!
//! It follows the profile of K on both sides of each parameter that the examination could not vouch for. Each probe is a
//! short search with that parameter pinned, so the experiment follows a curved valley, and keeps to the constraints.

use super::reach::{FAR_OUT, GROWN, Reach, growth, is_unbounded};
use super::side::{Ending, FINITE_MOVE, Probe, Side};
use super::verdict::{Centre, Finding, NOISE_MARGIN, Shape, shape};
use crate::Status;
use crate::likelihood::Kind;
use crate::linalg::slices::{
    Entries, absolute_dot, clear, copy, diagonal, multiply, numbered, scale, set_difference,
};
use crate::linalg::{larger, smaller};
use crate::scalar::Float;
use crate::search::{End, SUM_ROUNDINGS, Search, Settings, Workspace};
use crate::step::{FeasibleSet, Subproblem, magnitude};
use core::iter::zip;

/// The iterations that one probe may take.
const PROBE_ITERATIONS: u32 = 20;
/// Secant steps can look done too soon, so a probe that seems to rise takes this many more.
const POLISHES: u8 = 4;
/// A profile shows a maximum only if its noise is that of a move of under this many standard errors.
const FINE: f64 = 0.03;
/// A probe's Newton step may understate its distance from the profile by this factor, or by its square if it is still moving.
const MISFIT: f64 = 10.0;

/// What the experiments showed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Conclusion {
    /// This status holds at the centre.
    Status(Status),
    /// The last point of the track is better, and the fit should go on from there.
    Better,
}

/// The arrays that a diagnosis works in.
pub(super) struct Track<'a, T> {
    /// The point under diagnosis. The workspace's current point moves with the probes.
    pub centre: &'a [T],
    /// The last point that did not rise, and how the parameters were moving there for each unit of the pinned one.
    pub last: &'a mut [T],
    pub direction: &'a mut [T],
    /// The size of each parameter that is still to be followed, which is negative if it is weak, and zero for the rest.
    pub suspects: &'a mut [T],
}

impl<'a, T> Track<'a, T> {
    pub fn new(centre: &'a [T], [last, direction, suspects]: [&'a mut [T]; 3]) -> Self {
        Self { centre, last, direction, suspects }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Diagnosis<T> {
    centre: Centre<T>,
    /// The least promising shape so far.
    shape: Shape,
    /// Whether the first suspect has a curvature that its scores do not bear out, and too slight to matter.
    hollow: bool,
    parameter: usize,
    reach: Reach<T>,
    /// Whether the parameter may be on its way out of the model, and whether a level side must be followed to its end.
    fading: bool,
    thorough: bool,
    /// The parameter's first side, once it has ended.
    first: Option<Finding>,
    side: Side<T>,
    polishes: u8,
}

impl<T: Float> Diagnosis<T> {
    /// Chooses the suspects, after an examination that measured this `noise`. At a `stationary` point they are the
    /// parameters whose curvature is in doubt. The first is the one that moves most for its size, along the direction that
    /// is flattest or else along the Newton step.
    pub fn new(
        work: &Workspace<T>,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
        track: &mut Track<T>,
        stationary: bool,
        noise: T,
    ) -> Self {
        let scales = &work.state.scales;
        let degenerate = stationary && local.factor.weak_direction(track.direction).is_some();
        if degenerate {
            local.frame.space.expand(track.direction);
            multiply(track.direction, work.scaling.lengths);
        } else {
            copy(track.direction, local.step);
        }
        let (mut parameter, mut most, mut others) = (0, -T::ONE, false);
        for (j, suspect) in numbered(&mut *track.suspects) {
            let Reach { size, weak } = Reach::of(work, j);
            let share = track.direction.at(j).abs() / size;
            if share > most && !local.frame.held.at(j) {
                (parameter, most) = (j, share);
            }
            // The first weak pivot is the one that the direction stands for.
            let doubted = degenerate && local.factor.is_weak(j) && core::mem::replace(&mut others, true);
            *suspect = if !doubted {
                T::ZERO
            } else if weak {
                -size
            } else {
                size
            };
        }
        // The growth of those that move with the first suspect, and of those that have faded out of the information.
        let (mut grown, mut faded, mut furthest) = (T::ZERO, T::ZERO, T::ZERO);
        for (j, &x) in numbered(track.centre) {
            let informed =
                diagonal(work.means.information, track.centre.len(), j) * x * x > scales.unit * scales.unit;
            let own = growth(work, set, j, x);
            furthest = larger(furthest, own);
            // Far enough out, noise can pass for information.
            let lost = !stationary && work.means.kind == Kind::OuterProduct && own > T::of(FAR_OUT * FAR_OUT);
            if lost || (!informed && work.means.kind != Kind::Objective) {
                faded = larger(faded, own);
            } else if T::of(GROWN) * track.direction.at(j).abs() >= most * x.abs() {
                grown = larger(grown, own);
            }
        }
        // On the way out, noise can hide which others are moving too.
        grown = if !stationary && grown > T::of(GROWN) { furthest } else { larger(grown, faded) };
        let (measured, statistical) =
            (T::of(NOISE_MARGIN) * noise, work.means.kind != Kind::Objective && !work.is_exact());
        let (x, reach) = (track.centre.at(parameter), Reach::of(work, parameter));
        let (noise, fading) = (
            capped(work, measured + least_noise(work) + constraint_noise(work)),
            reach.weak || grown > T::of(GROWN),
        );
        let centre = Centre {
            value: work.lagrangian(),
            noise,
            tolerance: scales.allowed * scales.allowed,
            gain: (work.state.distance * scales.unit).powi(2),
            stationary,
            noisy: statistical && measured > scales.tolerance.powi(2) + ordinary_noise(work),
            unbounded: is_unbounded(work, set),
            far_out: grown > T::of(FAR_OUT),
            faded: faded > T::of(FAR_OUT) && !work.means.kind.supplies_information(),
            coarse: if work.is_exact() {
                grown > T::of(FAR_OUT)
            } else {
                statistical && noise > larger(scales.tolerance, T::of(FINE) * scales.unit).powi(2)
            },
        };
        // A plateau is followed outward last, so that the fit can go on from its bound.
        let sign = match (stationary, fading) {
            (false, _) => track.direction.at(parameter),
            (true, true) => -x,
            (true, false) => x,
        };
        let curvature = |matrix| diagonal(matrix, track.centre.len(), parameter);
        let side = side(&centre, x, reach.size, sign);
        scale(track.direction, T::ONE / track.direction.at(parameter));
        track.suspects.set(parameter, T::ZERO);
        Self {
            centre,
            shape: Shape::Bowl,
            hollow: reach.weak
                && work.means.kind == Kind::OuterProduct
                && curvature(work.learned) > T::of(FAR_OUT) * curvature(work.means.information),
            parameter,
            reach,
            fading,
            thorough: fading,
            first: None,
            side,
            polishes: 0,
        }
    }

    /// The least change in K that the experiments can see.
    pub fn resolution(&self) -> T {
        self.centre.tolerance + self.centre.noise
    }

    /// Whether the model is too noisy for even a measured maximum to be believed, or may be. A noisy gradient can vanish
    /// by chance.
    pub fn doubts_a_maximum(&self) -> bool {
        self.centre.noisy || self.centre.faded || self.hollow
    }

    /// Whether such noise hides all that further steps could gain.
    pub fn is_swamped(&self) -> bool {
        self.centre.noisy && self.centre.is_swamped()
    }

    /// Whether the parameters that are in doubt are several decades out.
    pub fn is_far_out(&self) -> bool {
        self.centre.far_out
    }

    /// The status of the centre, if the better points that the probes find lead nowhere.
    pub fn status_without_profile(&self) -> Status {
        self.centre.status(Shape::Unknown)
    }

    /// Starts the first probe, unless the noise leaves nothing to find.
    pub fn begin(
        &mut self,
        core: &mut Search<T>,
        set: FeasibleSet<T>,
        track: &mut Track<T>,
    ) -> Option<Conclusion> {
        if self.is_swamped() && (!self.fading || self.centre.faded) {
            return Some(Conclusion::Status(self.status_without_profile()));
        }
        copy(track.last, track.centre);
        self.next_probe(core, set, track, None)
    }

    /// Takes in a probe whose search has come to this `end`, and starts the next unless there is a conclusion.
    pub fn after_probe(
        &mut self,
        core: &mut Search<T>,
        set: FeasibleSet<T>,
        track: &mut Track<T>,
        end: End,
    ) -> Option<Conclusion> {
        let (work, j) = (&core.work, self.parameter);
        let probe = self.read_probe(work, end);
        let ending = match probe {
            _ if work.state.is_out_of_iterations() && end == End::OutOfBudget => {
                let runs_away = self.runs_away(work, set, track);
                return Some(Conclusion::Status(if runs_away {
                    Status::NoFiniteMaximum
                } else {
                    Status::IterationLimit
                }));
            }
            Probe::Value { value, noise, slack } if self.side.is_level(probe) => {
                set_difference(track.direction, work.current.x, track.last);
                scale(track.direction, T::ONE / track.direction.at(j));
                copy(track.last, work.current.x);
                let limit = set.clamp(j, T::INFINITY * self.side.sign());
                let ending = self.side.extend(track.last.at(j), limit, value, noise, slack);
                // A trade is level to the last digit. A slope, however slight, leads somewhere.
                self.thorough |= self.side.has_fallen();
                let (quick, outward) = (!self.thorough && !self.side.is_gaining(), self.side.is_outward());
                if quick && outward && ending.is_none() {
                    self.side.hasten();
                }
                let enough = if outward {
                    self.side.reach() > T::of(GROWN) * self.reach.size
                } else {
                    self.is_finite(work, false)
                };
                ending.or((quick && enough).then_some(Ending::Level))
            }
            _ if end == End::Unconfirmed
                && !work.means.kind.supplies_information()
                && self.polishes < POLISHES =>
            {
                self.polishes = self.polishes.saturating_add(1);
                core.resume(1);
                return None;
            }
            _ => self.side.retreat(probe, !self.reach.weak, self.centre.stationary),
        };
        self.next_probe(core, set, track, ending)
    }

    fn read_probe(&self, work: &Workspace<T>, end: End) -> Probe<T> {
        let scales = &work.state.scales;
        match end {
            End::Undefined => Probe::Undefined,
            End::Stuck if !work.state.feasible => Probe::Infeasible,
            _ if !work.state.feasible => Probe::Unfinished,
            _ => {
                let exact = if work.is_exact() { scales.allowed * scales.allowed } else { T::ZERO };
                let noise = self.centre.noise + capped(work, least_noise(work)) + exact;
                let misfit = if end == End::OutOfBudget { T::of(MISFIT * MISFIT) } else { T::of(MISFIT) };
                let by_secants = end == End::Unconfirmed && !work.means.kind.supplies_information();
                let least = if by_secants { self.centre.tolerance } else { T::ZERO };
                let slack = larger(least, (misfit * work.state.distance * scales.unit).powi(2));
                Probe::Value { value: work.lagrangian(), noise, slack }
            }
        }
    }

    /// Whether the present side has been level over a finite move. A weak parameter may be small only by chance, so
    /// it must move by a share of its magnitude, and of any standard error that it has. A side that is `cut_short` by a
    /// wall needs a smaller share of the first.
    fn is_finite(&self, work: &Workspace<T>, cut_short: bool) -> bool {
        let error = work.state.scales.unit
            / diagonal(work.means.information, work.start.len(), self.parameter).quick_root();
        let least = if error.is_finite() { T::of(0.5) * error } else { T::ZERO };
        let share = if cut_short { T::of(1.0 / GROWN) } else { T::ONE };
        let size =
            if self.reach.weak { larger(share * magnitude(self.reach.size), least) } else { self.reach.size };
        self.side.reach() >= T::of(0.99 * FINITE_MOVE) * size
    }

    fn has_gained(&self) -> bool {
        self.side.lowest() < self.centre.value - T::of(2.0) * self.resolution()
    }

    /// Whether K has fallen all the way to a point that is several decades out.
    fn runs_away(&self, work: &Workspace<T>, set: FeasibleSet<T>, track: &Track<T>) -> bool {
        self.side.is_outward()
            && self.side.has_fallen()
            && (self.centre.far_out
                || growth(work, set, self.parameter, track.last.at(self.parameter)) > T::of(FAR_OUT))
    }

    /// Starts the next probe, on a new side if the last one has had its `ending`.
    fn next_probe(
        &mut self,
        core: &mut Search<T>,
        set: FeasibleSet<T>,
        track: &mut Track<T>,
        mut ending: Option<Ending>,
    ) -> Option<Conclusion> {
        // Each round ends one side, and there are two for each parameter.
        for _ in 0..track.last.len().saturating_mul(2).saturating_add(1) {
            if let Some(conclusion) = ending.and_then(|ending| self.end_side(&core.work, set, track, ending))
            {
                return Some(conclusion);
            }
            let (j, target) = (self.parameter, set.clamp(self.parameter, self.side.target()));
            if target != track.last.at(j) {
                for (x, (&last, &slope)) in zip(&mut *core.work.trial.x, zip(&*track.last, &*track.direction))
                {
                    // A parameter that is shrinking is more likely a reciprocal than a straight line.
                    let change = (target - track.last.at(j)) * slope;
                    let next =
                        if change * last < T::ZERO { last / (T::ONE - change / last) } else { last + change };
                    *x = if next.is_finite() { next } else { last };
                }
                core.work.trial.x.set(j, target);
                set.project(core.work.trial.x);
                // What was learned far from here is no guide, and an information that the model supplies needs none.
                let warm = ending.is_none() && !core.work.means.kind.supplies_information();
                core.begin(set, Settings { pinned: Some(j), ..Settings::USUAL }, warm);
                core.allow(PROBE_ITERATIONS);
                self.polishes = 0;
                return None;
            }
            ending = Some(Ending::Bound);
        }
        Some(Conclusion::Status(Status::Stalled))
    }

    /// Draws what follows from a side's `ending`, and sets up the next side if nothing does yet.
    fn end_side(
        &mut self,
        work: &Workspace<T>,
        set: FeasibleSet<T>,
        track: &mut Track<T>,
        ending: Ending,
    ) -> Option<Conclusion> {
        let (j, moved) = (self.parameter, self.side.reach() > T::ZERO);
        let endless = ending == Ending::Endless && self.side.has_fallen();
        if endless || (ending == Ending::Lost && self.runs_away(work, set, track)) {
            return Some(Conclusion::Status(Status::NoFiniteMaximum));
        } else if self.has_gained() {
            return Some(Conclusion::Better);
        }
        let (this, mut sign) = (
            Finding { ending, moved, finite: self.is_finite(work, ending == Ending::Wall) },
            -self.side.sign(),
        );
        match self.first.take() {
            None if ending == Ending::Undefined
                && !moved
                && !self.centre.stationary
                && !self.centre.unbounded =>
            {
                return Some(Conclusion::Status(Status::DomainEdge));
            }
            None => {
                (self.first, self.thorough) = (Some(this), self.thorough || ending == Ending::Rises);
                if moved {
                    set_difference(track.direction, track.last, track.centre);
                    scale(track.direction, T::ONE / track.direction.at(j));
                }
            }
            Some(first) => {
                let shape = shape([first, this], self.fading);
                if shape == Shape::Bowl
                    && ending == Ending::Bound
                    && self.side.reach() > T::of(FINITE_MOVE) * track.centre.at(j).abs()
                {
                    // A plateau that ends at a bound is followed to that bound.
                    return Some(Conclusion::Better);
                }
                self.shape = if shape > self.shape { shape } else { self.shape };
                let next = numbered(&mut *track.suspects).find(|(_, size)| **size != T::ZERO);
                let Some((j, size)) =
                    next.filter(|_| self.shape < Shape::Flat || self.fading && self.shape == Shape::Flat)
                else {
                    return Some(Conclusion::Status(self.centre.status(self.shape)));
                };
                (self.parameter, self.reach) = (j, Reach { size: size.abs(), weak: *size < T::ZERO });
                (self.fading, self.thorough, *size) = (self.reach.weak, self.reach.weak, T::ZERO);
                sign = if self.fading { -track.centre.at(j) } else { track.centre.at(j) };
                clear(track.direction);
            }
        }
        self.side = side(&self.centre, track.centre.at(self.parameter), self.reach.size, sign);
        copy(track.last, track.centre);
        None
    }
}

/// The side of parameter `x` that has this `sign`. What is left to gain at a stationary centre is no fall along it.
fn side<T: Float>(centre: &Centre<T>, x: T, size: T, sign: T) -> Side<T> {
    Side::new(
        x,
        size,
        sign,
        centre.value - smaller(T::of(MISFIT) * centre.gain, centre.tolerance),
        centre.tolerance,
    )
}

/// The noise that K has at the current point even if none was measured: that of its sum, and a share of the most that
/// its rounding could be.
fn least_noise<T: Float>(work: &Workspace<T>) -> T {
    T::of(SUM_ROUNDINGS) * T::epsilon() * work.means.value.abs()
        + work.state.scales.noise / T::of(NOISE_MARGIN * NOISE_MARGIN)
}

/// The noise in K that a sound model has: that of its sum, of a curve's values, and of the parameters.
fn ordinary_noise<T: Float>(work: &Workspace<T>) -> T {
    let responses = work.state.scales.unit * work.means.response_square.quick_root();
    let parameters = absolute_dot(work.means.gradient, work.current.x);
    T::of(SUM_ROUNDINGS) * T::epsilon() * (work.means.value.abs() + responses + parameters)
}

/// The rounding of λᵀc.
fn constraint_noise<T: Float>(work: &Workspace<T>) -> T {
    let terms = work
        .current
        .gradients()
        .map(|(i, gradient)| work.multipliers.at(i).abs() * absolute_dot(gradient, work.current.x));
    T::epsilon() * terms.fold(T::ZERO, |sum, term| sum + term)
}

/// Limits `noise`, so that a real gain in a likelihood is never put down to it. Beside a collapsed scale it is vast.
fn capped<T: Float>(work: &Workspace<T>, noise: T) -> T {
    let real = T::of(0.1) * work.state.scales.unit.powi(2)
        + T::of(SUM_ROUNDINGS) * T::epsilon() * work.means.value.abs();
    if work.means.kind < Kind::LeastSquares { smaller(noise, real) } else { noise }
}
