//! The room in which a fit works.

use crate::likelihood::Sums;
use crate::problem::{Linearize, Restrictions};
use crate::scalar::Float;
use crate::step::{FeasibleSet, SubproblemArrays};
use crate::{Error, Solver, Supervision};

/// The sums during a pass, and the subproblem between passes. They are never needed together, so they share memory.
#[derive(Debug)]
#[repr(u8)]
pub(crate) enum Scratch<const P: usize, const M: usize, T: Float> {
    // As the first, an empty one is all zeros, and is written in place.
    Subproblem(SubproblemArrays<P, M, T>),
    Sums(Sums<P, T>),
    Empty,
}

impl<const P: usize, const M: usize, T: Float> Scratch<P, M, T> {
    /// The sums of the present pass, which begins now unless it has already.
    #[inline(never)]
    pub fn sums(&mut self) -> &mut Sums<P, T> {
        loop {
            match self {
                Self::Sums(sums) => return sums,
                _ => *self = Self::Sums(Sums::new()),
            }
        }
    }

    #[inline(never)]
    fn subproblem(&mut self) -> &mut SubproblemArrays<P, M, T> {
        loop {
            match self {
                Self::Subproblem(subproblem) => return subproblem,
                _ => *self = const { Self::Subproblem(SubproblemArrays::NEW) },
            }
        }
    }

    /// The sums, if no algebra has taken their place.
    #[inline(always)]
    pub fn last_sums(&self) -> Option<&Sums<P, T>> {
        if let Self::Sums(sums) = self { Some(sums) } else { None }
    }

    /// Gives `solver` one slice: the finished pass if it wants one, and otherwise room for its algebra.
    #[inline(always)]
    pub fn advance(
        &mut self,
        solver: &mut Solver<P, M, T, impl Supervision>,
        domain: &Restrictions<P, T, impl Linearize<P, M, T>>,
    ) -> Result<(), Error> {
        FeasibleSet::of(
            domain,
            #[inline(always)]
            |set| {
                if solver.wanted().is_some() {
                    return solver.take_pass(set, self.sums());
                }
                solver.advance(set, self.subproblem());
                Ok(())
            },
        )
    }
}
