//! The convergence test that needs no pass, in scales that are worked out afresh.
//!
//! Success needs a feasible point, a Newton step that is within each parameter's resolution, and a curvature that can be
//! believed. Here that is the information. Where there is a reason to doubt it, the point is left unconfirmed.

use super::region::Metric;
use super::scales::Scales;
use super::workspace::Workspace;
use crate::likelihood::Kind;
use crate::linalg::slices::{
    Entries, add_scaled, bilinear, clear, copy, diagonal, multiply, norm, numbered, row_mut, scale,
    set_entrywise, square,
};
use crate::linalg::{larger, smaller};
use crate::scalar::Float;
use crate::step::{FeasibleSet, Hessian, Subproblem, magnitude};

/// The Newton step under the information may be this many times the tolerance, as the search's model has met it.
const LATITUDE: f64 = 2.0;
/// An information that no step has borne out may overstate the curvature by this factor.
const UNTESTED: f64 = 1e3;
/// The information must withstand this many times the curvature of the constraints. It dwarfs the scores if its root is
/// this many times theirs.
const CAUTION: f64 = 4.0;
/// A step is short beside a parameter if it is within the tolerance of this share of it.
const SHORT: f64 = 0.2;
/// Each probe for a tangent limit goes `GROWTH` times as far as the last. At an ordinary limit, the first is the only one.
const TANGENT_PROBES: u8 = 24;
const GROWTH: f64 = 4.0;

/// What the search has seen that bears on the information.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Evidence {
    /// The fit began at the caller's start, with nothing learned.
    pub cold: bool,
    /// A step has led to the current point.
    pub stepped: bool,
    /// That step was accepted at the first try, and changed the gradient about as the model said.
    pub borne_out: bool,
    /// It hardly changed the information.
    pub steady: bool,
    /// The Newton step is over the tolerance, but is only rounding.
    pub rounded: bool,
    /// Values and gradients have disagreed about some step, by more than rounding explains.
    pub noisy: bool,
}

impl Evidence {
    pub const NONE: Self =
        Self { cold: false, stepped: false, borne_out: false, steady: false, rounded: false, noisy: false };
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Converged,
    /// More steps are needed.
    NotYet,
    /// Only a measurement could tell.
    Unconfirmed,
    /// It looks converged, but only because a limit is tangent to the constraints. The trial point is beyond it.
    Tangent,
}

/// The test, by the work that its next slice does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Confirmation {
    Linearize,
    Refine,
    Release,
    Information,
    /// The curvature of the constraints, along this reduced coordinate and the later ones.
    Constraints(usize),
    /// This many probes for a tangent limit have been made.
    Tangent(u8),
}

impl Confirmation {
    /// Does the next slice of the test.
    pub fn advance<T: Float>(
        &mut self,
        work: &mut Workspace<T>,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
        evidence: &Evidence,
    ) -> Option<Verdict> {
        match *self {
            Self::Linearize => {
                work.rescale(local, set, Metric::Fresh, false);
                work.open(local, set);
                *self = Self::Refine;
            }
            Self::Refine => {
                if work.refine(local, set, false) {
                    *self = if set.has_limits() { Self::Release } else { Self::Information };
                    return (!work.is_strictly_feasible(local, set)).then_some(Verdict::NotYet);
                }
            }
            Self::Release if set.has_limits() => {
                // A limit whose multiplier is negligible does not hold the point, so the curvature across it matters too.
                local.frame.release_weakly_active(set, work.state.scales.allowed);
                *self = Self::Information;
            }
            Self::Release | Self::Information => {
                let objection = objection(work, local, set, evidence);
                if objection.is_some() {
                    return objection;
                }
                let bends =
                    set.has_constraints() && square(local.frame.multipliers) != T::ZERO && !work.is_exact();
                *self = if bends { Self::Constraints(0) } else { Self::Tangent(0) };
            }
            Self::Constraints(from) if set.has_constraints() => {
                return self.add_constraint_curvature(work, local, set, evidence, from);
            }
            Self::Tangent(probes) if set.has_constraints() && set.has_limits() && work.state.rank > 0 => {
                *self = Self::Tangent(probes.saturating_add(1));
                return probe_tangent(work, local, set, probes);
            }
            Self::Constraints(_) | Self::Tangent(_) => return Some(Verdict::Converged),
        }
        None
    }

    /// Adds one row of ZᵀΣλᵢ∇²cᵢZ, with a factor of caution, to the reduced information, from a forward difference
    /// that takes no pass. After the last, the sum must still be positive definite.
    fn add_constraint_curvature<T: Float>(
        &mut self,
        work: &mut Workspace<T>,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
        evidence: &Evidence,
        from: usize,
    ) -> Option<Verdict> {
        let Subproblem { frame, factor, first: direction, second: change, .. } = local;
        let Some(j) = (from..direction.len()).find(|&j| frame.space.free.at(j)) else {
            factor.factor(frame.space.free);
            *self = Self::Tangent(0);
            return (!factor.is_definite()).then_some(Verdict::Unconfirmed);
        };
        *self = Self::Constraints(j.saturating_add(1));
        let step = T::CUBE_ROOT_EPSILON * work.state.scales.spread + T::ROOT_EPSILON * work.state.scales.size;
        clear(direction);
        direction.set(j, step);
        frame.space.expand(direction);
        if !work.visit(set, direction) {
            return Some(Verdict::Unconfirmed);
        }
        let untested = work.means.kind == Kind::OuterProduct && !evidence.borne_out;
        clear(change);
        work.add_constraint_change(change, if untested { T::of(UNTESTED) } else { T::of(CAUTION) });
        multiply(change, work.scaling.lengths);
        frame.space.reduce(change);
        add_scaled(row_mut(factor.matrix, change.len(), j), T::ONE / step, change);
        None
    }
}

