//! Small dense linear algebra on arrays, with no panic path. A matrix is an array of rows.

mod axes;
mod cholesky;
mod convert;
mod kernels;
mod lend;
mod qr;
pub(crate) mod slices;
mod triangle;

pub(crate) use axes::*;
pub(crate) use cholesky::{Cholesky, Factor, FactorArrays};
pub use convert::{Matrix, Vector};
pub(crate) use convert::{column, symmetric};
pub(crate) use kernels::*;
pub(crate) use lend::lendable;
pub(crate) use qr::{NullSpace, NullSpaceArrays};
pub(crate) use triangle::Triangle;

pub(crate) type Square<T, const P: usize> = [[T; P]; P];

#[cfg(test)]
pub(crate) mod tests;
