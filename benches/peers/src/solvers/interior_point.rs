//! `ripopt`, an interior-point method, with its L-BFGS Hessian.

use crate::smooth::Smooth;
use ripopt::{NlpProblem, SolverOptions};

impl NlpProblem for Smooth {
    fn num_variables(&self) -> usize {
        self.start.len()
    }
    fn num_constraints(&self) -> usize {
        self.count
    }
    fn bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower.copy_from_slice(&self.lower);
        upper.fill(f64::INFINITY);
    }
    fn constraint_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower.fill(0.0);
        upper.fill(0.0);
    }
    fn initial_point(&self, x: &mut [f64]) {
        x.copy_from_slice(&self.start);
    }
    fn objective(&self, x: &[f64], _: bool, value: &mut f64) -> bool {
        *value = self.evaluate(x, None);
        true
    }
    fn gradient(&self, x: &[f64], _: bool, gradient: &mut [f64]) -> bool {
        self.evaluate(x, Some(gradient)).is_finite()
    }
    fn constraints(&self, x: &[f64], _: bool, values: &mut [f64]) -> bool {
        values.copy_from_slice(&self.linearize(x).0);
        true
    }
    fn jacobian_structure(&self) -> (Vec<usize>, Vec<usize>) {
        (0..self.count).flat_map(|row| (0..self.start.len()).map(move |column| (row, column))).unzip()
    }
    fn jacobian_values(&self, x: &[f64], _: bool, entries: &mut [f64]) -> bool {
        entries.copy_from_slice(&self.linearize(x).1);
        true
    }
    fn hessian_structure(&self) -> (Vec<usize>, Vec<usize>) {
        (Vec::new(), Vec::new())
    }
    fn hessian_values(&self, _: &[f64], _: bool, _: f64, _: &[f64], _: &mut [f64]) -> bool {
        false
    }
}

pub fn solve(problem: &Smooth, tolerance: f64) -> Option<Vec<f64>> {
    let options = SolverOptions {
        tol: tolerance,
        constr_viol_tol: tolerance,
        compl_inf_tol: tolerance,
        mu_init: 1e-4,
        max_iter: 300,
        print_level: 0,
        hessian_approximation_lbfgs: true,
        enable_preprocessing: false,
        ..SolverOptions::default()
    };
    Some(ripopt::solve(problem, &options).x)
}
