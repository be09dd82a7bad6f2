//! More functions for a model: elementary ones, vectors and rotations, lookup tables, and functions from elsewhere.
//!
//! They take any [`Real`](crate::Real), so they work in every model that is written once, and in the closure of
//! [`fit_curve`](crate::fit_curve). Errors are stated as [`Real`](crate::Real#accuracy) states them.
//!
//! ```
//! use mlesol::{Curve, Real, evaluate, math};
//!
//! /// The level in dB of a first-order filter.
//! struct LowPass;
//!
//! impl Curve<2> for LowPass {
//!     fn curve<T: Real>(&self, [gain, corner]: [T; 2]) -> impl Fn([T; 1]) -> T {
//!         move |[hertz]| gain - math::log10(math::hypot(T::one(), hertz / corner)) * 20.0
//!     }
//! }
//!
//! assert!((evaluate(&LowPass, [0.0f32, 50.0], [50.0]) + 3.0103).abs() < 1e-4);
//! ```

mod elementary;
mod external;
mod geometry;
mod table;

pub use elementary::{
    acos, acosh, asin, asinh, atanh, cbrt, clamp, cosh, erf, exp2, exp10, floor, hypot, log2, log10,
    polynomial, sigmoid, sinh, tan, wrap_angle,
};
pub(crate) use external::by_lane;
pub use external::{with_gradient, with_slope};
pub use geometry::{cross, dot, norm, normalize, quaternion_rotation, vector_rotation};
pub use table::{Table, TableError};
