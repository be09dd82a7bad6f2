//! The verdict on seeded logs with a known truth.

use crate::logs::{Kind, Log};
use crate::rooms;
use crate::support::seeds;
use mlesol::Float;
use mlesol::sensors::{Calibrator, Collector, Refusal};
use std::ops::Range;
use workloads::random::Random;

in_both_precisions!(
    good_logs_are_accepted,
    hopeless_logs_are_refused_for_their_reason,
    no_log_is_accepted_wrongly,
    an_unsteady_field_is_no_refusal,
    a_moved_offset_is_refused_or_followed,
    poses_calibrate_an_accelerometer,
);

type Source = fn(&mut Random) -> Log;

/// Good logs, each with the error in degrees that it must be within.
const UNSTEADY: [(&str, Source, f64); 3] =
    [("odd_end", rooms::odd_end, 1.0), ("desk", rooms::desk, 1.5), ("wandering", rooms::wandering, 3.0)];
const POSED: [(&str, Source, f64); 2] = [
    ("poses", |random| rooms::posed(&rooms::spread_poses(random), false, random), 0.3),
    ("handled", |random| rooms::posed(&rooms::spread_poses(random), true, random), 0.3),
];
const MOVED: [(&str, Source); 3] = [
    ("step_halfway", |random| rooms::moved(0.15, |time| f64::from(time > 0.5), random)),
    ("step_for_the_last_fifth", |random| rooms::moved(0.15, |time| f64::from(time > 0.8), random)),
    ("drift", |random| rooms::moved(0.25, |time| time, random)),
];

fn judge<T: Float>(log: &Log, calibrator: Calibrator<T>) -> Result<f64, Refusal> {
    let mut collector = Collector::<i16, 256>::new();
    collector.extend(log.counts());
    calibrator.calibrate(&collector).verdict().map(|calibration| log.sensor.error(&calibration))
}

/// The error in degrees of each log from a `source`, if it was accepted.
fn outcomes<T: Float>(source: Source, seeds: Range<u64>) -> Vec<Result<f64, Refusal>> {
    seeds.map(|seed| judge(&source(&mut Random(seed)), Calibrator::<T>::new())).collect()
}

/// For each log, its error in degrees if it was accepted.
fn errors<T: Float>(kinds: &[Kind], seeds: Range<u64>) -> Vec<(Kind, u64, Result<f64, Refusal>)> {
    let error = |kind, seed| (kind, seed, judge(&Log::new(kind, seed), Calibrator::<T>::new()));
    kinds.iter().flat_map(|&kind| seeds.clone().map(move |seed| error(kind, seed))).collect()
}

fn assert_good(outcomes: &[(Kind, u64, Result<f64, Refusal>)]) -> usize {
    let missed: Vec<_> =
        outcomes.iter().filter(|(.., error)| !error.is_ok_and(|error| error <= 1.0)).collect();
    assert!(missed.len() <= outcomes.len() / 100, "{missed:?}");
    outcomes.len() - missed.len()
}

fn assert_safe(outcomes: &[(Kind, u64, Result<f64, Refusal>)]) {
    let wrong: Vec<_> =
        outcomes.iter().filter(|(.., error)| error.is_ok_and(|error| !(error <= 3.0))).collect();
    assert!(wrong.is_empty(), "{wrong:?}");
}

fn good_logs_are_accepted<T: Float>() {
    let outcomes = errors::<T>(&Kind::GOOD, seeds(3));
    assert_safe(&outcomes);
    assert_good(&outcomes);
}

fn no_log_is_accepted_wrongly<T: Float>() {
    use Kind::*;
    assert_safe(&errors::<T>(
        &[SmallCap, Noisy, SlightChange, WildPlane, OffsetStep, FieldStep, Drift],
        seeds(4),
    ));
}

fn assert_accepted<T: Float>(sources: &[(&str, Source, f64)]) {
    for &(name, source, limit) in sources {
        let outcomes = outcomes::<T>(source, seeds(4));
        assert!(
            outcomes.iter().all(|outcome| outcome.is_ok_and(|error| error < limit)),
            "{name}: {outcomes:?}"
        );
    }
}

fn an_unsteady_field_is_no_refusal<T: Float>() {
    assert_accepted::<T>(&UNSTEADY);
}

fn poses_calibrate_an_accelerometer<T: Float>() {
    assert_accepted::<T>(&POSED);
    for seed in seeds(2) {
        let log = rooms::handled_faces(&mut Random(seed));
        assert!(judge(&log, Calibrator::new().cross_axis(T::of(0.005))).unwrap() < 0.3);
    }
}

fn a_moved_offset_is_refused_or_followed<T: Float>() {
    for (name, source) in MOVED {
        for outcome in outcomes::<T>(source, seeds(4)) {
            assert!(
                outcome.map_or_else(|refusal| refusal == Refusal::Changed, |error| error <= 3.0),
                "{name}: {outcome:?}"
            );
        }
    }
}

fn hopeless_logs_are_refused_for_their_reason<T: Float>() {
    for (kind, reason) in [
        (Kind::Still, Refusal::NoRotation),
        (Kind::PureNoise, Refusal::NoRotation),
        (Kind::Plane, Refusal::OnePlane),
        (Kind::TwoPlanes, Refusal::PoorCoverage),
        (Kind::SixFaces, Refusal::PoorCoverage),
    ] {
        for (.., seed, outcome) in errors::<T>(&[kind], 0..3) {
            assert_eq!(outcome, Err(reason), "{kind:?} {seed}");
        }
    }
}

#[test]
#[ignore = "takes a minute"]
fn a_thousand_logs() {
    fn sweep<T: Float>(name: &str) {
        let (good, doubtful) = (errors::<T>(&Kind::GOOD, seeds(50)), errors::<T>(&Kind::DOUBTFUL, seeds(50)));
        let all = [good.as_slice(), &doubtful].concat();
        let accepted = || all.iter().filter_map(|(.., error)| error.ok());
        println!("{name}_logs: {}", all.len());
        println!("{name}_accepted: {}", accepted().count());
        println!("{name}_largest_accepted_error_degrees: {:.2}", accepted().fold(0.0, f64::max));
        assert_safe(&all);
        println!("{name}_good_within_one_degree: {} of {}", assert_good(&good), good.len());
        let good = UNSTEADY.iter().chain(&POSED).map(|&(kind, source, _)| (kind, source));
        for (kind, source) in good.chain(MOVED) {
            let accepted: Vec<f64> = outcomes::<T>(source, seeds(200)).into_iter().flatten().collect();
            let worst = accepted.iter().copied().fold(0.0, f64::max);
            println!("{name}_{kind}: {} accepted, within {worst:.2} degrees", accepted.len());
            assert!(worst <= 3.0);
        }
        // A known limit, which is measured and not asserted.
        let late =
            outcomes::<T>(|random| rooms::moved(0.15, |time| f64::from(time > 0.93), random), seeds(200));
        println!("{name}_late_steps_missed: {}", late.iter().flatten().filter(|&&error| error > 3.0).count());
    }
    sweep::<f32>("f32");
    sweep::<f64>("f64");
}
