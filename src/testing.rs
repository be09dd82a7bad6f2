//! Seeded random matrices for the unit tests, and nalgebra's view of them in `f64`.

use crate::scalar::Float;
use nalgebra::{DMatrix, DVector};

/// Runs each of these functions, generic over the precision, on 300 seeds in `f32` and in `f64`.
macro_rules! properties {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn f32() {
                (0..300).for_each(|seed| super::$name::<f32>(&mut crate::testing::Random::new(seed)));
            }
            #[test]
            fn f64() {
                (0..300).for_each(|seed| super::$name::<f64>(&mut crate::testing::Random::new(seed)));
            }
        }
    )*};
}
pub(crate) use properties;

#[derive(Debug)]
pub struct Random(workloads::random::Random);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(workloads::random::Random(seed))
    }

    pub fn uniform(&mut self) -> f64 {
        self.0.uniform()
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.between(low, high)
    }

    pub fn normal(&mut self) -> f64 {
        self.0.normal()
    }

    pub fn vector<T: Float, const N: usize>(&mut self) -> [T; N] {
        self.0.normals().map(T::of)
    }

    pub fn rows<T: Float, const R: usize, const C: usize>(&mut self) -> [[T; C]; R] {
        core::array::from_fn(|_| self.vector())
    }

    /// A symmetric matrix whose eigenvalues are above `floor`, some of them not by much.
    pub fn symmetric<T: Float, const N: usize>(&mut self, floor: f64) -> [[T; N]; N] {
        let root = matrix(&self.rows::<f64, N, N>());
        let square = &root * root.transpose() / N as f64 + DMatrix::identity(N, N) * floor;
        core::array::from_fn(|i| core::array::from_fn(|j| T::of(square[(i, j)])))
    }
}

pub fn wide<T: Float>(x: T) -> f64 {
    x.to_f64().unwrap()
}

pub fn matrix<T: Float, const C: usize>(rows: &[[T; C]]) -> DMatrix<f64> {
    DMatrix::from_fn(rows.len(), C, |i, j| wide(rows[i][j]))
}

pub fn column<T: Float>(entries: &[T]) -> DVector<f64> {
    DVector::from_iterator(entries.len(), entries.iter().copied().map(wide))
}

/// Asserts that the norm of an `error` is within `roundings` times the precision's ε.
#[track_caller]
pub fn assert_small<T: Float>(error: f64, roundings: f64) {
    assert!(error.abs() <= roundings * wide(T::epsilon()), "the error is {error:e}");
}
