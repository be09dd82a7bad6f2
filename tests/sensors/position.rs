//! Positions from ranges.

use crate::support::{assert_close, by_precision, narrow, seeds, widen};
use mlesol::sensors::{Geometry, Locator, Position, PositionError};
use mlesol::{Float, Status};
use workloads::random::Random;

in_both_precisions!(
    a_cross_of_anchors_has_its_closed_form,
    any_position_is_found_with_no_start,
    a_tag_on_its_anchor_is_found,
    the_covariance_covers_the_truth,
    far_coordinates_cost_no_accuracy,
    satellites_give_a_position_and_a_clock,
    a_plane_of_anchors_gives_a_mirror,
    distant_anchors_are_poor_geometry,
    wild_ranges_are_ignored,
    ranges_that_contradict_the_noise_say_so,
    a_common_bias_is_not_taken_for_outliers,
    slicing_changes_no_bit,
    unusable_input_is_named,
);

fn distance<const D: usize>(a: [f64; D], b: [f64; D]) -> f64 {
    (0..D).map(|i| (a[i] - b[i]).powi(2)).sum::<f64>().sqrt()
}

fn ranges<const D: usize, T: Float>(
    anchors: &[[f64; D]],
    point: [f64; D],
    mut error: impl FnMut(usize) -> f64,
) -> Vec<([T; D], T)> {
    anchors
        .iter()
        .enumerate()
        .map(|(i, &anchor)| (narrow(anchor), T::of(distance(anchor, point) + error(i))))
        .collect()
}

fn miss<const D: usize, T: Float>(position: &Position<D, T>, point: [f64; D]) -> f64 {
    distance(position.point.map(widen), point)
}

/// The corners of a room.
fn room() -> Vec<[f64; 3]> {
    (0..8).map(|i| [f64::from(i & 1) * 10.0, f64::from(i >> 1 & 1) * 8.0, f64::from(i >> 2) * 5.0]).collect()
}

fn a_cross_of_anchors_has_its_closed_form<T: Float>() {
    // The lines of sight give JᵀJ = diag(2, 2, 4), and an error common to all the ranges moves only the clock.
    let data = ranges::<2, T>(&[[5.0, 0.0], [-5.0, 0.0], [0.0, 5.0], [0.0, -5.0]], [0.0; 2], |_| 0.1);
    let found = Locator::new().locate(&data).unwrap();
    assert_close(found.covariance.as_flattened(), &[0.01, 0.0, 0.0, 0.01], 1e-5);
    assert_close(&[found.sum_of_squares, found.dilution, found.clock_offset], &[0.04, 1.0, 0.0], 1e-4);
    let found = Locator::new().noise(T::of(0.2)).clock_offset().locate(&data).unwrap();
    assert_close(&[found.clock_offset, found.clock_error, found.covariance[0][0]], &[0.1, 0.1, 0.02], 1e-4);
    assert_eq!((found.geometry, found.mirror), (Geometry::Good, None));
}

fn any_position_is_found_with_no_start<T: Float>() {
    for seed in seeds(200) {
        let random = &mut Random(seed);
        let anchors: Vec<[f64; 3]> = (0..5 + seed % 4).map(|_| random.normals()).collect();
        // With a clock offset, the best fit to a distant source can be infinitely far away.
        let (clock, reach) =
            [(true, 0.3), (false, 0.3), (true, 1.0), (false, 1.0), (false, 10.0), (false, 3.0)]
                [seed as usize % 6];
        let point = if seed % 10 == 9 { anchors[0] } else { random.normals().map(|x| x * reach) };
        let errors: Vec<f64> = anchors.iter().map(|_| 0.01 * random.normal()).collect();
        let data = ranges::<3, T>(&anchors, point, |i| errors[i] + if clock { -7.0 } else { 0.0 });
        let locator = if clock { Locator::new().clock_offset() } else { Locator::new() };
        // The best fit is at least as good as the truth.
        let at_truth: f64 = errors.iter().map(|error| error * error).sum();
        let found = locator.locate(&data).unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!(widen(found.sum_of_squares) <= at_truth * 1.001, "{seed}: {found:?}");
    }
}

fn a_tag_on_its_anchor_is_found<T: Float>() {
    // Half of the ranges to that anchor are negative.
    for seed in seeds(100) {
        let (random, point) = (&mut Random(seed), room()[0]);
        let locator = if seed % 2 == 0 { Locator::new() } else { Locator::new().clock_offset() };
        let found = locator.locate(&ranges::<3, T>(&room(), point, |_| 0.02 * random.normal()));
        assert!(found.is_ok_and(|found| miss(&found, point) < 0.2), "{seed}: {found:?}");
    }
}

