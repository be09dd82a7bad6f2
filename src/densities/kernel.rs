//! How a density is written: its value and slopes on plain numbers, to which the chain rule is applied once.
//!
//! Differentiating a formula that keeps its digits seldom gives slopes that keep theirs, so each has its own formula.

use crate::scalar::{Chain, Dual, Lane, Real, cold_path, tabulate, unrolled};

/// Lanes with the arithmetic of [`Real`] and no derivatives.
pub(crate) type Plain<V> = Dual<V, 0>;

pub(super) const INFINITY: f64 = f64::INFINITY;
/// ln √(2π).
pub(super) const LN_ROOT_TAU: f64 = 0.918_938_533_204_672_8;

/// A plain number or a literal.
pub(crate) trait Operand<V> {
    fn plain(self) -> Plain<V>;
}

impl<V: Lane> Operand<V> for f64 {
    #[inline(always)]
    fn plain(self) -> Plain<V> {
        Dual::fixed(V::literal(self))
    }
}

impl<V: Lane> Operand<V> for Plain<V> {
    #[inline(always)]
    fn plain(self) -> Self {
        self
    }
}

#[expect(private_bounds, reason = "the methods are private too")]
impl<V: Lane> Plain<V> {
    #[inline(always)]
    pub(crate) fn below(self, other: impl Operand<V>) -> V::LaneMask {
        self.value.below(other.plain().value)
    }
    #[inline(always)]
    pub(crate) fn above(self, other: impl Operand<V>) -> V::LaneMask {
        other.plain().value.below(self.value)
    }
    #[inline(always)]
    pub(crate) fn at_least(self, other: impl Operand<V>) -> V::LaneMask {
        other.plain().value.at_most(self.value)
    }
    #[inline(always)]
    pub(crate) fn equals(self, other: impl Operand<V>) -> V::LaneMask {
        self.value.equals(other.plain().value)
    }
    #[inline(always)]
    pub(crate) fn finite(self) -> V::LaneMask {
        self.abs().below(INFINITY)
    }
    /// Whether the number is positive, and has neither overflowed nor lost digits to underflow.
    #[inline(always)]
    pub(crate) fn in_range(self) -> V::LaneMask {
        self.at_least(const { if V::SINGLE { f32::MIN_POSITIVE as f64 } else { f64::MIN_POSITIVE } })
            & self.below(INFINITY)
    }
    /// The product, or zero where `self` is zero, even if `factor` is infinite.
    #[inline(always)]
    pub(crate) fn times(self, factor: Self) -> Self {
        pick(self.equals(0.0), 0.0, self * factor)
    }
    /// The quotient, or zero where `self` is zero, even if `divisor` is too.
    #[inline(always)]
    pub(crate) fn over(self, divisor: Self) -> Self {
        pick(self.equals(0.0), 0.0, self / divisor)
    }
}

/// `yes` in the lanes of `mask`, and `no` in the others.
#[inline(always)]
pub(crate) fn pick<V: Lane>(mask: V::LaneMask, yes: impl Operand<V>, no: impl Operand<V>) -> Plain<V> {
    Dual::fixed(V::choose(mask, yes.plain().value, no.plain().value))
}

/// As [`pick`], but a side that no lane takes is not computed.
#[inline(always)]
pub(super) fn branch<V: Lane, const N: usize>(
    mask: V::LaneMask,
    yes: impl FnOnce() -> [Plain<V>; N],
    no: impl FnOnce() -> [Plain<V>; N],
) -> [Plain<V>; N] {
    let unused = [0.0.plain(); N];
    let yes = if V::any_lane(mask) { yes() } else { unused };
    let no = if V::any_lane(!mask) { no() } else { unused };
    tabulate(
        #[inline(always)]
        |index| pick(mask, yes[index], no[index]),
    )
}

/// A log-density at one point.
pub(super) struct Point<V: Lane, const N: usize> {
    /// Where the parameters are in their domain. Elsewhere the result is NaN.
    pub valid: V::LaneMask,
    /// Where the observation is in the support. Elsewhere the result is −∞, and flat.
    pub inside: V::LaneMask,
    /// It may be NaN from ∞ − ∞ at an infinite argument, where the density has vanished.
    pub value: Plain<V>,
    /// The derivative by each argument.
    pub slopes: [Plain<V>; N],
}

/// The log-density that `kernel` describes, with its special cases, as a function of `arguments`.
#[inline(always)]
pub(super) fn apply<T: Real, const N: usize>(
    arguments: [T; N],
    kernel: impl FnOnce([Plain<T::PrimalLanes>; N]) -> Point<T::PrimalLanes, N>,
) -> T {
    let plain: [Plain<T::PrimalLanes>; N] = tabulate(
        #[inline(always)]
        |index| strip(arguments[index]),
    );
    let Point { mut valid, inside, mut value, mut slopes } = kernel(plain);
    unrolled::<N>(
        #[inline(always)]
        |index| valid = valid & plain[index].equals(plain[index]),
    );
    let unusual = !(valid & inside & value.finite());
    if T::PrimalLanes::any_lane(unusual) {
        cold_path();
        let vanished = !(inside & value.equals(value));
        value = pick(valid, pick(vanished, -INFINITY, value), f64::NAN);
        unrolled::<N>(
            #[inline(always)]
            |index| {
                let slope = slopes[index];
                slopes[index] = pick(vanished | (unusual & !slope.equals(slope)), 0.0, slope);
            },
        );
    }
    let mut result = T::lift(value.value);
    unrolled::<N>(
        #[inline(always)]
        |index| result += arguments[index].chain_steep(Lane::NEGATIVE_NOUGHT, slopes[index].value),
    );
    result
}

/// The value of `number` alone.
#[inline(always)]
pub(crate) fn strip<T: Chain>(number: T) -> Plain<T::PrimalLanes> {
    Dual::fixed(number.primal())
}
