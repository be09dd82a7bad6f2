//! Reads columns of numbers from a file, as people, spreadsheets, loggers and serial monitors save them.
//!
//! Nothing is dropped or guessed silently. A line that is left out and a choice that is made get a note, and anything
//! doubtful is an error that names the line and the cause.

#![allow(dead_code, unused_imports, reason = "each example uses a part")]

mod capture;
mod cell;
mod columns;
mod layout;
mod output;
mod plain;
mod rows;
mod separator;
pub mod text;

pub use columns::Wanted;
pub use output::Columns;

use capture::Capture;
use std::path::Path;

#[derive(Debug)]
pub struct Table<const N: usize> {
    pub rows: Vec<[f64; N]>,
    /// Each column's name in the header, or else "column 2" and the like.
    pub names: [String; N],
    /// What was left out or chosen. Show these to the user.
    pub notes: Vec<String>,
}

impl<const N: usize> From<Columns> for Table<N> {
    fn from(Columns { values, names, notes, .. }: Columns) -> Self {
        Self { rows: values.as_chunks().0.to_vec(), names: std::array::from_fn(|k| names[k].clone()), notes }
    }
}

/// Reads `N` columns of a table: those that `columns` lists by name or by number from 1, or else the obvious ones.
///
/// A spoilt number, or one beyond ±`largest`, is refused.
pub fn read<const N: usize>(path: &Path, columns: Option<&str>, largest: f64) -> Result<Table<N>, String> {
    read_as(Wanted::Numbers(N), path, columns, largest).map(Table::from)
}

/// As [`read`], for the contents of a file.
pub fn parse<const N: usize>(bytes: &[u8], columns: Option<&str>, largest: f64) -> Result<Table<N>, String> {
    parse_as(Wanted::Numbers(N), bytes, columns, largest).map(Table::from)
}

/// As [`read`]. A sensor's log may also be a capture of a serial port, and its few spoilt lines are left out.
pub fn read_as(wanted: Wanted, path: &Path, columns: Option<&str>, largest: f64) -> Result<Columns, String> {
    let columns =
        text::load(path, wanted.is_log()).and_then(|text| interpret(&text, wanted, columns, largest));
    columns.map_err(|message| format!("{}: {message}", path.display()))
}

/// As [`read_as`], for the contents of a file.
pub fn parse_as(
    wanted: Wanted,
    bytes: &[u8],
    columns: Option<&str>,
    largest: f64,
) -> Result<Columns, String> {
    interpret(&text::decode(bytes, bytes.len(), wanted.is_log())?, wanted, columns, largest)
}

fn interpret(text: &str, wanted: Wanted, columns: Option<&str>, largest: f64) -> Result<Columns, String> {
    let as_table = || plain::read(text, columns, wanted, largest);
    match wanted.is_log().then(|| Capture::detect(text)).flatten() {
        None => as_table(),
        Some(capture) if capture.is_mixed() => capture.read(columns, wanted, largest),
        Some(capture) if columns.is_none() && capture.has_joined_labels() => {
            let named = |table: &Columns| !table.names[0].starts_with("column ");
            capture.read(columns, wanted, largest).or_else(|error| as_table().ok().filter(named).ok_or(error))
        }
        // In `x: 1 y: 2`, the labels are columns too, and `--columns` counts them.
        Some(capture) => as_table().or_else(|_| capture.read(columns, wanted, largest)),
    }
}
