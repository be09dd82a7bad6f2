//! What the collector keeps, and the coverage that it reports.

use crate::logs::{Sensor, Vector, direction, lattice, scattered};
use mlesol::nalgebra::Matrix3;
use mlesol::sensors::Collector;
use workloads::random::Random;

const RADIUS: f64 = 1000.0;

fn sensor(noise: f64) -> Sensor {
    Sensor {
        offset: Vector::new(6000.0, -8000.0, 0.0),
        radius: RADIUS,
        distortion: Matrix3::identity(),
        noise,
    }
}

fn collect(path: impl IntoIterator<Item = Vector>, noise: f64) -> Collector<i16, 256> {
    let (mut collector, random) = (Collector::new(), &mut Random(1));
    collector.extend(
        path.into_iter().map(|field| sensor(noise).read(field, random).map(|x| x.round() as i16).data.0[0]),
    );
    collector
}

/// The fields that the kept readings stand for.
fn kept(collector: &Collector<i16, 256>) -> impl Iterator<Item = Vector> {
    collector
        .readings()
        .iter()
        .map(|reading| (Vector::from(reading.map(f64::from)) - sensor(0.0).offset) / RADIUS)
}

#[test]
fn a_long_rest_does_not_crowd_out_the_movement() {
    let (rest, movement) = (vec![Vector::z(); 10_000], scattered(400, 1.0, &mut Random(2)));
    for parts in [[&rest, &movement], [&movement, &rest]] {
        let collector = collect(parts.into_iter().flatten().copied(), 0.01);
        let resting = kept(&collector).filter(|field| field.z > 0.95).count();
        assert!(collector.readings().len() == 256 && resting <= 32, "{resting}");
        assert!(collector.coverage().share() > 0.95);
    }
}

#[test]
fn outliers_do_not_accumulate() {
    let random = &mut Random(2);
    for size in [0.5, 20.0] {
        let path: Vec<_> =
            (0..50_000).map(|i| direction(random) * if i % 20 == 7 { 1.0 + size } else { 1.0 }).collect();
        let wild = kept(&collect(path, 0.005)).filter(|field| field.norm() > 1.2).count();
        assert!(wild <= 256 / 10, "{wild}");
    }
}

#[test]
fn the_kept_readings_have_the_true_noise_and_span_the_log() {
    // The field is tagged with the half of the log that it is from.
    let path = scattered(50_000, 1.0, &mut Random(2)).into_iter().enumerate();
    let collector = collect(path.map(|(i, field)| field * if i < 25_000 { 1.0 } else { 1.1 }), 0.01);
    let early: Vec<f64> =
        kept(&collector).map(|field| field.norm() - 1.0).take_while(|excess| *excess < 0.05).collect();
    let noise = (early.iter().map(|excess| excess * excess).sum::<f64>() / early.len() as f64).sqrt();
    assert!((96..=144).contains(&early.len()) && (0.008..0.012).contains(&noise), "{} {noise}", early.len());
}

#[test]
fn garbage_at_power_up_is_flushed_out() {
    let random = &mut Random(2);
    for count in [15, 25, 40, 70, 400] {
        for size in [2.0, 20.0] {
            let normal: Vec<_> = (0..count).map(|_| Vector::from(random.normals()) * size / 3.0).collect();
            let uniform = (0..count).map(|_| Vector::from_fn(|_, _| random.between(-size, size))).collect();
            for garbage in [normal, uniform] {
                let collector = collect([garbage, scattered(2000, 1.0, random)].concat(), 0.005);
                let good = kept(&collector).filter(|field| (field.norm() - 1.0).abs() < 0.05).count();
                assert!(good >= 200, "{good} after {count} of size {size}");
            }
        }
    }
}

#[test]
fn coverage_points_to_the_gap() {
    let half = collect(lattice(250, 0.5), 0.005).coverage();
    // The equator passes through the middle of 12 cells, and 21 lie above it.
    assert_eq!((half.share(), half.gaps().count(), half.next()), (33.0 / 54.0, 21, Some([0.0, 0.0, -1.0])));
    assert!(half.gaps().all(|gap| gap[2] < 0.0));
    let whole = collect(lattice(250, 1.0), 0.005).coverage();
    assert_eq!((whole.share(), whole.next()), (1.0, None));
    assert_eq!(collect(vec![Vector::z(); 1000], 0.01).coverage().share(), 0.0);
}

#[test]
fn repeats_and_non_finite_readings_are_dropped() {
    let mut collector = Collector::<f32, 64>::new();
    let distinct = (0..20).map(|i| [i as f32, 0.0, 1.0]);
    collector.extend(distinct.clone().chain([[f32::NAN; 3], [0.0, f32::INFINITY, 0.0], [19.0, 0.0, 1.0]]));
    assert!(collector.readings().iter().copied().eq(distinct));
    collector.clear();
    assert!(collector.readings().is_empty());
}

#[test]
fn whole_numbers_of_32_bits_keep_their_value() {
    let mut collector = Collector::<i32, 64>::new();
    collector.extend([[i32::MIN, i32::MAX, 1], [i32::MIN, i32::MAX - 1, 1]]);
    assert_eq!(collector.readings(), [[i32::MIN, i32::MAX, 1], [i32::MIN, i32::MAX - 1, 1]]);
}
