//! The current point, which the solver's parts share, and what each slice of their work is lent.

use super::options::Options;
use crate::likelihood::{Means, Sums};
use crate::linalg::{Square, add_scaled, difference, dot, entrywise, larger, transposed};
use crate::problem::{Domain, Iterate};
use crate::scalar::Float;
use crate::step::{Frame, Scaling, Subproblem, magnitude};

/// A parameter is far out once it is this many times the magnitude of its start.
const FAR_OUT: f64 = 1e4;

/// The pass that a part asked for, or `None` if it asked for none or something there was not finite.
pub(super) type Pass<'a, const P: usize, T> = Option<&'a Sums<P, T>>;

/// What a slice is lent. The sums of a pass and a subproblem are both large, and no slice needs both.
pub(super) enum Loan<'a, const P: usize, const M: usize, T: Float> {
    /// To the slice that follows a pass.
    Pass(Pass<'a, P, T>),
    /// To any other. It keeps its contents until the next pass.
    Subproblem(&'a mut Subproblem<P, M, T>),
}

impl<'a, const P: usize, const M: usize, T: Float> Loan<'a, P, M, T> {
    /// Lends the same for a while.
    #[inline(always)]
    pub fn again(&mut self) -> Loan<'_, P, M, T> {
        match self {
            Self::Pass(pass) => Loan::Pass(*pass),
            Self::Subproblem(subproblem) => Loan::Subproblem(subproblem),
        }
    }

    #[inline(always)]
    pub fn pass(self) -> Pass<'a, P, T> {
        if let Self::Pass(pass) = self { pass } else { None }
    }

    #[inline(always)]
    pub fn subproblem(self) -> Option<&'a mut Subproblem<P, M, T>> {
        if let Self::Subproblem(subproblem) = self { Some(subproblem) } else { None }
    }
}

#[derive(Clone, Debug)]
// Small fields come first, where a Cortex-M can reach them with short instructions.
#[repr(C)]
pub(super) struct Workspace<const P: usize, const M: usize, T> {
    /// Whether a pass at `trial` is wanted.
    pub wants_pass: bool,
    pub options: Options<T>,
    pub iterations: u32,
    /// K at the start, and the furthest that it has been from that, against which a plain objective's tolerance is set.
    pub first_value: T,
    pub fall: T,
    /// The Newton step in standard errors, the rank of the constraints and λ, as last worked out at `current`.
    pub distance: T,
    pub rank: usize,
    pub multipliers: [T; M],
    /// The scaled violation and the parameters that their bounds hold, likewise.
    pub violation: [T; M],
    pub held: [bool; P],
    pub start: [T; P],
    pub current: Iterate<P, M, T>,
    pub trial: Iterate<P, M, T>,
    /// The pass at `current`.
    pub means: Means<P, T>,
    /// The best estimate of the Hessian of the Lagrangian: from secant updates, or measured.
    pub hessian: Square<T, P>,
}

/// Enough of a point to compare it with others, report it, and return to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point<const P: usize, const M: usize, T> {
    pub value: T,
    pub distance: T,
    pub inactive: [bool; M],
    pub violation: [T; M],
    pub x: [T; P],
}

impl<const P: usize, const M: usize, T: Float> Point<P, M, T> {
    pub const ORIGIN: Self = Self {
        value: T::ZERO,
        distance: T::ZERO,
        inactive: [false; M],
        violation: [T::ZERO; M],
        x: [T::ZERO; P],
    };
}

impl<const P: usize, const M: usize, T: Float> Workspace<P, M, T> {
    pub const NEW: Self = Self {
        wants_pass: false,
        options: Options::DEFAULT,
        iterations: 0,
        first_value: T::ZERO,
        fall: T::ZERO,
        distance: T::ZERO,
        rank: 0,
        multipliers: [T::ZERO; M],
        violation: [T::ZERO; M],
        held: [false; P],
        start: [T::ZERO; P],
        current: Iterate::ORIGIN,
        trial: Iterate::ORIGIN,
        means: Means::EMPTY,
        hessian: [[T::ZERO; P]; P],
    };

    /// Asks for the pass at `x`. If the constraints are not finite there, the answer is `None` with no pass.
    #[inline(never)]
    pub fn request(&mut self, domain: &Domain<P, M, T>, x: &[T; P]) {
        self.wants_pass = domain.visit(&mut self.trial, x);
    }

