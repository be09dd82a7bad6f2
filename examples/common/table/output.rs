//! The numbers that have been read, and the notes on what was left out.

use super::cell;
use super::columns::{Choice, Wanted};
use super::layout::Layout;
use super::text::NO_MEMORY;

/// The most numbers that are kept. With the largest file they take 384 MiB.
const MOST_VALUES: usize = 1 << 24;
/// Each spoilt line has a note of its own, up to this many.
const MOST_NOTES: usize = 100;
/// A sensor's log may have one spoilt line for this many good ones. More than that is no accident.
const GOOD_FOR_A_SPOILT: usize = 5;

#[derive(Debug, Default)]
pub struct Columns {
    /// Row by row.
    pub values: Vec<f64>,
    /// Each column's name in the header, or else "column 2" and the like.
    pub names: Vec<String>,
    /// Whether the last column is a clock or a counter, which was not asked for.
    pub has_clock: bool,
    /// For each reading that was spoilt, how many rows were read before it.
    pub lost: Vec<usize>,
    /// What was left out or chosen. Show these to the user.
    pub notes: Vec<String>,
}

pub struct Output {
    columns: Columns,
    largest: f64,
    forgiving: bool,
    /// Each reason to leave rows out, with the first such line and their count.
    skipped: Vec<(&'static str, usize, usize)>,
    /// The first spoilt lines with their causes, and the count of all.
    spoilt: Vec<(usize, String)>,
    spoilt_count: usize,
}

impl Output {
    pub fn new(layout: &Layout, choice: &Choice, wanted: Wanted, largest: f64) -> Self {
        let names: Vec<String> = choice.all().map(|column| layout.name(column)).collect();
        let count = choice.columns.len();
        let using = (choice.is_obvious && layout.width > count)
            .then(|| format!("using {}", names[..count].join(", ")));
        let notes = layout.note().into_iter().chain(using).collect();
        let columns = Columns { names, notes, has_clock: choice.clock.is_some(), ..Columns::default() };
        Self {
            columns,
            largest,
            forgiving: wanted.is_log(),
            skipped: Vec::new(),
            spoilt: Vec::new(),
            spoilt_count: 0,
        }
    }

    fn rows(&self) -> usize {
        self.columns.values.len() / self.columns.names.len()
    }

    /// The number in the cell of the chosen column at `place`, or why there is none.
    pub fn value(&self, place: usize, cell: &str) -> Result<f64, String> {
        cell::value(cell, self.largest).map_err(|cause| format!("{cause} ({})", self.columns.names[place]))
    }

    pub fn push(&mut self, row: impl Iterator<Item = f64>) -> Result<(), String> {
        let Columns { values, names, .. } = &mut self.columns;
        if values.len() + names.len() > MOST_VALUES {
            return Err(format!("the file is too large: the limit is {} rows", self.rows()));
        } else if values.len() + names.len() > values.capacity() {
            values
                .try_reserve_exact((values.len() + names.len()).min(MOST_VALUES / 16))
                .map_err(|_| NO_MEMORY)?;
        }
        values.extend(row);
        Ok(())
    }

    pub fn note(&mut self, note: String) {
        self.columns.notes.push(note);
    }

    /// Leaves out a line that is no reading.
    pub fn skip(&mut self, reason: &'static str, line: usize) {
        match self.skipped.iter_mut().find(|(known, ..)| *known == reason) {
            Some((.., count)) => *count += 1,
            None => self.skipped.push((reason, line, 1)),
        }
    }

    /// Leaves out a line that cannot be read, and with it this many `readings`.
    pub fn spoil(&mut self, line: usize, cause: String, readings: usize) {
        self.spoilt_count += 1;
        if self.spoilt.len() < MOST_NOTES {
            self.spoilt.push((line, cause));
        }
        if self.columns.lost.len() < MOST_VALUES / 16 {
            self.columns.lost.extend(std::iter::repeat_n(self.rows(), readings));
        }
    }

    pub fn finish(mut self) -> Result<Columns, String> {
        let allowed = if self.forgiving { self.rows() / GOOD_FOR_A_SPOILT } else { 0 };
        if let Some((line, cause)) = self.spoilt.first().filter(|_| self.spoilt_count > allowed) {
            let others = match self.spoilt_count - 1 {
                0 => String::new(),
                more => format!("; {more} more of the lines cannot be read"),
            };
            return Err(format!("line {line}: {cause}{others}"));
        } else if self.columns.values.is_empty() {
            return Err("there are no numbers in the chosen columns".into());
        }
        let (notes, unlisted) = (&mut self.columns.notes, self.spoilt_count - self.spoilt.len());
        notes.extend(self.spoilt.iter().map(|(line, cause)| format!("line {line} is left out: {cause}")));
        notes.extend(
            (unlisted > 0).then(|| format!("{unlisted} more lines cannot be read, and are left out")),
        );
        notes.extend(self.skipped.iter().map(|(reason, line, count)| match count - 1 {
            0 => format!("line {line} is {reason}, and is left out"),
            more => format!("line {line} is {reason}, and is left out with {more} more like it"),
        }));
        Ok(self.columns)
    }
}
