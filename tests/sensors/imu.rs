//! Calibration of an accelerometer and a gyroscope, on simulated boards.

#[path = "../../examples/imu/simulation.rs"]
mod simulation;

use crate::support::{assert_close, seeds, widen};
use mlesol::Float;
use mlesol::nalgebra::{Matrix3, Vector3};
use mlesol::sensors::imu::{Calibration, Calibrator, Recorder, Refusal, Triad};
use simulation::{Attitude, Board, GRAVITY, Sensor, any_attitude};
use std::f64::consts::PI;
use workloads::random::Random;

in_both_precisions!(
    twenty_poses_are_as_good_as_a_fit_of_the_whole_log,
    exact_readings_give_the_truth,
    any_units_and_any_mounting_will_do,
    six_faces_give_offsets_and_gains,
    each_refusal_names_its_cause,
    slicing_changes_no_bit,
);

type Sample = ([f64; 3], [f64; 3]);

fn play(board: &Board, attitudes: &[Attitude], random: &mut Random) -> Vec<Sample> {
    let mut samples = Vec::new();
    board.play(attitudes, random, &mut |acceleration, rate| samples.push((acceleration, rate)));
    samples
}

/// A board, and its log of `count` poses at random after `change` has been made to it.
fn session(seed: u64, count: usize, change: impl Fn(&mut Board)) -> (Board, Vec<Sample>) {
    let random = &mut Random(seed);
    let mut board = Board::new([50.0, 100.0, 200.0][seed as usize % 3], random);
    change(&mut board);
    let attitudes: Vec<Attitude> = (0..count).map(|_| any_attitude(random)).collect();
    (board, play(&board, &attitudes, random))
}

fn record<T: Float>(rate: f64, samples: &[Sample]) -> Recorder<24, T> {
    let mut recorder = Recorder::new(T::of(rate));
    samples.iter().for_each(|&(acceleration, rate)| recorder.push(acceleration, rate));
    recorder
}

fn calibrate<T: Float>(board: &Board, samples: &[Sample]) -> Result<Calibration<T>, Refusal> {
    Calibrator::new().calibrate(&record(board.rate, samples)).verdict()
}

fn matrix<T: Float>(rows: [[T; 3]; 3]) -> Matrix3<f64> {
    Matrix3::from_fn(|i, j| widen(rows[i][j]))
}

/// The root mean square error of the entries of each matrix, over the size of a gain.
fn misses<T: Float>(found: &Calibration<T>, board: &Board) -> [f64; 2] {
    let miss = |triad: Triad<T>, truth: Sensor| {
        (matrix(triad.matrix) - truth.matrix).norm() / truth.matrix.norm() / 3f64.sqrt()
    };
    [
        miss(found.accelerometer, board.accelerometer),
        miss(found.gyroscope.expect("a gyroscope"), board.gyroscope),
    ]
}

/// The mean squared error of the offset and of the matrix, in standard errors.
fn scores<T: Float>(triad: &Triad<T>, truth: &Sensor) -> [f64; 2] {
    let offset = (Vector3::from(triad.offset.map(widen)) - truth.offset)
        .component_div(&Vector3::from(triad.offset_errors.map(widen)));
    let entries = (matrix(triad.matrix) - truth.matrix).component_div(&matrix(triad.matrix_errors));
    [offset.norm_squared() / 3.0, entries.norm_squared() / 9.0]
}

/// What many calibrations come to.
#[derive(Debug, Default)]
struct Tally {
    refused: usize,
    /// The root mean squares of the [`misses`], and of the four [`scores`].
    misses: [f64; 2],
    scores: [f64; 4],
}

fn tally<T: Float>(trials: u64, log: &dyn Fn(u64) -> (Board, Vec<Sample>)) -> Tally {
    let (mut tally, mut accepted) = (Tally::default(), 0.0);
    for seed in seeds(trials) {
        let (board, samples) = log(seed);
        let Ok(found) = calibrate::<T>(&board, &samples) else {
            tally.refused += 1;
            continue;
        };
        let gyroscope = found.gyroscope.expect("a gyroscope");
        let scores =
            [scores(&found.accelerometer, &board.accelerometer), scores(&gyroscope, &board.gyroscope)];
        tally.scores.iter_mut().zip(scores.as_flattened()).for_each(|(sum, score)| *sum += score);
        tally.misses.iter_mut().zip(misses(&found, &board)).for_each(|(sum, miss)| *sum += miss * miss);
        accepted += 1.0;
    }
    tally.misses.iter_mut().chain(&mut tally.scores).for_each(|sum| *sum = (*sum / accepted).sqrt());
    tally
}

