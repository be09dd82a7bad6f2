//! Curves that fit exactly. No point can be better, so the questions are whether the data resolves the parameters,
//! and whether the point is alone.

use super::{Stage, Test, Verdict};
use crate::linalg::{difference, quadratic};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::workspace::{Pass, Workspace};
use crate::step::{Subproblem, magnitude};

/// A small move must raise K by what the information says, to within this factor.
const RESOLVED: f64 = 4.0;
/// Rounding may blur a parameter by this share of the tolerance times its magnitude.
const BLUR: f64 = 0.1;

impl<const P: usize, const M: usize, T: Float> Test<P, M, T> {
    /// Asks for the pass a small share of the way to the origin.
    pub(super) fn try_resolution(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        self.stage = Stage::Resolution;
        let mut x = work.current.x;
        for j in 0..P {
            x[j] = domain.bounds.clamp(j, x[j] - T::TOLERANCE * x[j]);
        }
        work.request(domain, &x);
        None
    }

    /// If that pass does not raise K as it should, the residuals are small only
    /// because the precision is too coarse to show them.
    #[inline(never)]
    pub(super) fn check_resolution(
        &mut self,
        work: &mut Workspace<P, M, T>,
        pass: Pass<P, T>,
    ) -> Option<Verdict> {
        let expected =
            T::of(0.5) * quadratic(&work.means.information, &difference(&work.trial.x, &work.current.x));
        (self.stage, self.resolved) = (Stage::Linearize, true);
        pass.is_some_and(|pass| T::of(RESOLVED) * pass.objective().0 < expected)
            .then_some(Verdict::Unresolved)
    }

    /// The verdict on an exact fit that has passed that check. Rounding may still blur a parameter.
    #[inline(never)]
    pub(super) fn judge_exact_fit(
        &mut self,
        work: &Workspace<P, M, T>,
        local: &Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        self.stationary = true;
        if !self.full_rank {
            return Some(Verdict::Unclear);
        }
        let rounding = T::epsilon() * (self.scales.size + work.means.response_square.quick_root());
        for j in 0..P {
            let blurred = rounding * self.scaling.lengths[j]
                > T::of(BLUR) * T::TOLERANCE * magnitude(work.current.x[j]);
            if blurred && local.frame.space.free[j] && work.means.information[j][j] > T::ZERO {
                return Some(Verdict::Unresolved);
            }
        }
        self.passed(work, domain)
    }

    /// Asks for the pass with each parameter that has all but vanished set to zero. Rounding never ends a search for an
    /// exact fit at the origin, and where the Jacobian is singular it does not even shorten the steps.
    pub(super) fn try_origin(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Verdict> {
        let mut x = work.current.x;
        for j in 0..P {
            if x[j].abs() < T::TOLERANCE * magnitude(work.start[j]) {
                x[j] = domain.bounds.clamp(j, T::ZERO);
            }
        }
        work.request(domain, &x);
        self.stage = Stage::Origin;
        None
    }

    #[inline(never)]
    pub(super) fn check_origin(
        &mut self,
        work: &mut Workspace<P, M, T>,
        domain: &Domain<P, M, T>,
        pass: Pass<P, T>,
    ) -> Option<Verdict> {
        let lower = pass.is_some_and(|pass| T::of(RESOLVED) * pass.objective().0 < work.means.value);
        if lower && self.scales.is_nearly_feasible(&self.scaling, &work.trial) {
            Some(Verdict::Better)
        } else {
            self.begin_measurement(work, domain)
        }
    }
}
