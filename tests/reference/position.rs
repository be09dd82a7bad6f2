//! Real ranges to ultra-wideband anchors.

use crate::sensors::{rows, widen};
use mlesol::Float;
use mlesol::sensors::Locator;

/// How many epochs are fitted as well as SciPy fits them, judged in `f64` at the point returned.
fn uwb_solved<T: Float>() -> usize {
    let anchors = [[2.5775, -0.87, 1.97], [2.5775, 0.87, 1.97], [2.5775, -0.87, 0.5], [0.69, 0.87, 0.5]];
    let solved = |row: &&Vec<f64>| {
        let ranges = [0, 1, 2, 3].map(|i| (anchors[i].map(T::of), T::of(row[1 + i])));
        Locator::new().locate(&ranges).is_ok_and(|position| {
            let distance = |i: usize| {
                (0..3).map(|k| (widen(position.point[k]) - anchors[i][k]).powi(2)).sum::<f64>().sqrt()
            };
            (0..4).map(|i| (distance(i) - row[1 + i]).powi(2)).sum::<f64>() <= 1.0001 * row[8] + 1e-9
        })
    };
    rows("uwb_epochs.csv").iter().filter(solved).count()
}

#[test]
#[ignore = "reads the reference data"]
fn every_uwb_epoch_is_solved() {
    let (double, single) = (uwb_solved::<f64>(), uwb_solved::<f32>());
    println!("uwb_solved: {double}");
    println!("uwb_f32_solved: {single}");
    assert_eq!([double, single], [478, 478]);
}
