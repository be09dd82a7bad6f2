//! The problem as it looks from one point, in scaled variables.

use super::Scaling;
use crate::linalg::{Cholesky, NullSpace, add_transposed, difference, dot, entrywise, vector};
use crate::problem::{Bounds, Domain, Site};
use crate::scalar::Float;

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
    /// The limits that the bounds put on a step.
    pub lower: [T; P],
    pub upper: [T; P],
    /// The parameters that stay where they are, and the null space of the Jacobian without them.
    pub held: [bool; P],
    pub space: NullSpace<P, M, T>,
    /// Whether every held bound has a multiplier of the right sign.
    pub consistent: bool,
}

impl<const P: usize, const M: usize, T: Float> Frame<P, M, T> {
    /// Finds the least-squares multipliers, min ‖∇K + Aᵀλ − μ‖, where μ is zero off the bounds and pushes inward on
    /// them. Bounds are held and released by Murty's least-index rule, at most 3P times.
    pub fn new(
        site: &Site<P, M, T>,
        gradient: &[T; P],
        scaling: &Scaling<P, M, T>,
        bounds: &Bounds<P, T>,
    ) -> Self {
        let lower: [T; P] = vector(|j| (bounds.lower[j] - site.x[j]) / scaling.lengths[j]);
        let upper: [T; P] = vector(|j| (bounds.upper[j] - site.x[j]) / scaling.lengths[j]);
        let mut held = [false; P];
        for j in 0..P {
            held[j] = lower[j] == T::ZERO || upper[j] == T::ZERO;
        }
        let (objective, jacobian) = (entrywise(gradient, &scaling.lengths), scaling.jacobian(&site.jacobian));
        let mut this = Self {
            gradient: objective,
            violation: scaling.violation(site),
            multipliers: [T::ZERO; M],
            space: NullSpace::new(&jacobian, &held),
            consistent: false,
            jacobian,
            lower,
            upper,
            held,
        };
        for _ in 0..3 * P + 1 {
            this.set_multipliers(&objective, this.space.multipliers(&objective));
            let Some(j) = this.misplaced(&objective) else {
                this.consistent = true;
                break;
            };
            this.hold(j, !this.held.get(j).is_some_and(|&held| held));
        }
        this
    }

    /// Sets λ, and g = `objective` + Aᵀλ.
    pub fn set_multipliers(&mut self, objective: &[T; P], multipliers: [T; M]) {
        (self.gradient, self.multipliers) = (*objective, multipliers);
        add_transposed(&mut self.gradient, &self.jacobian, &multipliers);
    }

    /// The first parameter on a bound that is held though the gradient pulls it in, or free though pushed out.
    fn misplaced(&self, objective: &[T; P]) -> Option<usize> {
        (0..P).find(|&j| {
            let (at_lower, at_upper) = (self.lower[j] == T::ZERO, self.upper[j] == T::ZERO);
            if at_lower == at_upper {
                return false;
            }
            let outward = if at_lower { self.gradient[j] } else { -self.gradient[j] };
            let parts = (0..M)
                .fold(objective[j].abs(), |sum, i| sum + (self.jacobian[i][j] * self.multipliers[i]).abs());
            (if self.held[j] { -outward } else { outward }) > T::of(16.0) * T::epsilon() * parts
        })
    }

    /// Holds or releases parameter `j`.
    pub fn hold(&mut self, j: usize, held: bool) {
        if let Some(entry) = self.held.get_mut(j) {
            *entry = held;
        }
        self.refactor();
    }

    pub fn refactor(&mut self) {
        self.space = NullSpace::new(&self.jacobian, &self.held);
    }

    /// g without the entries that a bound balances.
    pub fn free_gradient(&self) -> [T; P] {
        vector(|j| if self.held[j] { T::ZERO } else { self.gradient[j] })
    }

    /// Z(ZᵀBZ)⁻¹Zᵀg from the `factor` of ZᵀBZ, and its length in the norm of B, which is infinite after a breakdown.
    pub fn newton(&self, factor: &Cholesky<P, T>) -> ([T; P], T) {
        let reduced = self.space.reduce(&self.gradient);
        let solution = factor.solve(&reduced);
        let length = if factor.is_definite() { dot(&reduced, &solution).abs().root() } else { T::INFINITY };
        (self.space.expand(&solution), length)
    }

    /// c + As.
    pub fn linearised(&self, s: &[T; P]) -> [T; M] {
        vector(|i| self.violation[i] + dot(&self.jacobian[i], s))
    }

    /// Keeps a step a quarter of the way back from each bound that is over a tenth of a scaled unit away.
    pub fn keep_clear_of_far_bounds(&mut self) {
        for limit in self.lower.iter_mut().chain(&mut self.upper).filter(|limit| limit.abs() > T::of(0.1)) {
            *limit *= T::of(0.75);
        }
    }

    /// The second-order correction: pulls `trial` toward the violation that the step `s` was predicted to leave,
    /// while that brings it closer and moves it less than the step did.
    pub fn correct(
        &self,
        trial: &mut Site<P, M, T>,
        s: &[T; P],
        scaling: &Scaling<P, M, T>,
        domain: &Domain<P, M, T>,
    ) {
        let target = self.linearised(s);
        let miss = |site: &Site<P, M, T>| difference(&scaling.violation(site), &target);
        let (mut error, longest) = (miss(trial), dot(s, s));
        for _ in 0..CORRECTIONS {
            let pull = self.space.restoring(&error);
            if !(dot(&pull, &pull) <= longest) {
                break;
            }
            let x = vector(|j| domain.bounds.clamp(j, trial.x[j] + pull[j] * scaling.lengths[j]));
            let Some(closer) = (x != trial.x).then(|| domain.visit(&x)).flatten() else { break };
            let remaining = miss(&closer);
            if !(dot(&remaining, &remaining) < dot(&error, &error)) {
                break;
            }
            (*trial, error) = (closer, remaining);
        }
    }
}