fn twenty_poses_are_as_good_as_a_fit_of_the_whole_log<T: Float>() {
    // An independent fit of whole logs errs by 0.008% and 0.014%.
    let tally = tally::<T>(30, &|seed| session(seed, 20, |_| {}));
    assert!(
        tally.refused == 0 && tally.misses[0] < 1.5 * 8e-5 && tally.misses[1] < 1.5 * 1.4e-4,
        "{tally:?}"
    );
    // The root mean square of 90 standard normals has a deviation of 0.075. This is four of those, and τ² is never negative.
    assert!(tally.scores.iter().all(|score| (0.6..1.3).contains(score)), "{tally:?}");
}

fn exact_readings_give_the_truth<T: Float>() {
    let silence = |board: &mut Board| (board.accelerometer.density, board.gyroscope.density) = (0.0, 0.0);
    let tally = tally::<T>(3, &|seed| session(seed, 14, silence));
    // What is left is the error of keeping each turn in a few segments. It must be under the error that noise causes.
    assert!(tally.refused == 0 && tally.misses[0] < 1e-5 && tally.misses[1] < 1e-4, "{tally:?}");
}

/// With no noise and no handling, the only changes are whole poses, which must not pass for the steps of a coarse sensor.
#[test]
fn exact_poses_with_nothing_between_them_are_found() {
    let (board, samples) =
        session(0, 12, |board| (board.accelerometer.density, board.turns) = (0.0, [0.0; 2]));
    let alone: Vec<Sample> = samples.iter().map(|sample| (sample.0, [0.0; 3])).collect();
    let found = calibrate::<f32>(&board, &alone).unwrap().accelerometer;
    assert!(
        found.used == 12 && (matrix(found.matrix) - board.accelerometer.matrix).norm() < 1e-5,
        "{found:?}"
    );
}

fn any_units_and_any_mounting_will_do<T: Float>() {
    let swapped = Matrix3::new(0.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0);
    let askew = Attitude::from_euler_angles(0.5, 2.0, -0.8).to_rotation_matrix().into_inner();
    for (seed, (mounting, unit)) in (0..).zip([(Matrix3::identity(), 1e3), (swapped, 1e-3), (askew, 1e5)]) {
        let (board, samples) = session(seed, 20, |board| {
            for sensor in [&mut board.accelerometer, &mut board.gyroscope] {
                (sensor.matrix, sensor.offset) =
                    (sensor.matrix / unit, sensor.offset.add_scalar(30.0) * unit);
            }
            board.gyroscope.matrix *= mounting;
        });
        let found = calibrate::<T>(&board, &samples).unwrap_or_else(|refusal| panic!("{seed}: {refusal}"));
        assert!(misses(&found, &board).iter().all(|miss| *miss < 5e-4), "{seed}: {found:?}");
    }
}

/// The board on each face in turn, with quarter turns about all three axes, and never quite level.
fn faces(random: &mut Random) -> Vec<Attitude> {
    let mut attitude = Attitude::identity();
    let mut quarter_turn = |axis: Vector3<f64>| {
        attitude *= Attitude::from_scaled_axis(axis * PI / 2.0);
        attitude * Attitude::from_scaled_axis(Vector3::from(random.normals()) * 0.01)
    };
    [Vector3::zeros(), Vector3::x(), Vector3::z(), -Vector3::y(), Vector3::x(), Vector3::z()]
        .map(&mut quarter_turn)
        .into()
}

fn six_faces(seed: u64) -> (Board, Vec<Sample>) {
    let random = &mut Random(seed);
    let board = Board::new(100.0, random);
    (board, play(&board, &faces(random), random))
}

fn six_faces_give_offsets_and_gains<T: Float>() {
    for seed in seeds(5) {
        let (board, samples) = six_faces(seed);
        let Calibration { accelerometer, gyroscope, .. } = calibrate::<T>(&board, &samples).unwrap();
        assert!(
            !accelerometer.cross_axis
                && !gyroscope.unwrap().cross_axis
                && accelerometer.matrix[0][1] == T::zero()
        );
        assert_close(&accelerometer.offset, board.accelerometer.offset.as_slice(), 1e-3 * GRAVITY);
        assert_close(
            &[0, 1, 2].map(|i| accelerometer.matrix[i][i]),
            board.accelerometer.matrix.diagonal().as_slice(),
            1e-3,
        );
        assert!(
            scores(&gyroscope.unwrap(), &board.gyroscope).iter().all(|score| *score < 9.0),
            "{gyroscope:?}"
        );
    }
}

