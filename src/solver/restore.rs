//! Solving the constraints alone, with no pass, when the fit is not getting closer to them.
//!
//! It takes normal steps from the current point, and then from a few points around it, since the violation may be
//! stationary there. Only if all of these fail are the constraints called infeasible.

use super::{Phase, Solver};
use crate::Status;
use crate::linalg::{dot, larger, norm, zeros};
use crate::problem::Domain;
use crate::scalar::Float;
use crate::step::{Prediction, Step};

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
        (self.trial, self.phase) =
            (self.site, Phase::Restore(Restoration { attempt: 0, steps: 0, radius: T::ZERO }));
    }

    /// Takes one step of the search.
    #[inline(never)]
    pub(super) fn restore(
        &mut self,
        domain: &Domain<P, M, T>,
        Restoration { attempt, steps, radius }: Restoration<T>,
    ) {
        if self.roughly_feasible(&self.trial) {
            return self.phase = Phase::Landing;
        }
        if steps == 0 {
            self.region.scaling.level_rows(&self.trial.jacobian, &zeros());
        }
        let (scaling, frame) = (&self.region.scaling, &mut self.local.frame);
        frame.look(&self.trial, &zeros(), scaling, &domain.bounds);
        let size = dot(&frame.violation, &frame.violation);
        let radius =
            if steps == 0 { self.yardstick.size + self.yardstick.spread + size.quick_root() } else { radius };
        let step = Step::normal(frame, domain.bounds.any, radius).s;
        let predicted = Prediction::feasibility_gain(&frame.violation, &frame.linearised(&step));
        if steps >= STEPS || !(predicted > T::of(16.0) * T::epsilon() * size) {
            return self.start_elsewhere(domain, attempt + 1);
        }
        let from = self.trial.x;
        let accepted = domain.visit(&mut self.trial, &scaling.destination(&from, &step, &domain.bounds))
            && Prediction::feasibility_gain(&frame.violation, &scaling.violation(&self.trial))
                >= T::of(0.1) * predicted;
        if !accepted {
            domain.visit(&mut self.trial, &from);
        }
        let radius = norm(&step) * if accepted { T::of(2.0) } else { T::of(0.25) };
        self.phase = Phase::Restore(Restoration { attempt, steps: steps + 1, radius });
    }

    /// Starts again from the current point, with each parameter moved by up to its own size, or gives up.
    fn start_elsewhere(&mut self, domain: &Domain<P, M, T>, attempt: u8) {
        if attempt >= ATTEMPTS {
            return self.phase = Phase::Done(Status::Infeasible);
        }
        // Attempts come in opposite pairs. Multiples of the golden ratio break any symmetry among the parameters.
        let (mut x, mut share) =
            (self.reach(self.yardstick.spread), if attempt > 2 { T::of(0.6) } else { T::of(0.3) });
        let sign = if attempt % 2 == 1 { T::ONE } else { -T::ONE };
        for j in 0..P {
            share += if share > T::of(-0.236) { T::of(-0.764) } else { T::of(1.236) };
            x[j] = domain.bounds.clamp(j, self.site.x[j] + sign * share * larger(x[j], self.site.x[j].abs()));
        }
        if !domain.visit(&mut self.trial, &x) {
            self.trial = self.site;
        }
        self.phase = Phase::Restore(Restoration { attempt, steps: 0, radius: T::ZERO });
    }
}
