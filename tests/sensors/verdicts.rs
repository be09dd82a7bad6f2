//! The verdict on seeded logs with a known truth.

use crate::logs::{Kind, Log};
use crate::support::seeds;
use mlesol::Float;
use mlesol::sensors::{Calibrator, Collector, Refusal, Report};
use std::ops::Range;

in_both_precisions!(
    good_logs_are_accepted,
    hopeless_logs_are_refused_for_their_reason,
    no_log_is_accepted_wrongly
);

fn run<T: Float>(kind: Kind, seed: u64) -> (Log, Report<T>) {
    let (log, mut collector) = (Log::new(kind, seed), Collector::<i16, 256>::new());
    collector.extend(log.counts());
    (log, Calibrator::new().calibrate(&collector))
}

/// For each log, its error in degrees if it was accepted.
fn errors<T: Float>(kinds: &[Kind], seeds: Range<u64>) -> Vec<(Kind, u64, Result<f64, Refusal>)> {
    let error = |kind, seed| {
        let (log, report) = run::<T>(kind, seed);
        (kind, seed, report.verdict().map(|calibration| log.sensor.error(&calibration)))
    };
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
    assert_safe(&errors::<T>(&[Kind::SmallCap, Kind::Noisy, Kind::SlightChange, Kind::WildPlane], seeds(4)));
}

fn hopeless_logs_are_refused_for_their_reason<T: Float>() {
    for (kind, reason) in [
        (Kind::Still, Refusal::NoRotation),
        (Kind::PureNoise, Refusal::NoRotation),
        (Kind::Plane, Refusal::OnePlane),
        (Kind::TwoPlanes, Refusal::PoorCoverage),
        (Kind::SixFaces, Refusal::PoorCoverage),
        (Kind::OffsetStep, Refusal::Changed),
        (Kind::FieldStep, Refusal::Changed),
        (Kind::Drift, Refusal::Changed),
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
    }
    sweep::<f32>("f32");
    sweep::<f64>("f64");
}