fn each_refusal_names_its_cause<T: Float>() {
    let random = &mut Random(0);
    let board = Board::new(50.0, random);
    let about_x: Vec<_> =
        (0..12).map(|k| Attitude::from_euler_angles(0.5 * f64::from(k), 0.0, 0.0)).collect();
    let about_z: Vec<_> = (0..12).map(|k| Attitude::from_euler_angles(0.0, 0.0, f64::from(k))).collect();
    let six = faces(random);
    for (attitudes, refusal) in [
        (&[][..], Refusal::NeverStill),
        (&about_x[..1], Refusal::NeverMoved),
        (&about_z, Refusal::NeverMoved),
        (&about_x, Refusal::OneAxis),
        (&six[..3], Refusal::TooFewPoses),
        (&six[..5], Refusal::TooFewPoses),
    ] {
        assert_eq!(calibrate::<T>(&board, &play(&board, attitudes, random)), Err(refusal));
    }
    let (board, samples) = session(0, 20, |_| {});
    let changed = |change: &dyn Fn(usize, Sample) -> Sample| -> Vec<Sample> {
        samples.iter().enumerate().map(|(k, &sample)| change(k, sample)).collect()
    };
    let warped = changed(&|_, (acceleration, rate)| (acceleration.map(|x| x + 0.002 * x.powi(3)), rate));
    assert_eq!(calibrate::<T>(&board, &warped), Err(Refusal::PosesDisagree));
    let clipped = changed(&|_, (acceleration, rate)| (acceleration, rate.map(|x| x.clamp(-0.5, 0.5))));
    let report = Calibrator::<T>::new().calibrate(&record(board.rate, &clipped));
    assert_eq!(report.verdict(), Err(Refusal::TurnsDisagree));
    assert!(misses(&report.estimate().unwrap(), &board)[0] < 5e-4);

    let good = record::<T>(board.rate, &samples);
    assert_eq!(Calibrator::new().gravity(T::nan()).calibrate(&good).verdict(), Err(Refusal::BadSetting));
    assert_eq!(Calibrator::new().calibrate(&record::<T>(0.0, &samples)).verdict(), Err(Refusal::BadSetting));
    assert!(Calibrator::new().max_error(T::of(1e-5)).calibrate(&good).verdict().is_err());
}

fn slicing_changes_no_bit<T: Float>() {
    let (board, samples) = session(0, 14, |_| {});
    let (recorder, calibrator) = (record::<T>(board.rate, &samples), Calibrator::new());
    let mut run = calibrator.start(&recorder);
    while run.step(0) {
        assert_eq!(run.report().verdict(), Err(Refusal::Unfinished));
    }
    assert_eq!(run.report().verdict().unwrap(), calibrator.calibrate(&recorder).verdict().unwrap());
}

#[test]
fn an_accelerometer_alone_is_calibrated_to_the_gravity_given() {
    let (board, samples) = session(1, 16, |_| {});
    let mut recorder = record::<f32>(board.rate, &session(2, 6, |_| {}).1);
    recorder.clear();
    samples.iter().for_each(|sample| recorder.push_accelerometer(sample.0));
    let found = Calibrator::new().gravity(1.0).calibrate(&recorder).verdict().unwrap();
    let stored = Triad::new(found.accelerometer.offset, found.accelerometer.matrix);
    let reading = board.accelerometer.matrix.try_inverse().unwrap() * Vector3::y() * GRAVITY
        + board.accelerometer.offset;
    assert_close(&stored.apply::<f64>(reading.into()), &[0.0, 1.0, 0.0], 1e-3);
    assert!(found.gyroscope.is_none() && found.accelerometer.cross_axis);
}

#[test]
fn an_operator_who_follows_the_prompts_is_done_in_fourteen_poses() {
    for zero in [0.0, 80.0] {
        let random = &mut Random(3);
        let mut board = Board::new(50.0, random);
        board.accelerometer.offset.add_scalar_mut(zero);
        let (mut recorder, mut attitude) = (Recorder::<24, f32>::new(50.0), Attitude::identity());
        for _ in 0..15 {
            let Some(up) = recorder.wanted() else { break };
            let next = Attitude::rotation_between(&Vector3::from(up).cast(), &Vector3::z());
            let next = Attitude::from_euler_angles(0.0, 0.0, random.normal())
                * next.unwrap_or(Attitude::from_euler_angles(PI, 0.0, 0.0));
            let mut moved = false;
            board.play(&[attitude, next], random, &mut |acceleration, rate| {
                recorder.push(acceleration, rate);
                moved |= recorder.resting().is_none();
            });
            assert!(moved && recorder.resting().is_some_and(|seconds| seconds > 1.0));
            attitude = next;
        }
        let found = Calibrator::new().calibrate(&recorder).verdict().unwrap();
        assert!(recorder.wanted().is_none() && recorder.poses() <= 15, "{zero}: {}", recorder.poses());
        assert!(found.gyroscope.unwrap().cross_axis && misses(&found, &board)[1] < 5e-4, "{found:?}");
    }
}

