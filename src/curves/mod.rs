//! Fitting a curve in one call.
//!
//! [`fit_curve`] takes a closure, the readings and a start, and gives the estimate with its standard errors.
//! [`CurveFit`] takes the same three, and then options. Both are a thin layer over [`Problem`](crate::Problem),
//! [`Solver`](crate::Solver) and [`Inference`](crate::inference::Inference).
//!
//! ```
//! use mlesol::{CurveFit, Huber};
//!
//! let nanometres = [629, 630, 631, 632, 633, 634, 635, 636, 637, 638];
//! let counts: [u16; 10] = [251, 588, 1367, 2319, 2628, 1965, 1003, 407, 200, 157];
//! let fit = CurveFit::new(
//!     |x, [height, centre, width, floor]| height * (-0.5 * ((x - centre) / width).powi(2)).exp() + floor,
//!     (&nanometres, &counts),
//!     [2000.0, 633.0, 1.2, 100.0],
//! )
//! .at_least(2, 0.1)
//! .known_noise(2.0)
//! .robust(Huber)
//! .solve()?;
//! println!("{}", fit.table(["height", "centre", "width", "floor"]));
//! assert!((fit.estimate()[1] - 632.8).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod conditions;
mod differences;
mod error;
mod fitted;
mod formula;
mod noise;
mod number;
mod readings;
mod report;
mod residual;
mod solve;
mod start;

pub use builder::CurveFit;
pub use conditions::Condition;
pub use error::CurveError;
pub use fitted::FittedCurve;
pub use formula::evaluate;
pub use number::Number;
pub use readings::Readings;
pub use residual::ResidualByHand;
pub use solve::fit_curve;
