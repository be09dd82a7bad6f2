//! The forms that the data of a curve fit can take, and their conversion to the fit's precision.

use crate::scalar::Float;
use core::iter::Zip;
use core::marker::PhantomData;

/// The data of a curve fit in precision `T`, with `D` inputs to each reading.
///
/// | Form | Example |
/// |---|---|
/// | two columns, x and y | `(&times, &volts)` or `(0..64, &codes)` |
/// | three columns, with the σ of each reading | `(&times, &volts, &sigmas)` |
/// | rows `(x, y)` or `(x, y, σ)` | `&pairs` or `window.oldest_ordered()` |
///
/// A column, or the rows, may be a slice, an array, or any finite iterator that can be cloned. Each number is a `T` or
/// an integer, which is rounded to the nearest `T`. So in `f32`, count time from the first reading. x may be an array
/// of several inputs. `COLUMNS` only tells the forms apart, and is inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the data of a curve fit in `{T}`",
    note = "give `(&x, &y)`, `(&x, &y, &sigma)`, or a slice or an iterator of pairs `(x, y)`",
    note = "each number must be an integer or have the precision of the start, and an iterator must be `Clone`"
)]
pub trait Readings<T, const D: usize, const COLUMNS: usize> {
    #[doc(hidden)]
    type Shape: Shape<D>;
    #[doc(hidden)]
    type Rows: Iterator<Item: Row<T, D>> + Clone;
    /// The rows, and their number if a column goes on beyond them.
    #[doc(hidden)]
    fn rows(self) -> (Self::Rows, Option<usize>);
}

impl<T, const D: usize, R> Readings<T, D, 1> for R
where
    R: IntoIterator<IntoIter: Clone, Item: Row<T, D>>,
{
    type Shape = <R::Item as Row<T, D>>::Shape;
    type Rows = R::IntoIter;
    fn rows(self) -> (Self::Rows, Option<usize>) {
        (self.into_iter(), None)
    }
}

impl<T: Float, const D: usize, X, Y> Readings<T, D, 2> for (X, Y)
where
    X: IntoIterator<IntoIter: Clone, Item: Input<T, D>>,
    Y: IntoIterator<IntoIter: Clone, Item: Plain + Suits<T>>,
{
    type Shape = <X::Item as Input<T, D>>::Shape;
    type Rows = Zip<X::IntoIter, Y::IntoIter>;
    fn rows(self) -> (Self::Rows, Option<usize>) {
        side_by_side(self.0.into_iter(), self.1.into_iter())
    }
}

impl<T: Float, const D: usize, X, Y, S> Readings<T, D, 3> for (X, Y, S)
where
    X: IntoIterator<IntoIter: Clone, Item: Input<T, D>>,
    Y: IntoIterator<IntoIter: Clone, Item: Plain + Suits<T>>,
    S: IntoIterator<IntoIter: Clone, Item: Plain + Suits<T>>,
{
    type Shape = <X::Item as Input<T, D>>::Shape;
    type Rows = Zip<X::IntoIter, Zip<Y::IntoIter, S::IntoIter>>;
    fn rows(self) -> (Self::Rows, Option<usize>) {
        let (responses, uneven) = side_by_side(self.1.into_iter(), self.2.into_iter());
        let (rows, shortest) = side_by_side(self.0.into_iter(), responses);
        (rows, shortest.or(uneven))
    }
}

/// Two columns as rows, and the length of the shorter if they differ. The longer may be endless.
fn side_by_side<A: Iterator + Clone, B: Iterator + Clone>(mut a: A, mut b: B) -> (Zip<A, B>, Option<usize>) {
    let (rows, mut length) = (a.clone().zip(b.clone()), 0usize);
    loop {
        match (a.next(), b.next()) {
            (Some(_), Some(_)) => length = length.saturating_add(1),
            (None, None) => return (rows, None),
            _ => return (rows, Some(length)),
        }
    }
}

/// A float or an integer, or a reference to one.
pub trait Plain: Copy {
    fn convert<T: Float>(self) -> T;
}

/// A [`Plain`] number that a fit in `T` takes. Floats must match, so that they settle the precision.
#[diagnostic::on_unimplemented(
    message = "a fit in `{T}` cannot take a reading of type `{Self}`",
    note = "x, y and the start must have the same precision, but x and y may also be integers"
)]
pub trait Suits<T> {}

