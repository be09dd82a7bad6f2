//! The linearised problem at one point, and its active set.

use super::Scaling;
use crate::linalg::{
    Cholesky, NullSpace, absolute_dot, add_scaled, add_transposed, difference, dot, entrywise, larger,
    masked, norm, product, smaller, zeros,
};
use crate::problem::{Domain, Iterate};
use crate::scalar::Float;

/// A multiplier has the wrong sign only by more than this many roundings of the terms that it comes from.
const SIGN_ROUNDINGS: f64 = 16.0;
/// A broken inequality can leave the working set if its violation is within this share of its multiplier, since the
/// step inward that the multiplier promises will mend it.
const MENDED_BY_RELEASE: f64 = 0.1;

/// The linearised problem at a point, in scaled variables, with the bounds and inequalities that bind there.
#[derive(Clone, Debug)]
#[repr(C)]
pub(crate) struct Frame<const P: usize, const M: usize, T> {
    /// Whether every bound and inequality in the working set has a multiplier of the right sign.
    pub consistent: bool,
    rounds: u16,
    /// The parameters that stay where they are, and the inequalities that are outside the working set.
    pub held: [bool; P],
    pub inactive: [bool; M],
    /// Each constraint is `violation` + `slack`. Only an inactive inequality has slack, which is what a step may use up.
    pub violation: [T; M],
    pub slack: [T; M],
    pub multipliers: [T; M],
    /// g, the gradient of the Lagrangian.
    pub gradient: [T; P],
    pub jacobian: [[T; P]; M],
    /// The null space of the working set.
    pub space: NullSpace<P, M, T>,
    /// The limits that the bounds, if there are any, put on a step.
    pub lower: [T; P],
    pub upper: [T; P],
}

impl<const P: usize, const M: usize, T: Float> Frame<P, M, T> {
    /// A frame to be filled in place: these are large for a small stack.
    pub const EMPTY: Self = Self {
        consistent: false,
        rounds: 0,
        held: [false; P],
        inactive: [false; M],
        violation: [T::ZERO; M],
        slack: [T::ZERO; M],
        multipliers: [T::ZERO; M],
        gradient: [T::ZERO; P],
        jacobian: [[T::ZERO; P]; M],
        space: NullSpace::EMPTY,
        lower: [T::ZERO; P],
        upper: [T::ZERO; P],
    };

    /// Moves to `iterate`, with a first guess at the working set: every bound that it is on, and every inequality
    /// that it keeps active or does not strictly meet. A `pinned` parameter is fixed. [`refine`](Self::refine) is next.
    #[inline(never)]
    pub fn open(
        &mut self,
        domain: &Domain<P, M, T>,
        iterate: &Iterate<P, M, T>,
        scaling: &Scaling<P, M, T>,
        pinned: Option<usize>,
    ) {
        (self.held, self.rounds) = ([false; P], 0);
        if domain.has_limits() {
            self.lower = scaling.step(&difference(&domain.bounds.lower, &iterate.x));
            self.upper = scaling.step(&difference(&domain.bounds.upper, &iterate.x));
            for j in 0..P {
                self.held[j] = self.lower[j] == T::ZERO || self.upper[j] == T::ZERO;
            }
        }
        if let Some(j) = pinned {
            (self.held[j % P], self.lower[j % P], self.upper[j % P]) = (true, T::ZERO, T::ZERO);
        }
        (self.jacobian, self.violation) =
            (scaling.jacobian(&iterate.jacobian), entrywise(&iterate.residuals, &scaling.rows));
        (self.inactive, self.slack) = ([false; M], zeros());
        for i in 0..if domain.has_inequalities() { M } else { 0 } {
            if iterate.inactive[i] && self.violation[i] > T::ZERO {
                self.release(i);
            }
        }
    }

    /// One round toward the least-squares multipliers for this scaled `objective` gradient: min ‖∇K + Aᵀλ − μ‖, where
    /// μ is zero off the bounds and pushes inward on them, and likewise λ for the inequalities. Returns whether they
    /// are found. The working set changes by Murty's least-index rule, at most 3(P + M) times.
    #[inline(never)]
    pub fn refine(&mut self, domain: &Domain<P, M, T>, objective: &[T; P]) -> bool {
        self.refactor(domain);
        self.set_multipliers(objective, self.space.multipliers(objective));
        let may_change = usize::from(self.rounds) < 3 * (P + M);
        self.rounds = self.rounds.saturating_add(1);
        self.consistent = may_change
            && !(domain.has_limits() && self.toggle_bound(objective))
            && !(domain.has_inequalities() && self.toggle_inequality(domain, objective));
        self.consistent || !may_change
    }

    /// [`open`](Self::open) and every round of [`refine`](Self::refine), at once.
    pub fn linearize(
        &mut self,
        domain: &Domain<P, M, T>,
        iterate: &Iterate<P, M, T>,
        gradient: &[T; P],
        scaling: &Scaling<P, M, T>,
    ) {
        self.open(domain, iterate, scaling, None);
        while !self.refine(domain, &scaling.times_lengths(gradient)) {}
    }

