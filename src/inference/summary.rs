//! A table of results for people to read.

use super::limits::binding;
use super::{Covariance, CovarianceKind, Inference, InferenceError, Test};
use crate::noise::NoiseKind;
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
    aic: Option<T>,
    bic: Option<T>,
    goodness: Option<Test<T>>,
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
            aic: self.aic().ok(),
            bic: self.bic().ok(),
            goodness: self.goodness_of_fit().ok(),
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
            CovarianceKind::NeweyWest => "Newey-West",
        };
        writeln!(f, "{:=<rule$}\nStatus: {}", "", fit.status())?;
        let noise = fit.means.sample.noise.kind == NoiseKind::Estimated;
        let count = self.free_parameters.saturating_sub(noise.into());
        let free = format_args!("{count:>4} + noise");
        let figures: [(&str, &dyn Display, &str, Option<T>); 4] = [
            (
                "No. observations:",
                &fit.sample_size(),
                "Log-likelihood:",
                self.aic.map(|_| fit.log_likelihood()),
            ),
            ("Free parameters:", if noise { &free } else { &count }, "AIC:", self.aic),
            ("Constraint rank:", &fit.rank(), "BIC:", self.bic),
            ("Covariance type:", &kind, "Violation:", Some(fit.violation())),
        ];
        for (left, count, right, value) in figures {
            write!(f, "{left:<20}{count:>12}")?;
            match value {
                Some(value) => writeln!(f, "{:gap$}{right:<20}{}", "", Cell(value))?,
                None => writeln!(f)?,
            }
        }
        if let Some(Test { statistic, degrees_of_freedom, p_value }) = self.goodness {
            let left = format_args!("{:<20}{}", "Chi-square:", Cell(statistic));
            writeln!(f, "{left}{:gap$}{:<20}{}", "", "P>chi2:", Cell(p_value))?;
            writeln!(f, "{:<20}{degrees_of_freedom:>12}", "Degrees of freedom:")?;
        }
        if let Some(lags) = self.covariance.lags {
            writeln!(f, "{:<20}{lags:>12}", "Lags:")?;
        }
        let (z, p) = if self.covariance.freedom.is_finite() { ("t", "P>|t|") } else { ("z", "P>|z|") };
        writeln!(f, "{:=<rule$}", "")?;
        writeln!(
            f,
            "{:width$}{:>12}{:>12}{z:>12}{p:>8}{:>12}{:>12}",
            "", "coef", "std err", "[0.025", "0.975]"
        )?;
        writeln!(f, "{:-<rule$}", "")?;
        for j in 0..P {
            write!(f, "{:<width$}{}", self.names[j], Cell(fit.estimate[j]))?;
            self.write_uncertainty(f, j)?;
        }
        write!(f, "{:=<rule$}", "")?;
        for i in (0..M).filter(|&i| binding(fit)[i]) {
            write!(
                f,
                "\nInequality {i} binds. The errors are conditional on it, as if it were an equality."
            )?;
        }
        if self.covariance.held.is_some() {
            f.write_str("\nThe errors are conditional on the parameters that are held on their bounds.")?;
        }
        Ok(())
    }
}

impl<const P: usize, const M: usize, T: Float> Summary<'_, P, M, T> {
    /// The rest of the row of parameter `j`, after its estimate.
    fn write_uncertainty(&self, f: &mut Formatter<'_>, j: usize) -> fmt::Result {
        let error = self.covariance.errors()[j];
        match (self.fit.bounds[j], self.covariance.pinned[j]) {
            (Bound::Fixed, _) => writeln!(f, "  fixed"),
            (Bound::Lower, true) => writeln!(f, "  held on its lower bound"),
            (Bound::Upper, true) => writeln!(f, "  held on its upper bound"),
            (Bound::Free, true) => writeln!(f, "  held by a bound or an inequality"),
            (Bound::Lower, false) => writeln!(f, "{}  on its lower bound", Cell(error)),
            (Bound::Upper, false) => writeln!(f, "{}  on its upper bound", Cell(error)),
            (Bound::Free, false) if error == T::ZERO => writeln!(f, "  determined exactly"),
            (Bound::Free, false) => {
                let interval = self.covariance.wald_interval(j, T::of(0.95)).map_err(|_| fmt::Error)?;
                let z = self.fit.estimate[j] / error;
                let (p, lower, upper) =
                    (self.covariance.p_value(z), Cell(interval.lower), Cell(interval.upper));
                writeln!(f, "{}{}{p:>8.3}{lower}{upper}", Cell(error), Cell(z))
            }
        }
    }
}

#[cfg(feature = "defmt")]
impl<const P: usize, const M: usize, T: Float + defmt::Format> defmt::Format for Summary<'_, P, M, T> {
    fn format(&self, f: defmt::Formatter) {
        defmt::write!(f, "{} of {}: {} by {}", self.fit.status(), self.names, self.covariance, self.kind);
    }
}
