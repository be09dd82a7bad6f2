//! What a finished pass says.

use super::Kind;
use crate::linalg::Square;
use crate::scalar::Float;

/// K = −Σw·ln f/n, its gradient, the mean information F, and n = Σw.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Means<const P: usize, T> {
    pub value: T,
    pub gradient: [T; P],
    pub information: Square<T, P>,
    pub weight: T,
    pub count: usize,
    pub kind: Kind,
}

impl<const P: usize, T: Float> Means<P, T> {
    pub const EMPTY: Self = Self {
        value: T::ZERO,
        gradient: [T::ZERO; P],
        information: [[T::ZERO; P]; P],
        weight: T::ZERO,
        count: 0,
        kind: Kind::OuterProduct,
    };

    /// The standard deviation of one observation's score, in units that give F a unit diagonal: 1, unless the
    /// residuals give it.
    pub fn spread(&self) -> T {
        if self.kind == Kind::LeastSquares { (self.value + self.value).quick_root() } else { T::ONE }
    }
}
