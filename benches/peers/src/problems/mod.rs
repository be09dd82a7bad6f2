//! The problems. Each peer's model is written by hand, with an analytic gradient and `std` maths.

pub mod attitude;
pub mod curves;
pub mod magnetometer;
pub mod mixture;

/// Half the mean square of `n` residuals, and its gradient.
#[inline(always)]
fn half_mean_square<const P: usize>(n: usize, row: impl Fn(usize) -> (f64, [f64; P])) -> (f64, [f64; P]) {
    let (mut value, mut gradient) = (0.0, [0.0; P]);
    for (residual, slope) in (0..n).map(row) {
        value += residual * residual;
        (0..P).for_each(|j| gradient[j] += residual * slope[j]);
    }
    (0.5 * value / n as f64, gradient.map(|sum| sum / n as f64))
}
