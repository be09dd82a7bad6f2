//! Every function against mpmath, and at the edges of its domain, on single numbers and on lanes.

mod edges;
mod table;

use super::*;
use crate::models::{Logistic, Probit};
use crate::scalar::{Dual, Float, Lane};
use crate::testing::wide;
use crate::{Family, Real};
use std::vec::Vec;

/// The most arguments that a function has.
const N: usize = 7;

/// A `match` on a name whose arms are separate functions, which compile much faster than one large one.
macro_rules! dispatch {
    ($name:expr; $($key:literal => $value:expr,)*) => {
        match $name {
            $($key => core::hint::black_box::<&dyn Fn() -> _>(&|| $value)(),)*
            other => panic!("there is no function {other}"),
        }
    };
}

fn call<T: Real>(name: &str, [x, a, b, c, d, e, f]: [T; N]) -> T {
    let (zero, one) = (T::zero(), T::one());
    dispatch! { name;
        "recip" => x.recip(),
        "sqrt" => x.sqrt(),
        "powi" => x.powi(-5),
        "powf" => x.powf(a),
        "exp" => x.exp(),
        "exp_m1" => x.exp_m1(),
        "ln" => x.ln(),
        "ln_1p" => x.ln_1p(),
        "ln_add_exp" => x.ln_add_exp(a),
        "ln_gamma" => x.ln_gamma(),
        "erfc" => x.erfc(),
        "tanh" => x.tanh(),
        "sin" => x.sin(),
        "cos" => x.cos(),
        "atan" => x.atan(),
        "atan2" => x.atan2(a),
        "normal_cdf" => normal_cdf(x),
        "ln_normal_cdf" => ln_normal_cdf(x),
        "normal" => normal(x, a, b),
        "censored_normal" => censored_normal(x, a, b, c, d),
        "truncated_normal" => truncated_normal(x, a, b, c, d),
        "multivariate_normal" => {
            let unread = T::of(f32::NAN);
            multivariate_normal(
                [x, a, b],
                [c, zero, zero],
                [[d, unread, unread], [e, f, unread], [one, e, d]],
            )
        },
        "student_t" => student_t(x, a, b, c),
        "cauchy" => cauchy(x, a, b),
        "gev" => gev(x, a, b, c),
        "generalized_pareto" => generalized_pareto(x, a, b, c),
        "log_normal" => log_normal(x, a, b),
        "exponential" => exponential(x, a),
        "gamma" => gamma(x, a, b),
        "beta" => beta(x, a, b),
        "weibull" => weibull(x, one, a, b),
        "survival" => weibull(x, zero, a, b),
        "poisson" => poisson(x, a),
        "binomial_logit" => binomial_logit(x, a, b),
        "negative_binomial" => negative_binomial(x, a, b),
        "von_mises" => von_mises(x, a, b),
        "log_sum_exp" => log_sum_exp([x, a, b]),
        "mixture" => mixture([(x, a), (b, c)]),
        "logistic" => Logistic.response(x, T::of(0.25)).log_density,
        "probit" => Probit.response(x, T::of(0.25)).log_density,
    }
}

/// The value and the slopes of a function at each of these arguments, taken as many at a time as `V` has lanes.
fn evaluate<V: Lane>(name: &str, rows: &[&[f64]]) -> Vec<Vec<f64>> {
    let mut results = Vec::new();
    for rows in rows.chunks(V::WIDTH) {
        let mut columns = Vec::new();
        for by in 0..rows[0].len() {
            let mut arguments = [Dual::<V, 1>::fixed(V::NOUGHT); N];
            arguments[by] = Dual::seed(&[Float::of(0.0)])[0];
            for (j, argument) in arguments.iter_mut().enumerate().take(rows[0].len()) {
                for (lane, row) in argument.value.lanes_mut().iter_mut().zip(rows.iter().cycle()) {
                    *lane = Float::of(row[j]);
                }
            }
            let result = call(name, arguments);
            columns.extend((by == 0).then_some(result.value).into_iter().chain(result.partials));
        }
        let lane = |lane| columns.iter().map(|column: &V| wide(column.unpack().as_ref()[lane])).collect();
        results.extend((0..rows.len()).map(lane));
    }
    results
}

/// [`evaluate`] on single numbers, and on lanes.
fn both_ways<T: Float>(name: &str, rows: &[&[f64]]) -> [Vec<Vec<f64>>; 2] {
    [evaluate::<T>(name, rows), evaluate::<T::PassLanes>(name, rows)]
}
