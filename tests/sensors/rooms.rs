//! Seeded logs as people take them: in a field that is never steady, or in poses with handling between them.

use crate::logs::{Log, Sensor, Vector, direction, lattice, rotation, scattered, six_faces, waved};
use workloads::random::Random;

/// Noise whose successive values have this `correlation`, with a standard deviation of 1.
pub fn wander(count: usize, correlation: f64, random: &mut Random) -> Vec<Vector> {
    let mut value = Vector::from(random.normals());
    let mut next = || {
        value =
            value * correlation + Vector::from(random.normals()) * (1.0 - correlation * correlation).sqrt();
        value
    };
    (0..count).map(|_| next()).collect()
}

/// The whole sphere, in independent directions or along a smooth path.
fn tumble(count: usize, random: &mut Random) -> Vec<Vector> {
    let turn = rotation(random);
    let path = if random.uniform() < 0.5 { scattered(count, 1.0, random) } else { waved(count, 1.0, random) };
    path.iter().map(|field| turn * field).collect()
}

fn record(fields: Vec<Vector>, noise: f64, random: &mut Random) -> Log {
    let sensor = Sensor { noise, ..Sensor::random(random) };
    Log { readings: fields.into_iter().map(|field| sensor.read(field, random)).collect(), sensor }
}

/// 600 readings, of which the first or the last 40 are 7% weaker or stronger.
pub fn odd_end(random: &mut Random) -> Log {
    let mut fields = tumble(600, random);
    let (first, gain) = (if random.uniform() < 0.5 { 0 } else { 560 }, 1.0 + 0.07 * random.normal().signum());
    fields[first..first + 40].iter_mut().for_each(|field| *field *= gain);
    record(fields, 0.007, random)
}

/// The board is lifted from a desk where the field is up to 20% weaker, turned in a field that wanders, and put back.
pub fn desk(random: &mut Random) -> Log {
    let (path, weakness) = (waved(1000, 1.0, random), random.between(0.03, 0.2));
    let drift = wander(1000, 0.95, random);
    let field = |step: isize| {
        let step = step.clamp(0, 999) as usize;
        let height = (step.min(999 - step) as f64 / 15.0).min(1.0);
        (path[step] + drift[step] * 0.007) * (1.0 - weakness * (1.0 - height))
    };
    record((-300..1300).map(field).collect(), 0.004, random)
}

/// A smooth path of 1,000 readings, with 1% of independent noise and 1.5% that wanders.
pub fn wandering(random: &mut Random) -> Log {
    let fields = waved(1000, 1.0, random).into_iter().zip(wander(1000, 0.95, random));
    record(fields.map(|(field, noise)| field + noise * 0.015).collect(), 0.01, random)
}

/// An accelerometer with 0.1% noise that rests in each of these `poses`. If it is `handled`, the turns between them are
/// in the log too, with accelerations of up to 30% of gravity.
pub fn posed(poses: &[Vector], handled: bool, random: &mut Random) -> Log {
    let (rest, moves) = (random.between(30.0, 300.0) as usize, random.between(30.0, 200.0) as usize);
    let (shaking, correlation) = (random.between(0.02, 0.3), random.between(-0.95, 0.95).max(0.0));
    let mut fields = vec![poses[0]; rest];
    for pair in poses.windows(2) {
        let detour = direction(random);
        for (step, shake) in wander(if handled { moves } else { 0 }, correlation, random).iter().enumerate() {
            let share = step as f64 / moves as f64;
            fields.push(
                (pair[0].lerp(&pair[1], share) + detour * share * (1.0 - share)).normalize()
                    + shake * shaking,
            );
        }
        fields.extend(vec![pair[1]; rest]);
    }
    record(fields, 0.001, random)
}

/// 12 to 20 directions that are spread over the sphere.
pub fn spread_poses(random: &mut Random) -> Vec<Vector> {
    let (count, turn) = (random.between(12.0, 21.0) as usize, rotation(random));
    lattice(count, 1.0).iter().map(|pose| (turn * pose + direction(random) * 0.15).normalize()).collect()
}

/// The six faces, with the handling between them.
pub fn handled_faces(random: &mut Random) -> Log {
    let log = posed(&six_faces(1), true, random);
    // The gains stay, and the cross-axis terms go.
    let gains = mlesol::nalgebra::Matrix3::from_diagonal(&log.sensor.distortion.diagonal());
    let (undo, offset) = (gains * log.sensor.distortion.try_inverse().expect("regular"), log.sensor.offset);
    let readings = log.readings.iter().map(|reading| offset + undo * (reading - offset)).collect();
    Log { readings, sensor: Sensor { distortion: gains, ..log.sensor } }
}

/// A log with noise of up to 3%, some of which wanders, whose offset moves by `size` radii. `progress` takes the time,
/// from 0 to 1, to the share of that move.
pub fn moved(size: f64, progress: impl Fn(f64) -> f64, random: &mut Random) -> Log {
    let (count, wandering) = (random.between(400.0, 2000.0) as usize, random.between(-0.015, 0.015).max(0.0));
    let fields = tumble(count, random).into_iter().zip(wander(count, 0.95, random));
    let noise = 0.003 * 10f64.powf(random.uniform());
    let mut log = record(fields.map(|(field, noise)| field + noise * wandering).collect(), noise, random);
    let shift = log.sensor.distortion * direction(random) * size * log.sensor.radius;
    for (index, reading) in log.readings.iter_mut().enumerate() {
        *reading += shift * progress(index as f64 / count as f64);
    }
    log.sensor.offset += shift;
    log
}
