//! Finds the separator, the columns of numbers, the header and the first reading.
//!
//! The top of a file may hold anything, so the shape of a row is learned from lines in its second half.

use super::cell::{self, is_numeric, number};
use super::rows::{self, NONE, SPACES};

const SAMPLE_LINES: usize = 200;
/// How far down the first reading is looked for.
const MOST_TOP_ROWS: usize = 100_000;
/// Names, units and one row more.
const MOST_HEADER_ROWS: usize = 3;
/// How many rows of settings may look like readings, and still be known by the header below them.
const MOST_SETTINGS: usize = 20;

pub struct Layout {
    pub separator: u8,
    /// The usual number of fields in a row.
    pub width: usize,
    /// The columns that hold numbers.
    pub numeric: Vec<usize>,
    /// Successive rows from the middle of the file.
    pub sample: Vec<Vec<String>>,
    pub headers: Vec<Vec<String>>,
    /// The line of the first reading.
    pub first_line: usize,
    /// The first and last lines above it that are neither blank nor the header.
    titles: Option<(usize, usize)>,
    /// Whether rows such as `79,5`, which are taken as two columns, could as well be one.
    pub may_be_decimals: bool,
}

impl Layout {
    pub fn find(text: &str) -> Result<Self, String> {
        let lines = || {
            text.lines().filter(|line| line.contains(|c: char| c.is_ascii_digit()) && !rows::is_comment(line))
        };
        let sample: Vec<&str> =
            lines().skip(lines().count().saturating_sub(1) / 2).take(SAMPLE_LINES).collect();
        let with = |separator| Self::with(text, &sample, separator);
        let spaced =
            || with(SPACES).and_then(|layout| if layout.width == 1 { with(NONE) } else { Ok(layout) });
        let mostly =
            |test: &dyn Fn(&str) -> bool| 2 * sample.iter().filter(|line| test(line)).count() >= sample.len();
        if let Some(separator) =
            [';', '|', '\t'].into_iter().find(|&mark| mostly(&|line| separates(mark, line)))
        {
            return with(separator as u8);
        }
        let has_plain_comma =
            |line: &str| line.split_whitespace().any(|word| word.contains(',') && number(word).is_none());
        if mostly(&|line| has_plain_comma(&unquoted(line))) {
            return with(b',');
        }
        if !mostly(&|line| unquoted(line).contains(',')) {
            return spaced();
        }
        // The commas stand between digits, as in `79,5`. The header or the numbers must show what they mean.
        match (with(b','), spaced()) {
            (Ok(fields), Ok(decimals)) if !show_decimals(&sample) => Ok(match fields.headers.is_empty() {
                false => fields,
                true if decimals.headers.is_empty() => Self { may_be_decimals: true, ..fields },
                true => decimals,
            }),
            (Ok(fields), _) if !fields.headers.is_empty() && !some_lack_commas(&sample) => Ok(fields),
            (fields, decimals) => decimals.or(fields),
        }
    }

    fn with(text: &str, lines: &[&str], separator: u8) -> Result<Self, String> {
        let rows = lines.iter().flat_map(|line| rows::split(line, separator));
        let mut sample: Vec<Vec<String>> = rows.map(|row| owned(&row.cells())).collect();
        sample.retain(|cells| cells.iter().any(|cell| is_numeric(cell)));
        let frequency = |width: &usize| (sample.iter().filter(|cells| cells.len() == *width).count(), *width);
        let width = sample.iter().map(Vec::len).max_by_key(frequency).unwrap_or(0);
        sample.retain(|cells| cells.len() == width);
        let holds_numbers = |&column: &usize| {
            let filled = sample.iter().map(|cells| &cells[column]).filter(|cell| !cell.is_empty());
            let numbers = filled.clone().filter(|cell| is_numeric(cell)).count();
            numbers > 0 && 2 * numbers >= filled.count()
        };
        let numeric = (0..width).filter(holds_numbers).collect();
        let (headers, first_line, titles, may_be_decimals) = Default::default();
        let mut layout =
            Self { separator, width, numeric, sample, headers, first_line, titles, may_be_decimals };
        layout.first_line = layout.read_top(text)?.ok_or_else(|| match lines.first() {
            Some(line) => {
                format!("there are no rows of plain numbers, only lines such as {}", cell::quoted(line))
            }
            None => "there are no numbers in the file".into(),
        })?;
        Ok(layout)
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
                labelled &= cells[0].starts_with(char::is_alphabetic) && !is_numeric(cells[0]);
            } else {
                break;
            }
        }
        above.retain(|line| !header_lines.contains(line));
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
        match self.fits(cells) {
            true => no_words || 2 * numbers > self.numeric.len(),
            false => no_words && !(is_first && cells.len() < self.width),
        }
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
            0 => format!("line {first} is taken as a title or a setting, and is left out"),
            _ => format!("lines {first} to {last} are taken as titles or settings, and are left out"),
        })
    }
}

fn owned(cells: &[&str]) -> Vec<String> {
    cells.iter().map(|&cell| cell.into()).collect()
}

/// The line with a digit in place of each quoted part.
fn unquoted(line: &str) -> String {
    line.split('"').step_by(2).collect::<Vec<_>>().join("0")
}

/// Whether `mark` parts the fields of a line. It may instead only end the line, or pad another separator.
fn separates(mark: char, line: &str) -> bool {
    let line = unquoted(line);
    let fields: Vec<&str> = line.split(mark).map(str::trim).filter(|field| !field.is_empty()).collect();
    let is_list =
        |field: &&str| field.contains(' ') && field.split_whitespace().all(|word| number(word).is_some());
    match fields[..] {
        [] => line.contains(mark),
        [only] => mark != '\t' && line.contains(mark) && number(only).is_some(),
        _ => mark != '\t' || !fields.iter().any(|field| is_list(field) || field.ends_with(',')),
    }
}

/// Whether more than a stray few lines lack a comma. The last does not count, since it may be cut short.
fn some_lack_commas(lines: &[&str]) -> bool {
    let lacking = lines.iter().rev().skip(1).filter(|line| !line.contains(','));
    lacking.count() * 50 > lines.len()
}

/// Whether the commas between digits cannot be separators: some rows lack one, a row has several such numbers, or a
/// zero follows one as in `1,05`.
fn show_decimals(lines: &[&str]) -> bool {
    let shows = |line: &&str| {
        let mut tails = line.split(',').skip(1).map(str::as_bytes);
        tails.clone().count() > 1 || tails.any(|tail| matches!(tail, [b'0', b'0'..=b'9', ..]))
    };
    some_lack_commas(lines) || lines.iter().any(shows)
}

/// The header that pandas writes over unnamed columns: `0,1,2` or `,0`.
fn is_numbering(cells: &[&str]) -> bool {
    let names = cells.strip_prefix(&[""]).unwrap_or(cells);
    (names.len() < cells.len() || names.len() > 2)
        && names.iter().zip(0..).all(|(name, k)| name.parse() == Ok(k))
}
