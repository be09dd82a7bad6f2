//! The command line.

use lexopt::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

pub fn usage() -> String {
    let methods = crate::common::method::NAMES.join(", ");
    format!(
        "Fits a mixture of two normal densities with β1 = μ1/(μ1 + μ2) and β2 = μ2/(μ1 + μ2).

usage: mixture [FILE] [--columns NAME] [--start β1,μ1,σ1,β2,μ2,σ2] [--f32] [--tolerance EPS] [--method NAME] [--json]

  FILE         a column of numbers, or a table, of up to 256 MiB (default: a seeded sample)
  --columns    the column to fit, by name or by number from 1
  --start      where to start (default: from the data)
  --f32        fit in single precision
  --tolerance  stop by the paper's test, ‖(∇L, c)‖ ≤ EPS
  --method     {methods}
               (bfgs is a stand-in for NLPQL, not that program)
  --json       print one JSON object and nothing else
"
    )
}

#[derive(Debug, Default)]
pub struct Options {
    pub file: Option<PathBuf>,
    pub column: Option<String>,
    pub start: Option<[f64; 6]>,
    pub tolerance: Option<f64>,
    pub method: String,
    pub single: bool,
    pub json: bool,
}

impl Options {
    /// `None` asks for the usage.
    pub fn parse(arguments: &[OsString]) -> Result<Option<Self>, lexopt::Error> {
        let mut options = Self { method: "mlesol".into(), ..Self::default() };
        let mut parser = lexopt::Parser::from_args(arguments);
        while let Some(argument) = parser.next()? {
            match argument {
                Short('h') | Long("help") => return Ok(None),
                Long("f32") => options.single = true,
                Long("json") => options.json = true,
                Long("method") => options.method = parser.value()?.string()?,
                Long("columns" | "column") => options.column = Some(parser.value()?.string()?),
                Long("tolerance") => {
                    options.tolerance = Some(number("--tolerance", &parser.value()?.string()?)?)
                }
                Long("start") => {
                    let words = parser.value()?.string()?;
                    let values: Vec<f64> =
                        words.split(',').map(|word| number("--start", word)).collect::<Result<_, _>>()?;
                    options.start =
                        Some(values.try_into().map_err(|_| "--start needs six numbers: β1,μ1,σ1,β2,μ2,σ2")?);
                }
                Value(file) if options.file.is_none() => options.file = Some(file.into()),
                Value(file) => {
                    return Err(format!("only one file can be fitted, and {file:?} is a second").into());
                }
                _ => return Err(argument.unexpected()),
            }
        }
        Ok(Some(options))
    }
}

fn number(flag: &str, word: &str) -> Result<f64, String> {
    word.trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())
        .ok_or(format!("{flag}: {word:?} is not a finite number"))
}
