//! A program's own trait may use the names of the traits behind `Float` and `Real`.

use mlesol::{Dual, Float, Real};

trait Own: Sized {
    type Value: Default;
    type Element;
    type Lanes;
    const ZERO: u8 = 7;
    const WIDTH: u8 = 8;
    fn chain(self) -> u8 {
        9
    }
    fn root(self) -> u8 {
        10
    }
}

impl<T> Own for T {
    type Value = ();
    type Element = ();
    type Lanes = ();
}

fn in_a_precision<T: Float + Own>(x: T, _: (T::Element, T::Lanes)) -> [u8; 4] {
    [T::ZERO, T::WIDTH, x.chain(), x.root()]
}

fn in_a_model<T: Real + Own>(x: T, _: T::Value) -> [u8; 4] {
    [T::ZERO, T::WIDTH, x.chain(), x.root()]
}

#[test]
fn a_programs_own_names_are_the_ones_found() {
    let found = [
        in_a_precision(1f32, ((), ())),
        in_a_precision(1f64, ((), ())),
        in_a_model(Dual::<f32, 1>::constant(1.0), ()),
    ];
    assert_eq!(found, [[7, 8, 9, 10]; 3]);
}
