//! Solving the constraints alone, with no pass.
//!
//! It takes normal steps from the current point, then from the start, and then from points around the two, since the
//! violation may have local minima. Nothing is feasible only if none reaches zero and several end where no step gains.

use crate::linalg::slices::{Entries, add_transposed, clear, copy, norm, numbered, square};
use crate::linalg::{larger, smaller};
use crate::scalar::Float;
use crate::search::{FEASIBLE_ROUNDINGS, SUM_ROUNDINGS, Workspace};
use crate::step::{FURTHEST, FeasibleSet, RadiusRule, Subproblem, magnitude};
use core::iter::zip;

/// If none of the starts leads to a feasible point, `DEAD_ENDS` of them must end stationary. The rest may run out of steps.
const STARTS: u8 = 12;
const DEAD_ENDS: u8 = 4;
const MAX_STEPS: u8 = 100;
/// The violation is as good as zero if moving the parameters by this share of their size would remove it.
const NEAR: f64 = 1e-4;

/// How a restoration ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Restored {
    /// The trial point meets the constraints.
    Feasible,
    Infeasible,
    /// It found no feasible point, and could not show that there is none.
    Unknown,
}

/// A restoration in progress. Its point is the workspace's trial point, and it has the scaling to itself.
#[derive(Clone, Copy, Debug)]
pub(super) struct Restoration<T> {
    start: u8,
    steps: u8,
    solving: bool,
    dead_ends: u8,
    radius: T,
    /// Whether the violation at the last point was as good as zero.
    near: bool,
}

/// What a restoration remembers of each parameter.
pub(super) struct Memory<'a, T> {
    /// The slope of the violation at the last point.
    pub slopes: &'a mut [T],
    /// The length that it began with.
    pub sizes: &'a mut [T],
}

impl<T: Float> Restoration<T> {
    pub fn new(work: &mut Workspace<T>, set: FeasibleSet<T>) -> Self {
        copy(work.trial.x, work.current.x);
        copy(work.trial.inactive, set.inequalities());
        set.visit(&mut work.trial);
        Self { start: 0, steps: 0, solving: false, dead_ends: 0, radius: T::ZERO, near: false }
    }

    /// Does the next slice.
    pub fn advance(
        &mut self,
        work: &mut Workspace<T>,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
        memory: Memory<T>,
    ) -> Option<Restored> {
        if !self.solving {
            if work.is_feasible(&work.trial, T::ZERO, T::of(FEASIBLE_ROUNDINGS)) {
                return Some(Restored::Feasible);
            }
            self.linearize(work, local, set, memory);
            return None;
        } else if !local.advance_normal(set) {
            return None;
        }
        (self.solving, self.steps) = (false, self.steps.saturating_add(1));
        let promising = self.take_step(work, local, set);
        if promising && self.steps < MAX_STEPS {
            return None;
        } else if self.near {
            return Some(Restored::Feasible);
        }
        self.dead_ends = self.dead_ends.saturating_add((!promising).into());
        (self.start, self.steps) = (self.start.saturating_add(1), 0);
        if self.start >= STARTS {
            return Some(if self.dead_ends >= DEAD_ENDS { Restored::Infeasible } else { Restored::Unknown });
        }
        self.start_elsewhere(work, set, memory.sizes);
        None
    }

