//! A table of results for people to read.

use super::{Covariance, CovarianceKind, Inference, InferenceError};
use crate::scalar::Float;
use crate::{Bound, Fit, Linearize, Model};
use core::fmt::{self, Display, Formatter};

/// The estimates with their errors, z-scores and 95% Wald intervals, under the figures of the fit. Print it with `{}`.
#[derive(Clone, Copy, Debug)]
pub struct Summary<'a, const P: usize, const M: usize, T = f64> {
    fit: &'a Fit<P, M, T>,
    names: [&'a str; P],
    kind: CovarianceKind,
    covariance: Covariance<P, T>,
    free_parameters: usize,
    aic: T,
    bic: T,
}

impl<'a, const P: usize, const M: usize, L, C, I, T: Float> Inference<'a, P, M, L, C, I, T>
where
    I: Iterator + Clone,
    L: Model<P, I::Item, T>,
    C: Linearize<P, M, T>,
{
    /// The table for this kind of covariance, with a name for each parameter.
    pub fn summary(
        &self,
        kind: CovarianceKind,
        names: [&'a str; P],
    ) -> Result<Summary<'a, P, M, T>, InferenceError<P, T>> {
        let (covariance, free_parameters) = (self.covariance(kind)?, self.free_parameters()?);
        Ok(Summary {
            fit: self.fit,
            names,
            kind,
            covariance,
            free_parameters,
            aic: self.aic()?,
            bic: self.bic()?,
        })
    }
}

/// A number in twelve columns, with at least four significant digits.
struct Cell<T>(T);

impl<T: Float> Display for Cell<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0.abs() {
            size if size == T::ZERO || (size >= T::of(0.1) && size < T::of(1e5)) => {
                write!(f, "{:>12.4}", self.0)
            }
            size if size >= T::of(1e-3) && size < T::ONE => write!(f, "{:>12.6}", self.0),
            _ => write!(f, "{:>12.3e}", self.0),
        }
    }
}

impl<const P: usize, const M: usize, T: Float> Display for Summary<'_, P, M, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (fit, width) = (self.fit, self.names.iter().fold(8, |most, name| name.chars().count().max(most)));
        let (rule, gap) = (width + 68, width + 4);
        let kind = match self.kind {
            CovarianceKind::Information => "information",
            CovarianceKind::Observed => "observed",
            CovarianceKind::Sandwich => "sandwich",
        };
        writeln!(f, "{:=<rule$}\nStatus: {}", "", fit.status())?;
        let figures: [(&str, &dyn Display, &str, T); 4] = [
            ("No. observations:", &fit.sample_size(), "Log-likelihood:", fit.log_likelihood()),
            ("Free parameters:", &self.free_parameters, "AIC:", self.aic),
            ("Constraint rank:", &fit.rank(), "BIC:", self.bic),
            ("Covariance type:", &kind, "Violation:", fit.violation()),
        ];
        for (left, count, right, value) in figures {
            writeln!(f, "{left:<20}{count:>12}{:gap$}{right:<20}{}", "", Cell(value))?;
        }
        let (z, p) = if self.covariance.freedom.is_finite() { ("t", "P>|t|") } else { ("z", "P>|z|") };
        writeln!(f, "{:=<rule$}", "")?;
        writeln!(
            f,
            "{:width$}{:>12}{:>12}{z:>12}{p:>8}{:>12}{:>12}",
            "", "coef", "std err", "[0.025", "0.975]"
        )?;
        writeln!(f, "{:-<rule$}", "")?;
        let errors = self.covariance.errors();
        for j in 0..P {
            write!(f, "{:<width$}{}", self.names[j], Cell(fit.estimate[j]))?;
            let interval = self.covariance.wald_interval(j, T::of(0.95)).map_err(|_| fmt::Error)?;
            match fit.bounds[j] {
                Bound::Fixed => writeln!(f, "  fixed")?,
                Bound::Lower => writeln!(f, "{}  on its lower bound", Cell(errors[j]))?,
                Bound::Upper => writeln!(f, "{}  on its upper bound", Cell(errors[j]))?,
                Bound::Free if errors[j] == T::ZERO => writeln!(f, "  determined exactly")?,
                Bound::Free => {
                    let z = fit.estimate[j] / errors[j];
                    let (p, lower, upper) =
                        (self.covariance.p_value(z), Cell(interval.lower), Cell(interval.upper));
                    writeln!(f, "{}{}{p:>8.3}{lower}{upper}", Cell(errors[j]), Cell(z))?;
                }
            }
        }
        write!(f, "{:=<rule$}", "")
    }
}
