//! `optimization_engine`: PANOC inside an augmented Lagrangian.

use crate::smooth::Smooth;
use optimization_engine::alm::{
    AlmCache, AlmFactory, AlmOptimizer, AlmProblem, NO_JACOBIAN_MAPPING, NO_MAPPING,
};
use optimization_engine::constraints::{Ball2, Rectangle, Zero};
use optimization_engine::{FunctionCallResult, panoc::PANOCCache};

pub fn solve(problem: &Smooth, tolerance: f64) -> Option<Vec<f64>> {
    let (mut x, size) = (problem.start.clone(), problem.start.len());
    let value = |x: &[f64], value: &mut f64| -> FunctionCallResult {
        *value = problem.evaluate(x, None);
        Ok(())
    };
    let gradient = |x: &[f64], gradient: &mut [f64]| -> FunctionCallResult {
        problem.evaluate(x, Some(gradient));
        Ok(())
    };
    let constraints = |x: &[f64], values: &mut [f64]| -> FunctionCallResult {
        values.copy_from_slice(&problem.linearize(x).0);
        Ok(())
    };
    let transposed = |x: &[f64], weights: &[f64], product: &mut [f64]| -> FunctionCallResult {
        let jacobian = problem.linearize(x).1;
        for (j, entry) in product.iter_mut().enumerate() {
            *entry = jacobian.chunks(size).zip(weights).map(|(row, weight)| row[j] * weight).sum();
        }
        Ok(())
    };
    let factory = AlmFactory::new(
        value,
        gradient,
        Some(constraints),
        Some(transposed),
        NO_MAPPING,
        NO_JACOBIAN_MAPPING,
        Some(Zero::new()),
        0,
    );
    let augmented = AlmProblem::new(
        Rectangle::new(Some(&problem.lower), None),
        Some(Zero::new()),
        Some(Ball2::new(None, 1e8)),
        |x: &[f64], state: &[f64], value: &mut f64| factory.psi(x, state, value),
        |x: &[f64], state: &[f64], gradient: &mut [f64]| factory.d_psi(x, state, gradient),
        Some(constraints),
        NO_MAPPING,
        problem.count,
        0,
    );
    let mut cache = AlmCache::new(PANOCCache::new(size, tolerance, 10), problem.count, 0);
    AlmOptimizer::new(&mut cache, augmented)
        .with_epsilon_tolerance(tolerance)
        .with_delta_tolerance(tolerance)
        .with_initial_inner_tolerance(tolerance.max(1e-2))
        .with_max_inner_iterations(200)
        .with_max_outer_iterations(15)
        .solve(&mut x)
        .ok()?;
    Some(x)
}
