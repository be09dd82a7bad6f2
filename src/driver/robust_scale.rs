//! Choosing the scale of a robust loss.
//!
//! The scale is fixed while the solver works, so the solver always sees one objective. Each pass also measures the scale
//! that its residuals suggest. When the solver is near its optimum and the two differ, it starts again with the new
//! scale, from the point that it was about to try. So a change of scale seldom costs a pass of its own. If the
//! model is not finite there, it falls back on the last point that it accepted.
//!
//! A scale that is given is widened in the same way if a cold start is far from the data, and ends as it was given.

use crate::likelihood::{Sample, ScaleRule};
use crate::linalg::{difference, larger, quadratic};
use crate::noise::NoiseKind;
use crate::noise::scale::least_scale;
use crate::problem::{Domain, Linearize, Problem};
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
/// An exact fit has a scale of this many times its rounding times √n, so that a standard error is above the rounding.
const EXACT_SCALE: f64 = 16.0;

#[derive(Debug)]
pub(super) struct RobustScale<T> {
    /// What the next pass divides the residuals by.
    value: T,
    /// How many parameters are free, once a pass has begun.
    free: Option<u16>,
    changes: u8,
    /// Whether a given scale may still be widened.
    cold: bool,
    detour: Detour<T>,
}

/// A block that is wild as a whole, beside a fold of earlier ones, is either a glitch or news of a direction that the fold
/// knows little of. The fit tries it at a wide scale and then at the true one, and keeps the lower of the two optima.
#[derive(Clone, Copy, Debug)]
enum Detour<T> {
    Untried,
    /// The true `scale`, and the `value` of the objective there at the start.
    Wide {
        scale: T,
        value: T,
    },
    Narrow {
        value: T,
    },
    Over,
}

impl<T: Float> RobustScale<T> {
    pub const COLD: Self =
        Self { value: T::ONE, free: None, changes: 0, cold: true, detour: Detour::Untried };

    pub const fn warm(value: T) -> Self {
        Self { value, cold: false, ..Self::COLD }
    }

    /// Sets up the `sample` of a pass at `point`. Before the first, it takes the scale of any fold of earlier readings.
    #[inline(always)]
    pub fn open<const P: usize, const M: usize, L, C: Linearize<P, M, T>>(
        &mut self,
        rule: ScaleRule,
        problem: &Problem<P, L, C, T>,
        point: &[T; P],
        sample: &mut Sample<T>,
    ) {
        if self.free.is_none() {
            let fold = problem.survey_priors(kind(rule)).fold.filter(|_| rule == ScaleRule::Estimated);
            self.value = fold.map_or(self.value, |(_, scale)| larger(scale, least_scale()));
        }
        // A constraint may have no gradient at the start, so the fewest that any pass has seen are the free ones.
        let free = self.free.unwrap_or(u16::MAX).min(problem.domain().freedom(point));
        (sample.divisor, sample.free, self.free) = (self.value, free, Some(free));
    }

    /// Looks at the solver after it has advanced, and starts it again with another scale when that is due.
    #[inline(always)]
    pub fn direct<const P: usize, const M: usize, L, C: Linearize<P, M, T>>(
        &mut self,
        rule: ScaleRule,
        solver: &mut Solver<P, M, T, impl Supervision>,
        problem: &Problem<P, L, C, T>,
        fallback: &mut Option<[T; P]>,
    ) -> Result<(), Error> {
        if let Some((centre, _)) = problem.survey_priors(kind(rule)).fold
            && self.take_detour(solver, problem.domain(), &centre)?
        {
            return Ok(());
        }
        self.settle(rule, solver, problem.domain(), fallback)
    }

    /// Leads the solver along the [`Detour`] from a fold with this `centre`, and returns whether it is still on it.
    #[inline(never)]
    fn take_detour<const P: usize, const M: usize>(
        &mut self,
        solver: &mut Solver<P, M, T, impl Supervision>,
        domain: &Domain<P, M, T>,
        centre: &[T; P],
    ) -> Result<bool, Error> {
        let ((x, _, passes), running) = (solver.standing(), solver.status() == Status::Running);
        let next = match self.detour {
            Detour::Over => return Ok(false),
            Detour::Untried if passes == 0 => return Ok(false),
            Detour::Untried => {
                let means = solver.report(&domain.bounds).means;
                if !(means.sample.wide_scale > T::ZERO && means.value.is_finite()) {
                    self.detour = Detour::Over;
                    return Ok(false);
                }
                self.detour = Detour::Wide { scale: self.value, value: means.value };
                self.value = means.sample.wide_scale;
                x
            }
            _ if running => return Ok(true),
            Detour::Wide { scale, value } => {
                (self.value, self.detour) = (scale, Detour::Narrow { value });
                x
            }
            Detour::Narrow { value } => {
                self.detour = Detour::Over;
                if solver.report(&domain.bounds).means.value <= value {
                    return Ok(false);
                }
                *centre
            }
        };
        solver.restart(domain, next, T::ONE).map(|()| true)
    }

    #[inline(never)]
    fn settle<const P: usize, const M: usize>(
        &mut self,
        rule: ScaleRule,
        solver: &mut Solver<P, M, T, impl Supervision>,
        domain: &Domain<P, M, T>,
        fallback: &mut Option<[T; P]>,
    ) -> Result<(), Error> {
        if let Some(accepted) = fallback.take_if(|_| matches!(solver.status(), Status::NonFiniteStart(_))) {
            return solver.restart(domain, accepted, T::ONE);
        }
        let (x, distance, passes) = solver.standing();
        if passes == 0 || (passes > 1 && solver.wanted().is_none() && solver.status() == Status::Running) {
            return Ok(());
        }
        let fit = solver.report(&domain.bounds);
        let Some(target) = self.target(rule, &fit) else { return Ok(()) };
        let near = T::of(NEAR) * T::from_count(fit.means.sample.free.max(1).into()).quick_root();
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
        *fallback = Some(x);
        solver.restart(domain, next, T::ONE)
    }

    /// The scale to change to, unless the present one will do.
    fn target<const P: usize, const M: usize>(&self, rule: ScaleRule, fit: &Fit<P, M, T>) -> Option<T> {
        let measured = fit.means.sample.noise.scale;
        let usable = measured.is_finite()
            && fit.means.sample.size > T::ZERO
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
        let target = above_rounding(measured, fit);
        let tolerance =
            T::of(SETTLED) * T::from_count(usize::from(self.changes.saturating_sub(PATIENCE)) + 1);
        (usable && self.change_to(target) > tolerance).then_some(target)
    }

    fn change_to(&self, target: T) -> T {
        (target / self.value).logarithm().abs()
    }
}

fn kind(rule: ScaleRule) -> NoiseKind {
    if rule == ScaleRule::Given { NoiseKind::RobustGiven } else { NoiseKind::Robust }
}

/// `measured`, unless the residuals are only the rounding of the curve.
fn above_rounding<const P: usize, const M: usize, T: Float>(measured: T, fit: &Fit<P, M, T>) -> T {
    let rounding = fit.means.rounding_square(&fit.estimate).quick_root();
    let exact = T::of(EXACT_SCALE) * rounding * fit.means.sample.noise.count.quick_root();
    let scale = if measured < rounding { exact } else { measured };
    larger(scale, least_scale())
}
