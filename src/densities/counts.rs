//! Probabilities of counts.

use super::expansions::{PoissonTerm, ln, ln_remainder, near_zero, stirling_error};
use super::kernel::{Plain, Point, apply, branch, pick};
use crate::scalar::{Lane, Real};

/// The Poisson probability of `count`, which need not be whole, for `mean` ≥ 0.
///
/// A mean of zero gives 0, with slope −1, for a count of zero, and −∞ for any other. The
/// [error](crate::densities#accuracy) is at most 16 ε.
#[inline(always)]
pub fn poisson<T: Real>(count: T, mean: T) -> T {
    apply([count, mean], |[count, mean]| {
        let [value, by_count] = PoissonTerm::new(count, mean).evaluate();
        let slopes = [by_count, poisson_score(count, mean)];
        Point { valid: mean.at_least(0.0), inside: count.at_least(0.0), value, slopes }
    })
}

/// The slope of [`poisson`] by its mean.
#[inline(always)]
pub(crate) fn poisson_score<V: Lane>(count: Plain<V>, mean: Plain<V>) -> Plain<V> {
    pick(count.equals(0.0) | !mean.finite(), -1.0, (count - mean) / mean.abs())
}

/// The binomial probability of `successes` in `trials` ≥ 0, when the log-odds of a success are `logit`.
///
/// An infinite logit gives 0 for the one outcome that it allows. The [error](crate::densities#accuracy) is at most
/// 32 ε.
#[inline(always)]
pub fn binomial_logit<T: Real>(successes: T, trials: T, logit: T) -> T {
    apply([successes, trials, logit], |[successes, trials, logit]| {
        let (failures, odds, likely) = (trials - successes, (-logit.abs()).exp(), logit.above(0.0));
        let (likelier, ln_likelier) = ((odds + 1.0).recip(), -odds.ln_1p());
        let (rarer, ln_rarer) = (odds * likelier, ln_likelier - logit.abs());
        let (p, ln_p) = (pick(likely, likelier, rarer), pick(likely, ln_likelier, ln_rarer));
        let (q, ln_q) = (pick(likely, rarer, likelier), pick(likely, ln_rarer, ln_likelier));
        let excess = successes * q - failures * p;
        // Two independent Poisson counts are binomial once their sum is known.
        let total = PoissonTerm::new(trials, trials);
        let part = |count, share, ln_share, excess| {
            let (mean, ln_mean) = (trials * share, total.ln_mean + ln_share);
            PoissonTerm { count, shape: count + 1.0, mean, ln_mean, excess }.evaluate()
        };
        let ([hits, by_hits], [misses, by_misses]) =
            (part(successes, p, ln_p, excess), part(failures, q, ln_q, -excess));
        let [all, by_all] = total.evaluate();
        let one_way = successes.equals(0.0) | failures.equals(0.0);
        Point {
            valid: trials.at_least(0.0),
            inside: successes.at_least(0.0) & failures.at_least(0.0),
            value: pick(one_way, successes.times(ln_p) + failures.times(ln_q), hits + misses - all),
            slopes: [by_hits - by_misses, pick(successes.equals(0.0), ln_q, by_misses - by_all), excess],
        }
    })
}

/// The negative binomial probability of `count`, with `mean` μ ≥ 0 and variance μ + αμ², where α ≥ 0 is the
/// `dispersion`.
///
/// It is smooth down to α = 0, which is the Poisson, so a fit can end on that bound. The
/// [error](crate::densities#accuracy) is at most 32 ε (1024 ε for a slope), while α·μ and α·`count` do not
/// overflow.
#[inline(always)]
pub fn negative_binomial<T: Real>(count: T, mean: T, dispersion: T) -> T {
    apply([count, mean, dispersion], |[count, mean, alpha]| {
        // As for the binomial, with 1/α failures. Their Poisson term is written in α, so that it holds at zero.
        let (at_count, at_mean) = (alpha * count + 1.0, alpha * mean + 1.0);
        let (excess, ratio) = ((count - mean) / at_mean, at_count / at_mean);
        let [term, by_count] = PoissonTerm { excess, ..PoissonTerm::new(count, mean * ratio) }.evaluate();
        // With x = α·excess, these are (ln(1 + x) − x)/α and the same over α again.
        let x = alpha * excess;
        let [deviance, curvature] = branch(
            near_zero(x),
            || {
                let remainder = excess * ln_remainder(x);
                [x * remainder, excess * remainder]
            },
            || {
                let deviance = ln(ratio) / alpha - excess;
                [deviance, deviance / alpha]
            },
        );
        let inverse = alpha / at_count;
        let ([before, slope_before], [after, slope_after]) = (stirling_error(alpha), stirling_error(inverse));
        Point {
            valid: mean.at_least(0.0) & alpha.at_least(0.0),
            inside: count.at_least(0.0),
            value: term + deviance - ln(at_count) * 0.5 + (after - before),
            slopes: [
                by_count + (slope_after * inverse - 0.5) * inverse,
                poisson_score(count, mean) / at_mean,
                (slope_before - slope_after / at_count / at_count) - curvature - count / at_count * 0.5,
            ],
        }
    })
}
