//! The command line.

use lexopt::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

pub const USAGE: &str = "\
Calibrates a magnetometer from a log taken while it was turned through every orientation.
A corrected reading is matrix × (reading − offset).

usage: magnetometer [FILE] [--columns A,B,C] [--f32] [--json] [--svg FILE]

  FILE       a table of up to 256 MiB, with one reading a line (default: a simulated log)
  --columns  the x, y and z columns, by name or by number from 1 (default: the obvious ones)
  --f32      calibrate in single precision, as a chip would
  --json     print one JSON object and nothing else
  --svg      draw the readings before and after, with outliers and gaps marked

The exit code is 0 if the calibration is accepted, 1 if it is refused, and 2 for an unusable file or option.
";

#[derive(Debug, Default)]
pub struct Options {
    pub file: Option<PathBuf>,
    pub columns: Option<String>,
    pub svg: Option<PathBuf>,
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
        } else {
            Ok(Some(options))
        }
    }
}
