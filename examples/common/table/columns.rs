//! Which columns to read: those that the user names, or the obvious ones.

use super::cell::{number, quoted};
use super::layout::Layout;

/// How the name of a clock or a counter begins.
const CLOCKS: [&str; 9] = ["time", "sec", "milli", "micro", "elapsed", "tick", "sample", "index", "row"];
/// How a sensor is known by what is left of its columns' names without the axis: by a part, or else by the whole.
type Sensor = (&'static [&'static str], &'static [&'static str]);
const MAGNETOMETER: Sensor = (&["mag"], &["m", "b", "h", "field", "compass", "rawm"]);
const ACCELEROMETER: Sensor = (&["acc"], &["a", "ac", "f", "rawa"]);
const GYROSCOPE: Sensor = (&["gyr", "angular", "omega", "rotation"], &["g", "gy", "w", "rate", "rawg"]);

/// What the columns are for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    /// This many columns of a table.
    Numbers(usize),
    /// Three columns of a log.
    Magnetometer,
    /// An accelerometer's three columns of a log, then any gyroscope's, and then any clock.
    Imu,
}

impl Wanted {
    pub fn is_log(self) -> bool {
        !matches!(self, Self::Numbers(_))
    }

    /// How many columns will do, with the usual number first.
    fn counts(self) -> Vec<usize> {
        match self {
            Self::Numbers(count) => vec![count],
            Self::Magnetometer => vec![3],
            Self::Imu => vec![6, 3],
        }
    }
}

pub struct Choice {
    pub columns: Vec<usize>,
    pub clock: Option<usize>,
    /// Whether the reader chose them, and not the user.
    pub is_obvious: bool,
}

impl Choice {
    pub fn all(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().copied().chain(self.clock)
    }
}

pub fn choose(layout: &Layout, request: Option<&str>, wanted: Wanted) -> Result<Choice, String> {
    let chosen = match request {
        Some(request) => requested(layout, request, &wanted.counts()),
        None if layout.may_be_decimals => Err("the commas may separate columns or mark decimals".into()),
        None => obvious(layout, wanted),
    };
    let chosen = chosen.map(|columns| {
        let is_spare_clock = |column: &usize| !columns.contains(column) && is_clock(layout, *column, true);
        let is_plain = |column: &usize| layout.sample.iter().all(|cells| number(&cells[*column]).is_some());
        let clock = layout.numeric.iter().copied().filter(is_plain).find(is_spare_clock);
        Choice { clock: clock.filter(|_| wanted == Wanted::Imu), columns, is_obvious: request.is_none() }
    });
    chosen.map_err(|cause| {
        let entries: Vec<_> =
            (0..layout.width).map(|k| format!("{} {}", k + 1, quoted(&layout.name(k)))).collect();
        let list = match layout.headers.is_empty() {
            true => format!("The file has no header, and its columns are 1 to {}", layout.width),
            false => format!("The columns are {}", entries.join(", ")),
        };
        let hint = if layout.may_be_decimals { ". Add a header line, or use --columns" } else { "" };
        format!("line {}: {cause}. {list}{hint}", layout.first_line)
    })
}

fn requested(layout: &Layout, request: &str, counts: &[usize]) -> Result<Vec<usize>, String> {
    let words: Vec<&str> = if counts == [1] { vec![request] } else { request.split(',').collect() };
    let count = words.len();
    if !counts.contains(&count) {
        let counts = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(" or ");
        return Err(format!("--columns needs {counts} names or numbers, with commas between them"));
    }
    let chosen: Vec<usize> = words.iter().map(|word| find(layout, word.trim())).collect::<Result<_, _>>()?;
    match (1..count).find(|&k| chosen[..k].contains(&chosen[k])) {
        Some(k) => Err(format!("--columns names column {} twice", chosen[k] + 1)),
        None => Ok(chosen),
    }
}

/// The column with this number, or else this name, or else this name but for case, punctuation and a unit.
fn find(layout: &Layout, word: &str) -> Result<usize, String> {
    if let Ok(place) = word.parse::<usize>() {
        return (1..=layout.width)
            .contains(&place)
            .then(|| place - 1)
            .ok_or(format!("there is no column {place}"));
    }
    let named = |same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..layout.width).filter(|&k| same(&layout.name(k)) || layout.names(k).any(same)).collect()
    };
    let (exact, loose) = (named(&|name| name == word), named(&|name| plain(name) == plain(word)));
    match if exact.is_empty() { &loose[..] } else { &exact[..] } {
        [column] => Ok(*column),
        [] => Err(format!("no column is named {}", quoted(word))),
        _ => Err(format!("several columns are named {}, so give its number", quoted(word))),
    }
}

