//! Choosing the scale of a robust loss.
//!
//! The scale is fixed while the solver works, so the solver always sees one objective. Each pass also measures the scale
//! that its residuals suggest. When the solver is near its optimum and the two differ, it starts again with the new
//! scale, from the point that it was about to try. So a change of scale seldom costs a pass of its own.
//!
//! A scale that is given is widened in the same way if a cold start is far from the data, and ends as it was given.

use crate::likelihood::ScaleRule;
use crate::linalg::{difference, larger, quadratic};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::{Error, Fit, Solver, Status, Supervision};

/// The scale stays if its logarithm would change by less than this, which moves the estimate by about a hundredth of a
/// standard error.
const SETTLED: f64 = 0.03;
/// The same for a given scale while it is widened, which is only a way to the answer.
const SETTLED_WIDE: f64 = 0.5;
/// After this many changes, each one adds `SETTLED` to the tolerance, in case the scale cycles.
const PATIENCE: u8 = 8;
const MAX_CHANGES: u8 = 24;
/// A scale whose logarithm is out by more than this on the first pass is changed before any step is taken.
const FAR_OUT: f64 = 1.0;
/// A given scale is not widened by less than this factor.
const LEAST_WIDENING: f64 = 2.0;
/// The solver is near its optimum within this many standard errors for each root of a parameter.
const NEAR: f64 = 4.0;
/// Residuals within this many roundings of the curve are an exact fit.
const EXACT: f64 = 4.0;
/// An exact fit has a scale of this many roundings times √n, so that a standard error is above the rounding.
const EXACT_SCALE: f64 = 64.0;

#[derive(Debug)]
pub(super) struct RobustScale<T> {
    /// What the next pass divides the residuals by.
    pub value: T,
    changes: u8,
    /// Whether a given scale may still be widened.
    cold: bool,
}

impl<T: Float> RobustScale<T> {
    pub const COLD: Self = Self { value: T::ONE, changes: 0, cold: true };

    pub const fn warm(value: T) -> Self {
        Self { value, changes: 0, cold: false }
    }

    /// Looks at the solver after it has advanced, and starts it again with another scale when that is due.
    #[inline(never)]
    pub fn direct<const P: usize, const M: usize>(
        &mut self,
        rule: ScaleRule,
        solver: &mut Solver<P, M, T, impl Supervision>,
        domain: &Domain<P, M, T>,
    ) -> Result<(), Error> {
        let (x, distance, passes) = solver.standing();
        if passes == 0 || (passes > 1 && solver.wanted().is_none() && solver.status() == Status::Running) {
            return Ok(());
        }
        let fit = solver.report(&domain.bounds);
        let Some(target) = self.target(rule, &fit) else { return Ok(()) };
        let near = T::of(NEAR) * T::from_count(P).quick_root();
        let is_short =
            |step: [T; P]| quadratic(&fit.means.information, &step) * fit.means.weight <= near * near;
        // Only the last change of a given scale goes to exactly 1, and that one waits for the wide fit.
        let far_out = self.changes < 2 && target != T::ONE && self.change_to(target) > T::of(FAR_OUT);
        let next = match solver.wanted() {
            _ if passes == 1 && far_out => x,
            Some(proposal) if distance <= near && is_short(difference(proposal, &x)) => *proposal,
            _ if fit.status == Status::Running => return Ok(()),
            _ => x,
        };
        (self.value, self.changes, self.cold) = (target, self.changes.saturating_add(1), target != T::ONE);
        solver.restart(domain, next, T::ONE)
    }

    /// The scale to change to, unless the present one will do.
    fn target<const P: usize, const M: usize>(&self, rule: ScaleRule, fit: &Fit<P, M, T>) -> Option<T> {
        let measured = fit.means.sample.next_scale;
        let usable = measured.is_finite()
            && self.changes < MAX_CHANGES
            && !matches!(fit.status, Status::NonFiniteStart(_));
        if rule == ScaleRule::Given {
            let wide = usable && self.cold && measured > T::of(LEAST_WIDENING);
            return match wide {
                true if self.change_to(measured) > T::of(SETTLED_WIDE) => Some(measured),
                true if fit.status == Status::Running => None,
                _ => (self.value != T::ONE).then_some(T::ONE),
            };
        }
        let target = self.above_rounding(measured, fit);
        let tolerance =
            T::of(SETTLED) * T::from_count(usize::from(self.changes.saturating_sub(PATIENCE)) + 1);
        (usable && self.change_to(target) > tolerance).then_some(target)
    }

    /// `measured`, unless the residuals are only the rounding of the curve.
    fn above_rounding<const P: usize, const M: usize>(&self, measured: T, fit: &Fit<P, M, T>) -> T {
        let mut square = T::ZERO;
        for j in 0..P {
            square += (fit.estimate[j] * (self.value * fit.means.information[j][j].quick_root())).powi(2);
        }
        let rounding = T::epsilon() * square.quick_root();
        let exact = T::of(EXACT_SCALE) * rounding * fit.means.weight.quick_root();
        let scale = if measured < T::of(EXACT) * rounding { exact } else { measured };
        // The information, which goes as 1/scale², must stay finite.
        larger(scale, T::min_positive_value().quick_root() / T::epsilon())
    }

    fn change_to(&self, target: T) -> T {
        (target / self.value).logarithm().abs()
    }
}