    /// Moves `trial` to the scaled `step` from `current`, with no pass, and returns whether all is finite there.
    #[inline(never)]
    pub fn visit(&mut self, domain: &Domain<P, M, T>, scaling: &Scaling<P, M, T>, step: &[T; P]) -> bool {
        domain.visit(&mut self.trial, &scaling.destination(&self.current.x, step, &domain.bounds))
    }

    /// One round of finding the active set and the multipliers at `current`. Returns whether they are found.
    #[inline(never)]
    pub fn refine(
        &mut self,
        frame: &mut Frame<P, M, T>,
        domain: &Domain<P, M, T>,
        scaling: &Scaling<P, M, T>,
    ) -> bool {
        let found = frame.refine(domain, &scaling.times_lengths(&self.means.gradient));
        (self.multipliers, self.rank) = (entrywise(&frame.multipliers, &scaling.rows), frame.space.rank);
        (self.violation, self.held) = (frame.violation, frame.held);
        if found && domain.has_inequalities() {
            self.current.inactive = frame.inactive;
        }
        found
    }

    /// Records the length of the Newton step, given one standard error.
    pub fn set_distance(&mut self, decrement: T, unit: T) {
        self.distance = if decrement == T::ZERO { decrement } else { decrement / unit };
    }

    /// Whether ‖(∇K + Aᵀλ, c)‖ is within the tolerance, for a `frame` in this `scaling`.
    #[inline(never)]
    pub fn passes_the_papers_test(&self, frame: &Frame<P, M, T>, scaling: &Scaling<P, M, T>) -> bool {
        let (gradient, violation) =
            (scaling.step(&frame.free_part(&frame.gradient)), self.current.violation());
        dot(&gradient, &gradient) + dot(&violation, &violation)
            <= self.options.tolerance() * self.options.tolerance()
    }

    /// K + λᵀc: the value that the current point would have if it met its constraints exactly.
    pub fn lagrangian(&self) -> T {
        self.means.value + dot(&self.multipliers, &self.current.constraints)
    }

    /// (A′ − A)ᵀλ, where A′ is the Jacobian at `trial`.
    #[inline(never)]
    pub fn constraint_change(&self) -> [T; P] {
        let pull = |iterate: &Iterate<P, M, T>| transposed(&iterate.jacobian, &self.multipliers);
        difference(&pull(&self.trial), &pull(&self.current))
    }

    /// The change in the Lagrangian from `current` to `trial`, whose pass this is, and the change in its gradient.
    #[inline(never)]
    pub fn lagrangian_change(&self, pass: &Sums<P, T>) -> (T, [T; P]) {
        let ((value, gradient), mut change) = (pass.objective(), self.constraint_change());
        add_scaled(&mut change, T::ONE, &difference(&gradient, &self.means.gradient));
        let closed = difference(&self.trial.constraints, &self.current.constraints);
        (value - self.means.value + dot(&self.multipliers, &closed), change)
    }

    /// The slope of the Lagrangian at `current` along `s`.
    #[inline(never)]
    pub fn slope(&self, s: &[T; P]) -> T {
        dot(&self.means.gradient, s) + dot(&transposed(&self.current.jacobian, &self.multipliers), s)
    }

    #[inline(never)]
    pub fn point(&self) -> Point<P, M, T> {
        let mut violation = self.current.constraints;
        for i in 0..M {
            if self.current.inactive[i] && violation[i] > T::ZERO {
                violation[i] = T::ZERO;
            }
        }
        Point {
            value: self.means.value,
            distance: self.distance,
            inactive: self.current.inactive,
            violation,
            x: self.current.x,
        }
    }

    /// The size of parameter `j` at `x`: the larger of that and its start, or 1 if it began at zero and is still about there.
    #[inline(never)]
    pub fn size_at(&self, x: &[T; P], j: usize) -> T {
        let (start, x) = (self.start[j % P].abs(), x[j % P].abs());
        if start == T::ZERO && x < T::TOLERANCE * T::TOLERANCE { T::ONE } else { larger(x, start) }
    }

    /// Whether parameter `j` at `x` is several decades larger than its start.
    #[inline(never)]
    pub fn is_far_out(&self, x: &[T; P], j: usize) -> bool {
        x[j % P].abs() > T::of(FAR_OUT) * magnitude(self.start[j % P])
    }

    /// Whether any is.
    #[inline(never)]
    pub fn has_far_out(&self, x: &[T; P]) -> bool {
        (0..P).any(|j| self.is_far_out(x, j))
    }

    pub fn count_iteration(&mut self) {
        self.iterations = self.iterations.saturating_add(1);
    }

    pub fn is_out_of_iterations(&self) -> bool {
        self.iterations >= self.options.max_iterations()
    }
}
