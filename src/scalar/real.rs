//! The numbers that a model is written in.

use super::{Float, Lane, special};
use core::fmt::Debug;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use num_traits::{One, Zero};

/// The chain rule, from which every function of [`Real`] follows.
pub trait Chain: Copy {
    type Value: Lane;
    fn lift(value: Self::Value) -> Self;
    fn primal(self) -> Self::Value;
    /// f(self), given f's value and slope.
    fn chain(self, value: Self::Value, slope: Self::Value) -> Self;
    /// f(self, other), given f's value and both slopes.
    fn chain_both(self, other: Self, value: Self::Value, slopes: [Self::Value; 2]) -> Self;
    fn pick(mask: <Self::Value as Lane>::Mask, yes: Self, no: Self) -> Self;
}

impl Chain for f64 {
    type Value = Self;
    fn lift(value: Self) -> Self {
        value
    }
    fn primal(self) -> Self {
        self
    }
    fn chain(self, value: Self, _: Self) -> Self {
        value
    }
    fn chain_both(self, _: Self, value: Self, _: [Self; 2]) -> Self {
        value
    }
    fn pick(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
}

impl Real for f64 {}

#[inline(always)]
fn number<V: Lane>(value: f64) -> V {
    V::literal(value)
}

/// A number inside a model: the one bound that a density, a curve or a constraint needs.
///
/// The solver calls a model with [`Dual`](crate::Dual) numbers, in `f32` or `f64`, and with several observations
/// in each where the target has SIMD lanes. Plain `f64` is `Real` too. The trait is sealed.
///
/// A literal goes on the right of an operator, or through [`of`](Real::of). There is no `<`, because lanes may
/// disagree: use [`if_less`](Real::if_less). nalgebra's products and sums work on matrices of `Real`.
///
/// ```
/// use mlesol::Real;
///
/// fn huber<T: Real>(residual: T) -> T {
///     let size = residual.abs();
///     size.if_less(T::of(1.0), residual * residual * 0.5, size - 0.5)
/// }
/// assert_eq!([huber(0.5), huber(-3.0)], [0.125, 2.5]);
/// ```
pub trait Real:
    Chain
    + Debug
    + PartialEq
    + 'static
    + Zero
    + One
    + Sum
    + Neg<Output = Self>
    + Sub<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
{
    /// A constant, from a literal or from an `f32` or `f64` that the model holds.
    #[inline(always)]
    fn of(value: impl Float) -> Self {
        Self::lift(value.spread())
    }

    /// The same value with no derivatives, for a shift or scale that cancels from the result.
    #[inline(always)]
    fn detach(self) -> Self {
        Self::lift(self.primal())
    }

    /// `yes` where `self < other`, and `no` elsewhere. A NaN in the branch not taken does no harm.
    #[inline(always)]
    fn if_less(self, other: Self, yes: Self, no: Self) -> Self {
        Self::pick(self.primal().below(other.primal()), yes, no)
    }

    /// The larger of the two, or `self` if either is NaN.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.if_less(other, other, self)
    }

