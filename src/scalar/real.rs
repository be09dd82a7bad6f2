//! The numbers that a model is written in.

use super::{Chain, Float, Lane, special};
use core::fmt::Debug;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use num_traits::{One, Zero};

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
/// disagree: use [`if_less`](Real::if_less). nalgebra's products and sums work on matrices of `Real`, and
/// [`math`](crate::math) has more functions.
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
///
/// # Accuracy
///
/// Each function states its error in units of ε, which is 1.2e-7 in `f32` and 2.2e-16 in `f64`. The error is
/// relative unless it is called absolute, and holds on lanes too. A result that underflows keeps the digits that the
/// format has. Slopes are accurate in the sense that [`densities`](crate::densities#accuracy) defines, to 4 ε.
///
/// An overflow inside a formula can make its slope NaN though its value is finite. Write
/// [`sigmoid`](crate::math::sigmoid), not 1/(1 + e⁻ˣ), if x can fall below −80 in `f32`.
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
        self.if_less(other, other, self).clamped()
    }

    /// The smaller of the two, or `self` if either is NaN.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        other.if_less(self, other, self).clamped()
    }

    /// |x|, with slope 1 at zero.
    #[inline(always)]
    fn abs(self) -> Self {
        self.if_less(Self::zero(), -self, self)
    }

    /// 1/x, to 1 ε.
    #[inline(always)]
    fn recip(self) -> Self {
        let inverse = number::<Self::PrimalLanes>(1.0) / self.primal();
        self.chain(inverse, -(inverse * inverse))
    }

    /// √x, correctly rounded. It is NaN for x < 0.
    ///
    /// At zero the slope is infinite, but only by parameters that x changes with. So a distance has slope 0 where it
    /// vanishes. If x has come through [`max`](Real::max) or [`min`](Real::min), the slope at zero is that of the flat
    /// side, 0.
    #[inline(always)]
    fn sqrt(self) -> Self {
        let (root, zero) = (self.primal().root(), Self::PrimalLanes::NOUGHT);
        let slope = number::<Self::PrimalLanes>(0.5) / root.magnitude();
        if self.is_clamped() {
            self.chain(root, Lane::choose(root.equals(zero), zero, slope))
        } else {
            self.chain_steep(root, slope)
        }
    }

    /// xⁿ, by repeated squaring, to |n| ε.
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
                let (power, order) = (lower * x, Self::PrimalLanes::single(n as f32));
                if n > 0 {
                    self.chain(power, order * lower)
                } else {
                    self.chain(one / power, order / (power * x))
                }
            }
        }
    }

    /// xʸ for x ≥ 0, as exp(y ln x): the error is up to 2(1 + |y ln x|) ε. At x = 0 both slopes are 0, except
    /// that x¹ has slope 1.
    #[inline(always)]
    fn powf(self, y: Self) -> Self {
        let (x, zero) = (self.primal(), Self::PrimalLanes::NOUGHT);
        let ln_x = x.logarithm();
        let exponent =
            Self::PrimalLanes::choose(zero.below(y.primal().magnitude()), y.primal() * ln_x, y.primal());
        let power = exponent.exponential();
        let (by_x, by_y) = (y.primal() * power / x, power * ln_x);
        let (inside, one) = (zero.below(x), number(1.0));
        let at_zero = Self::PrimalLanes::choose(y.primal().equals(one), one, zero);
        self.chain_both(y, power, [Lane::choose(inside, by_x, at_zero), Lane::choose(inside, by_y, zero)])
    }

    /// eˣ, to 2 ε.
    #[inline(always)]
    fn exp(self) -> Self {
        let value = self.primal().exponential();
        self.chain(value, value)
    }

    /// eˣ − 1, to 3 ε, even near zero.
    #[inline(always)]
    fn exp_m1(self) -> Self {
        self.chain(self.primal().exponential_less_one(), self.primal().exponential())
    }

    /// The natural logarithm, to 2 ε. It is −∞ at zero, and NaN below.
    #[inline(always)]
    fn ln(self) -> Self {
        self.chain(self.primal().logarithm(), number::<Self::PrimalLanes>(1.0) / self.primal())
    }

    /// ln(1 + x), to 3 ε, even near zero. It is −∞ at −1, and NaN below.
    #[inline(always)]
    fn ln_1p(self) -> Self {
        let (value, slope) = special::ln_1p(self.primal());
        self.chain(value, slope)
    }

    /// ln(eˣ + eʸ), with no overflow or underflow, for little more than one exponential.
    ///
    /// The absolute error is 2 ε of the result or of 1, whichever is larger.
    #[inline(always)]
    fn ln_add_exp(self, y: Self) -> Self {
        let (a, b) = (self.primal(), y.primal());
        let second = a.below(b);
        let larger = Self::PrimalLanes::choose(second, b, a);
        // Two equal infinities have no difference.
        let ratio = Self::PrimalLanes::choose(a.equals(b), Lane::NOUGHT, -(a - b).magnitude()).exponential();
        let (excess, major) = special::ln_1p_of_share(ratio);
        let minor = ratio * major;
        self.chain_both(
            y,
            larger + excess,
            [Lane::choose(second, minor, major), Lane::choose(second, major, minor)],
        )
    }

    /// ln Γ(x). It is ∞ at zero, and NaN below. The absolute error is 32 ε of the result or of 1, whichever is
    /// larger, and the slope is good to 8 ε.
    #[inline(always)]
    fn ln_gamma(self) -> Self {
        let (value, slope) = special::ln_gamma(self.primal());
        self.chain(value, slope)
    }

    /// The complementary error function, to 4 ε. It underflows in the upper tail, where
    /// [`ln_normal_cdf`](crate::densities::ln_normal_cdf) does not.
    #[inline(always)]
    fn erfc(self) -> Self {
        let x = self.primal();
        self.chain(
            x.error_complement(),
            (-(x * x)).exponential() * number(-core::f64::consts::FRAC_2_SQRT_PI),
        )
    }

    /// The hyperbolic tangent, to 3 ε.
    #[inline(always)]
    fn tanh(self) -> Self {
        let (x, two) = (self.primal(), number::<Self::PrimalLanes>(2.0));
        let exponent = -(two * x.magnitude());
        let decay = exponent.exponential_less_one();
        let (size, half_sum) = (-decay / (decay + two), two / (decay + two));
        let value = Lane::choose(x.below(Self::PrimalLanes::NOUGHT), -size, size);
        self.chain(value, exponent.exponential() * half_sum * half_sum)
    }

    /// (sin x, cos x), with an absolute error of 2 ε for every finite x.
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        let (sine, cosine) = self.primal().sine_cosine();
        (self.chain(sine, cosine), self.chain(cosine, -sine))
    }

    /// sin x, as in [`sin_cos`](Real::sin_cos).
    #[inline(always)]
    fn sin(self) -> Self {
        self.sin_cos().0
    }

    /// cos x, as in [`sin_cos`](Real::sin_cos).
    #[inline(always)]
    fn cos(self) -> Self {
        self.sin_cos().1
    }

    /// The arc tangent, to 2 ε.
    #[inline(always)]
    fn atan(self) -> Self {
        self.atan2(Self::one())
    }

    /// The angle of the point (`x`, `self`), in (−π, π], to 2 ε. At the origin both slopes are 0.
    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        let (rise, run) = (self.primal(), x.primal());
        // Scaling by the longer side keeps the squares in range.
        let (zero, height, width) = (Self::PrimalLanes::NOUGHT, rise.magnitude(), run.magnitude());
        let longer = Self::PrimalLanes::choose(height.below(width), width, height);
        let (up, across) = (rise / longer, run / longer);
        let square = up * up + across * across;
        let flat = longer.equals(zero) | longer.equals(number(f64::INFINITY));
        let slope = |side: Self::PrimalLanes| Lane::choose(flat, zero, side / square / longer);
        self.chain_both(x, rise.angle(run), [slope(across), slope(-up)])
    }
}
