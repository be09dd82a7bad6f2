//! Constraints from a closure.

use super::number::{Number, Operand};
use crate::Linearize;
use crate::scalar::Float;

/// An equation or an inequality between parameters, for [`CurveFit::subject_to`](crate::CurveFit::subject_to).
///
/// It comes from [`Number::equals`], [`Number::at_least`] or [`Number::at_most`].
#[derive(Clone, Copy)]
#[must_use]
pub struct Condition<T, const P: usize> {
    /// What must be zero, or at least zero.
    margin: Number<T, P>,
    inequality: bool,
}

impl<T: Float, const P: usize> Number<T, P> {
    /// The condition that this equals `other`.
    pub fn equals(self, other: impl Operand<T, P>) -> Condition<T, P> {
        Condition { margin: self - other, inequality: false }
    }

    /// The condition that this is at least `other`.
    pub fn at_least(self, other: impl Operand<T, P>) -> Condition<T, P> {
        Condition { margin: self - other, inequality: true }
    }

    /// The condition that this is at most `other`.
    pub fn at_most(self, other: impl Operand<T, P>) -> Condition<T, P> {
        other.number().at_least(self)
    }
}

/// A closure that gives `M` conditions.
#[derive(Clone, Copy)]
pub struct Conditions<G, const M: usize> {
    closure: G,
    inequalities: [bool; M],
}

impl<G, const M: usize> Conditions<G, M> {
    /// Calls `closure` at `start`, to learn which conditions are inequalities.
    pub(super) fn new<T: Float, const P: usize>(closure: G, start: [T; P]) -> Self
    where
        G: Fn([Number<T, P>; P]) -> [Condition<T, P>; M],
    {
        Self {
            inequalities: closure(Number::variables(start)).map(|condition| condition.inequality),
            closure,
        }
    }
}

impl<const P: usize, const M: usize, T: Float, G> Linearize<P, M, T> for Conditions<G, M>
where
    G: Fn([Number<T, P>; P]) -> [Condition<T, P>; M],
{
    fn linearize(&self, parameters: &[T; P]) -> ([T; M], [[T; P]; M]) {
        let margins = (self.closure)(Number::variables(*parameters)).map(|condition| condition.margin.0);
        (margins.map(|margin| margin.value()), margins.map(|margin| margin.gradient()))
    }

    fn inequality_rows(&self) -> [bool; M] {
        self.inequalities
    }
}
