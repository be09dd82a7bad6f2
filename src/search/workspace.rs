//! The current and the trial point, which the solver's parts share.

use super::options::Options;
use super::scales::Scales;
use super::summary::{Pass, Summary, SummaryArrays};
use crate::linalg::lendable;
use crate::linalg::slices::{
    bilinear, clear_where, copy, dot, norm, rows, set_difference, set_entrywise, set_quotient, square,
};
use crate::scalar::Float;
use crate::step::{FeasibleSet, Iterate, IterateArrays, Scaling, ScalingArrays, Subproblem};
use core::iter::zip;

/// Success needs each constraint to hold to this many roundings of its terms, if not to the tolerance.
const STRICT_ROUNDINGS: f64 = 4.0;

/// How the fit stands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Standing<T> {
    pub options: Options<T>,
    pub iterations: u32,
    /// Whether a pass at the trial point is wanted.
    pub wants_pass: bool,
    /// Whether the point of the last pass has become current, so that the solver must write its means.
    pub moved: bool,
    /// K at the start, and the furthest that it has been from that, against which a plain objective's tolerance is set.
    pub first_value: T,
    pub fall: T,
    /// The rest is as last worked out at the current point. This is the Newton step, in standard errors.
    pub distance: T,
    pub rank: usize,
    /// Whether it is [nearly feasible](Workspace::is_nearly_feasible).
    pub feasible: bool,
    /// Whether it is within a standard error of the constraints.
    pub near: bool,
    pub scales: Scales<T>,
}

impl<T: Float> Standing<T> {
    pub const NEW: Self = Self {
        options: Options::DEFAULT,
        iterations: 0,
        wants_pass: false,
        moved: false,
        first_value: T::ZERO,
        fall: T::ZERO,
        distance: T::ZERO,
        rank: 0,
        feasible: false,
        near: false,
        scales: Scales::NONE,
    };

    pub fn count_iteration(&mut self) {
        self.iterations = self.iterations.saturating_add(1);
    }

    pub fn is_out_of_iterations(&self) -> bool {
        self.iterations >= self.options.max_iterations()
    }

    /// The iteration after this many more `steps`, or the last that the caller allows.
    pub fn limit_after(&self, steps: u32) -> u32 {
        self.iterations.saturating_add(steps).min(self.options.max_iterations())
    }

    /// Records the length of the Newton step.
    pub fn set_distance(&mut self, decrement: T) {
        self.distance = if decrement == T::ZERO { decrement } else { decrement / self.scales.unit };
    }
}

lendable! {
    pub(crate) struct Workspace in WorkspaceArrays {
        state: pub Standing<T>,
        arrays {
            pub start: [T; P],
            /// λ at the current point.
            pub multipliers: [T; M],
            /// What has been learned of the Hessian of the Lagrangian, by secant updates or by measurement.
            pub learned: [[T; P]; P],
        }
        parts {
            pub current: Iterate in IterateArrays,
            pub trial: Iterate in IterateArrays,
            pub scaling: Scaling in ScalingArrays,
            /// The pass at the current point.
            pub means: Summary in SummaryArrays,
        }
    }
}

