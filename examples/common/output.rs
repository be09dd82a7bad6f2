//! What a command-line example prints.

use mlesol::Float;
use serde_json::Value;
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

/// Prints `text` and gives the exit code. A reader that has closed the pipe, such as `head`, is no reason to fail.
pub fn finish((text, code): (String, u8)) -> ExitCode {
    let _ = std::io::stdout().write_all(text.as_bytes());
    ExitCode::from(code)
}

/// The outcome, or else exit code 2. The error goes to standard error, and is also printed `as_json` if that was asked for.
#[allow(dead_code, reason = "each example uses a part")]
pub fn or_unusable(
    outcome: Result<(String, u8), String>,
    arguments: &[OsString],
    as_json: fn(&str) -> String,
) -> (String, u8) {
    outcome.unwrap_or_else(|message| {
        eprintln!("error: {message}");
        (if arguments.contains(&"--json".into()) { as_json(&message) } else { String::new() }, 2)
    })
}

pub fn wide<T: Float>(value: &T) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

/// A JSON number with the digits of its own precision, or null if it is not finite.
pub fn number<T: Float>(value: &T) -> Value {
    format!("{value:?}").parse().unwrap_or(Value::Null)
}

pub fn list<T: Float>(values: &[T]) -> Value {
    values.iter().map(number).collect()
}

/// A JSON object on one line, with its keys in the order given.
pub fn object<const N: usize>(keys: [&str; N], values: [Value; N]) -> String {
    let members: Vec<_> = keys.iter().zip(values).map(|(key, value)| format!("\"{key}\": {value}")).collect();
    format!("{{{}}}\n", members.join(", "))
}
