//! Curve fits, sensor calibration and parameter tracking, with standard errors, and with no heap and no `std`.
//!
//! ```
//! let (seconds, volts) = ([0, 1, 2, 3, 4, 5], [5.02f32, 3.41, 2.49, 1.88, 1.55, 1.32]);
//! let fit = mlesol::fit_curve(|t, [a, tau, c]| a * (-t / tau).exp() + c, (&seconds, &volts), [3.0, 1.0, 0.0])?;
//! println!("{}", fit.table(["a", "tau", "c"]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Nothing here allocates, panics or loops without a bound. Unusable input is an [`Error`] that names the cause, and
//! a fit that fails still returns its best point, with a [`Status`] that says why.
//!
//! Underneath is a general solver for maximum likelihood under nonlinear constraints. It takes any log-density:
//!
//! ```
//! use mlesol::{Density, Problem, Real, Solver, constraints::UnitNorm};
//!
//! /// Noisy readings of a unit vector, with an unknown noise level.
//! struct Direction;
//!
//! impl Density<3, 2> for Direction {
//!     fn log_density<T: Real>(&self, [x, y, sigma]: [T; 3]) -> impl Fn([T; 2]) -> T {
//!         let (peak, sharpness) = (sigma.ln() * -2.0, sigma.powi(-2) * -0.5);
//!         move |[u, v]| peak + sharpness * ((u - x).powi(2) + (v - y).powi(2))
//!     }
//! }
//!
//! let problem = Problem::new(Direction, UnitNorm([0, 1])).at_least(2, 1e-3);
//! let readings = [[0.58, 0.83], [0.65, 0.77], [0.61, 0.74], [0.56, 0.86]];
//! let fit = Solver::<3, 1, f32>::new().solve(&problem, &readings, [1.0, 0.0, 1.0])?;
//! assert!(fit.converged() && (fit.estimate()[0] - 0.6).abs() < 1e-3);
//! # Ok::<(), mlesol::Error>(())
//! ```
//!
//! | To | See |
//! |---|---|
//! | fit a curve in one call | [`fit_curve`], and [`CurveFit`] for options |
//! | state any other model | [`Density`], [`Regression`], [`ByHand`] or [`Model`]; [`densities`] and [`models`] for ready-made parts |
//! | use a lookup table, a rotation or a function from elsewhere | [`math`] |
//! | allow for vector residuals, known noise or wild readings | [`residuals`] |
//! | fit a filter, a simulation or a time series | [`series`] |
//! | add earlier knowledge | [`priors`] |
//! | track parameters through an endless stream, or fit from a `static` | [`tracking`] |
//! | calibrate a sensor, or find a position or an attitude | [`sensors`] |
//! | state equations, inequalities or bounds | [`Constraints`], [`constraints::NonNegative`], the rest of [`constraints`], and [`Problem`] |
//! | fit a model, at once or in slices | [`Solver`], [`Run`] and [`Fit`] |
//! | get errors, intervals and tests | [`inference`] |
//! | compare with the paper's other methods | [`methods`] |
//!
//! The method is MLESOL, from Li, Osborne and Prvan, "Numerical algorithms for constrained maximum likelihood
//! estimation" (2003), which the documentation calls "the paper".
//!
//! # Features
//!
//! - `simd` (default) runs passes on SIMD lanes on x86-64 and AArch64. Without it, a host gives the same bits as a chip.
//! - `defmt` formats statuses, errors and results.

#![no_std]
#![forbid(unsafe_code)]

#[cfg(test)]
extern crate std;

pub mod constraints;
pub mod curves;
pub mod densities;
pub mod inference;
pub mod math;
pub mod methods;
pub mod models;
pub mod priors;
pub mod residuals;
pub mod sensors;
pub mod series;
pub mod tracking;

mod driver;
mod error;
mod fit;
mod likelihood;
mod linalg;
mod noise;
mod problem;
mod scalar;
mod search;
mod solver;
mod status;
mod step;
mod supervisor;
#[cfg(test)]
mod testing;

pub use curves::{CurveError, CurveFit, FittedCurve, Number, ResidualByHand, evaluate, fit_curve};
pub use driver::Run;
pub use error::Error;
pub use fit::{Fit, Iteration};
pub use inference::{CovarianceKind, Inference};
pub use likelihood::{
    ByHand, Curve, Density, Family, Model, Observation, Regression, Response, Sums, Term, Weighted,
    forgetting, weighted,
};
pub use models::LeastSquares;
pub use problem::{
    Bound, CheckError, Constraints, ConstraintsByHand, Function, Linearize, Matrix, Objective, Problem,
    Unconstrained, Vector,
};
pub use residuals::{Cauchy, Huber, KnownNoise, Tukey};
pub use scalar::{Dual, Float, Real};
pub use solver::{Compact, Solver, Supervised, Supervision};
pub use status::{NonFinite, Status};
pub use {heapless, nalgebra};

/// Runs the programs in the README and the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/curves.md")]
#[doc = include_str!("../docs/models.md")]
#[doc = include_str!("../docs/residuals.md")]
#[doc = include_str!("../docs/priors.md")]
#[doc = include_str!("../docs/streams.md")]
#[doc = include_str!("../docs/series.md")]
#[doc = include_str!("../docs/densities.md")]
#[doc = include_str!("../docs/inference.md")]
#[doc = include_str!("../docs/sensors/magnetometer.md")]
#[doc = include_str!("../docs/sensors/compass.md")]
#[doc = include_str!("../docs/sensors/alignment.md")]
#[doc = include_str!("../docs/sensors/imu.md")]
#[doc = include_str!("../docs/sensors/position.md")]
#[doc = include_str!("../docs/sensors/attitude.md")]
#[doc = include_str!("../docs/firmware.md")]
struct Manual;
