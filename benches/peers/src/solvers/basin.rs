//! SLSQP, BFGS and L-BFGS from `basin`.

use crate::smooth::Smooth;
use basin::*;
use std::convert::Infallible;

/// A problem whose constraints are in play if `TIED`.
struct Adapter<'a, const TIED: bool>(&'a Smooth);

impl<const TIED: bool> CostFunction for Adapter<'_, TIED> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;
    fn cost(&self, x: &Vec<f64>) -> Result<f64, Infallible> {
        Ok(self.0.evaluate(x, None))
    }
}

impl<const TIED: bool> Gradient for Adapter<'_, TIED> {
    type Gradient = Vec<f64>;
    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Infallible> {
        let mut gradient = vec![0.0; x.len()];
        self.0.evaluate(x, Some(&mut gradient));
        Ok(gradient)
    }
}

impl Constraints for Adapter<'_, true> {
    type Set =
        ConstraintSet<NoBounds, NoLinearConstraints, NonlinearBlocks<NonlinearBlock, NoNonlinearBlock>>;
    fn constraints(&self) -> <Self::Set as ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new().with_nonlinear_equalities(self.0.count)
    }
}

impl NonlinearEqualityValues for Adapter<'_, true> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;
    fn nonlinear_equalities(&self, x: &Vec<f64>) -> Result<Vec<f64>, ConstraintSolveError<Infallible>> {
        Ok(self.0.linearize(x).0)
    }
}

impl ConstraintJacobian for Adapter<'_, true> {
    type Param = Vec<f64>;
    type Jacobian = DenseMatrix;
    type Error = Infallible;
    fn constraint_jacobian(&self, x: &Vec<f64>) -> Result<DenseMatrix, ConstraintSolveError<Infallible>> {
        Ok(DenseMatrix::from_row_slice(self.0.count, x.len(), &self.0.linearize(x).1))
    }
}

pub fn slsqp(problem: &Smooth, tolerance: f64) -> Option<Vec<f64>> {
    let solver = Slsqp::new().with_absolute_accuracy_tolerance(tolerance * tolerance);
    let run =
        Executor::from_start(Adapter::<true>(problem), solver, problem.start.clone()).max_iter(500).run();
    Some(run.ok()?.param().clone())
}

pub fn bfgs(problem: &Smooth, tolerance: f64) -> Option<Vec<f64>> {
    let solver = Bfgs::new().with_absolute_gradient_infinity_tolerance(tolerance);
    let run =
        Executor::from_start(Adapter::<false>(problem), solver, problem.start.clone()).max_iter(500).run();
    Some(run.ok()?.param().clone())
}

pub fn lbfgs(problem: &Smooth, tolerance: f64) -> Option<Vec<f64>> {
    let solver = Lbfgs::new().with_absolute_gradient_infinity_tolerance(tolerance);
    let run =
        Executor::from_start(Adapter::<false>(problem), solver, problem.start.clone()).max_iter(500).run();
    Some(run.ok()?.param().clone())
}