fn the_covariance_covers_the_truth<T: Float>() {
    let (point, random, mut covered) = ([2.0, 7.0, 1.0], &mut Random(0), 0);
    for _ in 0..400 {
        let found = Locator::new()
            .noise(T::of(0.05))
            .locate(&ranges(&room(), point, |_| 0.05 * random.normal()))
            .unwrap();
        covered += (0..3)
            .filter(|&i| {
                (widen(found.point[i]) - point[i]).abs() < 1.96 * widen(found.covariance[i][i]).sqrt()
            })
            .count();
    }
    assert!((0.93..0.97).contains(&(covered as f64 / 1200.0)), "{covered}");
}

fn far_coordinates_cost_no_accuracy<T: Float>() {
    // The anchors are exact in `f32`, where the spacing of numbers here is 1/16.
    let shift = |point: [f64; 3]| point.map(|x| x + 1e6);
    let (anchors, point): (Vec<_>, _) = (room().into_iter().map(shift).collect(), shift([2.0, 7.0, 1.0]));
    let found = Locator::<T>::new().locate(&ranges(&anchors, point, |_| 0.0)).unwrap();
    assert!(miss(&found, point) < 1e-6 && widen(found.sum_of_squares) < 1e-10, "{found:?}");
}

fn satellites_give_a_position_and_a_clock<T: Float>() {
    let point = [0.0, 0.0, 6.4e6];
    let sky = (0..8).map(f64::from).map(|k| {
        let (height, (east, north)) = (0.95 - 0.1 * k, (2.4 * k).sin_cos());
        let across = 2e7 * (1.0 - height * height).sqrt();
        [across * east, across * north, 6.4e6 + 2e7 * height]
    });
    let data = ranges::<3, T>(&sky.collect::<Vec<_>>(), point, |_| 3e5);
    let found = Locator::new().clock_offset().noise(T::of(5.0)).locate(&data).unwrap();
    // A range is rounded to 2 m in `f32`.
    let tolerance = by_precision::<T>(8.0, 0.02);
    assert!(
        miss(&found, point) < tolerance && (widen(found.clock_offset) - 3e5).abs() < tolerance,
        "{found:?}"
    );
    assert_eq!(found.geometry, Geometry::Good);
}

fn a_plane_of_anchors_gives_a_mirror<T: Float>() {
    let (point, locator) = ([2.0, 7.0, 1.0], Locator::new().noise(T::of(0.02)));
    for (count, locator) in [(3, locator), (4, Locator::new()), (4, locator), (4, locator.clock_offset())] {
        let found = locator.locate(&ranges(&room()[4..4 + count], point, |i| 1e-4 * i as f64)).unwrap();
        let mut heights = [found.point[2], found.mirror.unwrap()[2]];
        heights.sort_by(|a, b| a.partial_cmp(b).unwrap());
        assert_close(&heights, &[1.0, 9.0], 0.02);
        assert_eq!(found.geometry, Geometry::Ambiguous);
    }
    let found = locator.locate(&ranges(&room()[3..], point, |_| 0.0)).unwrap();
    assert!(found.geometry == Geometry::Good && miss(&found, point) < 1e-3);
    let found = locator.locate(&ranges(&[[0.0, 0.0], [6.0, 0.0]], [3.0, 4.0], |_| 0.0)).unwrap();
    assert_close(&[found.point[1].abs(), found.point[1] + found.mirror.unwrap()[1]], &[4.0, 0.0], 1e-3);
}

fn distant_anchors_are_poor_geometry<T: Float>() {
    let locator = Locator::new().noise(T::of(0.01));
    assert_eq!(
        locator.locate(&ranges(&room(), [300.0, 0.0, 0.0], |_| 0.0)).unwrap().geometry,
        Geometry::Poor
    );
    // On the plane of the anchors, the ranges say nothing of the height.
    for error in [0.0, -0.01] {
        assert_eq!(
            locator.locate(&ranges(&room()[..4], [2.0, 7.0, 0.0], |_| error)).unwrap().geometry,
            Geometry::Poor
        );
    }
}

fn wild_ranges_are_ignored<T: Float>() {
    let plain = Locator::new().noise(T::of(0.02));
    for seed in seeds(30) {
        let random = &mut Random(seed);
        let (point, wild) = (
            [10.0, 8.0, 5.0].map(|side| random.between(0.0, side)),
            [seed as usize % 8, (seed as usize + 3) % 8],
        );
        let size = [3.0, 30.0, 1e4][seed as usize % 3];
        let data =
            ranges(&room(), point, |i| if wild.contains(&i) { size } else { random.between(-0.04, 0.04) });
        let found = plain.robust().locate(&data).unwrap_or_else(|error| panic!("{seed}: {error}"));
        assert!(found.outliers == 2 && miss(&found, point) < 0.15, "{seed}: {found:?}");
        assert!(!plain.locate(&data).is_ok_and(|found| found.sum_of_squares < T::one()), "{seed}");
    }
    let data = ranges(&room(), [2.0, 7.0, 1.0], |i| (i * i) as f64);
    assert_eq!(plain.robust().locate(&data), Err(PositionError::Inconsistent));
}