/// What stands between a feasible point and success on the word of the information.
fn objection<T: Float>(
    work: &Workspace<T>,
    local: &mut Subproblem<T>,
    set: FeasibleSet<T>,
    evidence: &Evidence,
) -> Option<Verdict> {
    let Scales { tolerance, rounding, .. } = work.state.scales;
    local.factor(set, &work.scaling, Hessian(work.means.information, &[]), work.means.margin);
    let untested = evidence.cold && has_untested_parameter(work, local);
    if !local.factor.is_definite() || untested {
        return Some(Verdict::Unconfirmed);
    }
    let decrement = local.decrement();
    let settled = if evidence.rounded || work.is_exact() {
        // Residuals also fade into the rounding on an asymptote, but there the information fades with them.
        decrement <= T::of(LATITUDE) * larger(tolerance, rounding) && (evidence.steady || !evidence.stepped)
    } else {
        let latitude = if evidence.borne_out { T::of(LATITUDE) } else { T::of(1.0 / UNTESTED) };
        decrement <= larger(latitude * tolerance, smaller(rounding, tolerance))
            && is_small_for_the_right_reason(work, local, evidence)
    };
    (!settled).then_some(Verdict::NotYet)
}

/// Whether some free parameter is still at its start for no good reason. A symmetry can hold it on a saddle, which the
/// information cannot show, unless it is too coarse to have moved or only the pull of the constraints balances the scores.
/// An exact fit has no saddle, but rounding may hide all that a parameter does.
fn has_untested_parameter<T: Float>(work: &Workspace<T>, local: &Subproblem<T>) -> bool {
    let (frame, scales) = (&local.frame, &work.state.scales);
    let untested = |(j, &x): (usize, &T)| {
        let length = work.scaling.lengths.at(j);
        let spacing = T::of(4.0) * T::epsilon() * (x.abs() + scales.spread * length);
        let suspect = match work.is_exact() {
            true => scales.rounding * length > T::of(SHORT) * magnitude(x),
            false => spacing <= T::TOLERANCE * scales.spread * length,
        };
        frame.space.free.at(j) && (x - work.start.at(j)).abs() <= spacing && suspect
    };
    numbered(&*work.current.x).any(untested)
        && !(work.state.iterations == 0 && norm(frame.multipliers) > scales.allowed)
}

/// Under the outer product the Newton step is the score statistic, which is small only if the scores cancel. Any other
/// information may have faded along with the gradient, so the step must also be short beside the parameters, or beside
/// a standard error that is steady. Or it may be vast, so the scores must cancel by their own measure too.
fn is_small_for_the_right_reason<T: Float>(
    work: &Workspace<T>,
    local: &mut Subproblem<T>,
    evidence: &Evidence,
) -> bool {
    let (means, Scales { allowed, unit, size, .. }) = (&work.means, work.state.scales);
    if means.kind == Kind::OuterProduct {
        return true;
    }
    local.take_newton_step();
    let share = larger(T::TOLERANCE, allowed / unit);
    let least = T::ROOT_EPSILON * size + if evidence.steady { unit } else { T::ZERO };
    numbered(&*work.scaling.lengths).all(|(j, &length)| {
        let short = local.step.at(j).abs()
            <= share * larger(T::of(SHORT) * work.current.x.at(j).abs() / length, least);
        let scores = means.score_squares.at(j);
        let vast = means.kind == Kind::Expected
            && diagonal(means.information, local.step.len(), j) > T::of(CAUTION * CAUTION) * scores;
        let cancel =
            (T::of(CAUTION) * local.frame.gradient.at(j)).powi(2) <= (allowed * length).powi(2) * scores;
        short && (!vast || cancel || local.frame.held.at(j))
    })
}

/// Sees past a point where a bound or an inequality is tangent to the constraints, as b ≤ 1 is to a² + b² = 1.
///
/// Just short of such a point the linearised constraints seem to end at the limit, and a huge multiplier makes the point
/// look stationary. So this probes downhill, along the direction that the constraints resist least, for a place where
/// their pull Aᵀλ has reversed and they still hold.
fn probe_tangent<T: Float>(
    work: &mut Workspace<T>,
    local: &mut Subproblem<T>,
    set: FeasibleSet<T>,
    probes: u8,
) -> Option<Verdict> {
    let Subproblem { frame, step, first: s, .. } = local;
    frame.space.preimage(step, frame.multipliers);
    let reach = (0..=probes).fold(work.state.scales.allowed, |reach, _| reach * T::of(GROWTH));
    scale(step, reach / norm(step));
    copy(work.trial.inactive, frame.inactive);
    if probes >= TANGENT_PROBES || !work.visit(set, step) {
        return Some(Verdict::Converged);
    }
    set_entrywise(s, step, work.scaling.lengths);
    if bilinear(work.multipliers, work.trial.jacobian, s) < T::ZERO {
        // Further on, the point is clear of rounding.
        scale(step, T::of(GROWTH));
        return Some(if work.visit(set, step) { Verdict::Tangent } else { Verdict::Converged });
    }
    (!work.is_nearly_feasible(&work.trial)).then_some(Verdict::Converged)
}
