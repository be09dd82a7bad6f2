//! Convergence on the word of the information, where the gradients give no reason to doubt it.

use super::{Occasion, Stage, Test, Verdict};
use crate::likelihood::Kind;
use crate::linalg::{add_scaled, dot, larger, norm, smaller, zeros};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::scales::Scales;
use crate::solver::workspace::Workspace;
use crate::step::Subproblem;

/// The information has full rank if it is definite by this many roundings of its diagonal.
const RANK_ROUNDINGS: f64 = 32.0;
/// The Newton step under the information may be this many times the tolerance, as the search's model has met it.
const LATITUDE: f64 = 2.0;
/// An information that no step has borne out may overstate the curvature by this factor.
const UNTESTED: f64 = 1e3;
/// The information must withstand this many times the curvature of the constraints.
const CAUTION: f64 = 4.0;
/// A supplied information dwarfs the scores if its root is this many times theirs. They must then cancel, by their own
/// measure, to this fraction of the tolerance.
const DWARFS: f64 = 4.0;
/// A step is short beside a parameter if it is within the tolerance of this share of it.
const SHORT: f64 = 0.2;
/// A parameter within this many roundings of its start has not moved.
const UNMOVED_ROUNDINGS: f64 = 4.0;

impl<const P: usize, const M: usize, T: Float> Test<P, M, T> {
    #[inline(never)]
    pub(super) fn try_information(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        let Scales { allowed, rounding, exact, .. } = self.scales;
        let doubted = self.occasion > Occasion::Arrival || work.options.verify;
        if work.means.kind == Kind::Objective {
            return self.begin_measurement(work, domain);
        }
        local.factor(&self.scaling, &work.means.information, T::of(RANK_ROUNDINGS) * T::epsilon());
        self.full_rank = local.factor.is_definite();
        if exact && self.feasible && self.resolved {
            return self.judge_exact_fit(work, local, domain);
        } else if exact && self.feasible {
            return self.try_resolution(work, domain);
        } else if work.means.kind == Kind::LeastSquares && self.occasion > Occasion::Arrival {
            return self.try_origin(work, domain);
        } else if doubted {
            return self.begin_measurement(work, domain);
        }
        let (frame, factor) = (&local.frame, &local.factor);
        if !self.full_rank || self.is_untested(work, local) {
            return self.begin_measurement(work, domain);
        }
        let decrement = frame.decrement(factor);
        let latitude = if self.last_step.borne_out { T::of(LATITUDE) } else { T::of(1.0 / UNTESTED) };
        if !(decrement <= larger(latitude * allowed, smaller(rounding, allowed))
            && self.has_settled(work, local))
        {
            return Some(Verdict::NotYet);
        }
        let flat = dot(&frame.multipliers, &frame.multipliers) == T::ZERO || frame.space.dimension == 0;
        self.stage = Stage::Constraints(0);
        if flat { self.passed(work, domain) } else { None }
    }

    /// Whether some free parameter is still at a cold start. A symmetry can hold it on a saddle, which the information
    /// cannot show. A start where only the pull of the constraints balances the scores is no such coincidence.
    fn is_untested(&self, work: &Workspace<P, M, T>, local: &Subproblem<P, M, T>) -> bool {
        let (frame, mut unmoved) = (&local.frame, false);
        for j in 0..P {
            let (x, length) = (work.current.x[j], self.scales.spread * self.scaling.lengths[j]);
            let rounding = T::of(UNMOVED_ROUNDINGS) * T::epsilon() * (x.abs() + length);
            unmoved |= frame.space.free[j] && (x - work.start[j]).abs() <= rounding;
        }
        self.cold && unmoved && !(work.iterations == 0 && norm(&frame.multipliers) > self.scales.allowed)
    }

    /// Whether the Newton step is small for the right reason.
    ///
    /// Under the outer product it is the score statistic, which is small only if the scores cancel. Any other
    /// information may have faded along with the gradient, so the step must also be short beside the parameters, or
    /// beside a standard error that is steady. Or it may be vast, so the scores must cancel by their own measure too.
    fn has_settled(&self, work: &Workspace<P, M, T>, local: &Subproblem<P, M, T>) -> bool {
        let (frame, means, Scales { allowed, unit, size, .. }) = (&local.frame, &work.means, self.scales);
        if means.kind == Kind::OuterProduct {
            return true;
        }
        let (newton, x, gradient) = (
            frame.newton(&local.factor),
            self.scaling.step(&work.current.x),
            frame.free_part(&frame.gradient),
        );
        let share = larger(T::TOLERANCE, allowed / unit);
        let (least, mut settled) =
            (T::ROOT_EPSILON * size + if self.last_step.steady { unit } else { T::ZERO }, true);
        for j in 0..P {
            settled &= newton[j].abs() <= share * larger(T::of(SHORT) * x[j].abs(), least);
            if means.kind == Kind::Expected
                && means.information[j][j] > T::of(DWARFS * DWARFS) * means.score_squares[j]
            {
                let limit = allowed * self.scaling.lengths[j] / T::of(DWARFS);
                settled &= gradient[j] * gradient[j] <= limit * limit * means.score_squares[j];
            }
        }
        settled
    }

    /// Adds one row of ZᵀΣλᵢ∇²cᵢZ, with a factor of caution, to the reduced information, from a forward difference
    /// that takes no pass. After the last, the sum must still be positive definite.
    #[inline(never)]
    pub(super) fn add_constraint_curvature(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
        from: usize,
    ) -> Option<Verdict> {
        let free = local.frame.space.free;
        for j in from.min(P)..if M > 0 { P } else { 0 } {
            if !free[j] {
                continue;
            }
            let (step, mut direction) =
                (T::CUBE_ROOT_EPSILON * self.scales.spread + T::ROOT_EPSILON * self.scales.size, zeros());
            direction[j] = step;
            if !work.visit(domain, &self.scaling, &local.frame.space.expand(&direction)) {
                return self.begin_measurement(work, domain);
            }
            let untested = work.means.kind == Kind::OuterProduct && !self.last_step.borne_out;
            let change = local.frame.space.reduce(&self.scaling.times_lengths(&work.constraint_change()));
            let caution = if untested { T::of(UNTESTED) } else { T::of(CAUTION) };
            add_scaled(&mut local.factor.matrix[j], caution / step, &change);
            self.stage = Stage::Constraints(j + 1);
            return None;
        }
        local.factor.factor(&free);
        if local.factor.is_definite() {
            self.passed(work, domain)
        } else {
            self.begin_measurement(work, domain)
        }
    }
}
