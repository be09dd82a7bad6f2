//! Seeded logs of a three-axis sensor whose true calibration is known.

use crate::support::widen;
use mlesol::Float;
use mlesol::nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};
use mlesol::sensors::Calibration;
use std::f64::consts::TAU;
use workloads::random::Random;

pub type Vector = Vector3<f64>;

/// A reading is offset + radius·(distortion·direction + noise), in counts.
#[derive(Clone, Debug)]
pub struct Sensor {
    pub offset: Vector,
    pub radius: f64,
    pub distortion: Matrix3<f64>,
    pub noise: f64,
}

impl Sensor {
    /// An offset of up to ten radii, axes of up to 2 to 1, and noise of 0.05% to 0.8%.
    pub fn random(random: &mut Random) -> Self {
        let (radius, strength) = (random.between(300.0, 2500.0), random.between(0.0, 0.35));
        let axes = rotation(random).to_rotation_matrix().into_inner();
        let gains = Vector::from_fn(|_, _| (strength * random.between(-1.0, 1.0)).exp());
        Self {
            offset: direction(random) * radius * random.between(0.0, 10.0),
            radius,
            distortion: axes * Matrix3::from_diagonal(&(gains / gains.product().cbrt())) * axes.transpose(),
            noise: random.between(0.0005, 0.008),
        }
    }

    pub fn read(&self, field: Vector, random: &mut Random) -> Vector {
        self.offset + (self.distortion * field + Vector::from(random.normals()) * self.noise) * self.radius
    }

    /// The largest angle in degrees between a true direction and its corrected noise-free reading, over 400 directions.
    pub fn error<T: Float>(&self, calibration: &Calibration<T>) -> f64 {
        let offset = Vector::from(calibration.offset.map(widen));
        let matrix = Matrix3::from_fn(|i, j| widen(calibration.matrix[i][j]));
        let angle = |field: Vector| {
            (matrix * (self.offset + self.distortion * field * self.radius - offset)).angle(&field)
        };
        lattice(400, 1.0).into_iter().map(angle).max_by(f64::total_cmp).expect("directions").to_degrees()
    }
}

pub fn direction(random: &mut Random) -> Vector {
    random.direction().into()
}

pub fn rotation(random: &mut Random) -> UnitQuaternion<f64> {
    UnitQuaternion::from_quaternion(Quaternion::from(random.normals::<4>()))
}

fn at(height: f64, azimuth: f64) -> Vector {
    let across = (1.0 - height * height).sqrt();
    Vector::new(across * azimuth.cos(), across * azimuth.sin(), height)
}

/// A Fibonacci lattice on the cap about +z that is this `share` of the sphere, from the pole down.
pub fn lattice(count: usize, share: f64) -> Vec<Vector> {
    (0..count).map(|i| at(1.0 - 2.0 * share * (i as f64 + 0.5) / count as f64, 2.399963 * i as f64)).collect()
}

/// Independent directions on that cap.
pub fn scattered(count: usize, share: f64, random: &mut Random) -> Vec<Vector> {
    (0..count).map(|_| at(1.0 - 2.0 * share * random.uniform(), TAU * random.uniform())).collect()
}

/// A smooth path on that cap, which circles it 9 to 25 times while it rises and falls several times.
pub fn waved(count: usize, share: f64, random: &mut Random) -> Vec<Vector> {
    let (turns, phase) = (random.between(9.0, 25.0), random.uniform());
    let swings = turns / (4.618 + (3.0 * random.uniform()).floor());
    let height = |time: f64| 1.0 - 4.0 * share * ((swings * time + phase).fract() - 0.5).abs();
    (0..count).map(|i| i as f64 / count as f64).map(|time| at(height(time), TAU * turns * time)).collect()
}

/// Three turns about z.
pub fn ring(count: usize, height: f64) -> Vec<Vector> {
    (0..count).map(|i| at(height, 3.0 * TAU * i as f64 / count as f64)).collect()
}

