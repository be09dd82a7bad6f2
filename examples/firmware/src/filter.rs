//! A Kalman filter for position and velocity, stated as a model whose noise levels can be fitted.

use mlesol::Real;
use mlesol::series::Recursion;

/// The variance of the first guess of position and of velocity, which is zero.
const FIRST_VARIANCE: f32 = 25.0;

/// The parameters are the logarithms of two standard deviations: the acceleration's and the position sensor's.
/// The state is the position, the velocity, and the three entries of their covariance. One step is one unit of time.
pub struct ConstantVelocity;

impl Recursion<2, 5> for ConstantVelocity {
    fn initial<T: Real>(&self, _: [T; 2]) -> [T; 5] {
        [0.0, 0.0, FIRST_VARIANCE, 0.0, FIRST_VARIANCE].map(T::of)
    }

    /// Predicts, updates, and gives the log-density of the reading but for a constant.
    #[inline(always)]
    fn step<T: Real>(&self, parameters: [T; 2]) -> impl Fn([T; 5], [T; 1]) -> ([T; 5], [T; 1]) {
        let [push, sensor] = parameters.map(|ln_sigma| (ln_sigma * 2.0).exp());
        #[inline(always)]
        move |[x, v, xx, xv, vv], [reading]| {
            let (x, xx, xv, vv) = (x + v, xx + xv * 2.0 + vv + push * 0.25, xv + vv + push * 0.5, vv + push);
            let (innovation, variance) = (reading - x, xx + sensor);
            let precision = variance.recip();
            let (gain_x, gain_v) = (xx * precision, xv * precision);
            let state = [
                x + gain_x * innovation,
                v + gain_v * innovation,
                gain_x * sensor,
                gain_v * sensor,
                vv - gain_v * xv,
            ];
            (state, [(variance.ln() + innovation * innovation * precision) * -0.5])
        }
    }
}
