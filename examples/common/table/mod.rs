//! Reads columns of numbers from a file, as people, spreadsheets and loggers save them.
//!
//! Nothing is dropped or guessed silently. A line that is left out and a choice that is made get a note, and anything
//! doubtful is an error that names the line and the cause.

#![allow(dead_code, reason = "each example uses a part")]

mod cell;
mod columns;
mod layout;
mod rows;
mod separator;
mod text;

use cell::{Marks, Shortest};
use layout::Layout;
use rows::Row;
use std::path::Path;

/// The labels of a spreadsheet's summary rows, which would pass for readings.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

#[derive(Debug)]
pub struct Table<const N: usize> {
    pub rows: Vec<[f64; N]>,
    /// Each column's name in the header, or else "column 2" and the like.
    pub names: [String; N],
    /// What was left out or chosen. Show these to the user.
    pub notes: Vec<String>,
}

/// Reads `N` columns: those that `columns` lists by name or by number from 1, or else the obvious ones.
///
/// A number beyond ±`largest` is refused.
pub fn read<const N: usize>(path: &Path, columns: Option<&str>, largest: f64) -> Result<Table<N>, String> {
    let table = text::load(path).and_then(|bytes| parse(&bytes, columns, largest));
    table.map_err(|message| format!("{}: {message}", path.display()))
}

/// As [`read`], for the contents of a file.
pub fn parse<const N: usize>(bytes: &[u8], columns: Option<&str>, largest: f64) -> Result<Table<N>, String> {
    let text = text::decode(bytes)?;
    let layout = separator::detect(&text)?;
    let chosen = columns::choose(&layout, columns, N)?;
    let (values, notes) = Reader::new(&layout, &chosen, largest).read(&text)?;
    let names = std::array::from_fn(|k| layout.name(chosen[k]));
    let choice = (columns.is_none() && layout.width > N).then(|| format!("using {}", names.join(", ")));
    let notes = layout.note().into_iter().chain(choice).chain(notes).collect();
    Ok(Table { rows: values.as_chunks().0.to_vec(), names, notes })
}

/// One pass over the rows below the header.
struct Reader<'a> {
    layout: &'a Layout,
    chosen: &'a [usize],
    largest: f64,
    values: Vec<f64>,
    marks: Marks,
    /// Of the numbers that end a line.
    shortest: Shortest,
    /// Each reason to leave rows out, with the first such line and their count.
    skipped: Vec<(&'static str, usize, usize)>,
    notes: Vec<String>,
}

impl<'a> Reader<'a> {
    fn new(layout: &'a Layout, chosen: &'a [usize], largest: f64) -> Self {
        let (values, marks, shortest, skipped, notes) = Default::default();
        Self { layout, chosen, largest, values, marks, shortest, skipped, notes }
    }

    /// The values row by row, and the notes.
    fn read(mut self, text: &str) -> Result<(Vec<f64>, Vec<String>), String> {
        let layout = self.layout;
        let mut rows = rows::split(text, layout.separator).peekable();
        while let Some(row) = rows.next() {
            row.check_quotes()?;
            let cells = row.cells();
            if row.line < layout.first_line {
                continue;
            } else if row.is_comment() {
                self.skip("a comment", &row);
            } else if layout.repeats_header(&cells) {
                self.skip("a repeat of the header", &row);
            } else if rows.peek().is_none() && self.is_cut_short(&row, &cells) {
                self.skip("cut short", &row);
            } else {
                self.take(&row, &cells).map_err(|cause| format!("line {}: {cause}", row.line))?;
            }
        }
        if self.values.is_empty() {
            return Err("there are no numbers in the chosen columns".into());
        }
        self.notes.extend(self.marks.verdict(layout.separator)?);
        self.notes.extend(self.skipped.iter().map(|(reason, line, count)| match count - 1 {
            0 => format!("line {line} is {reason}, and is left out"),
            more => format!("line {line} is {reason}, and is left out with {more} more like it"),
        }));
        Ok((self.values, self.notes))
    }

    fn skip(&mut self, reason: &'static str, row: &Row) {
        match self.skipped.iter_mut().find(|(known, ..)| *known == reason) {
            Some((.., count)) => *count += 1,
            None => self.skipped.push((reason, row.line, 1)),
        }
    }

    /// Whether the last row lacks fields, or ends in a number that lacks digits.
    fn is_cut_short(&self, row: &Row, cells: &[&str]) -> bool {
        let ends_early = |last: &&str| {
            self.ends_in_a_chosen_column(cells) && (cell::is_unfinished(last) || self.shortest.exceeds(last))
        };
        let too_few = cells.len() < self.layout.width && !self.layout.fits(cells);
        (too_few && !self.layout.is_text(cells)) || (!row.is_ended() && cells.last().is_some_and(ends_early))
    }

    fn ends_in_a_chosen_column(&self, cells: &[&str]) -> bool {
        self.chosen.iter().any(|column| column + 1 == cells.len())
    }

    fn take(&mut self, row: &Row, cells: &[&str]) -> Result<(), String> {
        if !self.layout.fits(cells) {
            let (shown, width) = (cell::quoted(row.raw.trim()), self.layout.width);
            let fields = if cells.len() == 1 { "field" } else { "fields" };
            return Err(format!("{shown} has {} {fields}, and the other rows have {width}", cells.len()));
        }
        if SUMMARIES.iter().any(|label| cells[0].trim_end_matches(':').eq_ignore_ascii_case(label)) {
            return Err(format!(
                "{} marks a summary and not a reading; delete the line",
                cell::quoted(cells[0])
            ));
        }
        let cell_in = |column: usize| cells.get(column).copied().unwrap_or("");
        // A log of several sensors leaves the slower ones blank in most rows.
        if self.chosen.iter().all(|&column| cell_in(column).is_empty()) {
            self.skip("blank in the chosen columns", row);
            return Ok(());
        }
        for &column in self.chosen {
            let value = cell::value(cell_in(column), self.largest);
            self.values.push(value.map_err(|cause| format!("{cause} ({})", self.layout.name(column)))?);
            self.marks.observe(cell_in(column), row);
        }
        if self.ends_in_a_chosen_column(cells) {
            self.shortest.observe(cell_in(cells.len() - 1));
            if !row.is_ended() {
                self.notes.push(format!("line {} has no line end, and is taken to be whole", row.line));
            }
        }
        Ok(())
    }
}