/// A rest on each face.
pub fn six_faces(each: usize) -> Vec<Vector> {
    (0..6)
        .flat_map(|face| vec![Vector::ith(face / 2, if face % 2 == 0 { 1.0 } else { -1.0 }); each])
        .collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Clean,
    Overflows,
    Zeros,
    Spikes,
    Saturated,
    Burst,
    Rest,
    Everything,
    Slow,
    Elongated,
    Still,
    PureNoise,
    Plane,
    TwoPlanes,
    SmallCap,
    SixFaces,
    Noisy,
    OffsetStep,
    FieldStep,
    Drift,
    SlightChange,
    WildPlane,
}

impl Kind {
    /// 300 readings or more, with noise of up to 0.8%, on at least 70% of the sphere.
    pub const GOOD: [Self; 10] = [
        Self::Clean,
        Self::Overflows,
        Self::Zeros,
        Self::Spikes,
        Self::Saturated,
        Self::Burst,
        Self::Rest,
        Self::Everything,
        Self::Slow,
        Self::Elongated,
    ];
    pub const DOUBTFUL: [Self; 12] = [
        Self::Still,
        Self::PureNoise,
        Self::Plane,
        Self::TwoPlanes,
        Self::SmallCap,
        Self::SixFaces,
        Self::Noisy,
        Self::OffsetStep,
        Self::FieldStep,
        Self::Drift,
        Self::SlightChange,
        Self::WildPlane,
    ];
}

pub struct Log {
    /// The sensor as it is at the end of the log.
    pub sensor: Sensor,
    pub readings: Vec<Vector>,
}

impl Log {
    pub fn new(kind: Kind, seed: u64) -> Self {
        let random = &mut Random(1000 * seed + kind as u64);
        let mut sensor = Sensor::random(random);
        if kind == Kind::Noisy {
            sensor.noise = random.between(0.01, 0.12);
        }
        if kind == Kind::Elongated {
            let (axis, stretch) = (direction(random), 3f64.powf(random.normal().signum()));
            sensor.distortion =
                (Matrix3::identity() + axis * axis.transpose() * (stretch - 1.0)) / stretch.cbrt();
            sensor.noise /= 2.0;
        }
        let readings = path(kind, random).into_iter().map(|field| sensor.read(field, random)).collect();
        let mut log = Self { sensor, readings };
        match kind {
            Kind::Everything => [Kind::Zeros, Kind::Overflows, Kind::Spikes]
                .into_iter()
                .for_each(|fault| log.spoil(fault, 0.3, random)),
            Kind::Slow => log.spoil(Kind::Spikes, 0.3, random),
            Kind::WildPlane => {
                [Kind::Burst, Kind::Spikes].into_iter().for_each(|fault| log.spoil(fault, 1.0, random))
            }
            fault => log.spoil(fault, 1.0, random),
        }
        log
    }

    /// The readings as a 16-bit sensor gives them.
    pub fn counts(&self) -> impl Iterator<Item = [i16; 3]> {
        self.readings.iter().map(|reading| reading.map(|value| value.round() as i16).into())
    }

