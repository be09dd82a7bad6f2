//! Finds the columns of numbers, the header and the first reading.

use super::cell::{self, is_numeric, number};
use super::rows::{self, SPACES};

/// How far down the first reading is looked for.
const MOST_TOP_ROWS: usize = 100_000;
/// Names, units and one row more.
const MOST_HEADER_ROWS: usize = 3;
/// How many rows of settings may look like readings, and still be known by the header below them.
const MOST_SETTINGS: usize = 20;

#[derive(Default)]
pub struct Layout {
    pub separator: u8,
    /// The usual number of fields in a row.
    pub width: usize,
    /// The columns that hold numbers.
    pub numeric: Vec<usize>,
    /// Successive rows from the middle of the file.
    pub sample: Vec<Vec<String>>,
    pub headers: Vec<Vec<String>>,
    /// The last line of the header, or 0.
    pub header_line: usize,
    /// The line of the first reading.
    pub first_line: usize,
    /// The first and last lines above it that are neither blank nor a plain header.
    titles: Option<(usize, usize)>,
    /// Whether rows such as `79,5`, which are taken as two columns, could as well be one.
    pub may_be_decimals: bool,
}

impl Layout {
    /// The layout that `separator` gives, where `lines` are a sample of the rows.
    pub fn with(text: &str, lines: &[&str], separator: u8) -> Result<Self, String> {
        let rows = lines.iter().flat_map(|line| rows::split(line, separator));
        let mut sample: Vec<Vec<String>> = rows.map(|row| owned(&row.cells())).collect();
        sample.retain(|cells| cells.iter().any(|cell| is_numeric(cell)));
        // The commonest width. In a file too short to have one, a row of plain numbers decides, and then the widest.
        let rank = |row: &&Vec<String>| {
            let alike = sample.iter().filter(|other| other.len() == row.len()).count();
            (alike, row.iter().all(|cell| number(cell).is_some()), row.len())
        };
        let width = sample.iter().max_by_key(rank).map_or(0, Vec::len);
        sample.retain(|cells| cells.len() == width);
        let holds_numbers = |&column: &usize| {
            let filled = sample.iter().map(|cells| &cells[column]).filter(|cell| !cell.is_empty());
            let numbers = filled.clone().filter(|cell| is_numeric(cell)).count();
            numbers > 0 && 2 * numbers >= filled.count()
        };
        let numeric = (0..width).filter(holds_numbers).collect();
        let mut layout = Self { separator, width, numeric, sample, ..Self::default() };
        layout.first_line = layout.read_top(text)?.ok_or_else(|| match lines.first() {
            Some(line) => {
                format!("there are no rows of plain numbers, only lines such as {}", cell::quoted(line))
            }
            None => "there are no numbers in the file".into(),
        })?;
        Ok(layout)
    }

    /// The layout of columns that all hold numbers, and whose names are known.
    pub fn of_names(names: Vec<String>, sample: Vec<Vec<String>>, first_line: usize) -> Self {
        let (width, named) = (names.len(), names.iter().any(|name| !name.is_empty()));
        let headers = named.then_some(names).into_iter().collect();
        Self { width, numeric: (0..width).collect(), sample, headers, first_line, ..Self::default() }
    }

    /// Finds the header and the titles, and returns the line of the first reading, which may be a spoilt one.
    fn read_top(&mut self, text: &str) -> Result<Option<usize>, String> {
        let (mut above, mut header_lines, mut readings) = (Vec::new(), Vec::new(), Vec::new());
        // Whether there was a sound reading, and whether all of them began with a word, as a setting does.
        let (mut sound, mut labelled) = (false, true);
        let rows = if self.numeric.is_empty() { 0 } else { MOST_TOP_ROWS };
        for row in rows::split(text, self.separator).take(rows) {
            row.check_quotes()?;
            let cells = row.cells();
            let previous = readings.last().or(above.last()).copied();
            let apart = previous.is_some_and(|line| row.line > line + 1) && readings.len() == 1;
            let may_be_header =
                !sound || (!row.is_comment() && (apart || labelled && header_lines.is_empty()));
            if may_be_header && (self.is_header(&cells) || previous.is_none() && is_numbering(&cells)) {
                if self.repeats_header(&cells) && !readings.is_empty() {
                    break;
                }
                above.append(&mut readings);
                let keep = if above.last() == header_lines.last() { MOST_HEADER_ROWS - 1 } else { 0 };
                let stale = header_lines.len().saturating_sub(keep);
                header_lines.drain(..stale);
                self.headers.drain(..stale);
                header_lines.push(row.line);
                self.header_line = row.line;
                self.headers.push(owned(&cells));
                above.push(row.line);
                sound = false;
            } else if readings.is_empty()
                && (row.is_comment() || !self.is_reading(&cells, previous.is_none()))
            {
                above.push(row.line);
            } else if readings.len() < MOST_SETTINGS {
                readings.push(row.line);
                sound |= self.fits(&cells) && self.numbers_in(&cells).all(|cell| number(cell).is_some());
                labelled &= cells.first().copied().is_some_and(is_word);
            } else {
                break;
            }
        }
        // A second row of names, or a name such as `about 79`, could be a lost reading. The note tells of them.
        if matches!(&self.headers[..], [names] if !names.iter().flat_map(|name| name.split(' ')).any(is_numeric))
        {
            above.retain(|line| !header_lines.contains(line));
        }
        self.titles = above.first().copied().zip(above.last().copied());
        Ok(readings.first().copied())
    }