/// The letters and digits of a name in lower case, without a unit in brackets. An index, as in `mag[0]`, stays.
fn plain(name: &str) -> String {
    let is_index = |rest: &str| rest.starts_with(|c: char| "012xyzXYZ".contains(c)) && rest.len() == 2;
    let bare = name.split_once(['(', '[']).filter(|(_, rest)| !is_index(rest)).map_or(name, |(bare, _)| bare);
    bare.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

fn obvious(layout: &Layout, wanted: Wanted) -> Result<Vec<usize>, String> {
    let counts = wanted.counts();
    let (count, triples) = (counts[0], if counts.contains(&3) { triples(layout) } else { Vec::new() });
    let is_of = |(parts, wholes): Sensor, stem: &str| {
        parts.iter().any(|part| stem.contains(part)) || wholes.contains(&stem)
    };
    let named = |sensor: Sensor| -> Vec<[usize; 3]> {
        triples.iter().filter(|(stem, _)| is_of(sensor, stem)).map(|(_, columns)| *columns).collect()
    };
    let is_of_a_gyroscope = |&column: &usize| {
        plain(&layout.name(column)).strip_suffix(['x', 'y', 'z']).is_some_and(|stem| is_of(GYROSCOPE, stem))
    };
    let mut rest = layout.numeric.clone();
    if layout.width > 1 {
        rest.retain(|&column| !is_clock(layout, column, !counts.contains(&layout.numeric.len())));
    }
    // Whether the other columns may hold a second sensor, whole or in part.
    let may_be_a_sensor = |taken: &[usize; 3]| {
        let others: Vec<_> = rest.iter().filter(|column| !taken.contains(column)).collect();
        others.len() >= 3 || others.iter().any(|&&column| plain(&layout.name(column)).ends_with('x'))
    };
    let (own, beside) = match wanted {
        Wanted::Imu => (named(ACCELEROMETER), named(GYROSCOPE)),
        _ => (named(MAGNETOMETER), Vec::new()),
    };
    let raw = named((&[], &["raw"]));
    match (&own[..], &beside[..], &triples[..]) {
        ([own], [beside], _) => Ok([*own, *beside].concat()),
        ([_], [], _) if wanted == Wanted::Imu && rest.iter().any(is_of_a_gyroscope) => {
            Err("an axis of the gyroscope is missing; choose the columns with --columns".into())
        }
        ([own], [], _) if wanted != Wanted::Imu || rest.len() != count || !named(MAGNETOMETER).is_empty() => {
            Ok(own.to_vec())
        }
        // The three other columns are the gyroscope's, under names such as p, q and r.
        ([own], [], _) => {
            Ok(own.iter().chain(rest.iter().filter(|column| !own.contains(column))).copied().collect())
        }
        ([], [], _) if raw.len() == 1 => Ok(raw.concat()),
        (_, [], [(_, columns)]) if !may_be_a_sensor(columns) => Ok(columns.to_vec()),
        (_, [], _) if counts.contains(&rest.len()) => Ok(rest),
        _ if rest.len() < count => {
            Err(format!("expected {count} columns of readings, and found {}", rest.len()))
        }
        _ => Err(format!(
            "there are {} columns of numbers; choose {count} with --columns",
            layout.numeric.len()
        )),
    }
}

/// Each three columns whose names differ only in the axis, in the order x, y, z, with the rest of that name.
fn triples(layout: &Layout) -> Vec<(String, [usize; 3])> {
    let mut found: Vec<(String, [usize; 3])> = Vec::new();
    let joined = (0..layout.width).map(|column| plain(&layout.name(column))).collect();
    let rows = layout.headers.iter().map(|header| header.iter().map(|name| plain(name)).collect());
    for names in std::iter::once::<Vec<String>>(joined).chain(rows) {
        for (first, name) in names.iter().enumerate() {
            let is_sensor = ["mag", "acc", "gyr"].iter().any(|part| name.contains(part));
            let letters = name.match_indices('x').map(|(at, _)| (at, ["y", "z"]));
            let digits = [('0', ["1", "2"]), ('1', ["2", "3"])].into_iter().filter(|_| is_sensor);
            for (at, axes) in
                letters.chain(digits.filter_map(|(digit, axes)| Some((name.rfind(digit)?, axes))))
            {
                let renamed = |axis: &str| [&name[..at], axis, &name[at + 1..]].concat();
                if let [Some(second), Some(third)] =
                    axes.map(|axis| names.iter().position(|n| *n == renamed(axis)))
                    && found.iter().all(|(_, columns)| columns[0] != first)
                {
                    found.push((renamed(""), [first, second, third]));
                }
            }
        }
    }
    found
}

/// A column that is named as a clock and never runs back. Where there is one to `spare`, a first column that rises
/// steadily is a clock by any name.
fn is_clock(layout: &Layout, column: usize, spare: bool) -> bool {
    let values: Vec<f64> = layout.sample.iter().filter_map(|cells| number(&cells[column])).collect();
    let steps = || values.windows(2).map(|pair| pair[1] - pair[0]);
    let (least, most) = (steps().fold(f64::INFINITY, f64::min), steps().fold(0.0, f64::max));
    let is_clock_name =
        |name: String| ["t", "ms", "id"].contains(&&*name) || CLOCKS.iter().any(|c| name.starts_with(c));
    let named = layout.names(column).map(plain).any(is_clock_name) && least >= 0.0 && most > 0.0;
    let steady =
        layout.numeric.first() == Some(&column) && values.len() > 2 && least > 0.0 && most < 3.0 * least;
    named || (spare && steady)
}
