//! From text to rows of cells.

use super::cell;
use csv::{ReaderBuilder, StringRecord, Terminator};
use std::io::Read;

/// The separator that stands for any run of spaces and tabs.
pub const SPACES: u8 = b' ';
/// The separator of a file with one column. No text holds it.
pub const NONE: u8 = 0;

pub struct Row<'a> {
    /// Counted from 1.
    pub line: usize,
    /// As in the file, with its line end.
    pub raw: &'a str,
    separator: u8,
    record: StringRecord,
}

/// Reads a space for each tab.
struct WithoutTabs<'a>(&'a [u8]);

impl Read for WithoutTabs<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.0.read(buffer)?;
        buffer[..count].iter_mut().filter(|byte| **byte == b'\t').for_each(|byte| *byte = b' ');
        Ok(count)
    }
}

/// The rows that are not blank.
pub fn split(text: &str, separator: u8) -> impl Iterator<Item = Row<'_>> {
    let input: Box<dyn Read> = match separator {
        SPACES => Box::new(WithoutTabs(text.as_bytes())),
        _ => Box::new(text.as_bytes()),
    };
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(separator).terminator(Terminator::Any(b'\n'));
    let mut reader = builder.from_reader(input);
    let rows = std::iter::from_fn(move || {
        let (start, mut record) = (reader.position().clone(), StringRecord::new());
        reader.read_record(&mut record).expect("valid text in memory").then(|| {
            let span = &text[start.byte() as usize..reader.position().byte() as usize];
            let raw = span.trim_start_matches('\n');
            Row { line: start.line() as usize + span.len() - raw.len(), raw, separator, record }
        })
    });
    // In a single column, `""` is a missing number and not a blank line.
    rows.filter(|row| {
        row.record.iter().any(|field| !cell::trim(field).is_empty()) || row.raw.trim() == "\"\""
    })
}

/// Whether a line is a comment, as against a spreadsheet's `#N/A` or `#####` where a number should be.
pub fn is_comment(line: &str) -> bool {
    let first = line.split([',', ';', '\t', '|']).next().map_or("", str::trim);
    (first.starts_with('#') && !cell::is_missing(first))
        || first.starts_with("//")
        || first.starts_with("```")
}

impl Row<'_> {
    /// The trimmed cells, without the mark that starts a comment.
    pub fn cells(&self) -> Vec<&str> {
        let mut cells: Vec<&str> = self.record.iter().collect();
        if self.is_comment() {
            cells[0] = cells[0].trim_start().trim_start_matches(['#', '/']);
        }
        if self.separator == SPACES {
            // A unit, as in `x (µT)`, is no field of its own.
            let is_unit = |field: &str| {
                field.starts_with(['(', '[']) && field.ends_with([')', ']']) && !cell::is_numeric(field)
            };
            cells.retain(|field| !field.is_empty() && !is_unit(field));
        }
        cells.into_iter().map(cell::trim).collect()
    }

    pub fn is_comment(&self) -> bool {
        is_comment(self.raw)
    }

    pub fn is_ended(&self) -> bool {
        self.raw.ends_with('\n')
    }

    /// A quoted field may hold a line end. One that holds numbers on its later lines has swallowed readings.
    pub fn check_quotes(&self) -> Result<(), String> {
        let later_lines = self.record.iter().filter_map(|field| Some(field.split_once('\n')?.1));
        let mut words = later_lines.flat_map(|lines| lines.split([',', ';', '|', '\t', ' ', '\n']));
        if words.any(|word| cell::number(word).is_some()) {
            return Err(format!("line {}: a quotation mark is not closed", self.line));
        }
        Ok(())
    }
}
