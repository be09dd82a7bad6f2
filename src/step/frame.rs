//! The linearised problem at one point, and its active set.

use super::feasible_set::{FeasibleSet, Iterate};
use super::scaling::Scaling;
use crate::linalg::slices::{
    Entries, absolute_dot, add_transposed, clear_where, copy, dot, norm, numbered, row, rows, set_entrywise,
};
use crate::linalg::{NullSpace, NullSpaceArrays, larger, lendable, smaller};
use crate::scalar::Float;
use core::iter::zip;

/// A multiplier has the wrong sign only by more than this many roundings of the terms that it comes from.
const SIGN_ROUNDINGS: f64 = 16.0;
/// A broken inequality can leave the working set if its violation is within this share of its multiplier, since the
/// step inward that the multiplier promises will mend it.
const MENDED_BY_RELEASE: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
struct Rounds<T> {
    /// How many more times the working set may change.
    left: usize,
    /// An inequality whose slack is within this is as good as reached.
    touching: T,
}

impl<T: Float> Rounds<T> {
    const NEW: Self = Self { left: 0, touching: T::ZERO };
}

lendable! {
    /// The linearised problem at a point, in scaled variables, with the bounds and inequalities that bind there.
    pub(crate) struct Frame in FrameArrays {
        state: Rounds<T>,
        arrays {
            /// The parameters that stay where they are, and the inequalities that are outside the working set.
            pub held: [bool; P],
            pub inactive: [bool; M],
            /// c. What an inactive inequality has above zero is slack, which a step may use up.
            pub values: [T; M],
            pub jacobian: [[T; P]; M],
            pub multipliers: [T; M],
            /// g, the gradient of the Lagrangian.
            pub gradient: [T; P],
            /// The limits that the bounds, if there are any, put on a step.
            pub lower: [T; P],
            pub upper: [T; P],
        }
        parts {
            /// The null space of the working set.
            pub space: NullSpace in NullSpaceArrays,
        }
    }
}

