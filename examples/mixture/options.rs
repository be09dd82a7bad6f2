//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

pub fn usage() -> String {
    let methods = workloads::method::NAMES.join(", ");
    format!(
        "Fits a mixture of two normal densities with β1 = μ1/(μ1 + μ2) and β2 = μ2/(μ1 + μ2).

usage: mixture [FILE] [--start β1,μ1,σ1,β2,μ2,σ2] [--f32] [--tolerance EPS] [--method NAME] [--json]

  FILE         one number a line, under an optional header (default: a seeded sample)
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
    pub start: Option<[f64; 6]>,
    pub tolerance: Option<f64>,
    pub method: String,
    pub single: bool,
    pub json: bool,
}

impl Options {
    /// `None` asks for the usage.
    pub fn parse(arguments: &[OsString]) -> Result<Option<Self>, String> {
        let (mut options, mut rest) = (Self { method: "mlesol".into(), ..Self::default() }, arguments.iter());
        while let Some(argument) = rest.next() {
            let text = argument.to_string_lossy();
            let (flag, attached) =
                text.split_once('=').map_or((&*text, None), |(flag, value)| (flag, Some(value)));
            let mut value = || {
                let value =
                    attached.map(String::from).or_else(|| Some(rest.next()?.to_string_lossy().into()));
                value.ok_or(format!("{flag} needs a value"))
            };
            match (flag, attached) {
                ("-h" | "--help", None) => return Ok(None),
                ("--f32", None) => options.single = true,
                ("--json", None) => options.json = true,
                ("--method", _) => options.method = value()?,
                ("--tolerance", _) => options.tolerance = Some(number(flag, &value()?)?),
                ("--start", _) => {
                    let values: Vec<f64> =
                        value()?.split(',').map(|word| number(flag, word)).collect::<Result<_, _>>()?;
                    options.start =
                        Some(values.try_into().map_err(|_| "--start needs six numbers: β1,μ1,σ1,β2,μ2,σ2")?);
                }
                _ if text.starts_with('-') => return Err(format!("unknown option {text}; try --help")),
                _ if options.file.is_some() => {
                    return Err(format!("only one file can be fitted, and {text} is a second"));
                }
                _ => options.file = Some(argument.into()),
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