    /// The cells of a row where numbers belong.
    fn numbers_in<'a>(&self, cells: &[&'a str]) -> impl Iterator<Item = &'a str> {
        self.numeric.iter().filter_map(|&column| cells.get(column).copied())
    }

    /// Whether a row has a field for each column of numbers, and none to spare.
    pub fn fits(&self, cells: &[&str]) -> bool {
        let least = if self.separator == SPACES {
            self.width
        } else {
            self.numeric.last().map_or(0, |last| last + 1)
        };
        cells.len() >= least && cells.iter().skip(self.width).all(|cell| cell.is_empty())
    }

    /// Whether a row has words, and no number, where numbers belong.
    pub fn is_text(&self, cells: &[&str]) -> bool {
        let mut cells = self.numbers_in(cells).filter(|cell| !cell.is_empty()).peekable();
        cells.peek().is_some() && cells.all(|cell| !is_numeric(cell) && !cell::is_unfinished(cell))
    }

    fn is_header(&self, cells: &[&str]) -> bool {
        let names = self.numbers_in(cells).filter(|cell| cell.contains(char::is_alphabetic)).count();
        self.fits(cells) && self.is_text(cells) && 2 * names >= self.numeric.len()
    }

    /// A capture can begin in the middle of a line, so the first row is no reading if it is too short.
    fn is_reading(&self, cells: &[&str], is_first: bool) -> bool {
        let numbers = self.numbers_in(cells).filter(|cell| is_numeric(cell)).count();
        let no_words =
            cells.iter().all(|cell| cell.is_empty() || number(cell).is_some() || cell::is_missing(cell));
        // No title begins with a bare number where the readings have one.
        let numbered =
            self.numeric.first() == Some(&0) && cells.first().is_some_and(|cell| number(cell).is_some());
        match self.fits(cells) {
            true => no_words || numbered || (2 * numbers > self.numeric.len() && !self.is_setting(cells)),
            false => no_words && !(is_first && cells.len() < self.width),
        }
    }

    /// Whether a row with no header above it begins with a word that the readings do not, as in `Gain,2`.
    fn is_setting(&self, cells: &[&str]) -> bool {
        let labels = || self.sample.iter().map(|cells| cells[0].as_str());
        let one_other = labels().all(|label| Some(label) == labels().next() && Some(&label) != cells.first());
        self.headers.is_empty()
            && cells.first().copied().is_some_and(is_word)
            && (one_other || !labels().any(is_word))
    }

    pub fn repeats_header(&self, cells: &[&str]) -> bool {
        self.headers.iter().any(|header| header == cells && !is_numbering(cells))
    }

    /// A column's name in each row of the header.
    pub fn names(&self, column: usize) -> impl Iterator<Item = &str> {
        self.headers.iter().filter_map(move |header| header.get(column)).map(String::as_str)
    }

    /// A name that is safe to print.
    pub fn name(&self, column: usize) -> String {
        let name = self.names(column).collect::<Vec<_>>().join(" ").replace(char::is_control, " ");
        if name.trim().is_empty() { format!("column {}", column + 1) } else { name.trim().into() }
    }

    pub fn note(&self) -> Option<String> {
        self.titles.map(|(first, last)| match last - first {
            0 => format!("line {first} is taken as a title, a setting or names, and is left out"),
            _ => format!("lines {first} to {last} are taken as titles, settings or names, and are left out"),
        })
    }
}

fn is_word(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !is_numeric(cell)
}

fn owned(cells: &[&str]) -> Vec<String> {
    cells.iter().map(|&cell| cell.into()).collect()
}

/// The header that pandas writes over unnamed columns: `0,1,2` or `,0`.
fn is_numbering(cells: &[&str]) -> bool {
    let names = cells.strip_prefix(&[""]).unwrap_or(cells);
    (names.len() < cells.len() || names.len() > 2)
        && names.iter().zip(0..).all(|(name, k)| name.parse() == Ok(k))
}
