//! What counts as small, free of units. Every test here fails on NaN.

use super::Solver;
use crate::likelihood::Kind;
use crate::linalg::{absolute_dot, dot, entrywise, larger, norm, smaller, vector};
use crate::problem::Iterate;
use crate::scalar::Float;

/// Rounding excuses at most this many standard errors.
const COARSEST: f64 = 0.05;

/// Sizes at the current point, in scaled units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Yardstick<T> {
    /// The standard deviation of one observation.
    pub spread: T,
    /// One standard error.
    pub unit: T,
    /// ‖Dx‖.
    pub size: T,
    /// Whether the point is feasible enough to show that the constraints can be met.
    pub feasible: bool,
}

impl<T: Float> Yardstick<T> {
    pub const NEW: Self = Self { spread: T::ZERO, unit: T::ZERO, size: T::ZERO, feasible: false };
}

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    /// Brings the scaling and the yardstick up to date with the current point.
    ///
    /// A plain objective has no standard error, and takes a small share of the root of its fall so far. So its
    /// tolerance is relative for a small objective, and absolute for a large one.
    #[inline(never)]
    pub(super) fn rescale(&mut self) {
        let (means, spread) = (&self.means, self.means.spread());
        let size = self.region.rescale(&self.site, self.curvature.scaling_matrix(means), spread);
        let square = if means.kind == Kind::Objective {
            let fall = larger((self.record.first_value - means.value).abs(), T::epsilon() * size * size);
            T::TOLERANCE * T::TOLERANCE * smaller(fall, T::ONE)
        } else {
            T::ONE / larger(means.weight, T::from_count(means.count))
        };
        self.yardstick = Yardstick { spread, unit: spread * square.quick_root(), size, feasible: false };
        self.yardstick.feasible = self.roughly_feasible(&self.site);
    }

    /// For each parameter, `scaled` units as a change in it, but no more than max(|x|, 1).
    #[inline(never)]
    pub(super) fn reach(&self, scaled: T) -> [T; P] {
        vector(|j| smaller(scaled * self.region.scaling.lengths[j], larger(self.site.x[j].abs(), T::ONE)))
    }

    /// The length, in the norm of the local Hessian, of the rounding in the free parameters.
    #[inline(never)]
    pub(super) fn rounding(&self) -> T {
        let (frame, b) = (&self.local.frame, &self.local.hessian);
        let x = frame.free_part(&self.region.scaling.step(&self.site.x));
        T::of(2.0) * T::epsilon() * absolute_dot(&entrywise(&vector(|j| b[j][j]), &x), &x).quick_root()
    }

    /// The longest Newton step that counts as converged, when the one at hand has length `decrement`.
    ///
    /// Rounding is excused in full only where there are no standard errors to compare it with: for a plain
    /// objective, and for a curve that fits exactly.
    pub(super) fn allowance(&self, decrement: T) -> T {
        let (Yardstick { spread, unit, .. }, tolerance, kind) =
            (self.yardstick, self.options.tolerance, self.means.kind);
        if self.options.paper_test {
            return tolerance.quick_root() * spread;
        }
        let (asked, coarsest) = (tolerance * unit, T::of(COARSEST) * unit);
        if decrement > coarsest && kind < Kind::LeastSquares {
            return asked;
        }
        let rounding = self.rounding();
        let exact =
            kind == Kind::Objective || (kind == Kind::LeastSquares && spread <= T::of(4.0) * rounding);
        larger(asked, if exact && rounding.is_finite() { rounding } else { smaller(rounding, coarsest) })
    }

    /// Whether each change in `s` is within this `share` of a fifth of its parameter or, for one near zero, of its
    /// standard error.
    ///
    /// Where the likelihood levels off toward infinity, standard errors grow without limit and every step looks
    /// small beside them. So a standard error counts for no more than it did at the start, or than 1.
    #[inline(never)]
    pub(super) fn is_short(&self, s: &[T; P], share: T) -> bool {
        let Yardstick { unit, size, .. } = self.yardstick;
        let scale = if self.means.kind == Kind::Objective {
            unit / T::TOLERANCE
        } else {
            unit + T::ROOT_EPSILON * size
        };
        for j in 0..P {
            let error = scale * smaller(self.region.scaling.lengths[j], self.region.first_lengths[j]);
            if !(s[j].abs() <= share * larger(T::of(0.2) * self.site.x[j].abs(), smaller(error, T::ONE))) {
                return false;
            }
        }
        true
    }

    /// Whether each constraint at `site` could be met by moving the parameters by `scaled` units and `share` of
    /// themselves.
    #[inline(never)]
    fn within(&self, site: &Iterate<P, M, T>, scaled: T, share: T) -> bool {
        let reach = self.reach(scaled);
        site.violation
            .iter()
            .zip(&site.jacobian)
            .all(|(c, row)| c.abs() <= absolute_dot(row, &reach) + share * absolute_dot(row, &site.x))
    }

    /// Whether each constraint at `site` holds to this `share` of a standard error, or to a generous rounding.
    #[inline(always)]
    fn holds_to(&self, site: &Iterate<P, M, T>, share: T) -> bool {
        self.within(site, share * self.yardstick.unit, T::of(64.0) * T::epsilon())
    }

    pub(super) fn roughly_feasible(&self, site: &Iterate<P, M, T>) -> bool {
        self.holds_to(site, T::TOLERANCE * larger(T::of(10.0) * T::TOLERANCE, self.options.tolerance))
    }

    /// Whether dependent constraints are still unmet, perhaps by too little for `roughly_feasible` to see.
    pub(super) fn constraints_disagree(&self) -> bool {
        self.record.rank < M && !self.holds_to(&self.site, T::TOLERANCE * T::TOLERANCE)
    }

    /// Whether the current point is feasible enough for success. Constraints are cheap to meet, so each is held
    /// to a small share of the tolerance; the step that restores them all must be within `allowed` too.
    pub(super) fn strictly_feasible(&self, allowed: T) -> bool {
        let frame = &self.local.frame;
        let (site, tolerance, rounding) = (&self.site, self.options.tolerance, T::of(4.0) * T::epsilon());
        if self.options.paper_test {
            let gradient = self.region.scaling.step(&frame.free_part(&frame.gradient));
            let square = dot(&gradient, &gradient) + dot(&site.constraints, &site.constraints);
            return square <= tolerance * tolerance && self.within(site, allowed, rounding);
        }
        // The bend of the constraints can cancel the curvature behind the scaling, and then any step looks small in it.
        let pull = frame.space.preimage(&frame.violation);
        let close = norm(&pull) <= allowed
            && self.is_short(&entrywise(&pull, &self.region.scaling.lengths), T::TOLERANCE);
        self.within(
            site,
            if close { T::TOLERANCE * tolerance * self.yardstick.unit } else { T::ZERO },
            rounding,
        )
    }
}