    /// The smaller of the two, or `self` if either is NaN.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        other.if_less(self, other, self)
    }

    /// |x|, with slope 1 at zero.
    #[inline(always)]
    fn abs(self) -> Self {
        self.if_less(Self::zero(), -self, self)
    }

    /// 1/x.
    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = number::<Self::Value>(1.0) / self.primal();
        self.chain(inverse, -(inverse * inverse))
    }

    /// √x.
    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = self.primal().root();
        self.chain(root, number::<Self::Value>(0.5) / root)
    }

    /// xⁿ, by repeated squaring.
    #[inline(always)]
    fn powi(self, n: i32) -> Self {
        let (x, one) = (self.primal(), number(1.0));
        match n {
            0 => Self::one(),
            2 => self.chain(x * x, x + x),
            _ => {
                // `lower` becomes x^(|n| − 1).
                let (bits, mut square, mut lower) = (n.unsigned_abs() - 1, x, one);
                for bit in 0..u32::BITS - bits.leading_zeros() {
                    lower = if bits >> bit & 1 == 1 { lower * square } else { lower };
                    square = square * square;
                }
                let (power, order) = (lower * x, Self::Value::single(n as f32));
                if n > 0 {
                    self.chain(power, order * lower)
                } else {
                    self.chain(one / power, order / (power * x))
                }
            }
        }
    }

    /// xʸ for x ≥ 0, as exp(y ln x): the relative error is about ε·|y ln x|. At x = 0 both slopes are 0.
    #[inline(always)]
    fn powf(self, y: Self) -> Self {
        let (x, zero) = (self.primal(), Self::Value::NOUGHT);
        let ln_x = x.logarithm();
        let exponent = Self::Value::choose(zero.below(y.primal().magnitude()), y.primal() * ln_x, y.primal());
        let power = exponent.exponential();
        let (by_x, by_y) = (y.primal() * power / x, power * ln_x);
        let inside = zero.below(x);
        self.chain_both(y, power, [Lane::choose(inside, by_x, zero), Lane::choose(inside, by_y, zero)])
    }

    /// eˣ.
    #[inline(always)]
    fn exp(self) -> Self {
        let value = self.primal().exponential();
        self.chain(value, value)
    }

    /// eˣ − 1, accurate near zero.
    #[inline(always)]
    fn exp_m1(self) -> Self {
        self.chain(self.primal().exponential_less_one(), self.primal().exponential())
    }

    /// The natural logarithm.
    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(self.primal().logarithm(), number::<Self::Value>(1.0) / self.primal())
    }

    /// ln(1 + x), accurate near zero.
    #[inline(always)]
    fn ln_1p(self) -> Self {
        let x = self.primal();
        let (value, slope) = special::ln_1p(x);
        // The correction is NaN at x = −1 and x = ∞, where the logarithm is as infinite as `slope` or x.
        let edge = Lane::choose(x.below(Self::Value::NOUGHT), -slope.root(), x);
        self.chain(Lane::choose(value.below(number(f64::INFINITY)), value, edge), slope)
    }

    /// ln(eˣ + eʸ), with no overflow or underflow, for little more than one exponential.
    #[inline(always)]
    fn ln_add_exp(self, y: Self) -> Self {
        let (a, b) = (self.primal(), y.primal());
        let second = a.below(b);
        let larger = Self::Value::choose(second, b, a);
        // Two equal infinities have no difference: measure from zero instead, which leaves the infinity.
        let finite = larger.magnitude().below(number(f64::INFINITY));
        let smaller = Self::Value::choose(second, a, b);
        let ratio = Self::Value::choose(finite, smaller - larger, -smaller.magnitude()).exponential();
        let (excess, major) = special::ln_1p_of_share(ratio);
        let minor = ratio * major;
        self.chain_both(
            y,
            larger + excess,
            [Lane::choose(second, minor, major), Lane::choose(second, major, minor)],
        )
    }

    /// ln Γ(x) for x > 0.
    #[inline(always)]
    fn ln_gamma(self) -> Self {
        let (value, slope) = special::ln_gamma(self.primal());
        self.chain(value, slope)
    }

    /// The complementary error function.
    #[inline(always)]
    fn erfc(self) -> Self {
        let x = self.primal();
        self.chain(
            x.error_complement(),
            (-(x * x)).exponential() * number(-core::f64::consts::FRAC_2_SQRT_PI),
        )
    }

    /// The hyperbolic tangent.
    #[inline(always)]
    fn tanh(self) -> Self {
        let (x, two) = (self.primal(), number::<Self::Value>(2.0));
        let exponent = -(two * x.magnitude());
        let decay = exponent.exponential_less_one();
        let (size, half_sum) = (-decay / (decay + two), two / (decay + two));
        let value = Lane::choose(x.below(Self::Value::NOUGHT), -size, size);
        self.chain(value, exponent.exponential() * half_sum * half_sum)
    }

    /// (sin x, cos x).
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        let (sine, cosine) = self.primal().sine_cosine();
        (self.chain(sine, cosine), self.chain(cosine, -sine))
    }

    /// sin x.
    #[inline(always)]
    fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// cos x.
    #[inline(always)]
    fn cos(self) -> Self {
        self.sin_cos().1
    }

    /// The arc tangent.
    #[inline(always)]
    fn atan(self) -> Self {
        self.atan2(Self::one())
    }

    /// The angle of the point (`x`, `self`), in (−π, π].
    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        let (rise, run) = (self.primal(), x.primal());
        let square = rise * rise + run * run;
        self.chain_both(x, rise.angle(run), [run / square, -rise / square])
    }
}
