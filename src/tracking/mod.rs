//! Estimators that own their state, and run for ever on a stream of readings.
//!
//! Each is `Send` and `'static` if its parts are, can be built in a `const`, takes either solver, and works in slices. So
//! it can live in a `static` or an RTIC resource.
//!
//! | To | Use |
//! |---|---|
//! | follow parameters through an endless stream, keeping one block of it | [`Tracker`] |
//! | fit the latest readings again and again | [`Window`] |
//! | fit readings that a struct of your own keeps | [`Sliced`] |

mod blocks;
mod knowledge;
mod outcome;
mod ring;
mod round;
mod tracker;
mod update;
mod window;

pub use crate::driver::Sliced;
pub use outcome::Update;
pub use tracker::Tracker;
pub use window::Window;
