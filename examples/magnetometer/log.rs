//! The readings, from a file or from a simulated sensor.

use crate::common::random::Random;
use crate::common::table::{self, Table, Wanted};
use mlesol::nalgebra::{Matrix3, Vector3};
use std::path::Path;

/// The simulated sensor, in µT. Its matrix has determinant 1.
pub const OFFSET: [f64; 3] = [12.0, -30.0, 7.0];
pub const MATRIX: [[f64; 3]; 3] = [[1.25, 0.25, 0.0], [0.25, 0.85, 0.0], [0.0, 0.0, 1.0]];
pub const RADIUS: f64 = 48.0;
pub const NOISE: f64 = 0.3;

pub struct Log {
    /// The file's name, or `None` for a simulated log.
    pub file: Option<String>,
    pub axes: [String; 3],
    pub readings: Vec<[f64; 3]>,
}

impl Log {
    pub fn read(path: &Path, columns: Option<&str>, largest: f64) -> Result<Self, String> {
        let table = Table::from(table::read_as(Wanted::Magnetometer, path, columns, largest)?);
        table.notes.iter().for_each(|note| eprintln!("note: {note}"));
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Ok(Self { file: Some(name.replace(char::is_control, " ")), axes: table.names, readings: table.rows })
    }

    /// 500 readings, of which 5 are spikes. The field never comes near the −z axis.
    pub fn simulate() -> Self {
        let (mut random, mut readings) = (Random::new(1), Vec::new());
        while readings.len() < 500 {
            let direction = random.direction();
            let strength = if readings.len() % 100 == 50 { random.between(1.2, 1.5) } else { 1.0 };
            if direction[2] > -0.8 {
                readings.push(sense(direction.map(|part| strength * part), &mut random));
            }
        }
        Self { file: None, axes: ["x", "y", "z"].map(String::from), readings }
    }

    pub fn title(&self) -> &str {
        self.file.as_deref().unwrap_or("a simulated log")
    }
}

/// What the simulated sensor reads in a `field`, given in radii.
pub fn sense(field: [f64; 3], random: &mut Random) -> [f64; 3] {
    let noisy = Vector3::from(field.map(|part| RADIUS * part + NOISE * random.normal()));
    let distortion = Matrix3::from(MATRIX).try_inverse().expect("a determinant of 1");
    (Vector3::from(OFFSET) + distortion * noisy).into()
}
