//! The two Levenberg-Marquardt peers.

use crate::race::Entry;
use crate::smooth::PASSES;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use multicalc::scalar::VectorFn;
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use std::cell::Cell;
use std::rc::Rc;

/// Residuals and their analytic Jacobian, made together in one pass and handed over without a copy.
struct Adapter<'a, F> {
    fill: &'a F,
    x: DVector<f64>,
    made: Cell<Made>,
}

/// The residuals and the Jacobian, each until it is taken.
type Made = (Option<DVector<f64>>, Option<DMatrix<f64>>);

impl<F: Fn(&[f64]) -> (DVector<f64>, DMatrix<f64>)> LeastSquaresProblem<f64, Dyn, Dyn> for Adapter<'_, F> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, x: &DVector<f64>) {
        self.x.copy_from(x);
        let (residuals, jacobian) = (self.fill)(x.as_slice());
        self.made.set((Some(residuals), Some(jacobian)));
        PASSES.set(PASSES.get() + 1.0);
    }
    fn params(&self) -> DVector<f64> {
        self.x.clone()
    }
    fn residuals(&self) -> Option<DVector<f64>> {
        let (residuals, jacobian) = self.made.take();
        self.made.set((None, jacobian));
        residuals
    }
    fn jacobian(&self) -> Option<DMatrix<f64>> {
        self.made.take().1
    }
}

/// `levenberg-marquardt` on `n` residuals. `rows` gives, for a point, each residual and its gradient by its index.
pub fn levenberg_marquardt<const Q: usize, R: Fn(usize) -> (f64, [f64; Q])>(
    n: usize,
    rows: impl Fn([f64; Q]) -> R + 'static,
    start: [f64; Q],
    parameters: impl Fn([f64; Q]) -> Vec<f64> + 'static,
) -> Entry {
    let fill = move |x: &[f64]| {
        let (row, mut residuals, mut jacobian) =
            (rows(crate::smooth::array(x)), DVector::zeros(n), DMatrix::zeros(n, Q));
        let entries = jacobian.as_mut_slice();
        for (i, residual) in residuals.iter_mut().enumerate() {
            let gradient;
            (*residual, gradient) = row(i);
            (0..Q).for_each(|j| entries[j * n + i] = gradient[j]);
        }
        (residuals, jacobian)
    };
    let run = move |tolerance: f64| {
        let start = DVector::from_row_slice(&start);
        let mut problem = Adapter { fill: &fill, x: start.clone(), made: Cell::default() };
        problem.set_params(&start);
        let (solved, _) =
            LevenbergMarquardt::new().with_ftol(tolerance * tolerance).with_gtol(tolerance).minimize(problem);
        Some(parameters(crate::smooth::array(solved.x.as_slice())))
    };
    Entry { name: "levenberg-marquardt", run: Rc::new(run) }
}

/// `multicalc`, with its own exact derivatives. It keeps all `N` residuals and their Jacobian on the stack, and does
/// not report its passes.
pub fn multicalc<const P: usize, const N: usize>(
    residuals: impl VectorFn<P, N> + 'static,
    start: [f64; P],
) -> Entry {
    let run = move |tolerance: f64| {
        let solver = multicalc::optimization::LevenbergMarquardt::new()
            .with_ftol(tolerance * tolerance)
            .with_gtol(tolerance);
        PASSES.set(f64::NAN);
        Some(solver.minimize(&residuals, &start).ok()?.solution.into())
    };
    Entry { name: "multicalc", run: Rc::new(run) }
}
