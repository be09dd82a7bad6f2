//! A MEMS accelerometer and gyroscope, rested on a table and turned by hand. It needs no `std`.

use super::Random;
use core::f64::consts::PI;
use mlesol::nalgebra::{ComplexField, Matrix3, UnitQuaternion, Vector3};

pub const GRAVITY: f64 = 9.80665;

pub type Attitude = UnitQuaternion<f64>;

/// The truth of one sensor, whose reading is matrix⁻¹ · value + offset.
#[derive(Clone, Copy, Debug)]
pub struct Sensor {
    pub offset: Vector3<f64>,
    pub matrix: Matrix3<f64>,
    /// In the units of the value, over the root of a hertz.
    pub density: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Board {
    /// In m/s², with a symmetric matrix.
    pub accelerometer: Sensor,
    /// In rad/s.
    pub gyroscope: Sensor,
    pub rate: f64,
    /// The shortest and the longest rest, and likewise turn, in seconds.
    pub rests: [f64; 2],
    pub turns: [f64; 2],
    /// How far the hand strays from a steady axis, in radians.
    pub wobble: f64,
}

fn normals(random: &mut Random) -> Vector3<f64> {
    Vector3::from_fn(|_, _| random.normal())
}

pub fn any_attitude(random: &mut Random) -> Attitude {
    Attitude::from_quaternion([(); 4].map(|()| random.normal()).into())
}

impl Board {
    /// Sensors with 150 µg/√Hz and 0.007 °/s/√Hz of noise, and errors of a few percent.
    pub fn new(rate: f64, random: &mut Random) -> Self {
        let mut sensor = |offset: f64, cross: f64, density: f64| Sensor {
            offset: offset * normals(random),
            matrix: Matrix3::from_fn(|i, j| {
                if i == j { 1.0 + 0.02 * random.normal() } else { cross * random.normal() }
            }),
            density,
        };
        let mut accelerometer = sensor(0.3, 0.01, 150e-6 * GRAVITY);
        accelerometer.matrix = accelerometer.matrix.symmetric_part();
        let gyroscope = sensor(0.02, 0.015, 0.007f64.to_radians());
        Self { accelerometer, gyroscope, rate, rests: [1.5, 4.0], turns: [1.0, 3.0], wobble: 0.2 }
    }

    /// Rests the board in each attitude, and gives every pair of readings to `sink`.
    pub fn play(
        &self,
        attitudes: &[Attitude],
        random: &mut Random,
        sink: &mut dyn FnMut([f64; 3], [f64; 3]),
    ) {
        let sensors = [self.accelerometer, self.gyroscope];
        let inverses = sensors.map(|sensor| sensor.matrix.try_inverse().expect("gains near 1"));
        let mut read = |values: [Vector3<f64>; 2], random: &mut Random| {
            let [acceleration, rate] = [0, 1].map(|k| {
                let noise = sensors[k].density * ComplexField::sqrt(self.rate) * normals(random);
                (inverses[k] * (values[k] + noise) + sensors[k].offset).into()
            });
            sink(acceleration, rate)
        };
        let up = Vector3::z() * GRAVITY;
        for (index, attitude) in attitudes.iter().enumerate() {
            for _ in 0..(random.between(self.rests[0], self.rests[1]) * self.rate) as usize {
                read([attitude.inverse() * up, Vector3::zeros()], random);
            }
            let Some(next) = attitudes.get(index + 1) else { break };
            let samples = (random.between(self.turns[0], self.turns[1]) * self.rate) as usize;
            let (axis, shove) = ((attitude.inverse() * next).scaled_axis(), 0.5 * normals(random));
            let (slow, fast) = (self.wobble * normals(random), 0.3 * self.wobble * normals(random));
            for sample in 0..samples {
                let (mut now, mut rate) = (*attitude, Vector3::zeros());
                let [progress, first, second] = profiles(sample as f64 / samples as f64);
                for (axis, (share, slope)) in [(axis, progress), (slow, first), (fast, second)] {
                    let part = Attitude::from_scaled_axis(axis * share);
                    (now, rate) =
                        (now * part, part.inverse() * rate + axis * slope * self.rate / samples as f64);
                }
                read([now.inverse() * (up + shove * first.0), rate], random);
            }
        }
    }
}

/// Three functions of the time from 0 to 1, with their slopes: a smooth step, and two wobbles that die away at both ends.
fn profiles(time: f64) -> [(f64, f64); 3] {
    let (sine, cosine) = ComplexField::sin_cos(PI * time);
    let wobble = |half_waves: f64| {
        let (wave, wave_slope) = ComplexField::sin_cos(half_waves * PI * time);
        (sine * sine * wave, PI * sine * (2.0 * cosine * wave + half_waves * sine * wave_slope))
    };
    [(time - sine * cosine / PI, 2.0 * sine * sine), wobble(2.0), wobble(5.0)]
}
