//! Taking one block of readings into a tracker's knowledge, a slice at a time.
//!
//! A round sums the block at a point with no prior, folds those sums into a copy of the knowledge, and takes a Newton step on
//! the result. If the step shows that the point was a good one, the copy is kept. Otherwise the solver finds a better one.
//!
//! The first point is the one at which the last block was summed. If a curve were linearised afresh at every estimate, one
//! steady input would look like many different ones, and would seem to inform directions that it does not.

use super::knowledge::{Knowledge, Settings};
use super::outcome::Update;
use super::round::{Origin, Round, Verdict};
use crate::driver::Sliced;
use crate::likelihood::{Model, ScaleRule};
use crate::problem::priors::Prior;
use crate::problem::{Domain, Linearize, Problem};
use crate::scalar::Float;
use crate::{Error, Solver, Status, Supervision};

/// What the next slice does.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Begin,
    Sum,
    Fold,
    Prepare,
    Solve,
}

/// An update in progress.
#[derive(Debug)]
pub(super) struct Updater<const P: usize, const M: usize, T: Float, S: Supervision> {
    sliced: Sliced<P, M, T, S>,
    /// The prior that the solver is given.
    prior: Prior<P, T>,
    phase: Phase,
    round: Round<P, T>,
}

/// What an update works on.
pub(super) struct Subject<'a, const P: usize, L, C, T> {
    pub problem: &'a Problem<P, L, C, T>,
    pub settings: &'a Settings<P, T>,
    pub knowledge: &'a mut Knowledge<P, T>,
}

impl<const P: usize, const M: usize, T: Float, S: Supervision> Updater<P, M, T, S> {
    pub const fn new(solver: Solver<P, M, T, S>) -> Self {
        Self { sliced: Sliced::new(solver), prior: Prior::flat(), phase: Phase::Begin, round: Round::NONE }
    }

    /// Drops the update in progress.
    pub fn reset(&mut self) {
        self.phase = Phase::Begin;
        self.sliced.drop_pass();
    }

    /// Does one slice. An update that ends, well or badly, is the error.
    pub fn step<L: Model<P, O, T>, C: Linearize<P, M, T>, O>(
        &mut self,
        Subject { problem, settings, knowledge }: Subject<P, L, C, T>,
        readings: impl Fn(usize) -> Option<O>,
        budget: usize,
    ) -> Result<(), Update> {
        let (domain, robust) = (problem.domain(), L::PASS_RULES.scale != ScaleRule::None);
        self.phase = match self.phase {
            Phase::Begin if problem.survey_priors(knowledge.readings.noise.kind).any => {
                return Err(Error::PriorsUnsupported.into());
            }
            Phase::Begin => {
                settings.check()?;
                self.round.begin(knowledge, domain, settings.linear && M == 0 && !robust)?;
                if M == 0 || self.round.is_guessing() { Phase::Sum } else { Phase::Prepare }
            }
            Phase::Sum => {
                let place = (&self.round.point, robust.then_some((self.round.scale, self.round.free)));
                if self.sliced.sum(&problem.model, place, &readings, budget) {
                    Phase::Fold
                } else {
                    Phase::Sum
                }
            }
            Phase::Fold => match self.round.fold(self.sliced.sums(), knowledge, settings, domain)? {
                Verdict::Kept(update) => return Err(update),
                Verdict::Sum => Phase::Sum,
                Verdict::Solve => Phase::Prepare,
                Verdict::NotFinite(part) => self.retreat(Status::NonFiniteStart(part), knowledge, domain)?,
            },
            Phase::Prepare => {
                self.round.write_prior(&mut self.prior, knowledge, settings, domain);
                self.sliced.follow(domain, self.round.point)?;
                Phase::Solve
            }
            Phase::Solve => {
                match self.sliced.step(&problem.lend().with_prior(&self.prior), readings, budget)? {
                    Status::Running => Phase::Solve,
                    _ => self.take_solution(knowledge, settings, domain)?,
                }
            }
        };
        Ok(())
    }

    #[inline(never)]
    fn take_solution(
        &mut self,
        knowledge: &Knowledge<P, T>,
        settings: &Settings<P, T>,
        domain: &Domain<P, M, T>,
    ) -> Result<Phase, Update> {
        let fit = self.sliced.report(domain);
        if M == 0 && self.round.rein_in(&fit.estimate, knowledge, settings) {
            return Ok(Phase::Sum);
        } else if !fit.can_be_folded() {
            return self.retreat(fit.status, knowledge, domain);
        }
        self.round.take_solution(fit.estimate, fit.robust_scale().unwrap_or(T::ONE));
        Ok(Phase::Sum)
    }

    /// Ends the update with this `status`, unless a Newton step may have left the model's domain. Then the solver tries once
    /// from the last block's point, where the model was finite.
    fn retreat(
        &mut self,
        status: Status,
        knowledge: &Knowledge<P, T>,
        domain: &Domain<P, M, T>,
    ) -> Result<Phase, Update> {
        let safe = domain.bounds.admit(knowledge.reference)?;
        if !matches!(status, Status::NonFiniteStart(_))
            || self.round.point == safe
            || self.round.origin == Origin::Solver
        {
            return Err(Update::Failed(status));
        }
        self.round.retreat(safe);
        Ok(Phase::Prepare)
    }
}
