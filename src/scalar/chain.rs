//! What a number must provide to be differentiated.

use super::Lane;

/// The chain rule, from which every function of [`Real`](super::Real) follows.
pub(crate) trait Chain: Copy {
    type PrimalLanes: Lane;
    fn lift(value: Self::PrimalLanes) -> Self;
    fn primal(self) -> Self::PrimalLanes;
    /// f(self), given f's value and slope.
    fn chain(self, value: Self::PrimalLanes, slope: Self::PrimalLanes) -> Self;
    /// As `chain`, for a slope that may be infinite: a partial that is zero stays zero.
    fn chain_steep(self, value: Self::PrimalLanes, slope: Self::PrimalLanes) -> Self;
    /// The same number, marked as a result of `max` or `min`.
    fn clamped(self) -> Self;
    /// Whether the number depends on one that has that mark.
    fn is_clamped(self) -> bool;
    /// f(self, other), given f's value and both slopes.
    fn chain_both(self, other: Self, value: Self::PrimalLanes, slopes: [Self::PrimalLanes; 2]) -> Self;
    fn pick(mask: <Self::PrimalLanes as Lane>::LaneMask, yes: Self, no: Self) -> Self;
}

impl Chain for f64 {
    type PrimalLanes = Self;
    fn lift(value: Self) -> Self {
        value
    }
    fn primal(self) -> Self {
        self
    }
    fn chain(self, value: Self, _: Self) -> Self {
        value
    }
    fn chain_steep(self, value: Self, _: Self) -> Self {
        value
    }
    fn clamped(self) -> Self {
        self
    }
    fn is_clamped(self) -> bool {
        false
    }
    fn chain_both(self, _: Self, value: Self, _: [Self; 2]) -> Self {
        value
    }
    fn pick(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
}
