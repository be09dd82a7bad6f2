//! Lookup tables.

use crate::support::{assert_close, narrow};
use mlesol::math::{Table, TableError};
use mlesol::{Dual, Float};

in_both_precisions!(interpolation_agrees_with_scipy, even_spacing_agrees_with_a_list, bad_points_are_named);

const X: [f64; 7] = [0.0, 0.1, 0.5, 0.6, 0.9, 1.0, 1.3];
const Y: [f64; 7] = [3.0, 3.5, 3.7, 3.7, 4.0, 3.9, 3.2];

/// The value and the slope on the lines, and then on the cubic.
fn look_up<T: Float>(table: &Table<T>, x: f64) -> [T; 4] {
    let [x] = Dual::variables([T::of(x)]);
    let (line, cubic) = (table.linear(x), table.cubic(x));
    [line.value(), line.gradient()[0], cubic.value(), cubic.gradient()[0]]
}

/// The cubic's figures are from `PchipInterpolator`, away from the ends, where its rule differs.
fn interpolation_agrees_with_scipy<T: Float>() {
    let (mut x, mut y) = (narrow::<T, 7>(X), narrow(Y));
    for _ in ["rising", "falling"] {
        let table = Table::new(&x, &y).unwrap();
        for (at, expected) in [
            (0.2, [3.55, 0.5, 3.5923913, 0.7663043]),
            (0.45, [3.675, 0.5, 3.6973505, 0.107337]),
            (0.55, [3.7, 0.0, 3.7, 0.0]),
            (0.7, [3.8, 1.0, 3.7777778, 1.3333333]),
            (0.93, [3.97, -1.0, 3.9866687, -0.826875]),
            (-0.2, [2.0, 5.0, 2.0, 5.0]),
            (1.6, [2.5, -7.0 / 3.0, 2.5, -7.0 / 3.0]),
        ] {
            assert_close(&look_up(&table, at), &expected, 2e-5);
        }
        for (&knot, &value) in X.iter().zip(&Y) {
            let [below, above] = [knot - 1e-6, knot + 1e-6].map(|at| look_up(&table, at));
            assert_close(&[below[2], above[2], below[3] - above[3]], &[value, value, 0.0], 1e-3);
        }
        assert!(look_up(&table, f64::NAN)[0].is_nan() && look_up(&table, f64::NAN)[2].is_nan());
        x.reverse();
        y.reverse();
    }
}

fn even_spacing_agrees_with_a_list<T: Float>() {
    let y = narrow::<T, 7>(Y);
    for step in [0.5, -2.0] {
        let x: [T; 7] = core::array::from_fn(|k| T::of(1.0 + step * k as f64));
        let (listed, even) = (Table::new(&x, &y).unwrap(), Table::evenly_spaced(x[0], x[6], &y).unwrap());
        for at in (-60..60).map(|k| f64::from(k) / 4.0).chain([-1e30, 1e30]) {
            assert_eq!(look_up(&even, at), look_up(&listed, at), "at {at}");
        }
    }
}

fn bad_points_are_named<T: Float>() {
    let refusal = |x: [f64; 3], y: [f64; 3]| Table::<T>::new(&narrow(x), &narrow(y)).unwrap_err();
    assert_eq!(refusal([0.0, 2.0, 1.0], [0.0; 3]), TableError::NotSorted { index: 2 });
    assert_eq!(refusal([2.0, 2.0, 1.0], [0.0; 3]), TableError::NotSorted { index: 1 });
    assert_eq!(refusal([0.0, 1.0, 2.0], [0.0, f64::NAN, 0.0]), TableError::NotFinite { index: 1 });
    assert_eq!(refusal([0.0, 1.0, f64::INFINITY], [0.0; 3]), TableError::NotFinite { index: 2 });
    let one = [T::one(); 2];
    assert_eq!(Table::new(&one, &one[..1]).unwrap_err(), TableError::UnequalLengths);
    assert_eq!(Table::new(&one[..1], &one[..1]).unwrap_err(), TableError::TooShort);
    assert_eq!(Table::evenly_spaced(T::zero(), T::one(), &[]).unwrap_err(), TableError::TooShort);
    assert_eq!(
        Table::evenly_spaced(T::one(), T::one(), &one).unwrap_err(),
        TableError::NotSorted { index: 1 }
    );
}
