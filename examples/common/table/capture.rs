//! Captures of a serial port whose lines are no plain table: `x:1,y:2,z:3`, `(1, 2, 3)`, or several kinds in turn.
//!
//! A line is read as words and numbers. Lines with the same words and as many numbers are of one kind. Each usual kind
//! gets columns of its own, named by its words, so that no two kinds are ever read as one.

use super::cell::{self, Shortest};
use super::columns::{self, Wanted};
use super::layout::Layout;
use super::output::{Columns, Output};
use super::separator;

/// A kind is usual if it has at least one line in this many.
const RARE: usize = 20;
/// How the tags begin that tell kinds of lines apart, where no colon shows that they are tags.
const TAGS: [&str; 6] = ["raw", "uni", "cal", "acc", "gyr", "mag"];
/// What MotionCal and Adafruit's sketches print after `Raw:` and `Uni:`.
const NINE_AXES: [&str; 9] = ["ax", "ay", "az", "gx", "gy", "gz", "mx", "my", "mz"];

/// The words of a line, with an empty one in the place of each number.
type Kind<'a> = Vec<&'a str>;

/// The kind of a line, and its numbers. A unit may be joined to its number, and times of day are skipped.
fn split(line: &str) -> (Kind<'_>, Vec<&str>) {
    let is_time = |piece: &&str| piece.starts_with(char::is_numeric) && piece.matches(':').count() > 1;
    let pieces = line.split(|c: char| c.is_whitespace() || ",;|=()[]{}<>\"'".contains(c));
    let tokens = pieces.filter(|piece| !is_time(piece)).flat_map(|piece| piece.split(':'));
    let (mut kind, mut numbers) = (Vec::new(), Vec::new());
    for token in tokens {
        let (head, unit) =
            token.split_at(token.trim_end_matches(|c: char| c.is_alphabetic() || c == '°').len());
        if cell::is_missing(token) || cell::number(head).is_some() {
            kind.push("");
            numbers.push(if cell::is_missing(token) { token } else { head });
            kind.extend((!unit.is_empty() && !cell::is_missing(token)).then_some(unit));
        } else if token.contains(char::is_alphabetic) {
            kind.push(token);
        }
    }
    // A word at the end, such as a state, may differ from line to line.
    if let Some(last) = kind.iter().rposition(|word| word.is_empty()) {
        kind.truncate(last + 1);
    }
    (kind, numbers)
}

/// Whether a line has a label such as `x:` or `x=`, or numbers in brackets.
fn is_decorated(line: &str) -> bool {
    let ends_a_word =
        |(at, _)| line[..at].trim_end_matches([' ', '"', ')', ']']).ends_with(char::is_alphabetic);
    let is_list =
        |rest: &str| rest.split([')', ']', '}']).next().is_some_and(|inner| split(inner).1.len() > 1);
    line.match_indices([':', '=']).any(ends_a_word) || line.split(['(', '[', '{']).skip(1).any(is_list)
}

fn tag<'a>(kind: &Kind<'a>) -> &'a str {
    kind.iter().copied().find(|word| !word.is_empty()).unwrap_or("")
}

/// A name for each number of a kind: the word before it, after the first word if that names the whole line.
fn names(kind: &Kind) -> Vec<String> {
    let (mut names, mut words, mut group) = (Vec::new(), Vec::new(), String::new());
    for run in kind.chunk_by(|a, b| a.is_empty() == b.is_empty()) {
        if !run[0].is_empty() {
            words = run.to_vec();
            continue;
        }
        let label = words.join(" ");
        let axes: &[&str] = match (run.len(), &words[..]) {
            // In `Mag X: 1 Y: 2`, the second number is the magnetometer's too.
            (1, [before @ .., axis]) if ["x", "y", "z"].contains(&&*axis.to_lowercase()) => {
                if axis.eq_ignore_ascii_case("x") {
                    group = before.join(" ");
                }
                names.push(format!("{group} {axis}").trim().to_owned());
                continue;
            }
            (1, [.., last]) => {
                names.push((*last).to_owned());
                continue;
            }
            (3, [_, ..]) => &["x", "y", "z"],
            (6 | 9, [only]) if ["raw", "uni"].contains(&&*only.to_lowercase()) => &NINE_AXES,
            _ => &[],
        };
        names.extend(
            (0..run.len()).map(|k| axes.get(k).map_or(String::new(), |axis| format!("{label} {axis}"))),
        );
    }
    names
}

pub struct Capture<'a> {
    text: &'a str,
    sample: Vec<&'a str>,
    /// The usual kinds, with raw readings first.
    kinds: Vec<Kind<'a>>,
}