    fn linearize(
        &mut self,
        work: &mut Workspace<T>,
        local: &mut Subproblem<T>,
        set: FeasibleSet<T>,
        memory: Memory<T>,
    ) {
        let (Workspace { trial, scaling, start, .. }, Memory { slopes, sizes }) = (work, memory);
        if self.steps == 0 {
            for ((j, size), (&x, &start)) in zip(numbered(&mut *sizes), zip(&*trial.x, &**start)) {
                // Half of the starts trust the units, and half trust the sizes that the parameters have had.
                let seen = larger(x.abs(), start.abs());
                *size = if self.start & 2 == 0 || seen == T::ZERO { magnitude(x) } else { seen };
                // A third also let each go as far as it must to meet a constraint alone, so that no slight slope is missed.
                if self.start % 3 == 1 {
                    let reaches = trial.gradients().map(|(i, row)| (trial.violation(i) / row.at(j)).abs());
                    *size = larger(
                        *size,
                        reaches.filter(|&reach| reach > T::ZERO).fold(T::of(FURTHEST) * *size, smaller),
                    );
                }
            }
            copy(scaling.lengths, sizes);
            clear(slopes);
            scaling.level_rows(trial.jacobian, &|i| trial.violation(i) / T::of(FURTHEST), local.first);
            self.radius = T::ONE;
        }
        // A parameter whose slope has changed sign has overshot, as it does across a narrow valley. Its steps shorten, so
        // that those of the others can grow.
        let Subproblem { frame, first: uphill, left: violation, .. } = local;
        for (i, violation) in numbered(&mut **violation) {
            *violation = trial.violation(i) * scaling.rows.at(i) * scaling.rows.at(i);
        }
        clear(uphill);
        add_transposed(uphill, T::ONE, trial.jacobian, violation);
        for ((length, &size), (&slope, &last)) in
            zip(zip(&mut *scaling.lengths, &*sizes), zip(&**uphill, &*slopes))
        {
            let overshot = slope != T::ZERO && (slope < T::ZERO) != (last < T::ZERO) && last != T::ZERO;
            *length = if overshot { T::of(0.25) * *length } else { smaller(T::of(1.25) * *length, size) };
        }
        copy(slopes, uphill);
        frame.open(set, trial, scaling, T::ZERO);
        frame.refactor(set);
        for (j, slope) in numbered(&mut **uphill) {
            *slope *= if set.has_bounds() && frame.is_blocked(j, *slope) { T::ZERO } else { sizes.at(j) };
        }
        self.near = scaling.squared_violation(trial) < T::of(NEAR) * norm(uphill);
        local.begin(self.radius, 0);
        self.solving = true;
    }

    /// Tries the normal step, and returns whether it promised anything.
    fn take_step(&mut self, work: &mut Workspace<T>, local: &mut Subproblem<T>, set: FeasibleSet<T>) -> bool {
        let (Workspace { trial, scaling, .. }, Subproblem { frame, step, first: from, left, .. }) =
            (work, local);
        frame.linearised(left, step);
        let before = scaling.squared_violation(trial);
        let (predicted, length) = (before - square(left), norm(step));
        if !(predicted > T::of(SUM_ROUNDINGS) * T::epsilon() * before) {
            return false;
        }
        copy(from, trial.x);
        scaling.add_step(set, trial.x, step);
        let actual = if set.visit(trial) { before - scaling.squared_violation(trial) } else { T::nan() };
        let rule = RadiusRule { growth: T::of(2.0), limit: T::max_value() };
        self.radius = rule.after(self.radius, length, actual, predicted).unwrap_or_else(|| {
            copy(trial.x, from);
            set.visit(trial);
            T::of(0.25) * length
        });
        true
    }

    /// Moves to the fit's start, or to a point around that or the current one. The later ones lie further off.
    fn start_elsewhere(&mut self, work: &mut Workspace<T>, set: FeasibleSet<T>, sizes: &[T]) {
        copy(work.trial.x, if self.start % 2 == 1 { work.start } else { work.current.x });
        let (mut state, reach) =
            (u32::from(self.start), T::of(0.5) * T::from_count(usize::from(self.start / 2)));
        for (x, &size) in zip(&mut *work.trial.x, sizes) {
            // A congruential generator breaks any symmetry among the parameters. Its top bits are a share in [−1, 1).
            state = state.wrapping_add(0x9e37_79b9).wrapping_mul(0x2c92_77b5);
            *x += reach * size * (T::from_count((state >> 16) as usize) * T::of(1.0 / 32768.0) - T::ONE);
        }
        set.project(work.trial.x);
        if !set.visit(&mut work.trial) {
            copy(work.trial.x, work.current.x);
            set.visit(&mut work.trial);
        }
    }
}
