//! The problem as it looks from one point, in scaled variables.

use super::Scaling;
use crate::linalg::{Cholesky, NullSpace, add_scaled, add_transposed, difference, dot, entrywise, product};
use crate::problem::{Bounds, Domain, Iterate};
use crate::scalar::Float;
use core::ops::Range;

/// How many times a trial point is pulled back toward the constraints.
const CORRECTIONS: usize = 2;

/// The linearised problem at a point, in scaled variables, with the bounds that bind there.
#[derive(Clone, Debug)]
pub(crate) struct Frame<const P: usize, const M: usize, T> {
    /// g, the gradient of the Lagrangian.
    pub gradient: [T; P],
    pub violation: [T; M],
    pub jacobian: [[T; P]; M],
    pub multipliers: [T; M],
    /// The limits that the bounds, if there are any, put on a step.
    pub lower: [T; P],
    pub upper: [T; P],
    /// The parameters that stay where they are, and the null space of the Jacobian without them.
    pub held: [bool; P],
    pub space: NullSpace<P, M, T>,
    /// Whether every held bound has a multiplier of the right sign.
    pub consistent: bool,
}

impl<const P: usize, const M: usize, T: Float> Frame<P, M, T> {
    /// A frame to be filled in place: these are large for a small stack.
    pub const EMPTY: Self = Self {
        gradient: [T::ZERO; P],
        violation: [T::ZERO; M],
        jacobian: [[T::ZERO; P]; M],
        multipliers: [T::ZERO; M],
        lower: [T::ZERO; P],
        upper: [T::ZERO; P],
        held: [false; P],
        space: NullSpace::EMPTY,
        consistent: false,
    };

    /// Fills the frame, with the least-squares multipliers: min ‖∇K + Aᵀλ − μ‖, where μ is zero off the bounds
    /// and pushes inward on them. Bounds are held and released by Murty's least-index rule, at most 3P times.
    #[inline(never)]
    pub fn look(
        &mut self,
        site: &Iterate<P, M, T>,
        gradient: &[T; P],
        scaling: &Scaling<P, M, T>,
        bounds: &Bounds<P, T>,
    ) {
        self.held = [false; P];
        if bounds.any {
            self.lower = scaling.step(&difference(&bounds.lower, &site.x));
            self.upper = scaling.step(&difference(&bounds.upper, &site.x));
            for j in 0..P {
                self.held[j] = self.lower[j] == T::ZERO || self.upper[j] == T::ZERO;
            }
        }
        (self.jacobian, self.violation) = (scaling.jacobian(&site.jacobian), scaling.violation(site));
        let objective = entrywise(gradient, &scaling.lengths);
        for _ in 0..3 * P + 1 {
            self.refactor();
            self.set_multipliers(&objective, self.space.multipliers(&objective));
            self.consistent = !(bounds.any && self.toggle_misplaced(&objective));
            if self.consistent {
                return;
            }
        }
        self.refactor();
    }

    /// Sets λ, and g = `objective` + Aᵀλ.
    pub fn set_multipliers(&mut self, objective: &[T; P], multipliers: [T; M]) {
        (self.gradient, self.multipliers) = (*objective, multipliers);
        add_transposed(&mut self.gradient, &self.jacobian, &multipliers);
    }

    /// Releases or holds the first parameter on a bound that is held though the gradient pulls it in, or free
    /// though pushed out. Returns whether there was one.
    fn toggle_misplaced(&mut self, objective: &[T; P]) -> bool {
        let pull = crate::linalg::norm(&self.multipliers);
        for j in 0..P {
            let (at_lower, at_upper) = (self.lower[j] == T::ZERO, self.upper[j] == T::ZERO);
            let wrong = if at_lower == self.held[j] { -self.gradient[j] } else { self.gradient[j] };
            let parts = self.jacobian.iter().fold(objective[j].abs(), |sum, row| sum + row[j].abs() * pull);
            // A parameter with no effect at all is left free, so that it shows as a flat direction.
            let idle = self.held[j] && parts == T::ZERO && self.jacobian.iter().all(|row| row[j] == T::ZERO);
            if at_lower != at_upper && (idle || wrong > T::of(16.0) * T::epsilon() * parts) {
                self.held[j] ^= true;
                return true;
            }
        }
        false
    }

    /// Brings the null space up to date with the held parameters.
    pub fn refactor(&mut self) {
        self.space.split(&self.jacobian, &self.held);
    }

    /// `x` without the entries of the held parameters.
    #[inline(never)]
    pub fn free_part(&self, x: &[T; P]) -> [T; P] {
        let mut free = *x;
        for j in 0..P {
            if self.held[j] {
                free[j] = T::ZERO;
            }
        }
        free
    }

    /// Z(ZᵀBZ)⁻¹Zᵀg from the `factor` of ZᵀBZ.
    pub fn newton(&self, factor: &Cholesky<P, T>) -> [T; P] {
        self.space.expand(&factor.solve(&self.space.reduce(&self.gradient)))
    }

    /// The length of that step in the norm of B, which is infinite after a breakdown.
    #[inline(never)]
    pub fn decrement(&self, factor: &Cholesky<P, T>) -> T {
        if factor.is_definite() {
            factor.inverse_form(&self.space.reduce(&self.gradient)).quick_root()
        } else {
            T::INFINITY
        }
    }

    /// c + As.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn linearised(&self, s: &[T; P]) -> [T; M] {
        let mut left = product(&self.jacobian, s);
        add_scaled(&mut left, T::ONE, &self.violation);
        left
    }

    /// Keeps a step a quarter of the way back from each bound that is over a tenth of a scaled unit away.
    pub fn keep_clear_of_far_bounds(&mut self) {
        for limits in [&mut self.lower, &mut self.upper] {
            limits
                .iter_mut()
                .filter(|limit| limit.abs() > T::of(0.1))
                .for_each(|limit| *limit *= T::of(0.75));
        }
    }

    /// The second-order correction: pulls `trial` toward the `target` violation that its step was predicted to leave,
    /// while that brings it closer and the length of the pull is `worthwhile`.
    pub fn correct(
        &self,
        trial: &mut Iterate<P, M, T>,
        target: &[T; M],
        worthwhile: Range<T>,
        scaling: &Scaling<P, M, T>,
        domain: &Domain<P, M, T>,
    ) {
        let mut miss = difference(target, &scaling.violation(trial));
        for _ in 0..CORRECTIONS {
            let (pull, size, from) = (self.space.preimage(&miss), dot(&miss, &miss), trial.x);
            let length = dot(&pull, &pull);
            if !(worthwhile.start * worthwhile.start < length && length < worthwhile.end * worthwhile.end) {
                break;
            }
            let finite = domain.visit(trial, &scaling.destination(&from, &pull, &domain.bounds));
            miss = difference(target, &scaling.violation(trial));
            if !(finite && dot(&miss, &miss) <= size) {
                // Going back is rare, and cheaper over all than keeping a copy.
                domain.visit(trial, &from);
                break;
            }
        }
    }
}
