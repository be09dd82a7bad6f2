//! Forward-mode derivatives.

use super::{Blank, Chain, Float, Lane, Real, cold_path, tabulate};
use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use num_traits::{One, Zero};

/// A number with its derivatives by `P` parameters.
///
/// The solver makes these itself. Use them directly to differentiate a function by hand, or, with `P = 0`, to
/// run code that is generic over [`Real`] in plain `f32`.
///
/// ```
/// use mlesol::{Dual, Real};
///
/// let [x, y] = Dual::variables([2.0f32, 3.0]);
/// let f = x * y + y.powi(2);
/// assert_eq!((f.value(), f.gradient()), (15.0, [3.0, 8.0]));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Dual<T, const P: usize> {
    pub(crate) value: T,
    pub(crate) partials: [T; P],
    /// A bit for each partial that may be other than zero. The rest hold −0, the one value that a compiler may
    /// drop from a sum. Once a model is inlined these bits are constants, and no work is left for the zeros. They
    /// also keep 0 × ∞ out of the derivatives of √0 or ln 0 of an observation. The top bit is [`CLAMPED`].
    live: u32,
}

/// Marks a number that has come through `max` or `min`, and so may be flat on one side of this point.
const CLAMPED: u32 = 1 << 31;

/// Parameters from the 31st on share one bit.
#[inline(always)]
const fn bit(index: usize) -> u32 {
    1 << if index < 30 { index } else { 30 }
}

impl<T: Float, const P: usize> Dual<T, P> {
    /// A number that depends on no parameter.
    #[inline(always)]
    pub fn constant(value: T) -> Self {
        Self::fixed(value)
    }

    /// The parameters themselves, at these values.
    #[inline(always)]
    pub fn variables(values: [T; P]) -> [Self; P] {
        Self::seed(&values)
    }

    /// The number without its derivatives.
    pub fn value(&self) -> T {
        self.value
    }

    /// The derivative by each parameter.
    pub fn gradient(&self) -> [T; P] {
        self.partials
    }
}

impl<V: Lane, const P: usize> Dual<V, P> {
    #[inline(always)]
    pub(crate) fn fixed(value: V) -> Self {
        Self { value, ..Self::BLANK }
    }

    /// The parameters at `values`, the same in every lane.
    #[inline(always)]
    pub(crate) fn seed(values: &[V::LaneElement; P]) -> [Self; P] {
        use super::Precision;
        tabulate(
            #[inline(always)]
            |index| {
                let mut variable = Self { live: bit(index), ..Self::fixed(values[index].spread()) };
                variable.partials[index] = V::literal(1.0);
                variable
            },
        )
    }

    /// The same number, with every partial treated as one that may be other than zero.
    #[inline(always)]
    pub(crate) fn dense(self) -> Self {
        Self { live: !CLAMPED, ..self }
    }

    /// `value`, with the derivatives of `self` and `other` merged entry by entry.
    #[inline(always)]
    fn merge(self, other: Self, value: V, entry: impl Fn(V, V) -> V) -> Self {
        let partials = tabulate(
            #[inline(always)]
            |index| entry(self.partials[index], other.partials[index]),
        );
        Self { value, partials, live: self.live | other.live }
    }
}

impl<V: Lane, const P: usize> Blank for Dual<V, P> {
    const BLANK: Self = Self { value: V::NOUGHT, partials: [V::NEGATIVE_NOUGHT; P], live: 0 };
}

impl<V: Lane, const P: usize> Chain for Dual<V, P> {
    type PrimalLanes = V;
    #[inline(always)]
    fn lift(value: V) -> Self {
        Self::fixed(value)
    }
    #[inline(always)]
    fn primal(self) -> V {
        self.value
    }
    #[inline(always)]
    fn chain(self, value: V, slope: V) -> Self {
        let partials = tabulate(
            #[inline(always)]
            |index| {
                if self.live & bit(index) == 0 { V::NEGATIVE_NOUGHT } else { self.partials[index] * slope }
            },
        );
        Self { value, partials, live: self.live }
    }
    #[inline(always)]
    fn chain_steep(self, value: V, slope: V) -> Self {
        if P == 0 || self.live & !CLAMPED == 0 || slope.bounded() {
            return self.chain(value, slope);
        }
        cold_path();
        let partials = tabulate(
            #[inline(always)]
            |index| {
                let inner = if self.live & bit(index) == 0 { V::NOUGHT } else { self.partials[index] };
                V::choose(inner.equals(V::NOUGHT), V::NEGATIVE_NOUGHT, inner * slope)
            },
        );
        Self { value, partials, live: self.live }
    }
    #[inline(always)]
    fn clamped(self) -> Self {
        Self { live: self.live | CLAMPED, ..self }
    }
    #[inline(always)]
    fn is_clamped(self) -> bool {
        self.live & CLAMPED != 0
    }
    #[inline(always)]
    fn chain_both(self, other: Self, value: V, [first, second]: [V; 2]) -> Self {
        self.chain(value, first).merge(other.chain(value, second), value, V::add)
    }
    #[inline(always)]
    fn pick(mask: V::LaneMask, yes: Self, no: Self) -> Self {
        yes.merge(
            no,
            V::choose(mask, yes.value, no.value),
            #[inline(always)]
            |yes, no| V::choose(mask, yes, no),
        )
    }
}

impl<V: Lane, const P: usize> Real for Dual<V, P> {}

macro_rules! operator {
    ($Op:ident, $op:ident, $Assign:ident, $assign:ident, |$a:ident, $b:ident| $body:expr) => {
        impl<V: Lane, const P: usize> $Op for Dual<V, P> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, $b: Self) -> Self {
                let $a = self;
                $body
            }
        }

        impl<V: Lane, const P: usize> $Op<f64> for Dual<V, P> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, literal: f64) -> Self {
                self.$op(Self::fixed(V::literal(literal)))
            }
        }

        impl<V: Lane, const P: usize> $Assign for Dual<V, P> {
            #[inline(always)]
            fn $assign(&mut self, other: Self) {
                *self = (*self).$op(other);
            }
        }
    };
}
operator!(Add, add, AddAssign, add_assign, |a, b| a.merge(b, a.value + b.value, V::add));
operator!(Sub, sub, SubAssign, sub_assign, |a, b| a.merge(-b, a.value - b.value, V::add));
operator!(Mul, mul, MulAssign, mul_assign, |a, b| a.chain_both(b, a.value * b.value, [b.value, a.value]));
operator!(Div, div, DivAssign, div_assign, |a, b| {
    let (quotient, inverse) = (a.value / b.value, V::literal(1.0) / b.value);
    a.chain_both(b, quotient, [inverse, -(quotient * inverse)])
});

impl<V: Lane, const P: usize> Neg for Dual<V, P> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.chain(-self.value, V::literal(-1.0))
    }
}

/// Compares the values alone.
impl<V: Lane, const P: usize> PartialEq for Dual<V, P> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<V: Lane, const P: usize> Zero for Dual<V, P> {
    #[inline(always)]
    fn zero() -> Self {
        Self::fixed(V::NOUGHT)
    }
    fn is_zero(&self) -> bool {
        self.value == V::NOUGHT && self.partials == [V::NOUGHT; P]
    }
}

impl<V: Lane, const P: usize> One for Dual<V, P> {
    #[inline(always)]
    fn one() -> Self {
        Self::fixed(V::literal(1.0))
    }
}

impl<V: Lane, const P: usize> Sum for Dual<V, P> {
    #[inline(always)]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::zero(), Self::add)
    }
}
