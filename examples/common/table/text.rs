//! From a file to plain text with `\n` line ends. The text is the only copy that is kept in memory.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The largest file: enough for a million rows of ten columns, in UTF-16.
const MOST_BYTES: usize = 256 << 20;
/// The longest line: enough for thousands of columns.
const MOST_LINE_BYTES: usize = 64 << 10;
const CHUNK_BYTES: u64 = 1 << 20;
pub const NO_MEMORY: &str = "there is not enough memory for this file; use a part of it";

fn too_large() -> String {
    format!("the file is too large: the limit is {} MiB", MOST_BYTES >> 20)
}

/// The text of a file. If it is a `capture`, a line of noise from the serial port is no error.
pub fn load(path: &Path, capture: bool) -> Result<String, String> {
    let file = File::open(path).map_err(|error| error.to_string())?;
    // A pipe does not tell its size beforehand.
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > MOST_BYTES as u64 { Err(too_large()) } else { decode(file, size as usize, capture) }
}

/// As [`load`], from any source of about `size` bytes.
pub fn decode(mut source: impl Read, size: usize, capture: bool) -> Result<String, String> {
    let mut next_chunk = || {
        let mut bytes = Vec::new();
        source
            .by_ref()
            .take(CHUNK_BYTES)
            .read_to_end(&mut bytes)
            .map(|_| bytes)
            .map_err(|error| error.to_string())
    };
    let mut bytes = next_chunk()?;
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"\x1f\x8b"].iter().any(|magic| bytes.starts_with(magic)) {
        return Err("this is a workbook or an archive; save the table as CSV".into());
    }
    let mut lines = Lines { text: String::new(), count: 0, capture };
    lines.text.try_reserve_exact(size + MOST_LINE_BYTES).map_err(|_| NO_MEMORY)?;
    let (mut decoder, mut pending, mut total) = (encoding(&bytes).new_decoder(), String::new(), 0);
    while !bytes.is_empty() {
        total += bytes.len();
        if total.max(lines.text.len()) > MOST_BYTES {
            return Err(too_large());
        }
        pending.reserve(3 * bytes.len() + 16);
        _ = decoder.decode_to_string(&bytes, &mut pending, false);
        // A `\r` at the very end may be half of a line end.
        let whole =
            pending.strip_suffix('\r').unwrap_or(&pending).rfind(['\n', '\r']).map_or(0, |end| end + 1);
        lines.extend(&pending[..whole])?;
        pending.drain(..whole);
        if pending.len() > MOST_LINE_BYTES {
            // It is either padding, or a line that is too long.
            pending.truncate(pending.trim_end_matches('\0').len());
            lines.check_length(&pending)?;
        }
        bytes = next_chunk()?;
    }
    // A logger may leave padding, an end-of-file mark or half a character behind its last line.
    lines.extend(pending.trim_end_matches(['\0', '\x1a', '\u{fffd}']))?;
    Ok(lines.text)
}

struct Lines {
    text: String,
    count: usize,
    capture: bool,
}

impl Lines {
    fn extend(&mut self, text: &str) -> Result<(), String> {
        self.text.try_reserve(text.len()).map_err(|_| NO_MEMORY)?;
        for line in text.replace("\r\n", "\n").split_inclusive(['\n', '\r']) {
            let bare = line.trim_end_matches(['\n', '\r']);
            self.check_length(bare)?;
            self.count += 1;
            let content = without_monitor_time(bare.trim_start_matches('\u{feff}'));
            if self.capture && content.contains(|c: char| c.is_control() && c != '\t') {
                // Noise may hold a quotation mark, which would swallow the lines below.
                self.text += &content.replace(['\0', '"'], "?");
            } else if content.contains('\0') {
                return Err(format!(
                    "line {}: a zero byte is not text; save the file as CSV in UTF-8",
                    self.count
                ));
            } else {
                self.text += content;
            }
            self.text.extend((bare.len() < line.len()).then_some('\n'));
        }
        Ok(())
    }

    fn check_length(&self, line: &str) -> Result<(), String> {
        if line.len() > MOST_LINE_BYTES {
            return Err(format!(
                "line {}: too long; the limit is {} KiB",
                self.count + 1,
                MOST_LINE_BYTES >> 10
            ));
        }
        Ok(())
    }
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
