//! Solving the constraints alone, with no pass, in a scaling of its own.
//!
//! It takes normal steps from the current point, then from the start, and then from points around the two, since the
//! violation may have local minima. Nothing is feasible only if none reaches zero and several end stationary.

use crate::linalg::{dot, larger, norm, scaled, transposed};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::solver::scales::{FEASIBLE_ROUNDINGS, is_feasible};
use crate::solver::workspace::Workspace;
use crate::step::{FURTHEST, Prediction, Scaling, Subproblem, magnitude};

/// If none of the starts leads to a feasible point, `DEAD_ENDS` of them must end stationary. The rest may run out of steps.
const STARTS: u8 = 12;
const DEAD_ENDS: u8 = 4;
const MAX_STEPS: u8 = 100;
/// A step is accepted if it gains this share of what was predicted. The radius then grows by the first factor, and
/// otherwise shrinks by the second.
const ACCEPTABLE: f64 = 0.1;
const GROWTH: f64 = 2.0;
const SHRINKAGE: f64 = 0.25;
/// A predicted gain within this many roundings of the squared violation is none.
const GAIN_ROUNDINGS: f64 = 16.0;
/// The violation is stationary if moving the parameters by their own size would remove less than this share of it.
const STATIONARY: f64 = 0.1;
/// So it is if no step gains, and the constraints, each of which had unit slope, pull against each other to this.
const CANCELLED: f64 = 0.01;
/// The violation is as good as zero if moving the parameters by this share of their size would remove it.
const NEAR: f64 = 1e-4;

/// How a restoration ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::solver) enum Restored {
    /// The trial point meets the constraints.
    Feasible,
    Infeasible,
    /// It found no feasible point, and could not show that there is none.
    Unknown,
}

/// A restoration in progress. Its point is the workspace's `trial`.
#[derive(Clone, Debug)]
#[repr(C)]
pub(in crate::solver) struct Restoration<const P: usize, const M: usize, T> {
    start: u8,
    steps: u8,
    solving: bool,
    /// How many starts have ended stationary.
    dead_ends: u8,
    radius: T,
    /// The scaled violation at the last point, and its slope.
    violation: T,
    slope: T,
    scaling: Scaling<P, M, T>,
}

impl<const P: usize, const M: usize, T: Float> Restoration<P, M, T> {
    #[inline(always)]
    pub fn new(work: &mut Workspace<P, M, T>, domain: &Domain<P, M, T>) -> Self {
        work.trial = work.current;
        work.trial.inactive = domain.inequalities();
        let scaling = Scaling { lengths: [T::ZERO; P], rows: [T::ZERO; M] };
        Self {
            start: 0,
            steps: 0,
            solving: false,
            dead_ends: 0,
            radius: T::ZERO,
            violation: T::ZERO,
            slope: T::ZERO,
            scaling,
        }
    }

    /// Does the next slice.
    #[inline(never)]
    pub fn advance(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> Option<Restored> {
        if !self.solving {
            if is_feasible(&self.scaling, &work.trial, T::ZERO, T::ZERO, T::of(FEASIBLE_ROUNDINGS)) {
                return Some(Restored::Feasible);
            }
            self.linearize(work, local, domain);
            return None;
        }
        if !local.advance_normal(domain) {
            return None;
        }
        (self.solving, self.steps) = (false, self.steps.saturating_add(1));
        if self.steps < MAX_STEPS && self.take_step(work, local, domain) {
            return None;
        }
        let stationary = self.slope < T::of(STATIONARY) * self.violation
            || (self.steps < MAX_STEPS && self.slope < T::of(CANCELLED));
        if !stationary && self.violation < T::of(NEAR) * self.slope {
            return Some(Restored::Feasible);
        }
        self.dead_ends = self.dead_ends.saturating_add(stationary.into());
        (self.start, self.steps) = (self.start.saturating_add(1), 0);
        if self.start >= STARTS {
            return Some(if self.dead_ends >= DEAD_ENDS { Restored::Infeasible } else { Restored::Unknown });
        }
        self.start_elsewhere(work, domain);
        None
    }

    #[inline(never)]
    fn linearize(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &mut Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) {
        let (trial, frame) = (&work.trial, &mut local.frame);
        if self.steps == 0 {
            for j in 0..P {
                // Half of the starts trust the units, and half trust the sizes that the parameters have had.
                let size = larger(trial.x[j].abs(), work.start[j].abs());
                self.scaling.lengths[j] =
                    if self.start & 2 == 0 || size == T::ZERO { magnitude(trial.x[j]) } else { size };
            }
            self.scaling.level_rows(&trial.jacobian, &scaled(T::of(1.0 / FURTHEST), &trial.violation()));
            self.radius = T::ONE;
        }
        frame.open(domain, trial, &self.scaling, None);
        frame.refactor(domain);
        let mut uphill = transposed(&frame.jacobian, &frame.violation);
        for j in 0..if domain.bounds.any { P } else { 0 } {
            if (if uphill[j] < T::ZERO { frame.upper[j] } else { frame.lower[j] }) == T::ZERO {
                uphill[j] = T::ZERO;
            }
        }
        self.violation = norm(&frame.violation);
        self.slope = norm(&uphill) / self.violation;
        local.begin(self.radius, 0);
        self.solving = true;
    }

    /// Tries the normal step, and returns whether it promised anything.
    #[inline(never)]
    fn take_step(
        &mut self,
        work: &mut Workspace<P, M, T>,
        local: &Subproblem<P, M, T>,
        domain: &Domain<P, M, T>,
    ) -> bool {
        let (trial, frame, step) = (&mut work.trial, &local.frame, local.step());
        let (predicted, from) =
            (Prediction::feasibility_gain(&frame.violation, &frame.linearised(step)), trial.x);
        if !(predicted > T::of(GAIN_ROUNDINGS) * T::epsilon() * dot(&frame.violation, &frame.violation)) {
            return false;
        }
        let accepted = domain.visit(trial, &self.scaling.destination(&from, step, &domain.bounds))
            && Prediction::feasibility_gain(&frame.violation, &self.scaling.violation(trial))
                >= T::of(ACCEPTABLE) * predicted;
        if !accepted {
            domain.visit(trial, &from);
        }
        self.radius = norm(step) * if accepted { T::of(GROWTH) } else { T::of(SHRINKAGE) };
        true
    }

    /// Moves to the fit's start, or to a point around that or the current one. The later ones lie further off.
    #[inline(never)]
    fn start_elsewhere(&mut self, work: &mut Workspace<P, M, T>, domain: &Domain<P, M, T>) {
        let mut x = if self.start % 2 == 1 { work.start } else { work.current.x };
        let (mut state, reach) =
            (u32::from(self.start), T::of(0.5) * T::from_count(usize::from(self.start / 2)));
        for j in 0..P {
            // A congruential generator breaks any symmetry among the parameters. Its top bits are a share in [−1, 1).
            state = state.wrapping_add(0x9e37_79b9).wrapping_mul(0x2c92_77b5);
            let share = T::from_count((state >> 16) as usize) * T::of(1.0 / 32768.0) - T::ONE;
            x[j] = domain.bounds.clamp(j, x[j] + reach * share * self.scaling.lengths[j]);
        }
        if !domain.visit(&mut work.trial, &x) {
            domain.visit(&mut work.trial, &work.current.x);
        }
    }
}