    /// Sets λ, and g = `objective` + Aᵀλ.
    pub fn set_multipliers(&mut self, objective: &[T; P], multipliers: [T; M]) {
        (self.gradient, self.multipliers) = (*objective, multipliers);
        add_transposed(&mut self.gradient, &self.jacobian, &multipliers);
    }

    /// Releases or holds the first parameter on a bound that is held though the gradient pulls it in, or free
    /// though pushed out. Returns whether there was one.
    fn toggle_bound(&mut self, objective: &[T; P]) -> bool {
        let pull = norm(&self.multipliers);
        for j in 0..P {
            let (at_lower, at_upper) = (self.lower[j] == T::ZERO, self.upper[j] == T::ZERO);
            if at_lower == at_upper {
                continue;
            }
            let wrong = if at_lower == self.held[j] { -self.gradient[j] } else { self.gradient[j] };
            let slopes = self.jacobian.iter().fold(T::ZERO, |sum, row| sum + row[j].abs());
            // A parameter with no effect at all is left free, so that it shows as a flat direction.
            let idle = self.held[j] && objective[j] == T::ZERO && slopes == T::ZERO;
            if idle || wrong > T::of(SIGN_ROUNDINGS) * T::epsilon() * (objective[j].abs() + slopes * pull) {
                self.held[j] ^= true;
                return true;
            }
        }
        false
    }

    /// The same for the inequalities.
    fn toggle_inequality(&mut self, domain: &Domain<P, M, T>, objective: &[T; P]) -> bool {
        let (inequalities, uphill, pull) =
            (domain.inequalities(), self.free_part(&self.gradient), norm(&self.multipliers));
        for i in 0..M {
            let (row, multiplier) = (&self.jacobian[i], self.multipliers[i]);
            let noise = T::of(SIGN_ROUNDINGS) * T::epsilon() * (absolute_dot(row, objective) + pull);
            if !self.inactive[i] {
                let mended = -self.violation[i] <= T::of(MENDED_BY_RELEASE) * multiplier;
                if inequalities[i] && multiplier > noise && mended {
                    self.release(i);
                    return true;
                }
            } else if self.slack[i] == T::ZERO && dot(row, &uphill) > noise {
                self.inactive[i] = false;
                return true;
            }
        }
        false
    }

    /// Takes inequality `i` out of the working set.
    pub fn release(&mut self, i: usize) {
        if let (Some(inactive), Some(violation), Some(slack)) =
            (self.inactive.get_mut(i), self.violation.get_mut(i), self.slack.get_mut(i))
        {
            let value = *violation + *slack;
            (*inactive, *violation, *slack) = (true, smaller(value, T::ZERO), larger(value, T::ZERO));
        }
    }

    /// Takes out of the null space's working set each bound and inequality whose multiplier is within `negligible` of
    /// zero. That multiplier still balances the gradient.
    pub fn release_weakly_active(&mut self, domain: &Domain<P, M, T>, negligible: T) {
        let (inequalities, held, inactive) = (domain.inequalities(), self.held, self.inactive);
        for j in 0..P {
            if held[j] && self.lower[j] != self.upper[j] && self.gradient[j].abs() <= negligible {
                (self.held[j], self.gradient[j]) = (false, T::ZERO);
            }
        }
        for i in 0..M {
            self.inactive[i] |= inequalities[i] && self.multipliers[i].abs() <= negligible;
        }
        if (self.held, self.inactive) != (held, inactive) {
            self.refactor(domain);
        }
    }

    /// Brings the null space up to date with the working set.
    #[inline(never)]
    pub fn refactor(&mut self, domain: &Domain<P, M, T>) {
        if !domain.has_inequalities() {
            return self.space.split(&self.jacobian, &self.held);
        }
        self.split_active_rows();
    }

    #[inline(never)]
    fn split_active_rows(&mut self) {
        let mut rows = self.jacobian;
        for i in 0..M {
            if self.inactive[i] {
                rows[i] = zeros();
            }
        }
        self.space.split(&rows, &self.held);
    }

    /// `x` without the entries of the held parameters.
    #[inline(always)]
    pub fn free_part(&self, x: &[T; P]) -> [T; P] {
        masked(x, &self.held, false)
    }

    /// Z(ZᵀBZ)⁻¹Zᵀg from the `factor` of ZᵀBZ: the Newton step, reversed.
    #[inline(never)]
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

    /// c + As, or zero for an inactive inequality where that is positive.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn linearised(&self, s: &[T; P]) -> [T; M] {
        let mut left = product(&self.jacobian, s);
        add_scaled(&mut left, T::ONE, &self.violation);
        for i in 0..M {
            left[i] += self.slack[i];
            if self.inactive[i] {
                left[i] = smaller(left[i], T::ZERO);
            }
        }
        left
    }
}
