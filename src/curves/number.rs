//! The numbers in the closure of a curve fit. Their arithmetic is inlined so that zero derivatives fold away.

use crate::math;
use crate::scalar::{Blank, Chain, Dual, Float, Real, tabulate};
use core::cmp::Ordering;
use core::fmt;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use num_traits::{One, Zero};

/// An input or a parameter in the closure of [`fit_curve`](crate::fit_curve): an `f32` or `f64` that carries its
/// derivatives by `P` parameters.
///
/// It has a float's usual methods, with or without `std`. A plain number may stand on either side of `+`, `-`, `*` and
/// `/`, and on the right of a comparison. Where a plain number must become a `Number`, as in one arm of an `if`, write
/// `0.0.into()`. It is [`Real`], so it can also be passed to [`math`] and to your own generic functions.
///
/// ```
/// use mlesol::Number;
///
/// fn step_response(t: Number<f32, 3>, [delay, height, tau]: [Number<f32, 3>; 3]) -> Number<f32, 3> {
///     if t < delay { 0.0.into() } else { height * (1.0 - ((delay - t) / tau).exp()) }
/// }
///
/// let volts = [0.01, -0.01, 0.02, 0.78, 1.56, 1.83, 1.95, 1.97];
/// let fit = mlesol::fit_curve(step_response, (0..8, &volts), [2.2, 1.5, 1.5])?;
/// assert!((fit.estimate()[0] - 2.5).abs() < 0.05);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Number<T, const P: usize>(pub(super) Dual<T, P>);

/// What can stand on the right of a [`Number`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be combined with a `Number` in `{T}`",
    note = "use another `Number`, a literal such as `2.0`, or a value of type `{T}`"
)]
pub trait Operand<T, const P: usize>: Copy {
    fn number(self) -> Number<T, P>;
}

impl<T: Float, const P: usize> Operand<T, P> for Number<T, P> {
    #[inline(always)]
    fn number(self) -> Self {
        self
    }
}

impl<T: Float, const P: usize, F: Float> Operand<T, P> for F {
    #[inline(always)]
    fn number(self) -> Number<T, P> {
        Number::of(self)
    }
}

/// Methods that are those of [`Real`], so that a program need not import it, or functions of [`math`].
macro_rules! methods {
    ($home:ident: $($name:ident($($other:ident),*))*) => {$(
        #[doc = concat!("See [`", stringify!($home), "::", stringify!($name), "`].")]
        #[inline(always)]
        pub fn $name(self, $($other: impl Operand<T, P>),*) -> Self {
            $home::$name(self, $($other.number()),*)
        }
    )*};
}

impl<T: Float, const P: usize> Number<T, P> {
    /// The plain number. It has no derivatives, so take it only of the input, or to choose between branches.
    pub fn value(self) -> T {
        self.0.value()
    }

    /// See [`Real::powi`].
    #[inline(always)]
    pub fn powi(self, n: i32) -> Self {
        Real::powi(self, n)
    }

    /// See [`Real::sin_cos`].
    #[inline(always)]
    pub fn sin_cos(self) -> (Self, Self) {
        Real::sin_cos(self)
    }

    /// An angle in degrees, in radians.
    #[inline(always)]
    pub fn to_radians(self) -> Self {
        self * (core::f64::consts::PI / 180.0)
    }

    /// An angle in radians, in degrees.
    #[inline(always)]
    pub fn to_degrees(self) -> Self {
        self * (180.0 / core::f64::consts::PI)
    }

    methods!(Real: abs() max(other) min(other) recip() sqrt() powf(power) exp() exp_m1() ln() ln_1p() erfc());
    methods!(Real: sin() cos() atan() atan2(x) tanh());
    methods!(math: clamp(low, high) floor() cbrt() hypot(other) exp2() exp10() log2() log10() erf());
    methods!(math: tan() asin() acos() sinh() cosh() asinh() acosh() atanh());

