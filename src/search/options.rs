//! What a caller can choose.

use crate::scalar::Float;

const DEFAULT_ITERATIONS: u32 = 1000;

/// The defaults are all zeros, so that a new solver takes no flash.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Options<T> {
    pub max_iterations: Option<u32>,
    pub tolerance: Option<T>,
    /// Whether `tolerance` is the paper's ε.
    pub paper_test: bool,
    /// Whether the information is never enough to confirm a maximum.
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
