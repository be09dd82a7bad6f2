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

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median error, the median offset, and the share of the rows that are not consistent.
fn track<T: Float>(locator: Locator<T>) -> [f64; 3] {
    let anchors = [
        [-3.4203, 3.0053],
        [0.0016, 3.0110],
        [3.6056, 2.9795],
        [3.6011, -0.0008],
        [3.5674, -3.0087],
        [-0.0072, -2.9652],
        [-3.4673, -2.9587],
        [-3.4858, -0.0098],
    ];
    let (mut errors, mut offsets, mut doubted) = (Vec::new(), Vec::new(), 0.0);
    for row in rows("uwb_biased.csv") {
        let ranges: [_; 8] = std::array::from_fn(|i| (anchors[i].map(T::of), T::of(row[1 + i])));
        let found = locator.locate(&ranges).unwrap_or_else(|error| panic!("{row:?}: {error}"));
        errors.push((widen(found.point[0]) - row[9]).hypot(widen(found.point[1]) - row[10]));
        offsets.push(widen(found.clock_offset));
        doubted += f64::from(u8::from(!found.consistent));
    }
    let share = doubted / errors.len() as f64;
    [median(errors), median(offsets), share]
}

fn check_biased<T: Float>() {
    let plain = Locator::<T>::new().noise(T::of(0.1));
    let figures = [plain, plain.robust(), plain.clock_offset(), plain.clock_offset().robust()].map(track);
    println!("plain, robust, with an offset, and both: {figures:.3?}");
    // SciPy's least squares has a median error of 0.149 ± 0.014 m, and of 0.088 m with an offset of 0.211 m.
    let [[error, _, doubted], [robust_error, _, robust_doubted], ..] = figures;
    assert!(
        (error - 0.149).abs() < 0.001 && robust_error < 0.149 + 0.014 && doubted.min(robust_doubted) > 0.5
    );
    for [error, offset, doubted] in &figures[2..] {
        assert!(*error <= 0.10 && (offset - 0.21).abs() <= 0.02 && *doubted < 0.01);
    }
}

#[test]
#[ignore = "reads the reference data"]
fn biased_ranges_are_doubted_and_an_offset_mends_them() {
    check_biased::<f64>();
    check_biased::<f32>();
}
