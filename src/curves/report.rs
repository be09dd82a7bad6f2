//! A fitted curve as a small table.

use crate::inference::{Covariance, Test};
use crate::math;
use crate::scalar::{Dual, Float};
use crate::{Bound, Fit};
use core::fmt::{self, Display, Formatter};

/// The width of a column of numbers.
const WIDTH: usize = 14;
/// A number with more digits than this before or after the point is written with an exponent.
const MOST_DIGITS: i32 = 8;

pub(super) struct Report<'a, const P: usize, const M: usize, T> {
    pub fit: &'a Fit<P, M, T>,
    pub covariance: &'a Covariance<P, T>,
    pub names: Option<[&'a str; P]>,
    /// The χ² test, if the noise is known.
    pub goodness: Option<Test<T>>,
}

/// A number, written down to the digit for 10^`last`.
struct Rounded<T> {
    value: T,
    last: i32,
}

/// The power of ten of the first digit, unless the number has none.
fn first_digit<T: Float>(value: T) -> Option<i32> {
    math::floor(math::log10(Dual::<T, 0>::constant(value.abs()))).value().to_i32()
}

impl<T: Float> Rounded<T> {
    fn to_digits(value: T, digits: i32) -> Self {
        Self { value, last: first_digit(value).map_or(0, |first| first + 1 - digits) }
    }
}

impl<T: Float> Display for Rounded<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (Self { value, last }, width) = (self, f.width().unwrap_or(0));
        let first = first_digit(*value).unwrap_or(*last);
        if first >= MOST_DIGITS || *last < -MOST_DIGITS {
            write!(f, "{value:>width$.*e}", usize::try_from(first - last).unwrap_or(0))
        } else {
            write!(f, "{value:>width$.*}", usize::try_from(-last).unwrap_or(0))
        }
    }
}

impl<const P: usize, const M: usize, T: Float> Display for Report<'_, P, M, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let width =
            self.names.iter().flatten().map(|name| name.chars().count()).fold("parameter".len(), usize::max);
        writeln!(f, "{:width$} {:>WIDTH$} {:>WIDTH$}", "parameter", "estimate", "std error")?;
        let (estimate, errors) = (self.fit.estimate(), self.covariance.standard_errors());
        for (j, bound) in self.fit.active_bounds().into_iter().enumerate() {
            match self.names {
                Some(names) => write!(f, "{:width$}", names[j]),
                None => write!(f, "{j:<width$}"),
            }?;
            // An estimate is worth writing only as far as the second digit of its error.
            let error = Rounded::to_digits(errors[j], 2);
            let value = match first_digit(errors[j]) {
                Some(_) => Rounded { value: estimate[j], last: error.last },
                None => Rounded::to_digits(estimate[j], 6),
            };
            write!(f, " {value:WIDTH$} ")?;
            match bound {
                Bound::Fixed => writeln!(f, "{:>WIDTH$}", "fixed"),
                Bound::Lower => writeln!(f, "{error:WIDTH$}  on its lower bound"),
                Bound::Upper => writeln!(f, "{error:WIDTH$}  on its upper bound"),
                Bound::Free => writeln!(f, "{error:WIDTH$}"),
            }?;
        }
        self.write_scatter(f)?;
        if let Some(constraint) = self.covariance.binding_inequality() {
            write!(f, "\nInequality {constraint} binds, and the errors take it as an equation.")?;
        }
        Ok(())
    }
}

impl<const P: usize, const M: usize, T: Float> Report<'_, P, M, T> {
    /// How many readings there are, and how far they lie from the curve.
    fn write_scatter(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} readings", self.fit.sample_size())?;
        if let Some(Test { statistic, degrees_of_freedom, p_value, .. }) = self.goodness {
            let statistic = Rounded::to_digits(statistic, 3);
            write!(
                f,
                ", chi-square {statistic} on {degrees_of_freedom} degrees of freedom (p = {p_value:.3})"
            )
        } else if let Some(rms) = self.fit.residual_rms() {
            write!(f, ", rms residual {}", Rounded::to_digits(rms, 2))
        } else if let Some(scale) = self.fit.robust_scale().filter(|&scale| scale != T::ONE) {
            write!(f, ", noise of a good one {}", Rounded::to_digits(scale, 2))
        } else {
            Ok(())
        }
    }
}
