//! Small problems from closures. Those of one size share their code, which keeps the tests quick to build.

use crate::support::narrow;
use mlesol::*;

type Formula<'a, const P: usize, T, R> = &'a dyn Fn([Dual<T, P>; P], usize) -> R;

/// What the terms of a [`Toy`] are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Terms {
    Residuals(usize),
    LogDensities(usize),
    Plain,
}

/// A problem whose terms and constraints are functions of the parameters and an index.
#[derive(Clone, Copy)]
pub struct Toy<'a, const P: usize, T> {
    terms: Terms,
    term: Formula<'a, P, T, Dual<T, P>>,
    constraint: Option<Formula<'a, P, T, Dual<T, P>>>,
    /// The first constraint that is an inequality.
    inequalities: usize,
    bounds: [(f64, f64); P],
}

impl<'a, const P: usize, T: Float> Toy<'a, P, T> {
    pub fn new(terms: Terms, term: Formula<'a, P, T, Dual<T, P>>) -> Self {
        Self {
            terms,
            term,
            constraint: None,
            inequalities: usize::MAX,
            bounds: [(-f64::INFINITY, f64::INFINITY); P],
        }
    }

    pub fn subject_to(self, constraint: Formula<'a, P, T, Dual<T, P>>) -> Self {
        Self { constraint: Some(constraint), ..self }
    }

    pub fn inequalities_from(self, inequalities: usize) -> Self {
        Self { inequalities, ..self }
    }

    pub fn between(mut self, parameter: usize, lower: f64, upper: f64) -> Self {
        self.bounds[parameter] = (lower, upper);
        self
    }

    pub fn at_least(self, parameter: usize, lower: f64) -> Self {
        self.between(parameter, lower, f64::INFINITY)
    }

    /// A fit at default options.
    pub fn fit<const M: usize>(self, start: [f64; P]) -> Fit<P, M, T> {
        self.fit_with(Solver::new(), start)
    }

    pub fn fit_with<const M: usize>(
        self,
        mut solver: Solver<P, M, T, impl Supervision>,
        start: [f64; P],
    ) -> Fit<P, M, T> {
        let bound = |problem: Problem<P, _, _, T>, j| {
            problem.between(j, T::of(self.bounds[j].0), T::of(self.bounds[j].1))
        };
        let count =
            if let Terms::Residuals(count) | Terms::LogDensities(count) = self.terms { count } else { 1 };
        solver
            .solve(&(0..P).fold(Problem::new(self, self), bound), 0..count, narrow(start))
            .expect("sound input")
    }
}

impl<const P: usize, T: Float> Model<P, usize, T> for Toy<'_, P, T> {
    fn terms(&self, parameters: &[T; P]) -> impl Fn(usize) -> Term<P, T> {
        move |index| {
            let term = (self.term)(Dual::variables(*parameters), index);
            match self.terms {
                Terms::Residuals(_) => Term::residual(-term.value(), term.gradient()),
                Terms::LogDensities(_) => Term::new(term.value(), term.gradient()),
                Terms::Plain => Term::objective(term.value(), term.gradient()),
            }
        }
    }
}

impl<const P: usize, const M: usize, T: Float> Linearize<P, M, T> for Toy<'_, P, T> {
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        let values: [_; M] =
            std::array::from_fn(|i| self.constraint.expect("constraints")(Dual::variables(*parameters), i));
        (values.map(|value| value.value()), values.map(|value| value.gradient()))
    }

    fn inequality_rows(&self) -> [bool; M] {
        std::array::from_fn(|i| i >= self.inequalities)
    }
}
