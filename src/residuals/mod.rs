//! Vector residuals, known noise and robust losses.
//!
//! Each is the second argument of a [`Regression`](crate::Regression) or a [`Series`](crate::series::Series):
//!
//! | The noise is | Write |
//! |---|---|
//! | unknown, and the same throughout | [`LeastSquares`](crate::models::LeastSquares) |
//! | known | [`KnownNoise`] or [`KnownCovariance`] |
//! | unknown, and some readings are wild | [`Huber`], [`Cauchy`] or [`Tukey`] |
//! | known for the good readings | [`Huber.scale(σ)`](Huber::scale), and likewise for the others |
//!
//! ```
//! use mlesol::residuals::{Tukey, VectorCurve};
//! use mlesol::{Problem, Real, Regression, Solver, Unconstrained};
//!
//! /// Where a point of the plane lands after a shift.
//! struct Shift;
//!
//! impl VectorCurve<2, 2, 2> for Shift {
//!     fn curves<T: Real>(&self, [dx, dy]: [T; 2]) -> impl Fn([T; 2]) -> [T; 2] {
//!         move |[x, y]| [x + dx, y + dy]
//!     }
//! }
//!
//! let data = [
//!     ([0.0, 0.0], [1.1, 2.0]),
//!     ([1.0, 0.0], [1.9, 2.1]),
//!     ([0.0, 1.0], [1.0, 2.9]),
//!     ([1.0, 1.0], [90.0, 3.0]), // a glitch
//! ];
//! let problem = Problem::new(Regression::new(Shift, Tukey.scale(0.1)), Unconstrained);
//! let fit = Solver::<2, 0>::new().solve(&problem, &data, [0.0, 0.0])?;
//! assert!(fit.converged() && (fit.estimate()[0] - 1.0).abs() < 0.01);
//! assert_eq!(problem.robust_weights(&fit, &data).last(), Some(0.0));
//! # Ok::<(), mlesol::Error>(())
//! ```

mod known;
mod losses;
mod robust;

pub use crate::likelihood::VectorCurve;
pub use known::{KnownCovariance, KnownNoise};
pub use losses::{Cauchy, Huber, Tukey};
pub use robust::Robust;
