//! The start of a curve fit, which settles the precision if nothing else has.
//!
//! Rust makes a float of unknown type an `f64` only at the end of a function. That is too late for a closure with a call
//! such as `(2.0 * a).exp()`. But where a trait object and a blanket impl could both give an associated type, it prefers
//! the object. So the bound below holds for every `T`, and makes one that is still unknown `f64`. It is looked at only once
//! the start's type is known, which is after the data has had its say.

/// `[T; P]`.
#[diagnostic::on_unimplemented(
    message = "the start must be an array with one `{T}` for each parameter, and not `{Self}`",
    note = "the start and any floats in the data must have the same precision"
)]
pub trait Start<const P: usize, T> {
    fn into_start(self) -> [T; P];
}

impl<const P: usize, T> Start<P, T> for [T; P]
where
    dyn Prefer<f64, Precision = f64>: Prefer<T, Precision = T>,
{
    fn into_start(self) -> Self {
        self
    }
}

pub trait Prefer<T> {
    type Precision;
}

impl<T, Any: ?Sized> Prefer<T> for Any {
    type Precision = T;
}
