//! Finding a better start for a large sample, by fitting a subsample of it first.
//!
//! The subsample only moves the start: the fit that is reported is a whole one, on all the data. If that fails, it is
//! done again from the caller's start. Targets with no lanes leave all this out.

use crate::likelihood::{Kind, Sums};
use crate::problem::Domain;
use crate::scalar::{Float, Lane};
use crate::{Error, Solver, Status, Supervision};

/// Each subsample is `GROWTH` times the last, and the first has at least `SMALLEST` observations. Where a step gains
/// less, and the start has moved, it is `REFINEMENT` times.
const GROWTH: usize = 16;
const REFINEMENT: usize = 5;
const SMALLEST: usize = 512;
/// A model with an expected information that is fitted in this many passes is nearly linear, so its steps gain most.
/// If that is on the first subsample, the next size is left out.
const FEW_PASSES: u32 = 4;
/// A subsample that takes more passes than this is given up.
const MAX_PASSES: u32 = 40;

pub(super) const fn enabled<T: Float>() -> bool {
    T::PassLanes::WIDTH > 1
}

#[derive(Debug)]
pub(super) struct Subsample {
    /// The subsample has one observation in this many. It is 1 for all the data.
    pub gap: usize,
    /// Whether an earlier subsample has moved the start.
    moved: bool,
}

impl Subsample {
    pub const NONE: Self = Self { gap: 1, moved: false };

    /// Plans a cold start on `data`, which is thinned only if it knows its length.
    pub fn new<T: Float>(data: &impl Iterator) -> Self {
        let ((least, most), mut gap) = (data.size_hint(), 1);
        if enabled::<T>() && most == Some(least) {
            for _ in 0..4 {
                gap *= if least / gap >= GROWTH * SMALLEST { GROWTH } else { 1 };
            }
        }
        Self { gap, moved: false }
    }

    /// Looks at the solver after it has advanced with this `outcome`, and starts it on more data when that is due.
    /// If it has just taken a pass, and that `last` pass shows that the model has state, it goes straight to all
    /// the data. While the fit is from another start, the `fallback` is the caller's.
    #[inline]
    pub fn direct<const P: usize, const M: usize, T: Float>(
        &mut self,
        solver: &mut Solver<P, M, T, impl Supervision>,
        domain: &Domain<P, M, T>,
        fallback: &mut Option<[T; P]>,
        outcome: Result<(), Error>,
        last: Option<&Sums<P, T>>,
    ) -> Result<(), Error> {
        if self.gap == 1 && fallback.is_none() {
            return outcome;
        }
        let (status, (x, distance, passes)) = (solver.status(), solver.standing());
        let usable = matches!(
            status,
            Status::Running | Status::Converged | Status::PrecisionLimit | Status::IterationLimit
        );
        let share = T::ONE / T::from_count(self.gap);
        if self.gap == 1 {
            let start = fallback.take_if(|_| !usable);
            return start.map_or(outcome, |start| solver.restart(domain, start, share));
        }
        let start = *fallback.get_or_insert(x);
        if last.is_some_and(|sums| sums.ticket != 0) || outcome.is_err() || !usable || passes > MAX_PASSES {
            (*self, *fallback) = (Self::NONE, None);
            return solver.restart(domain, start, share);
        }
        // Within its own sampling error a subsample has little to add, so its last step is left for the next one to judge.
        // After a smaller one has been fitted, one step is enough unless the two disagree.
        let noise = T::from_count(P).quick_root() + T::ONE;
        let next = match solver.wanted() {
            Some(proposal) if distance <= if self.moved { T::of(4.0) * noise } else { noise } => *proposal,
            _ if status == Status::Running => return Ok(()),
            _ => x,
        };
        // A start that the subsample cannot fault may well be better than the subsample's own estimate.
        let kept = fallback.take_if(|start| *start == x);
        let nearly_linear = solver.kind() != Kind::OuterProduct && passes <= FEW_PASSES;
        let growth = match (nearly_linear, self.moved, kept) {
            (true, false, _) => GROWTH * GROWTH,
            (false, _, None) => REFINEMENT,
            _ => GROWTH,
        };
        (self.gap, self.moved) = ((self.gap / growth).max(1), kept.is_none());
        solver.restart(domain, kept.unwrap_or(next), share)
    }
}
