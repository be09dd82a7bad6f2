//! The core: Algorithm MLESOL, and the test of convergence that needs no pass. It knows nothing of statuses.
//!
//! Its sizes are known only at run time, so there is one copy of it for each precision. It does a bounded slice of work
//! at a time, and may ask for a pass at the workspace's trial point.

mod confirm;
mod curvature;
mod iteration;
mod options;
mod progress;
mod region;
mod resolution;
mod scales;
mod state;
mod summary;
mod trial;
mod workspace;

pub(crate) use region::Metric;
pub(crate) use resolution::hold_coarse;
pub(crate) use scales::{FEASIBLE_ROUNDINGS, SUM_ROUNDINGS};
pub(crate) use state::{End, Search, SearchArrays, Settings};
pub(crate) use summary::{Loan, Pass};
pub(crate) use workspace::Workspace;
