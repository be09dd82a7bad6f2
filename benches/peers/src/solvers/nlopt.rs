//! NLopt's SLSQP.

use crate::smooth::Smooth;
use nlopt::{Algorithm, Nlopt, Target};

pub fn slsqp(problem: &Smooth, tolerance: f64) -> Option<Vec<f64>> {
    let mut x = problem.start.clone();
    let objective = |x: &[f64], gradient: Option<&mut [f64]>, (): &mut ()| problem.evaluate(x, gradient);
    let mut solver = Nlopt::new(Algorithm::Slsqp, x.len(), objective, Target::Minimize, ());
    if problem.count > 0 {
        let constraints =
            |values: &mut [f64], x: &[f64], jacobian: Option<&mut [f64]>, (): &mut ()| match jacobian {
                Some(jacobian) => (problem.constraints)(x, values, jacobian),
                None => values.copy_from_slice(&problem.linearize(x).0),
            };
        solver
            .add_equality_mconstraint(problem.count, constraints, (), &vec![tolerance; problem.count])
            .ok()?;
    }
    solver.set_lower_bounds(&problem.lower).ok()?;
    solver.set_ftol_abs(tolerance * tolerance).ok()?;
    solver.set_maxeval(500).ok()?;
    let _ = solver.optimize(&mut x);
    Some(x)
}