/// Logs as real boards and real hands make them, each with a limit on the error of its matrices.
const HARD: [(&str, f64); 12] = [
    ("forty poses", 3e-4),
    ("rests under a second", 6e-4),
    ("quick turns", 6e-4),
    ("long, wandering turns", 3e-3),
    ("20 Hz", 1e-3),
    ("ten bits", 2e-3),
    ("filtered to 5 Hz", 1e-3),
    ("a drifting gyroscope", 1e-3),
    ("lost samples", 5e-4),
    ("unnoticed gaps", 5e-4),
    ("carried about at first", 5e-4),
    ("held in the hand", 3e-3),
];

fn hard_log(kind: &str, seed: u64) -> (Board, Vec<Sample>) {
    let (board, mut samples) =
        session(seed, if kind == "forty poses" { 40 } else { 20 }, |board| match kind {
            "rests under a second" => board.rests = [0.7, 1.0],
            "quick turns" => (board.turns, board.rate) = ([0.5, 0.8], 200.0),
            "long, wandering turns" => (board.turns, board.wobble) = ([4.0, 8.0], 0.6),
            "20 Hz" => board.rate = 20.0,
            _ => {}
        });
    let (random, count, second) = (&mut Random(!seed), samples.len(), board.rate as usize);
    let mut state = samples[0];
    let mut each = |change: &mut dyn FnMut(usize, usize, &mut f64, &mut f64)| {
        for (k, (acceleration, rate)) in samples.iter_mut().enumerate() {
            (0..3).for_each(|axis| change(k, axis, &mut acceleration[axis], &mut rate[axis]));
        }
    };
    match kind {
        "ten bits" => {
            each(&mut |_, _, a, w| (*a, *w) = ((*a / 0.038).round() * 0.038, (*w / 1.2e-3).round() * 1.2e-3))
        }
        "filtered to 5 Hz" => each(&mut |_, axis, a, w| {
            let share = 1.0 - (-2.0 * PI * 5.0 / board.rate).exp();
            state.0[axis] += share * (*a - state.0[axis]);
            state.1[axis] += share * (*w - state.1[axis]);
            (*a, *w) = (state.0[axis], state.1[axis]);
        }),
        "a drifting gyroscope" => each(&mut |k, _, _, w| *w += 0.01 * (k as f64 / count as f64 - 0.5)),
        "lost samples" => each(&mut |k, _, a, _| {
            if k % 97 == 50 || k % (count / 3) > count / 3 - second / 2 {
                *a = f64::NAN;
            }
        }),
        "unnoticed gaps" => (1..7).for_each(|k| _ = samples.drain(k * count / 8..k * count / 8 + second / 4)),
        "carried about at first" => {
            let jolt = |random: &mut Random, size: f64| random.normals().map(|x| size * x);
            let steps = (0..20).flat_map(|_| [(jolt(random, 5.0), jolt(random, 0.5)); 1].repeat(second / 2));
            let steps: Vec<Sample> = steps.collect();
            let shaken =
                |(a, w): Sample| (a.map(|x| x + random.normal()), w.map(|x| x + 0.3 * random.normal()));
            samples.splice(..0, steps.into_iter().map(shaken));
        }
        // After the first second, a tremor of 9 Hz: 0.01 g, and 1.5 °/s.
        "held in the hand" => each(&mut |k, axis, a, w| {
            let tremor = if k > second {
                (2.0 * PI * (9.0 + 0.7 * axis as f64) * k as f64 / board.rate).sin()
            } else {
                0.0
            };
            (*a, *w) = (*a + 0.1 * tremor, *w + 0.026 * tremor);
        }),
        _ => {}
    }
    (board, samples)
}

#[test]
fn hard_logs_are_accepted_and_their_errors_are_honest() {
    for (kind, limit) in HARD {
        let tally = tally::<f32>(4, &|seed| hard_log(kind, seed));
        assert!(tally.refused == 0 && tally.misses.iter().all(|miss| *miss < limit), "{kind}: {tally:?}");
        // The root mean square of 12 standard normals is under 1.8 in all but one case of 10,000.
        assert!(tally.scores.iter().all(|score| *score < 1.8), "{kind}: {tally:?}");
    }
}

#[test]
#[ignore = "prints the table in the manual"]
fn sweep() {
    let print = |kind: &str, log: &dyn Fn(u64) -> (Board, Vec<Sample>)| {
        let Tally { refused, misses, scores } = tally::<f32>(100, log);
        println!(
            "{kind}: {refused} refused, errors {:.4?}%, in standard errors {scores:.2?}",
            misses.map(|x| 100.0 * x)
        );
        assert!(scores.iter().all(|score| *score < 1.5));
    };
    print("20 poses", &|seed| session(seed, 20, |_| {}));
    print("12 poses", &|seed| session(seed, 12, |_| {}));
    print("six faces", &six_faces);
    HARD.iter().for_each(|(kind, _)| print(kind, &|seed| hard_log(kind, seed)));
}
