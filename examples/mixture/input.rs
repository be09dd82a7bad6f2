//! Reading one number a line.

use mlesol::Float;
use std::path::Path;

/// Words that stand for a missing number, and so are no header.
const MISSING: [&str; 9] = ["na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity", "missing"];

pub fn read<T: Float>(path: &Path) -> Result<Vec<T>, String> {
    parse(&std::fs::read(path).map_err(|error| error.to_string())?)
}

/// A byte-order mark, any line ending, spaces, blank lines and one header line are fine. Anything else is refused.
pub fn parse<T: Float>(bytes: &[u8]) -> Result<Vec<T>, String> {
    let text = decode(bytes).replace("\r\n", "\n");
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').split(['\n', '\r']).map(str::trim));
    let mut lines = lines.filter(|(_, line)| !line.is_empty()).peekable();
    lines.next_if(|(_, line)| is_header(line));
    let number = |(place, line): (u64, &str)| match line.parse::<f64>() {
        Ok(value) if T::of(value).is_finite() => Ok(T::of(value)),
        Ok(value) if value.is_finite() => Err(format!("line {place}: {line} is too large for f32")),
        _ => Err(format!("line {place}: expected one finite number, such as 12.5, and found {line:.40?}")),
    };
    let values: Vec<T> = lines.map(number).collect::<Result<_, _>>()?;
    if values.is_empty() { Err("there are no numbers in the file".into()) } else { Ok(values) }
}

/// UTF-16 if a byte-order mark says so, and otherwise UTF-8. A bad byte can only be in a header or a refused line.
fn decode(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into(),
    };
    let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0xfffd, unit));
    String::from_utf16_lossy(&units.collect::<Vec<_>>())
}

/// A header begins with a word. A first line such as `1,5` or `NaN` is a bad reading, and must not vanish.
fn is_header(line: &str) -> bool {
    let word = line.trim_matches(['"', '\'', '+', '-']).to_lowercase();
    word.chars().find(|c| c.is_alphanumeric()).is_some_and(char::is_alphabetic)
        && !MISSING.contains(&word.as_str())
}
