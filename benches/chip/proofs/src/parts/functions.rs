//! The functions of `Real` and of `math`, and the densities.

use crate::F;
use mlesol::*;
use proofs::{any, keep};

pub struct Everything;

impl Function<2> for Everything {
    fn value<T: Real>(&self, [x, y]: [T; 2]) -> T {
        let powers =
            x.powi(any()) + x.powf(y) + x.sqrt() + x.recip() + x.max(y) + x.min(y) + x.abs() + x.detach();
        let logs =
            x.exp() + x.exp_m1() + x.ln() + x.ln_1p() + x.ln_add_exp(y) + x.ln_gamma() + x.erfc() + x.tanh();
        (powers + logs + x.sin() * x.cos() - x.atan() / x.atan2(y)) * 0.3
    }
}

impl Density<2, 2> for Everything {
    fn log_density<T: Real>(&self, [a, b]: [T; 2]) -> impl Fn([T; 2]) -> T {
        use mlesol::densities::*;
        move |[y, n]| {
            let real =
                log_sum_exp([normal(y, a, b), student_t(y, a, b, n), cauchy(y, a, b), von_mises(y, a, b)]);
            let positive = log_normal(y, a, b) + exponential(y, a) + gamma(y, a, b) + weibull(y, n, a, b);
            let tails = normal_cdf(a) + ln_normal_cdf(b) + gev(y, a, b, n) + generalized_pareto(y, n, b, a);
            let limited = censored_normal(y, a, b, n, -n) + truncated_normal(y, a, b, n, -n) + beta(y, a, b);
            let counts = poisson(y, a) + binomial_logit(y, n, a) + negative_binomial(y, a, b);
            let joint = multivariate_normal([y, n], [a, b], [[a, n], [b, y]]);
            mixture([(a, real), (b, positive)]) + tails + limited + counts + joint
        }
    }
}

struct Formulas;

impl Curve<2> for Formulas {
    fn curve<T: Real>(&self, [x, y]: [T; 2]) -> impl Fn([T; 1]) -> T {
        use mlesol::math::*;
        move |[z]| {
            let angles = tan(x) + asin(x) + acos(x) + wrap_angle(x) + hypot(x, y) + floor(x) + clamp(x, y, z);
            let hyperbolic = sinh(x) + cosh(x) + asinh(x) + acosh(x) + atanh(x) + sigmoid(x) + erf(x);
            let powers = log10(x) + log2(x) + exp10(x) + exp2(x) + cbrt(x) + polynomial(x, [x, y, z]);
            let turned = vector_rotation([x, y, z])(quaternion_rotation([x, y, z, x])(normalize([z, y, x])));
            let (table, foreign) = any::<(Table<F>, fn(F) -> (F, F))>();
            let given = table.linear(x) + table.cubic(y) + with_slope(x, foreign);
            angles + hyperbolic + powers + norm(cross(turned, [x, y, z])) + given
        }
    }
}

pub fn all() {
    keep(Formulas.curve(Dual::<F, 2>::variables(any()))([Dual::constant(any())]));
    keep(evaluate(&Formulas, any::<[F; 2]>(), any()));
    keep((math::Table::<F>::new(any(), any()), math::Table::<F>::evenly_spaced(any(), any(), any())));
    let (mut solver, start) = any::<(Solver<2, 0, F>, [F; 2])>();
    let (rows, weights) = any::<(&[[F; 2]], &[F])>();
    keep(solver.solve(&Problem::new(Everything, Unconstrained), weighted(rows, weights), start));
    keep(solver.minimize(&Problem::new(Objective(Everything), Unconstrained), start));
    keep(any::<mlesol::inference::Covariance<2, F>>().delta(&Everything));
}
