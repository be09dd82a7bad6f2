//! What a caller can choose.

use super::{Solver, Supervision};
use crate::scalar::Float;

const DEFAULT_ITERATIONS: u32 = 1000;

/// The defaults are all zeros, so that a new solver takes no flash.
#[derive(Clone, Copy, Debug)]
pub(super) struct Options<T> {
    max_iterations: Option<u32>,
    tolerance: Option<T>,
    /// Whether `tolerance` is the paper's ε.
    pub paper_test: bool,
    pub verify: bool,
}

impl<T: Float> Options<T> {
    pub const DEFAULT: Self =
        Self { max_iterations: None, tolerance: None, paper_test: false, verify: false };

    pub fn max_iterations(&self) -> u32 {
        self.max_iterations.unwrap_or(DEFAULT_ITERATIONS)
    }

    pub fn tolerance(&self) -> T {
        self.tolerance.unwrap_or(T::TOLERANCE)
    }
}

impl<const P: usize, const M: usize, T: Float, S: Supervision> Solver<P, M, T, S> {
    /// Limits the accepted steps of each fit, including those of any further searches and of the diagnosis after a
    /// failure. The default is 1,000.
    #[must_use]
    pub const fn max_iterations(mut self, limit: u32) -> Self {
        self.work.options.max_iterations = Some(limit);
        self
    }

    /// Stops within this many standard errors of the optimum. The default is 1e-3 in `f64` and 1e-2 in `f32`.
    ///
    /// If rounding of the parameters is coarser than that, it takes the tolerance's place, up to 0.05.
    #[must_use]
    pub const fn tolerance(mut self, standard_errors: T) -> Self {
        (self.work.options.tolerance, self.work.options.paper_test) = (Some(standard_errors), false);
        self
    }

    /// Stops by the paper's test instead, ‖(∇K + Aᵀλ, c)‖ ≤ ε, which depends on the units.
    ///
    /// So that large units cannot pass it by themselves, the Newton step must also promise less than ε/2 of K.
    #[must_use]
    pub const fn gradient_tolerance(mut self, epsilon: T) -> Self {
        (self.work.options.tolerance, self.work.options.paper_test) = (Some(epsilon), true);
        self
    }

    /// Measures the Hessian before reporting convergence, and moves on from a saddle. It costs 2·P passes.
    ///
    /// Without this, the solver measures only where it has a reason to doubt the information.
    #[must_use]
    pub const fn verify_maximum(mut self) -> Self {
        self.work.options.verify = true;
        self
    }
}
