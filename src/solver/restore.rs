//! Solving the constraints alone, with no pass, when the fit is not getting closer to them.
//!
//! It takes normal steps from the current point, and then from a few points around it, since the violation may be
//! stationary there. Only if all of these fail are the constraints called infeasible.

use super::{Phase, Solver};
use crate::Status;
use crate::linalg::{dot, larger, norm, vector};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::step::{Frame, Prediction, RadiusRule, Scaling, normal_step};

const ATTEMPTS: u8 = 5;
const STEPS: u8 = 60;

/// A search in progress. Its point is the solver's `trial`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Restoration<T> {
    attempt: u8,
    steps: u8,
    radius: T,
}

impl<const P: usize, const M: usize, T: Float> Solver<P, M, T> {
    pub(super) fn begin_restoration(&mut self) {
        (self.record.restorations, self.record.sluggish) = (self.record.restorations.saturating_add(1), 0);
        self.trial = self.site;
        self.attempt(0);
    }

    fn attempt(&mut self, attempt: u8) {
        self.region.scaling = Scaling::with_unit_rows(self.region.scaling.lengths, &self.trial.jacobian);
        let radius = larger(
            self.region.size(&self.trial.x, self.means.spread()),
            norm(&self.region.scaling.violation(&self.trial)),
        );
        self.phase = Phase::Restore(Restoration { attempt, steps: 0, radius });
    }

    /// Takes one step of the search.
    #[inline(never)]
    pub(super) fn restore(&mut self, domain: &Domain<P, M, T>, mut search: Restoration<T>) {
        if self.roughly_feasible(&self.trial) {
            return self.phase = Phase::Landing;
        }
        let scaling = &self.region.scaling;
        let mut frame = Frame::new(&self.trial, &[T::ZERO; P], scaling, domain.bounds);
        let step = normal_step(&mut frame, search.radius);
        let predicted = Prediction::feasibility_gain(&frame.violation, &frame.linearised(&step));
        if search.steps >= STEPS
            || !(predicted > T::of(16.0) * T::epsilon() * dot(&frame.violation, &frame.violation))
        {
            return self.start_elsewhere(domain, search.attempt + 1);
        }
        let (length, rule) = (norm(&step), RadiusRule { growth: T::of(2.0), limit: T::INFINITY });
        let next = domain.visit(&scaling.destination(&self.trial.x, &step, domain.bounds));
        let gain = |next| Prediction::feasibility_gain(&frame.violation, &scaling.violation(next));
        match next
            .as_ref()
            .and_then(|next| Some((*next, rule.after(search.radius, length, gain(next), predicted)?)))
        {
            Some(accepted) => (self.trial, search.radius) = accepted,
            None => search.radius = T::of(0.25) * length,
        }
        self.phase = Phase::Restore(Restoration { steps: search.steps + 1, ..search });
    }

    /// Starts again from the current point, with each parameter moved by up to its own size, or gives up.
    fn start_elsewhere(&mut self, domain: &Domain<P, M, T>, attempt: u8) {
        if attempt >= ATTEMPTS {
            return self.phase = Phase::Done(Status::Infeasible);
        }
        // Attempts come in opposite pairs. Multiples of the golden ratio break any symmetry among the parameters.
        let (reach, mut share) =
            (self.reach(self.means.spread()), T::from_count(usize::from(attempt.div_ceil(2))) * T::of(0.3));
        let sign = if attempt % 2 == 1 { T::ONE } else { -T::ONE };
        let x = vector(|j| {
            share += if share > T::of(-0.236) { T::of(-0.764) } else { T::of(1.236) };
            domain.bounds.clamp(j, self.site.x[j] + sign * share * larger(reach[j], self.site.x[j].abs()))
        });
        self.trial = domain.visit(&x).unwrap_or(self.site);
        self.attempt(attempt);
    }
}
