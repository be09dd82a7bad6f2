//! The command line.

use lexopt::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

pub const USAGE: &str = "\
Calibrates an accelerometer and a gyroscope from a log taken while the board was rested in a dozen
poses, for two seconds each, and turned by hand between them.
A corrected reading is matrix × (reading − offset), in m/s² and rad/s.

usage: imu [FILE --rate HZ] [--columns AX,AY,AZ,GX,GY,GZ] [--gravity G] [--f32] [--json]

  FILE       a table of up to 256 MiB, with one sample a line (default: a simulated log). The readings
             may be in m/s² and rad/s, in raw counts, or in any other units
  --rate     how many samples were taken a second
  --columns  the six columns, or the accelerometer's three, by name or by number from 1
             (default: the obvious ones, such as ax,ay,az,gx,gy,gz)
  --gravity  the length of a corrected acceleration at rest (default: 9.80665)
  --f32      calibrate in single precision, as a chip would
  --json     print one JSON object and nothing else

The exit code is 0 if the calibration is accepted, 1 if it is refused, and 2 for an unusable file or option.
";

#[derive(Debug, Default)]
pub struct Options {
    pub file: Option<PathBuf>,
    pub rate: Option<f64>,
    pub columns: Option<String>,
    pub gravity: Option<f64>,
    pub single: bool,
    pub json: bool,
}

impl Options {
    /// `None` asks for the usage.
    pub fn parse(arguments: &[OsString]) -> Result<Option<Self>, lexopt::Error> {
        let (mut options, mut parser) = (Self::default(), lexopt::Parser::from_args(arguments));
        while let Some(argument) = parser.next()? {
            match argument {
                Long("rate") => options.rate = Some(positive("--rate", parser.value()?, 1.0..=1e5)?),
                Long("gravity") => {
                    options.gravity = Some(positive("--gravity", parser.value()?, 1e-9..=1e9)?)
                }
                Long("columns") => options.columns = Some(parser.value()?.string()?),
                Long("json") => options.json = true,
                Long("f32") => options.single = true,
                Value(file) if options.file.is_none() => options.file = Some(file.into()),
                Short('h') | Long("help") => return Ok(None),
                _ => return Err(argument.unexpected()),
            }
        }
        match &options {
            Self { file: Some(_), rate: None, .. } => Err("a file needs --rate, in samples a second".into()),
            Self { file: None, columns: Some(_), .. } => Err("--columns needs a file".into()),
            _ => Ok(Some(options)),
        }
    }
}

fn positive(flag: &str, word: OsString, range: std::ops::RangeInclusive<f64>) -> Result<f64, lexopt::Error> {
    let value = word.parse().ok().filter(|value| range.contains(value));
    value.ok_or_else(|| {
        format!("{flag} needs a number from {:e} to {:e}, not {word:?}", range.start(), range.end()).into()
    })
}
