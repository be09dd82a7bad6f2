//! What a finished pass says.

use super::{Kind, Sample};
use crate::linalg::Square;
use crate::scalar::Float;

/// K = −Σw·ln f/n, its gradient and the mean information F, each with any prior added.
///
/// The divisor n is `weight`. It is Σw, except that least squares counts residuals (those of a folded fit as well),
/// and that a prior with no observations counts as one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Means<const P: usize, T> {
    pub value: T,
    pub gradient: [T; P],
    pub information: Square<T, P>,
    /// The mean of score², for [`Kind::Expected`]. A prior counts with its information.
    pub score_squares: [T; P],
    /// The mean of y², for least squares whose responses are known, and otherwise zero.
    pub response_square: T,
    pub weight: T,
    pub count: usize,
    pub kind: Kind,
    pub sample: Sample<T>,
}

impl<const P: usize, T: Float> Means<P, T> {
    pub const EMPTY: Self = Self {
        value: T::ZERO,
        gradient: [T::ZERO; P],
        information: [[T::ZERO; P]; P],
        score_squares: [T::ZERO; P],
        response_square: T::ZERO,
        weight: T::ZERO,
        count: 0,
        kind: Kind::OuterProduct,
        sample: Sample::EMPTY,
    };

    /// The share of its diagonal by which F must be definite to have full rank. A plain sum of like terms can be out by
    /// a rounding for every few of them, and the sums are compensated after 64.
    pub fn margin(&self) -> T {
        T::from_count((self.count / 2).min(24) + 8) * T::epsilon()
    }

    /// The standard deviation of one observation's score, in units that give F a unit diagonal: 1, unless the
    /// residuals give it.
    pub fn spread(&self) -> T {
        if self.kind == Kind::LeastSquares { (self.value + self.value).quick_root() } else { T::ONE }
    }
}