impl<T: Float> Workspace<'_, T> {
    /// Asks for the pass at the trial point's x. If the constraints are not finite there, the answer is `None` at once.
    pub fn request(&mut self, set: FeasibleSet<T>) {
        self.state.wants_pass = set.visit(&mut self.trial);
    }

    /// Moves the trial point to the scaled `step` from the current one, with no pass. Returns whether all is finite there.
    pub fn visit(&mut self, set: FeasibleSet<T>, step: &[T]) -> bool {
        copy(self.trial.x, self.current.x);
        self.scaling.add_step(set, self.trial.x, step);
        set.visit(&mut self.trial)
    }

    /// The matrix that sets the scales: the whole Hessian if that has been `learned`, and otherwise the information.
    pub fn curvature(&self, learned: bool) -> &[T] {
        if learned { self.learned } else { self.means.information }
    }

    /// Begins to linearise at the current point.
    pub fn open(&self, local: &mut Subproblem<T>, set: FeasibleSet<T>) {
        local.frame.open(set, &self.current, &self.scaling, self.state.scales.allowed);
    }

    /// One round of finding the active set and the multipliers. Once they are found, it sets the scales from the
    /// [`curvature`](Self::curvature), and returns true.
    pub fn refine(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>, learned: bool) -> bool {
        local.frame.refactor(set);
        self.balance(local, set, learned)
    }

    #[inline(never)] // Its frame need not be on the stack during the factorisation.
    fn balance(&mut self, local: &mut Subproblem<T>, set: FeasibleSet<T>, learned: bool) -> bool {
        let frame = &mut local.frame;
        set_entrywise(local.first, self.means.gradient, self.scaling.lengths);
        if !frame.refine(set, local.first, local.second) {
            return false;
        }
        set_quotient(local.first, self.current.x, self.scaling.lengths);
        self.state.scales = Scales::new(self, self.curvature(learned), frame.held, norm(local.first));
        (self.state.rank, self.state.feasible, self.state.near) = (frame.space.rank(), true, true);
        if set.has_constraints() {
            set_entrywise(self.multipliers, frame.multipliers, self.scaling.rows);
            copy(self.current.inactive, frame.inactive);
            self.state.feasible = self.is_nearly_feasible(&self.current);
            self.state.near = self.scaling.squared_violation(&self.current) <= self.state.scales.unit.powi(2);
        }
        true
    }

    /// Whether the point is feasible enough for success. Constraints are cheap to meet, so each is held to a small
    /// share of the tolerance. The step that meets them all must be within the tolerance, and so must its cost in K.
    pub fn is_strictly_feasible(&self, local: &mut Subproblem<T>, set: FeasibleSet<T>) -> bool {
        let (Scales { allowed, unit, noise, .. }, options) = (self.state.scales, self.state.options);
        if !(local.frame.is_consistent() && self.passes_the_papers_test(local)) {
            return false;
        } else if !set.has_constraints() {
            return true;
        }
        let frame = &local.frame;
        frame.linearised(local.left, &[]);
        frame.space.preimage(local.first, local.left);
        let slight = norm(local.first) <= allowed
            && dot(frame.multipliers, local.left).abs() <= allowed * unit + noise;
        let share = match (options.paper_test, slight) {
            (true, _) => allowed / unit,
            (false, true) => T::TOLERANCE * options.tolerance(),
            (false, false) => T::ZERO,
        };
        self.is_feasible(&self.current, share, T::of(STRICT_ROUNDINGS))
    }

    /// Whether ‖(∇K + Aᵀλ, c)‖ is within ε, or the caller has not asked for that.
    pub fn passes_the_papers_test(&self, local: &mut Subproblem<T>) -> bool {
        let options = &self.state.options;
        !options.paper_test || {
            set_quotient(local.first, local.frame.gradient, self.scaling.lengths);
            clear_where(local.first, local.frame.held, true);
            let violations = (0..self.multipliers.len()).map(|i| self.current.violation(i));
            violations.fold(square(local.first), |sum, c| sum + c * c)
                <= options.tolerance() * options.tolerance()
        }
    }

    /// K + λᵀc: the value that the current point would have if it met its constraints exactly.
    pub fn lagrangian(&self) -> T {
        self.means.value + dot(self.multipliers, self.current.constraints)
    }

    /// The rise in the Lagrangian from the current point to the trial point, whose pass this is.
    pub fn rise(&self, pass: Pass<T>) -> T {
        let closed =
            dot(self.multipliers, self.trial.constraints) - dot(self.multipliers, self.current.constraints);
        pass.value - self.means.value + closed
    }

    /// The same by the trapezium rule on its gradients, ½(g + g₊)ᵀs, for the step `s` between the two.
    pub fn rise_by_gradients(&self, pass: Pass<T>, s: &[T]) -> T {
        let slope = |gradient, at: &Iterate<T>| dot(gradient, s) + bilinear(self.multipliers, at.jacobian, s);
        T::of(0.5) * (slope(self.means.gradient, &self.current) + slope(pass.gradient, &self.trial))
    }

    /// `change` ← `change` + sign·(A′ − A)ᵀλ, where A′ is the Jacobian at the trial point.
    pub fn add_constraint_change(&self, change: &mut [T], sign: T) {
        let width = change.len();

        for (&multiplier, (trial, current)) in
            zip(&*self.multipliers, zip(rows(self.trial.jacobian, width), rows(self.current.jacobian, width)))
        {
            for (change, (&trial, &current)) in zip(&mut *change, zip(trial, current)) {
                *change += sign * multiplier * (trial - current);
            }
        }
    }

    /// `change` ← the change in the Lagrangian's gradient from the current point to the trial point, whose pass this is.
    pub fn gradient_change(&self, change: &mut [T], pass: Pass<T>) {
        set_difference(change, pass.gradient, self.means.gradient);
        self.add_constraint_change(change, T::ONE);
    }
}