fn ranges_that_contradict_the_noise_say_so<T: Float>() {
    let (corners, locator) =
        ([[0.0, 0.0], [6.0, 0.0], [0.0, 8.0], [6.0, 8.0]], Locator::new().noise(T::of(0.02)));
    let found = locator.locate(&ranges(&corners, [3.0, 4.0], |i| if i == 3 { -4.0 } else { 0.0 })).unwrap();
    assert!(!found.consistent && found.geometry == Geometry::Inconsistent, "{found:?}");
    assert_close(&[found.noise], &[(widen(found.sum_of_squares) / 2.0).sqrt()], 1e-5);
    assert!(miss(&found, [3.0, 4.0]) < 2.0 * widen(found.covariance[0][0] + found.covariance[1][1]).sqrt());

    // A common error in a cross of anchors stays in the residuals, and χ² with 2 degrees of freedom is rarely above 13.8.
    for (chi_square, consistent) in [(13.0, true), (15.0, false)] {
        let cross = [[5.0, 0.0], [-5.0, 0.0], [0.0, 5.0], [0.0, -5.0]];
        let found =
            locator.locate(&ranges(&cross, [0.0; 2], |_| 0.02 * f64::sqrt(chi_square / 4.0))).unwrap();
        assert_eq!((found.consistent, found.geometry == Geometry::Good), (consistent, consistent));
    }
    assert!(!locator.locate(&ranges(&corners[..2], [3.0, 0.0], |_| -1.0)).unwrap().consistent);
    // Anchors in a plane stay ambiguous, since a program must still choose its side.
    let found =
        locator.locate(&ranges(&room()[4..], [2.0, 7.0, 1.0], |i| if i == 0 { 0.5 } else { 0.0 })).unwrap();
    assert!(!found.consistent && found.geometry == Geometry::Ambiguous, "{found:?}");
}

fn a_common_bias_is_not_taken_for_outliers<T: Float>() {
    let ring = [[-1, 1], [0, 1], [1, 1], [1, 0], [1, -1], [0, -1], [-1, -1], [-1, 0]];
    let anchors = ring.map(|[x, y]| [3.5 * f64::from(x), 3.0 * f64::from(y)]);
    for seed in seeds(150) {
        let random = &mut Random(seed);
        let (point, bias) =
            ([2.5, 2.0].map(|side| random.between(-side, side)), [0.22, 0.35, 0.5][seed as usize % 3]);
        let data = ranges::<2, T>(&anchors, point, |_| bias + 0.07 * random.normal());
        let plain = Locator::new().noise(T::of(0.1));
        match plain.robust().locate(&data) {
            Ok(found) if found.consistent => {
                assert!(
                    miss(&found, point) < miss(&plain.locate(&data).unwrap(), point) + 0.005,
                    "{seed}: {found:?}"
                );
            }
            outcome => {
                assert!(outcome.is_ok() || outcome == Err(PositionError::Inconsistent), "{seed}: {outcome:?}")
            }
        }
        let found = plain.robust().clock_offset().locate(&data).unwrap();
        assert!(found.consistent && (widen(found.clock_offset) - bias).abs() < 0.12, "{seed}: {found:?}");
    }
}

fn slicing_changes_no_bit<T: Float>() {
    let data =
        ranges::<3, T>(&room(), [2.0, 7.0, 1.0], |i| if i == 2 { 4.0 } else { 0.01 * (i as f64).sin() });
    let locator = Locator::new().noise(T::of(0.02)).robust().clock_offset();
    let mut run = locator.start(&data).unwrap();
    assert_eq!(run.position(), Err(PositionError::NotConverged(Status::Running)));
    while run.step(3) {}
    assert_eq!(run.position().unwrap(), locator.locate(&data).unwrap());
}

fn unusable_input_is_named<T: Float>() {
    let (plain, mut data) = (Locator::<T>::new(), ranges(&room(), [2.0, 7.0, 1.0], |_| 0.0));
    assert_eq!(plain.locate(&data[..3]), Err(PositionError::TooFewRanges { needed: 4 }));
    assert_eq!(
        plain.noise(T::one()).clock_offset().locate(&data[..0]),
        Err(PositionError::TooFewRanges { needed: 4 })
    );
    assert_eq!(plain.noise(T::zero()).locate(&data), Err(PositionError::BadNoise));
    assert_eq!(plain.robust().locate(&data), Err(PositionError::BadNoise));
    for step in [0.0, 1.0] {
        let line: Vec<_> = (0..5).map(|i| [1.0, 2.0, 3.0].map(|x| x * step * f64::from(i))).collect();
        assert_eq!(plain.locate(&ranges(&line, [2.0, 7.0, 1.0], |_| 0.0)), Err(PositionError::Degenerate));
    }
    (data[5].1, data[6].0[0]) = (T::nan(), T::infinity());
    assert_eq!(plain.locate(&data), Err(PositionError::BadRange { index: 5 }));
}