    fn spoil(&mut self, fault: Kind, severity: f64, random: &mut Random) {
        let Self { sensor, readings } = self;
        let (count, rate) = (readings.len(), severity * random.between(0.01, 0.12));
        let place = |share: f64| (share * count as f64) as usize;
        let mut sometimes = |spoil: &dyn Fn(&mut Vector, &mut Random)| {
            for reading in readings.iter_mut() {
                if random.uniform() < rate {
                    spoil(reading, random);
                }
            }
        };
        let code = |value: f64| {
            move |reading: &mut Vector, random: &mut Random| match (6.0 * random.uniform()) as usize {
                axis @ 0..3 => reading[axis] = value,
                _ => reading.fill(value),
            }
        };
        match fault {
            Kind::Overflows => sometimes(&code([-4096.0, 32767.0, -32768.0][count % 3])),
            Kind::Zeros => sometimes(&code(0.0)),
            Kind::Spikes => {
                let size = sensor.radius * [0.2, 1.0, 8.0][count % 3];
                sometimes(&|reading, random| *reading += Vector::from(random.normals()) * size);
            }
            Kind::Saturated => {
                let (axis, side) = (count % 3, if count.is_multiple_of(2) { 1.0 } else { -1.0 });
                let mut values: Vec<f64> = readings.iter().map(|reading| side * reading[axis]).collect();
                values.sort_by(f64::total_cmp);
                let limit = values[place(1.0 - 1.5 * rate)];
                readings
                    .iter_mut()
                    .for_each(|reading| reading[axis] = side * limit.min(side * reading[axis]));
            }
            Kind::Burst => {
                // A passing magnet, somewhere in the middle, or garbage anywhere.
                let (size, steady) = (sensor.radius * random.between(0.2, 5.0), count.is_multiple_of(2));
                let start = if steady {
                    random.between(0.15, 0.7)
                } else {
                    random.between(-rate, 1.0).clamp(0.0, 1.0 - rate)
                };
                let push = direction(random);
                for reading in &mut readings[place(start)..place(start + rate)] {
                    *reading += size * if steady { push } else { Vector::from(random.normals()) };
                }
            }
            Kind::PureNoise if count.is_multiple_of(2) => {
                readings.fill_with(|| sensor.offset + Vector::from(random.normals()) * sensor.radius)
            }
            Kind::PureNoise => readings.fill_with(|| Vector::from_fn(|_, _| random.between(-3e4, 3e4))),
            Kind::OffsetStep | Kind::FieldStep | Kind::Drift | Kind::SlightChange => {
                self.change(fault, random)
            }
            _ => {}
        }
    }

    fn change(&mut self, kind: Kind, random: &mut Random) {
        let Self { sensor, readings } = self;
        let (count, when) = (readings.len(), random.between(0.05, 0.97));
        let size = if kind == Kind::SlightChange {
            random.between(0.01, 0.1)
        } else {
            0.1 * 30f64.powf(random.uniform().powi(2))
        };
        let of_field = kind == Kind::FieldStep || (kind != Kind::OffsetStep && count.is_multiple_of(3));
        let slowly = kind == Kind::Drift || (kind == Kind::SlightChange && count.is_multiple_of(2));
        let gain = if of_field { (1.0 + size).powf(random.normal().signum()) - 1.0 } else { 0.0 };
        let shift = if of_field { Vector::zeros() } else { direction(random) * size * sensor.radius };
        for (index, reading) in readings.iter_mut().enumerate() {
            let time = index as f64 / count as f64;
            let progress = if slowly { time } else { f64::from(time > when) };
            *reading += (shift + (*reading - sensor.offset) * gain) * progress;
        }
        sensor.offset += shift;
    }
}

/// The true directions of a log.
fn path(kind: Kind, random: &mut Random) -> Vec<Vector> {
    let count = (300.0 * 12f64.powf(random.uniform().powi(2))) as usize;
    let share = match kind {
        Kind::SmallCap => random.between(0.01, 0.6),
        Kind::Noisy => random.between(0.3, 1.0),
        // Saturation takes some of the sphere away.
        Kind::Saturated => random.between(0.9, 1.0),
        _ => random.between(0.7, 1.1).min(1.0),
    };
    let (height, turn) = (random.between(-0.93, 0.93), rotation(random));
    let mut path = match kind {
        Kind::SixFaces => return six_faces(count / 3),
        Kind::Still => vec![Vector::z(); 3 * count],
        Kind::Plane | Kind::WildPlane => ring(count, height),
        Kind::TwoPlanes => {
            let tilt = rotation(random);
            [
                ring(count, height),
                ring(count, random.between(-0.5, 0.5)).iter().map(|field| tilt * field).collect(),
            ]
            .concat()
        }
        Kind::Slow => waved(40 * count, share, random),
        _ if random.uniform() < 0.5 => scattered(count, share, random),
        _ => waved(count, share, random),
    };
    if kind == Kind::Rest || kind == Kind::Everything {
        let length = if kind == Kind::Rest || count.is_multiple_of(4) { 10_000 } else { count / 2 };
        let place = [0, count / 2, count - 1][(3.0 * random.uniform()) as usize];
        path.splice(place..place, vec![path[place]; length]);
        if count.is_multiple_of(3) {
            path.extend(vec![path[path.len() - 1]; length / 3]);
        }
    }
    path.iter().map(|field| turn * field).collect()
}
