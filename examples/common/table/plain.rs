//! Reads the rows of a plain table.

use super::cell::{self, Marks, Shortest};
use super::columns::{self, Wanted};
use super::layout::Layout;
use super::output::{Columns, Output};
use super::rows::{self, Row};
use super::separator;

/// The labels of a spreadsheet's summary rows, which would pass for readings.
const SUMMARIES: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];

pub fn read(text: &str, request: Option<&str>, wanted: Wanted, largest: f64) -> Result<Columns, String> {
    let layout = separator::detect(text)?;
    let choice = columns::choose(&layout, request, wanted)?;
    let (output, chosen) = (Output::new(&layout, &choice, wanted, largest), choice.all().collect());
    let (marks, shortest) = Default::default();
    Reader { layout: &layout, chosen, readings: choice.columns.len(), output, marks, shortest }.read(text)
}

/// One pass over the rows below the header.
struct Reader<'a> {
    layout: &'a Layout,
    chosen: Vec<usize>,
    /// How many of the chosen columns hold readings. Any other is a clock.
    readings: usize,
    output: Output,
    marks: Marks,
    /// Of the numbers that end a line.
    shortest: Shortest,
}

impl Reader<'_> {
    fn read(mut self, text: &str) -> Result<Columns, String> {
        let layout = self.layout;
        let mut rows = rows::split(text, layout.separator).peekable();
        while let Some(row) = rows.next() {
            row.check_quotes()?;
            let cells = row.cells();
            if row.line < layout.first_line {
                continue;
            } else if row.is_comment() {
                self.output.skip("a comment", row.line);
            } else if layout.repeats_header(&cells) {
                self.output.skip("a repeat of the header", row.line);
            } else if rows.peek().is_none() && self.is_cut_short(&row, &cells) {
                self.output.skip("cut short", row.line);
            } else {
                self.take(&row, &cells)?;
            }
        }
        if let Some(note) = self.marks.verdict(layout.separator)? {
            self.output.note(note);
        }
        self.output.finish()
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
        // A message between the readings costs none of them. Where a line end was lost, there are two in the row.
        let (count, width) = (cells.len(), self.layout.width);
        let lost = if self.layout.is_text(cells) { 0 } else { count.div_ceil(width) };
        if !self.layout.fits(cells) {
            let (shown, fields) = (cell::quoted(row.raw.trim()), if count == 1 { "field" } else { "fields" });
            self.output.spoil(
                row.line,
                format!("{shown} has {count} {fields}, and the other rows have {width}"),
                lost,
            );
            return Ok(());
        }
        if SUMMARIES.iter().any(|label| cells[0].trim_end_matches(':').eq_ignore_ascii_case(label)) {
            self.output.spoil(
                row.line,
                format!("{} marks a summary and not a reading", cell::quoted(cells[0])),
                0,
            );
            return Ok(());
        }
        let chosen: Vec<&str> =
            self.chosen.iter().map(|&column| cells.get(column).copied().unwrap_or("")).collect();
        // A log of several sensors leaves the slower ones blank in most rows.
        if chosen[..self.readings].iter().all(|cell| cell.is_empty()) {
            self.output.skip("blank in the chosen columns", row.line);
            return Ok(());
        }
        match (0..).zip(&chosen).map(|(k, cell)| self.output.value(k, cell)).collect::<Result<Vec<_>, _>>() {
            Ok(values) => self.output.push(values.into_iter())?,
            // To leave out the rows with thousands would be to leave out the largest readings.
            Err(cause) if chosen.iter().any(|cell| cell::is_grouped(cell)) => {
                return Err(format!("line {}: {cause}", row.line));
            }
            Err(cause) => {
                self.output.spoil(row.line, cause, lost.min(1));
                return Ok(());
            }
        }
        chosen.iter().for_each(|cell| self.marks.observe(cell, row));
        if self.ends_in_a_chosen_column(cells) {
            self.shortest.observe(cells[count - 1]);
            if !row.is_ended() {
                self.output.note(format!("line {} has no line end, and is taken to be whole", row.line));
            }
        }
        Ok(())
    }
}
