//! The command line.

use lexopt::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

pub const USAGE: &str = "\
Calibrates a magnetometer from a log taken while it was turned through every orientation.
A corrected reading is matrix × (reading − offset).

usage: magnetometer [FILE] [--columns A,B,C] [--level] [--cross-axis SHARE] [--f32] [--json] [--svg FILE]

  FILE          a table of up to 256 MiB, with one reading a line (default: a simulated log)
  --columns     the x, y and z columns, by name or by number from 1 (default: the obvious ones)
  --level       calibrate x and y alone, for a compass that was only turned about z
  --cross-axis  the sensor's cross-axis sensitivity, such as 0.005 or 0.5%, for an accelerometer on its six faces
  --f32         calibrate in single precision, as a chip would
  --json        print one JSON object and nothing else
  --svg         draw the readings before and after, with outliers and gaps marked

The exit code is 0 if the calibration is accepted, 1 if it is refused, and 2 for an unusable file or option.
";

#[derive(Debug, Default)]
pub struct Options {
    pub file: Option<PathBuf>,
    pub columns: Option<String>,
    pub svg: Option<PathBuf>,
    pub level: bool,
    pub cross_axis: Option<f64>,
    pub single: bool,
    pub json: bool,
}

impl Options {
    /// `None` asks for the usage.
    pub fn parse(arguments: &[OsString]) -> Result<Option<Self>, lexopt::Error> {
        let (mut options, mut parser) = (Self::default(), lexopt::Parser::from_args(arguments));
        while let Some(argument) = parser.next()? {
            match argument {
                Long("columns") => options.columns = Some(parser.value()?.string()?),
                Long("level") => options.level = true,
                Long("cross-axis") => options.cross_axis = Some(parser.value()?.parse_with(share)?),
                Long("f32") => options.single = true,
                Long("json") => options.json = true,
                Long("svg") => options.svg = Some(parser.value()?.into()),
                Short('h') | Long("help") => return Ok(None),
                Value(file) if options.file.is_none() => options.file = Some(file.into()),
                _ => return Err(argument.unexpected()),
            }
        }
        let real = |path: &Option<PathBuf>| path.as_ref()?.canonicalize().ok();
        let svg_name = options.svg.as_ref().map_or("".into(), |path| path.to_string_lossy().to_lowercase());
        if svg_name.starts_with("--") {
            Err("--svg needs the name of the picture to write".into())
        } else if real(&options.svg).is_some_and(|svg| Some(svg) == real(&options.file))
            || [".csv", ".tsv", ".txt", ".log"].iter().any(|ending| svg_name.ends_with(ending))
        {
            Err("--svg would write over a log; give it a name such as picture.svg".into())
        } else if options.columns.is_some() && options.file.is_none() {
            Err("--columns needs a file".into())
        } else if options.level && options.cross_axis.is_some() {
            Err("--cross-axis has no meaning with --level".into())
        } else {
            Ok(Some(options))
        }
    }
}

/// A number between 0 and 1, or a percentage.
fn share(text: &str) -> Result<f64, &'static str> {
    let (number, whole) = text.strip_suffix('%').map_or((text, 1.0), |number| (number, 100.0));
    let share = number.parse().ok().map(|number: f64| number / whole);
    share
        .filter(|share| (1e-9..1.0).contains(share))
        .ok_or("--cross-axis needs a share between 0 and 1, such as 0.005")
}
