//! From a file to plain text with `\n` line ends.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The largest file: enough for a million rows of ten columns, in UTF-16.
const MOST_BYTES: u64 = 256 << 20;
/// The longest line: enough for thousands of columns.
const MOST_LINE_BYTES: usize = 64 << 10;

pub fn load(path: &Path) -> Result<Vec<u8>, String> {
    let file = File::open(path).map_err(|error| error.to_string())?;
    let mut size = file.metadata().map_or(0, |metadata| metadata.len());
    let mut bytes = Vec::new();
    if size <= MOST_BYTES {
        // A pipe does not tell its size beforehand.
        size = file.take(MOST_BYTES + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())? as u64;
    }
    if size > MOST_BYTES {
        return Err(format!("the file is too large: the limit is {} MiB", MOST_BYTES >> 20));
    }
    Ok(bytes)
}

pub fn decode(bytes: &[u8]) -> Result<String, String> {
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"\x1f\x8b"].iter().any(|magic| bytes.starts_with(magic)) {
        return Err("this is a workbook or an archive; save the table as CSV".into());
    }
    let (decoded, ..) = encoding(bytes).decode(bytes);
    // A logger may leave padding, an end-of-file mark or half a character behind its last line.
    let whole = decoded.trim_end_matches(['\0', '\x1a', '\u{fffd}']).replace("\r\n", "\n");
    let mut text = String::with_capacity(whole.len());
    for (number, line) in (1..).zip(whole.split(['\n', '\r'])) {
        if line.contains('\0') {
            return Err(format!("line {number}: a zero byte is not text; save the file as CSV in UTF-8"));
        } else if line.len() > MOST_LINE_BYTES {
            return Err(format!("line {number}: too long; the limit is {} KiB", MOST_LINE_BYTES >> 10));
        }
        text.extend([without_monitor_time(line.trim_start_matches('\u{feff}')), "\n"]);
    }
    text.pop();
    Ok(text)
}

/// A byte-order mark decides. Without one, UTF-16 shows by the zero half of each ASCII character. Digits are the same
/// in every code page, so a wrong guess at one can only garble a name.
fn encoding(bytes: &[u8]) -> &'static Encoding {
    let pairs = &bytes.as_chunks::<2>().0[..(bytes.len() / 2).min(256)];
    let mostly_zero =
        |k: usize| 2 * pairs.iter().filter(|pair| pair[k] == 0 && pair[1 - k] != 0).count() > pairs.len();
    match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if mostly_zero(1) => UTF_16LE,
        None if mostly_zero(0) => UTF_16BE,
        None if str::from_utf8(bytes).is_err_and(|error| error.error_len().is_some()) => WINDOWS_1252,
        None => UTF_8,
    }
}

/// The Arduino serial monitor can put "12:34:56.789 -> " before each line.
fn without_monitor_time(line: &str) -> &str {
    const FORM: &str = "00:00:00.000 -> ";
    let agrees = |(byte, form): (u8, u8)| byte == form || (form == b'0' && byte.is_ascii_digit());
    line.get(FORM.len()..).filter(|_| line.bytes().zip(FORM.bytes()).all(agrees)).unwrap_or(line)
}
