//! What a cell holds, and what the numbers of a file show about how they were written.

use super::rows::Row;

/// Words that stand for a missing number. They are bad readings, and never a header.
const MISSING: [&str; 10] = ["na", "n/a", "#n/a", "nan", "null", "none", "inf", "infinity", "missing", "ovf"];

pub fn trim(field: &str) -> &str {
    field.trim_matches(|c: char| c.is_whitespace() || c == '"' || c == '\'')
}

/// Text from the file, short and safe to print.
pub fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let cut = text.char_indices().nth(SHOWN).map(|(end, _)| format!("{:?}…", &text[..end]));
    cut.unwrap_or_else(|| format!("{text:?}"))
}

fn unsigned(cell: &str) -> &str {
    cell.strip_prefix(['+', '-', '−']).unwrap_or(cell)
}

/// A number with either decimal mark. It is infinite only if it overflows.
pub fn number(cell: &str) -> Option<f64> {
    let value = cell.parse().or_else(|_| cell.replace(',', ".").replace('−', "-").parse()).ok();
    value.filter(|_| {
        cell.contains(|c: char| c.is_ascii_digit()) && !cell.starts_with(',') && !cell.ends_with(',')
    })
}

/// Whether a cell is a number but for its thousands separators, as in `1,234.5` or `1 234`.
pub fn is_grouped(cell: &str) -> bool {
    let parts: Vec<&str> = unsigned(cell).split([',', '.', ' ', '\'', '\u{a0}', '\u{202f}']).collect();
    let digits = parts.iter().all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()));
    // Two torn numbers that have run together, as in `1.234.56`, have one mark twice and no thousands after it.
    let torn = cell.matches('.').count() == 2 && parts.len() == 3 && parts[2].len() != 3;
    digits
        && !torn
        && parts[0].len() <= 3
        && parts.get(1).is_some_and(|part| part.len() == 3)
        && number(cell).is_none()
}

/// The number in a chosen column, or why there is none.
pub fn value(cell: &str, largest: f64) -> Result<f64, String> {
    match number(cell) {
        Some(value) if value.abs() <= largest => Ok(value),
        Some(_) => Err(format!("{} is too large; the limit is {largest:.1e}", quoted(cell))),
        None if cell.is_empty() => Err("a number is missing".into()),
        None if is_grouped(cell) => {
            Err(format!("{} is not one number with no thousands separator", quoted(cell)))
        }
        None => Err(format!("expected a finite number, such as 12.5, and found {}", quoted(cell))),
    }
}

/// A word for a missing number, or a spreadsheet's error value.
pub fn is_missing(cell: &str) -> bool {
    let error =
        cell.starts_with('#') && cell.ends_with(['!', '?', '#']) && !cell.contains(' ') && cell != "#";
    error || MISSING.iter().any(|word| unsigned(cell).eq_ignore_ascii_case(word))
}

/// Whether a cell is meant as a number, even a spoilt one such as `NaN`, `(12)` or `12 µT`. Dates and times are not.
pub fn is_numeric(cell: &str) -> bool {
    let body = cell.trim_start_matches(['+', '-', '−', '.', '(', '[', '<', '>', '~', '$', '€', '£']);
    let is_date = body.contains(':') || ['-', '/'].iter().any(|&mark| body.matches(mark).count() == 2);
    number(cell).is_some() || is_missing(cell) || (body.starts_with(char::is_numeric) && !is_date)
}

/// Whether a cell is only the beginning of a number, such as `-` or `1.5e`.
pub fn is_unfinished(cell: &str) -> bool {
    number(cell).is_none() && number(&format!("{cell}0")).is_some()
}

/// The fewest characters, and the fewest decimals, of any number in a column.
#[derive(Default)]
pub struct Shortest {
    count: usize,
    lengths: [usize; 2],
}

impl Shortest {
    /// With fewer numbers than this, a shorter one is too likely to be chance.
    const EVIDENCE: usize = 20;

    fn measure(cell: &str) -> [usize; 2] {
        [unsigned(cell).len(), cell.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len())]
    }

    pub fn observe(&mut self, cell: &str) {
        let new = Self::measure(cell);
        self.lengths = if self.count == 0 { new } else { [0, 1].map(|k| new[k].min(self.lengths[k])) };
        self.count += 1;
    }

    /// Whether `cell` is a number that is shorter than every one before it.
    pub fn exceeds(&self, cell: &str) -> bool {
        let shorter = Self::measure(cell).iter().zip(self.lengths).any(|(&new, least)| new < least);
        self.count >= Self::EVIDENCE && shorter && number(cell).is_some()
    }
}

/// The evidence on whether a point or a comma marks the decimals, or groups thousands.
#[derive(Default)]
pub struct Marks {
    point: Option<Mark>,
    comma: Option<Mark>,
    /// Whether a whole number from 100 to 999 was seen, as there would be among grouped thousands.
    hundreds: bool,
}

struct Mark {
    /// Where it was first seen.
    line: usize,
    cell: String,
    in_quotes: bool,
    /// Whether every number with it has the form of 1,234.
    may_group: bool,
}

impl Marks {
    pub fn observe(&mut self, cell: &str, row: &Row) {
        let digits = |part: &str| if part.bytes().all(|byte| byte.is_ascii_digit()) { part.len() } else { 0 };
        let Some((whole, rest)) = unsigned(cell).split_once(['.', ',']) else {
            self.hundreds |= digits(unsigned(cell)) == 3;
            return;
        };
        let mark =
            if cell.contains('.') { &mut self.point } else { &mut self.comma }.get_or_insert_with(|| {
                let in_quotes = row.raw.contains(&format!("\"{cell}\""));
                Mark { line: row.line, cell: quoted(cell), in_quotes, may_group: true }
            });
        mark.may_group &= (1..=3).contains(&digits(whole)) && !whole.starts_with('0') && digits(rest) == 3;
    }

    /// An error if the numbers could be read in two ways, and a note if they have decimal commas.
    pub fn verdict(&self, separator: u8) -> Result<Option<String>, String> {
        // Semicolons come from the countries where 1,234 has decimals and 1.234 may have thousands.
        let semicolons = separator == b';';
        let doubt = |Mark { line, cell, .. }: &Mark| {
            Err(format!(
                "line {line}: {cell} may have decimals or a thousands separator; save the file with decimal \
                 points and no thousands separators, and with commas between the fields"
            ))
        };
        match (&self.point, &self.comma) {
            (Some(point), Some(comma)) => {
                let [early, late] = if point.line <= comma.line { [point, comma] } else { [comma, point] };
                Err(format!(
                    "line {}: {} has another decimal mark than {} on line {}; use one mark, and no thousands separator",
                    late.line, late.cell, early.cell, early.line
                ))
            }
            (Some(point), _) if point.may_group && semicolons && self.hundreds => doubt(point),
            (_, Some(comma)) if comma.may_group && (self.hundreds || comma.in_quotes && !semicolons) => {
                doubt(comma)
            }
            (_, Some(Mark { line, cell, .. })) => {
                Ok(Some(format!("commas mark decimals, as in {cell} on line {line}")))
            }
            _ => Ok(None),
        }
    }
}
