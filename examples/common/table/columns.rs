//! Which columns to read: those that the user names, or the obvious ones.

use super::cell::{number, quoted};
use super::layout::Layout;

/// How the name of a clock or a counter begins.
const CLOCKS: [&str; 9] = ["time", "sec", "milli", "micro", "elapsed", "tick", "sample", "index", "row"];
/// What is left of a magnetometer's column name without its axis, besides any name with "mag" in it.
const FIELDS: [&str; 6] = ["m", "b", "h", "field", "compass", "rawm"];

/// The indices of `count` columns.
pub fn choose(layout: &Layout, request: Option<&str>, count: usize) -> Result<Vec<usize>, String> {
    let chosen = match request {
        Some(request) => requested(layout, request, count),
        None if layout.may_be_decimals => Err("the commas may separate columns or mark decimals".into()),
        None => obvious(layout, count),
    };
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

fn requested(layout: &Layout, request: &str, count: usize) -> Result<Vec<usize>, String> {
    let words: Vec<&str> = if count == 1 { vec![request] } else { request.split(',').collect() };
    if words.len() != count {
        return Err(format!("--columns needs {count} names or numbers, with commas between them"));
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

fn obvious(layout: &Layout, count: usize) -> Result<Vec<usize>, String> {
    let triples = if count == 3 { triples(layout) } else { Vec::new() };
    let is_field = |stem: &str| stem.contains("mag") || FIELDS.contains(&stem);
    let fields: Vec<_> = triples.iter().filter(|(stem, _)| is_field(stem)).collect();
    let mut rest = layout.numeric.clone();
    if layout.width > 1 {
        rest.retain(|&column| !is_clock(layout, column, layout.numeric.len() > count));
    }
    // Whether the other columns may hold a second sensor, whole or in part.
    let may_be_a_sensor = |taken: &[usize; 3]| {
        let others: Vec<_> = rest.iter().filter(|column| !taken.contains(column)).collect();
        others.len() >= 3 || others.iter().any(|&&column| plain(&layout.name(column)).ends_with('x'))
    };
    match (&fields[..], &triples[..]) {
        ([(_, columns)], _) => Ok(columns.to_vec()),
        (_, [(_, columns)]) if !may_be_a_sensor(columns) => Ok(columns.to_vec()),
        _ if rest.len() == count => Ok(rest),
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
            let letters = name.match_indices('x').map(|(at, _)| (at, ["y", "z"]));
            let digits = [('0', ["1", "2"]), ('1', ["2", "3"])].into_iter().filter(|_| name.contains("mag"));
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
