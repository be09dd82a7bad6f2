//! The mixture written by hand on SIMD lanes, with its constraints eliminated: a pass for BFGS, and a Newton's
//! method of its own. These are what an expert would write for this one problem.
//!
//! The parameters are (μ₁, σ₁, μ₂, σ₂). With zₖ = (y − μₖ)/σₖ and aₖ = ln(μₖ/σₖ) − zₖ²/2, an observation's
//! log-density is ln(exp a₁ + exp a₂) − ln(μ₁ + μ₂) and a constant. Component k's share of it is rₖ.

use crate::smooth::PASSES;
use nalgebra::{Matrix4, Vector4};
use wide::f64x4;

/// Each factor 1 + exp(−|a₁ − a₂|) is at most 2, so this many can be multiplied before one logarithm is taken.
const PRODUCT_LENGTH: usize = 1000;
/// Newton's method first fits a sixteenth of the data, and a sixteenth of that, while the part has this many.
const SMALLEST_PART: usize = 512;
const MOST_PASSES: usize = 200;

/// The mean of −ln f, its gradient and, if `HESSIAN`, its Hessian. The length of `data` must be a multiple of 4.
pub fn pass<const HESSIAN: bool>(
    data: &[f64],
    &[m1, s1, m2, s2]: &[f64; 4],
) -> (f64, Vector4<f64>, Matrix4<f64>) {
    let (blocks, []) = data.as_chunks::<4>() else { panic!("a length that fills the lanes") };
    let (means, over_means, over_sigmas) = ([m1, m2], [1.0 / m1, 1.0 / m2], [1.0 / s1, 1.0 / s2]);
    let peaks = [(m1 / s1).ln(), (m2 / s2).ln()];
    // Σ ln f, then Σ rₖ·zₖʲ for j up to 2, and the lower triangle of the information that the missing labels hold.
    let (mut value, mut moments, mut missing) = (f64x4::ZERO, [[f64x4::ZERO; 3]; 2], [[f64x4::ZERO; 4]; 4]);
    for run in blocks.chunks(PRODUCT_LENGTH) {
        let mut product = f64x4::ONE;
        for &block in run {
            let z = [0, 1].map(|k| (f64x4::from(block) - means[k]) * over_sigmas[k]);
            let [first, second] = [0, 1].map(|k| peaks[k] - z[k] * z[k] * 0.5);
            let ratio = (-(first - second).abs()).exp();
            let major = 1.0 / (ratio + 1.0);
            let share = first.simd_gt(second).select(major, ratio * major);
            (value, product) = (value + first.fast_max(second), product * (ratio + 1.0));
            for (k, share) in [share, 1.0 - share].into_iter().enumerate() {
                let [count, sum, squares] = moments[k];
                moments[k] = [count + share, share.mul_add(z[k], sum), share.mul_add(z[k] * z[k], squares)];
            }
            if HESSIAN {
                let [[a, b], [c, d]] = [0, 1]
                    .map(|k| [z[k] * over_sigmas[k] + over_means[k], (z[k] * z[k] - 1.0) * over_sigmas[k]]);
                let (contrast, doubt) = ([a, b, -c, -d], ratio * major * major);
                for i in 0..4 {
                    (0..=i).for_each(|j| {
                        missing[i][j] = (doubt * contrast[i]).mul_add(contrast[j], missing[i][j])
                    });
                }
            }
        }
        value += product.ln();
    }

    let (mean, over_total) = (|sum: f64x4| sum.reduce_add() / data.len() as f64, 1.0 / (m1 + m2));
    let mut gradient = Vector4::new(over_total, 0.0, over_total, 0.0);
    let mut hessian =
        -gradient * gradient.transpose() - Matrix4::from_fn(|i, j| mean(missing[i.max(j)][i.min(j)]));
    for k in 0..2 {
        let ([count, sum, squares], over_mean, over_sigma) =
            (moments[k].map(mean), over_means[k], over_sigmas[k]);
        let (m, s, sharpness) = (2 * k, 2 * k + 1, over_sigma * over_sigma);
        gradient[m] -= count * over_mean + sum * over_sigma;
        gradient[s] -= (squares - count) * over_sigma;
        hessian[(m, m)] += count * (over_mean * over_mean + sharpness);
        hessian[(s, m)] += 2.0 * sum * sharpness;
        hessian[(m, s)] = hessian[(s, m)];
        hessian[(s, s)] += (3.0 * squares - count) * sharpness;
    }
    (-mean(value) - over_total.ln(), gradient, hessian)
}

/// Newton's method with Levenberg's damping, from the fit of a part of the data. It takes its last step, which is
/// shorter than `tolerance` standard errors, without a pass. The data must be in random order.
pub fn newton(data: &[f64], start: [f64; 4], tolerance: f64) -> Option<[f64; 4]> {
    newton_on(data, data.len(), start, tolerance)
}

fn newton_on(data: &[f64], n: usize, start: [f64; 4], tolerance: f64) -> Option<[f64; 4]> {
    let part = n / 16 / 4 * 4;
    let mut x = Vector4::from(if part < SMALLEST_PART { start } else { newton_on(data, part, start, 1.0)? });
    let evaluate = |x: Vector4<f64>| {
        PASSES.set(PASSES.get() + n as f64 / data.len() as f64);
        pass::<true>(&data[..n], &x.into())
    };
    let ((mut value, mut gradient, mut hessian), mut damping) = (evaluate(x), 0.0f64);
    for _ in 0..MOST_PASSES {
        if let Some(factor) = (hessian + Matrix4::from_diagonal_element(damping)).cholesky() {
            let step = factor.solve(&gradient);
            if damping == 0.0 && n as f64 * step.dot(&gradient) < tolerance * tolerance {
                return Some((x - step).into());
            }
            let trial = evaluate(x - step);
            if trial.0 <= value {
                (x, (value, gradient, hessian)) = (x - step, trial);
                damping = if damping > 0.1 { damping / 4.0 } else { 0.0 };
                continue;
            }
        }
        damping = (4.0 * damping).max(0.1);
    }
    None
}
