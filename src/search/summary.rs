//! What the core reads of a pass, with its size erased.

use crate::likelihood::{Kind, Means};
use crate::scalar::Float;
use crate::step::Subproblem;

/// The [`Means`] of the pass at the current point.
pub(crate) struct Summary<'a, T> {
    pub value: T,
    pub gradient: &'a [T],
    pub information: &'a [T],
    pub score_squares: &'a [T],
    pub response_square: T,
    /// The number of observations, by weight or by count, whichever is more.
    pub observations: T,
    pub spread: T,
    pub kind: Kind,
    /// See [`Means::margin`].
    pub margin: T,
    /// Whether the model itself knows that it curves far less than its information.
    pub overstated: bool,
}

/// The owner of a [`Summary`]. The solver writes it when the core has moved to a new point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SummaryArrays<const P: usize, const M: usize, T>(pub Means<P, T>);

impl<const P: usize, const M: usize, T: Float> SummaryArrays<P, M, T> {
    pub const NEW: Self = Self(Means::EMPTY);

    pub fn lend(&self) -> Summary<'_, T> {
        let means = &self.0;
        Summary {
            value: means.value,
            gradient: &means.gradient,
            information: means.information.as_flattened(),
            score_squares: &means.score_squares,
            response_square: means.response_square,
            observations: crate::linalg::larger(means.weight, T::from_count(means.count)),
            spread: means.spread(),
            kind: means.kind,
            margin: means.margin(),
            overstated: means.overstates_curvature(),
        }
    }
}

/// K and ∇K at the trial point.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a, T> {
    pub value: T,
    pub gradient: &'a [T],
}

/// What a slice is lent. The sums of a pass and a subproblem are both large, and no slice needs both.
pub(crate) enum Loan<'a, 'b, T> {
    /// To the slice that follows a pass. It is `None` if something there was not finite.
    Pass(Option<Pass<'a, T>>),
    /// To any other. It keeps its contents until the next pass.
    Subproblem(&'a mut Subproblem<'b, T>),
}

impl<'b, T: Float> Loan<'_, 'b, T> {
    /// The pass that was asked for. There is none if the constraints were not finite there.
    pub fn pass(&self) -> Option<Pass<'_, T>> {
        if let Self::Pass(pass) = self { *pass } else { None }
    }

    pub fn subproblem(&mut self) -> Option<&mut Subproblem<'b, T>> {
        if let Self::Subproblem(subproblem) = self { Some(subproblem) } else { None }
    }
}