impl<'a> Capture<'a> {
    /// `None` unless the lines have labels, brackets or tags.
    pub fn detect(text: &'a str) -> Option<Self> {
        let sample = separator::sample(text);
        let all: Vec<Kind> = sample.iter().map(|line| split(line).0).collect();
        let is_usual = |kind: &Kind| {
            let count = all.iter().filter(|other| *other == kind).count();
            kind.contains(&"") && RARE * count >= all.len() && (count > 1 || all.len() == 1)
        };
        let mut kinds: Vec<Kind> = Vec::new();
        // In the order of the file, which does not depend on where the sample begins.
        for (kind, _) in
            text.lines().map(split).take(10 * all.len()).chain(sample.iter().map(|line| split(line)))
        {
            if !kinds.contains(&kind) && is_usual(&kind) {
                kinds.push(kind);
            }
        }
        // Of kinds with the same tag, all but the commonest are torn lines.
        let count = |kind: &Kind| all.iter().filter(|other| *other == kind).count();
        let most = kinds.iter().map(count).max()?;
        let known = kinds.clone();
        kinds.retain(|kind| {
            !known.iter().any(|other| tag(other) == tag(kind) && count(other) > 2 * count(kind))
        });
        kinds.retain(|kind| !tag(kind).is_empty() || count(kind) == most);
        kinds.sort_by_key(|kind| !tag(kind).to_lowercase().starts_with("raw"));

        let is_tagged = |kind: &Kind| TAGS.iter().any(|known| tag(kind).to_lowercase().starts_with(known));
        let decorated = 2 * sample.iter().filter(|line| is_decorated(line)).count() > sample.len();
        (decorated || (kinds.len() > 1 && kinds.iter().all(is_tagged))).then_some(Self {
            text,
            sample,
            kinds,
        })
    }

    pub fn is_mixed(&self) -> bool {
        self.kinds.len() > 1
    }

    /// Whether numbers are joined to their labels, as in `a:1,2,3`, where a table would miss them.
    pub fn has_joined_labels(&self) -> bool {
        let is_joined = |word: &str| {
            word.rsplit_once([':', '=', '(', '[']).is_some_and(|(label, rest)| {
                !label.ends_with(char::is_numeric) && cell::number(rest).is_some()
            })
        };
        2 * self.sample.iter().filter(|line| line.split([',', ';', '|', ' ', '\t']).any(is_joined)).count()
            > self.sample.len()
    }

    pub fn read(&self, request: Option<&str>, wanted: Wanted, largest: f64) -> Result<Columns, String> {
        // Each column is a kind, and a place among that kind's numbers.
        let (mut places, mut header) = (Vec::new(), Vec::new());
        for (index, kind) in self.kinds.iter().enumerate() {
            let names = names(kind);
            places.extend((0..names.len()).map(|place| (index, place)));
            header.extend(names);
        }
        let own = |line: &&str| {
            let (kind, numbers) = split(line);
            let cell = |&(index, place): &(usize, usize)| {
                if self.kinds[index] == kind { numbers[place] } else { "" }
            };
            places.iter().map(|column| cell(column).to_owned()).collect()
        };
        let first = self.text.lines().position(|line| self.kinds.contains(&split(line).0)).unwrap_or(0);
        let layout = Layout::of_names(header, self.sample.iter().map(own).collect(), first + 1);
        let mut choice = columns::choose(&layout, request, wanted)?;
        choice.clock = choice.clock.filter(|_| !self.is_mixed());
        let chosen: Vec<(usize, usize)> = choice.all().map(|column| places[column]).collect();

        let mut output = Output::new(&layout, &choice, wanted, largest);
        self.read_lines(&chosen, &mut output)?;
        let is_read = |index: &usize| chosen.iter().any(|(kind, _)| kind == index);
        let (read, unread): (Vec<usize>, Vec<usize>) = (0..self.kinds.len()).partition(is_read);
        let tags =
            |kinds: &[usize]| kinds.iter().map(|&k| cell::quoted(tag(&self.kinds[k]))).collect::<Vec<_>>();
        if !unread.is_empty() {
            let (read, unread) = (tags(&read).join(" and "), tags(&unread).join(" and "));
            output.note(format!("the lines with {read} are read, and those with {unread} are left out"));
        }
        output.finish()
    }

    /// A row is complete when each chosen kind has given its part.
    fn read_lines(&self, chosen: &[(usize, usize)], output: &mut Output) -> Result<(), String> {
        let (mut row, mut shortest) = (vec![None; chosen.len()], Shortest::default());
        for (number, raw) in
            (1..).zip(self.text.split_inclusive('\n')).filter(|(_, raw)| !raw.trim().is_empty())
        {
            let (kind, numbers) = split(raw);
            let Some(index) = self.kinds.iter().position(|usual| *usual == kind) else {
                // A torn reading still has the words of one, or no word at all.
                let is_torn = self.kinds.iter().any(|usual| kind.iter().all(|word| usual.contains(word)));
                output.spoil(
                    number,
                    format!("{} is unlike the other lines", cell::quoted(raw.trim())),
                    is_torn.into(),
                );
                continue;
            };
            let cells = || {
                (0..)
                    .zip(chosen)
                    .filter(|(_, column)| column.0 == index)
                    .map(|(k, column)| (k, numbers[column.1]))
            };
            let Some((_, last)) = cells().last() else { continue };
            if raw.ends_with(last) && shortest.exceeds(last) {
                output.skip("cut short", number);
                continue;
            }
            shortest.observe(last);
            match cells().map(|(k, cell)| Ok((k, output.value(k, cell)?))).collect::<Result<Vec<_>, String>>()
            {
                Ok(values) => values.into_iter().for_each(|(k, value)| row[k] = Some(value)),
                Err(cause) => output.spoil(number, cause, 1),
            }
            if row.iter().all(Option::is_some) {
                output.push(row.iter_mut().filter_map(Option::take))?;
            }
        }
        Ok(())
    }
}