macro_rules! plain {
    ($($number:ty)*) => {$(
        impl Plain for $number {
            fn convert<T: Float>(self) -> T {
                T::from(self).unwrap_or(T::nan())
            }
        }
    )*};
}
plain!(f32 f64 i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

macro_rules! integers {
    ($($integer:ty)*) => { $(impl<T> Suits<T> for $integer {})* };
}
integers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

impl Suits<f32> for f32 {}
impl Suits<f64> for f64 {}
impl<T, N: Suits<T>> Suits<T> for &N {}

impl<N: Plain> Plain for &N {
    fn convert<T: Float>(self) -> T {
        N::convert(*self)
    }
}

/// How a closure takes its `D` inputs: [`Single`] or [`Several`].
pub trait Shape<const D: usize>: Copy {
    type Of<N>;
    fn arrange<N>(inputs: [N; D]) -> Self::Of<N>;
}

/// One number.
#[derive(Clone, Copy)]
pub struct Single;

/// An array.
#[derive(Clone, Copy)]
pub struct Several<const D: usize>;

impl Shape<1> for Single {
    type Of<N> = N;
    fn arrange<N>([input]: [N; 1]) -> N {
        input
    }
}

impl<const D: usize> Shape<D> for Several<D> {
    type Of<N> = [N; D];
    fn arrange<N>(inputs: [N; D]) -> [N; D] {
        inputs
    }
}

/// The x of one reading.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an input of this curve",
    note = "give an integer or an `{T}`, or an array of them if the curve has several inputs"
)]
pub trait Input<T, const D: usize>: Copy {
    type Shape: Shape<D>;
    fn inputs(self) -> [T; D];
}

impl<T: Float, N: Plain + Suits<T>> Input<T, 1> for N {
    type Shape = Single;
    fn inputs(self) -> [T; 1] {
        [self.convert()]
    }
}

impl<T: Float, const D: usize, N: Plain + Suits<T>> Input<T, D> for [N; D] {
    type Shape = Several<D>;
    fn inputs(self) -> [T; D] {
        self.map(N::convert)
    }
}

impl<T: Float, const D: usize, N: Plain + Suits<T>> Input<T, D> for &[N; D] {
    type Shape = Several<D>;
    fn inputs(self) -> [T; D] {
        self.map(N::convert)
    }
}

/// One reading.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a reading `(x, y)` or `(x, y, σ)`",
    note = "if x and y are separate columns, give them as a pair: `(&x, &y)`"
)]
pub trait Row<T, const D: usize>: Copy {
    type Shape: Shape<D>;
    /// What a [`Regression`](crate::Regression) takes.
    type Observation;
    fn observation(self) -> Self::Observation;
    fn inputs(self) -> [T; D];
}

macro_rules! row {
    ($Row:ty, $row:pat => $x:ident $(, $number:ident: $Number:ident: $T:ident)*) => {
        impl<T: Float, const D: usize, X: Input<T, D>, $($Number: Plain + Suits<T>),*> Row<T, D> for $Row {
            type Shape = X::Shape;
            type Observation = ([T; D], $($T),*);
            fn observation(self) -> Self::Observation {
                let $row = self;
                ($x.inputs(), $($number.convert()),*)
            }
            fn inputs(self) -> [T; D] {
                self.0.inputs()
            }
        }
    };
}
row!((X, Y), (x, y) => x, y: Y: T);
row!((X, Y, S), (x, y, sigma) => x, y: Y: T, sigma: S: T);
row!((X, (Y, S)), (x, (y, sigma)) => x, y: Y: T, sigma: S: T);

impl<T, const D: usize, R: Row<T, D>> Row<T, D> for &R {
    type Shape = R::Shape;
    type Observation = R::Observation;
    fn observation(self) -> R::Observation {
        R::observation(*self)
    }
    fn inputs(self) -> [T; D] {
        R::inputs(*self)
    }
}

/// Rows as the observations of a [`Regression`](crate::Regression).
#[derive(Clone, Debug)]
pub struct Observations<I, T, const D: usize> {
    rows: I,
    precision: PhantomData<T>,
}

impl<I: Iterator<Item: Row<T, D>> + Clone, T, const D: usize> Observations<I, T, D> {
    pub(super) fn new(rows: I) -> Self {
        Self { rows, precision: PhantomData }
    }

    /// The x of each.
    pub(super) fn inputs(&self) -> impl Iterator<Item = [T; D]> + Clone {
        self.rows.clone().map(Row::inputs)
    }
}

impl<I: Iterator<Item: Row<T, D>>, T, const D: usize> Iterator for Observations<I, T, D> {
    type Item = <I::Item as Row<T, D>>::Observation;

    fn next(&mut self) -> Option<Self::Item> {
        self.rows.next().map(Row::observation)
    }

    fn nth(&mut self, n: usize) -> Option<Self::Item> {
        self.rows.nth(n).map(Row::observation)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rows.size_hint()
    }
}
