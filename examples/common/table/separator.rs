//! Finds what separates the fields.
//!
//! The top of a file may hold anything, so this is learned from lines in its second half.

use super::cell::number;
use super::layout::Layout;
use super::rows::{self, NONE, SPACES};

const SAMPLE_LINES: usize = 200;
/// Stands for a quoted part of a line, whatever it holds.
const QUOTED: &str = "\"";

/// Successive lines with digits, from the middle of `text` on.
pub fn sample(text: &str) -> Vec<&str> {
    let has_digit = |line: &&str| line.contains(|c: char| c.is_ascii_digit());
    let lines = || text.lines().filter(has_digit).filter(|line| !rows::is_comment(line));
    lines().skip(lines().count().saturating_sub(1) / 2).take(SAMPLE_LINES).collect()
}

/// The layout of `text`, with the separator that it shows.
pub fn detect(text: &str) -> Result<Layout, String> {
    let sample = sample(text);
    let bare: Vec<String> =
        sample.iter().map(|line| line.split('"').step_by(2).collect::<Vec<_>>().join(QUOTED)).collect();
    let mostly =
        |test: &dyn Fn(&str) -> bool| 2 * bare.iter().filter(|line| test(line)).count() >= bare.len();

    let with = |separator| Layout::with(text, &sample, separator);
    let spaced = || with(SPACES).and_then(|layout| if layout.width == 1 { with(NONE) } else { Ok(layout) });
    let is_list = |word: &str| word.contains(',') && number(word).is_none();
    if let Some(mark) = [';', '|', '\t'].into_iter().find(|&mark| mostly(&|line| separates(mark, line))) {
        with(mark as u8)
    } else if mostly(&|line| line.split_whitespace().any(is_list)) {
        with(b',')
    } else if mostly(&|line| line.contains(',')) {
        match (with(b','), spaced()) {
            (Ok(fields), Ok(decimals)) => Ok(fields_or_decimals(fields, decimals, &sample)),
            (fields, decimals) => decimals.or(fields),
        }
    } else {
        spaced()
    }
}

/// Whether `mark` parts the fields of a line. It may instead only end the line, or pad another separator.
fn separates(mark: char, line: &str) -> bool {
    let fields: Vec<&str> = line.split(mark).map(str::trim).filter(|field| !field.is_empty()).collect();
    let is_spaced =
        |field: &str| field.contains(' ') && field.split_whitespace().all(|word| number(word).is_some());
    match fields[..] {
        [] => false,
        [only] => mark != '\t' && line.contains(mark) && (only == QUOTED || number(only).is_some()),
        _ => mark != '\t' || !fields.iter().any(|field| is_spaced(field) || field.ends_with(',')),
    }
}

/// Decides what commas mean when each stands between digits, as in `79,5`.
fn fields_or_decimals(fields: Layout, decimals: Layout, lines: &[&str]) -> Layout {
    // The last line does not count, since it may be cut short, and nor do a stray few.
    let lacking = lines.iter().rev().skip(1).filter(|line| !line.contains(',')).count();
    let padded =
        |line: &&str| line.split(',').skip(1).any(|tail| matches!(tail.as_bytes(), [b'0', b'0'..=b'9', ..]));
    if 50 * lacking > lines.len() || decimals.numeric.len() > 1 || decimals.header_line > fields.header_line {
        decimals
    } else if fields.header_line > 0 {
        fields
    } else if lines.iter().any(padded) {
        // Nobody writes a whole number as 05.
        decimals
    } else {
        let mut doubtful = fields;
        doubtful.may_be_decimals = true;
        doubtful
    }
}