impl<T: Float> Frame<'_, T> {
    /// Moves to `iterate`, with a first guess at the working set: every bound that it is on, and every inequality
    /// that it keeps active or does not strictly meet. Slack within `touching` counts as none.
    /// [`refine`](Self::refine) is next.
    pub fn open(&mut self, set: FeasibleSet<T>, iterate: &Iterate<T>, scaling: &Scaling<T>, touching: T) {
        *self.state =
            Rounds { left: self.held.len().saturating_add(self.values.len()).saturating_mul(3), touching };
        self.held.fill(false);
        if set.has_limits() {
            for (j, (&x, &length)) in numbered(zip(&*iterate.x, &*scaling.lengths)) {
                let (lower, upper) = set.bounds(j);
                let (lower, upper) = ((lower - x) / length, (upper - x) / length);
                self.lower.set(j, lower);
                self.upper.set(j, upper);
                self.held.set(j, lower == T::ZERO || upper == T::ZERO);
            }
        }
        if set.has_constraints() {
            scaling.jacobian(self.jacobian, iterate.jacobian);
            set_entrywise(self.values, iterate.residuals, scaling.rows);
            for (inactive, (&was, &value)) in zip(&mut *self.inactive, zip(&*iterate.inactive, &*self.values))
            {
                *inactive = was && value > T::ZERO;
            }
        }
    }

    /// Keeps parameter `j` where it is, whatever pulls on it.
    pub fn fix(&mut self, j: usize) {
        self.held.set(j, true);
        self.lower.set(j, T::ZERO);
        self.upper.set(j, T::ZERO);
    }

    /// Every round of [`refine`](Self::refine) at once.
    pub fn settle(&mut self, set: FeasibleSet<T>, objective: &[T], spare: &mut [T]) {
        self.refactor(set);
        while !self.refine(set, objective, spare) {
            self.refactor(set);
        }
    }

    /// One round toward the least-squares multipliers for this scaled `objective` gradient: min ‖∇K + Aᵀλ − μ‖, where
    /// μ is zero off the bounds and pushes inward on them, and likewise λ for the inequalities. Returns whether the
    /// rounds are over. The working set changes by Murty's least-index rule, at most 3(P + M) times. It must have
    /// been [factored](Self::refactor).
    pub fn refine(&mut self, set: FeasibleSet<T>, objective: &[T], spare: &mut [T]) -> bool {
        copy(self.gradient, objective);
        if set.has_constraints() {
            self.space.multipliers(self.multipliers, objective);
            add_transposed(self.gradient, T::ONE, self.jacobian, self.multipliers);
        }
        let changed = self.state.left > 0
            && ((set.has_bounds() && self.toggle_bound(objective))
                || (set.has_inequalities() && self.toggle_inequality(set, objective, spare)));
        self.state.left = self.state.left.saturating_sub(changed.into());
        !changed
    }

    /// Whether every bound and inequality in the working set has a multiplier of the right sign.
    pub fn is_consistent(&self) -> bool {
        self.state.left > 0
    }

    /// Releases or holds the first parameter on a bound that is held though the gradient pulls it in, or free
    /// though pushed out. Returns whether there was one.
    fn toggle_bound(&mut self, objective: &[T]) -> bool {
        let pull = norm(self.multipliers);
        for (j, held) in numbered(&mut *self.held) {
            let (at_lower, at_upper) = (self.lower.at(j) == T::ZERO, self.upper.at(j) == T::ZERO);
            if at_lower == at_upper {
                continue;
            }
            let wrong = if at_lower == *held { -self.gradient.at(j) } else { self.gradient.at(j) };
            let slopes = rows(self.jacobian, objective.len()).fold(T::ZERO, |sum, row| sum + row.at(j).abs());
            let terms = objective.at(j).abs() + slopes * pull;
            // A parameter with no effect at all is left free, so that it shows as a flat direction.
            let idle = *held && objective.at(j) == T::ZERO && slopes == T::ZERO;
            if idle || wrong > T::of(SIGN_ROUNDINGS) * T::epsilon() * terms {
                *held ^= true;
                return true;
            }
        }
        false
    }

    /// The same for the inequalities.
    fn toggle_inequality(&mut self, set: FeasibleSet<T>, objective: &[T], uphill: &mut [T]) -> bool {
        let pull = norm(self.multipliers);
        copy(uphill, self.gradient);
        clear_where(uphill, self.held, true);
        for ((i, inactive), row) in zip(numbered(&mut *self.inactive), rows(self.jacobian, objective.len())) {
            let (value, multiplier) = (self.values.at(i), self.multipliers.at(i));
            let noise = T::of(SIGN_ROUNDINGS) * T::epsilon() * (absolute_dot(row, objective) + pull);
            let wrong = if *inactive {
                value <= self.state.touching && dot(row, uphill) > noise
            } else {
                set.inequalities().at(i)
                    && multiplier > noise
                    && -value <= T::of(MENDED_BY_RELEASE) * multiplier
            };
            if wrong {
                *inactive ^= true;
                return true;
            }
        }
        false
    }

    /// Takes out of the null space's working set each bound and inequality whose multiplier is within `negligible` of
    /// zero. That multiplier still balances the gradient.
    pub fn release_weakly_active(&mut self, set: FeasibleSet<T>, negligible: T) {
        for (j, (held, gradient)) in numbered(zip(&mut *self.held, &mut *self.gradient)) {
            if *held && self.lower.at(j) != self.upper.at(j) && gradient.abs() <= negligible {
                (*held, *gradient) = (false, T::ZERO);
            }
        }
        for (i, inactive) in numbered(&mut *self.inactive) {
            *inactive |= set.inequalities().at(i) && self.multipliers.at(i).abs() <= negligible;
        }
        self.refactor(set);
    }

    /// Brings the null space up to date with the working set.
    pub fn refactor(&mut self, set: FeasibleSet<T>) {
        if set.has_constraints() {
            self.space.split(self.jacobian, self.held, self.inactive);
        } else {
            self.space.hold(self.held);
        }
    }

    /// The gradient of constraint `i`.
    pub fn row(&self, i: usize) -> &[T] {
        row(self.jacobian, self.held.len(), i)
    }

    /// The slack that inactive inequality `i` has after the step `s`. One that is broken may get no worse.
    pub fn slack(&self, i: usize, s: &[T]) -> T {
        larger(self.values.at(i), T::ZERO) + dot(self.row(i), s)
    }

    /// `left` ← c + As, or zero for an inactive inequality where that is positive. With an empty `s` it is the violation.
    pub fn linearised(&self, left: &mut [T], s: &[T]) {
        for (i, left) in numbered(left) {
            let value = self.values.at(i) + dot(self.row(i), s);
            *left = if self.inactive.at(i) { smaller(value, T::ZERO) } else { value };
        }
    }

    /// Whether going down this `slope` takes parameter `j` straight into a bound.
    pub fn is_blocked(&self, j: usize, slope: T) -> bool {
        (if slope < T::ZERO { self.upper.at(j) } else { self.lower.at(j) }) == T::ZERO
    }
}
