//! An observation as numbers.
