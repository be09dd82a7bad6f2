//! What a caller can choose.

use super::{Solver, Supervision};
use crate::scalar::Float;

impl<const P: usize, const M: usize, T: Float, S: Supervision> Solver<P, M, T, S> {
    /// Limits the accepted steps of each fit, including those of any further searches and of the diagnosis after a
    /// failure. The default is 1,000.
    #[must_use]
    pub const fn max_iterations(mut self, limit: u32) -> Self {
        self.core.work.state.options.max_iterations = Some(limit);
        self
    }

    /// Stops within this many standard errors of the optimum. The default is 1e-3 in `f64` and 1e-2 in `f32`.
    ///
    /// Where rounding moves a parameter by more than that, it takes the tolerance's place, and the standard errors include it.
    #[must_use]
    pub const fn tolerance(mut self, standard_errors: T) -> Self {
        (self.core.work.state.options.tolerance, self.core.work.state.options.paper_test) =
            (Some(standard_errors), false);
        self
    }

    /// Stops by the paper's test instead, ‖(∇K + Aᵀλ, c)‖ ≤ ε, which depends on the units.
    ///
    /// So that large units cannot pass it by themselves, the Newton step must also promise less than ε/2 of K.
    #[must_use]
    pub const fn gradient_tolerance(mut self, epsilon: T) -> Self {
        (self.core.work.state.options.tolerance, self.core.work.state.options.paper_test) =
            (Some(epsilon), true);
        self
    }

    /// Measures the Hessian before reporting convergence, and moves on from a saddle. It costs 2·P passes.
    ///
    /// Without this, the solver measures only where it has a reason to doubt the information. The compact solver
    /// cannot measure, so with this it never does better than [`Unconfirmed`](crate::Status::Unconfirmed).
    #[must_use]
    pub const fn verify_maximum(mut self) -> Self {
        self.core.work.state.options.verify = true;
        self
    }
}
