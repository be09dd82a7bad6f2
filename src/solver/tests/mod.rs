//! Each part of the solver by itself, on functions whose shape is known.

mod convergence;
mod diagnosis;
mod recovery;
mod search;

use super::Solver;
use super::convergence::{Occasion, Test, Verdict};
use super::search::{End, LastStep};
use super::workspace::Loan;
use crate::problem::Domain;
use crate::step::Subproblem;
use crate::{ByHand, Dual, Linearize, Model, Problem, Sums, Term, Unconstrained};

type Formula = fn([Dual<f64, 2>; 2]) -> Dual<f64, 2>;

/// A solver whose parts are run one at a time, to minimise a function of two parameters.
struct Rig<const M: usize, C> {
    solver: Solver<2, M>,
    formula: Formula,
    problem: Problem<2, (), C, f64>,
}

impl Rig<0, Unconstrained> {
    fn new(formula: Formula, start: [f64; 2]) -> Self {
        Self::under(Unconstrained, formula, start)
    }
}

impl<const M: usize, C: Linearize<2, M, f64>> Rig<M, C> {
    fn under(constraints: C, formula: Formula, start: [f64; 2]) -> Self {
        let (mut solver, problem) = (Solver::new(), Problem::new((), constraints));
        solver.reset(problem.domain(), Some(start)).unwrap();
        Self { solver, formula, problem }
    }

    /// Gives a `part` its slices and its passes until it has an outcome.
    fn run<R>(
        &mut self,
        mut part: impl FnMut(&mut Solver<2, M>, &Domain<2, M, f64>, Loan<2, M, f64>) -> Option<R>,
    ) -> R {
        let model = ByHand::new(|x: &[f64; 2], (): &()| {
            let value = (self.formula)(Dual::variables(*x));
            Term::objective(value.value(), value.gradient())
        });
        let mut subproblem = Subproblem::EMPTY;
        for _ in 0..100_000 {
            let mut sums = Sums::new();
            let loan = if let Some(x) = self.solver.wanted() {
                model.accumulate(x, core::iter::once(()), &mut sums);
                Loan::Pass(self.solver.admit(&mut sums).unwrap().then_some(&sums))
            } else {
                Loan::Subproblem(&mut subproblem)
            };
            if let Some(outcome) = part(&mut self.solver, self.problem.domain(), loan) {
                return outcome;
            }
        }
        panic!("the part never ended");
    }

    fn search(&mut self, iterations: u32) -> End {
        self.solver.search.allow(&self.solver.work, iterations);
        self.run(|solver, domain, loan| solver.search.advance(&mut solver.work, domain, loan))
    }

    /// Tests the current point. Then, as the state machine does, it takes the suspects from the last subproblem.
    fn test(&mut self, occasion: Occasion) -> (Verdict, super::convergence::Suspects<2, f64>) {
        let mut test = Test::new(occasion, LastStep::NONE, true);
        self.run(|solver, domain, mut loan| {
            let verdict = test.advance(&mut solver.work, domain, loan.again())?;
            Some((verdict, test.suspects(&solver.work, loan.subproblem()?)))
        })
    }

    #[track_caller]
    fn assert_at(&self, expected: [f64; 2], tolerance: f64) {
        let x = self.solver.work.current.x;
        assert!((x[0] - expected[0]).hypot(x[1] - expected[1]) <= tolerance, "at {x:?}");
    }
}

/// x² + y² = this.
struct Circle(f64);

impl crate::Constraints<2, 1> for Circle {
    fn constraints<T: crate::Real>(&self, [x, y]: [T; 2]) -> [T; 1] {
        [x * x + y * y - self.0]
    }
}