    /// The parameters at these values.
    #[inline(always)]
    pub(super) fn variables(values: [T; P]) -> [Self; P] {
        let duals = Dual::variables(values);
        tabulate(
            #[inline(always)]
            |j| Self(duals[j]),
        )
    }
}

macro_rules! operators {
    ($($Op:ident $op:ident $Assign:ident $assign:ident),*) => {$(
        impl<T: Float, const P: usize, R: Operand<T, P>> $Op<R> for Number<T, P> {
            type Output = Self;
            #[inline(always)]
            fn $op(self, other: R) -> Self {
                Self(self.0.$op(other.number().0))
            }
        }

        impl<T: Float, const P: usize, R: Operand<T, P>> $Assign<R> for Number<T, P> {
            #[inline(always)]
            fn $assign(&mut self, other: R) {
                self.0.$assign(other.number().0);
            }
        }

        operators!(f32: $Op $op);
        operators!(f64: $Op $op);
    )*};
    // One precision for each type on the left, so that the type of a literal there is never in doubt.
    ($float:ty: $Op:ident $op:ident) => {
        impl<const P: usize> $Op<Number<$float, P>> for $float {
            type Output = Number<$float, P>;
            #[inline(always)]
            fn $op(self, other: Self::Output) -> Self::Output {
                Number::from(self).$op(other)
            }
        }
    };
}
operators!(Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign, Div div DivAssign div_assign);

impl<T: Float, const P: usize> Neg for Number<T, P> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

// There is no comparison with a float on the left: a second one for `f32` or `f64` would break other code's inference.
impl<T: Float, const P: usize, R: Operand<T, P>> PartialEq<R> for Number<T, P> {
    fn eq(&self, other: &R) -> bool {
        self.value() == other.number().value()
    }
}

impl<T: Float, const P: usize, R: Operand<T, P>> PartialOrd<R> for Number<T, P> {
    #[inline(always)]
    fn partial_cmp(&self, other: &R) -> Option<Ordering> {
        self.value().partial_cmp(&other.number().value())
    }
}

impl<T: Float, const P: usize> From<T> for Number<T, P> {
    #[inline(always)]
    fn from(value: T) -> Self {
        Self(Dual::constant(value))
    }
}

impl<T: Float, const P: usize> Zero for Number<T, P> {
    #[inline(always)]
    fn zero() -> Self {
        Self(Dual::zero())
    }
    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl<T: Float, const P: usize> One for Number<T, P> {
    #[inline(always)]
    fn one() -> Self {
        Self(Dual::one())
    }
}

impl<T: Float, const P: usize> Sum for Number<T, P> {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::zero(), Self::add)
    }
}

impl<T: Float, const P: usize> fmt::Debug for Number<T, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.value(), f)
    }
}

impl<T: Float, const P: usize> Blank for Number<T, P> {
    const BLANK: Self = Self(Dual::BLANK);
}

impl<T: Float, const P: usize> Real for Number<T, P> {}

impl<T: Float, const P: usize> Chain for Number<T, P> {
    type PrimalLanes = T;
    #[inline(always)]
    fn lift(value: T) -> Self {
        Self(Dual::lift(value))
    }
    #[inline(always)]
    fn primal(self) -> T {
        self.0.primal()
    }
    #[inline(always)]
    fn chain(self, value: T, slope: T) -> Self {
        Self(self.0.chain(value, slope))
    }
    #[inline(always)]
    fn chain_steep(self, value: T, slope: T) -> Self {
        Self(self.0.chain_steep(value, slope))
    }
    #[inline(always)]
    fn clamped(self) -> Self {
        Self(self.0.clamped())
    }
    #[inline(always)]
    fn is_clamped(self) -> bool {
        self.0.is_clamped()
    }
    #[inline(always)]
    fn chain_both(self, other: Self, value: T, slopes: [T; 2]) -> Self {
        Self(self.0.chain_both(other.0, value, slopes))
    }
    #[inline(always)]
    fn pick(mask: T::LaneMask, yes: Self, no: Self) -> Self {
        Self(Dual::pick(mask, yes.0, no.0))
    }
}
