//! The medians of a set of races.

use crate::race::{Lap, median};
use std::collections::BTreeSet;

pub const OURS: &str = "mlesol";

/// The laps on each of several samples.
pub struct Results(pub Vec<Vec<Lap>>);

/// The faster set-up of the solver with this name, if one reached the answer.
fn best<'a>(race: &'a [Lap], name: &str) -> Option<&'a Lap> {
    let set_ups = race.iter().filter(|lap| lap.name == name);
    set_ups.min_by(|a, b| a.ratio(&race[0]).total_cmp(&b.ratio(&race[0])))
}

impl Results {
    /// The median over the samples of `name`'s time over `other`'s. A sample that it misses takes for ever.
    pub fn ratio(&self, name: &str, other: &str) -> f64 {
        median(self.0.iter().map(|race| match (best(race, name), best(race, other)) {
            (Some(lap), Some(other)) => lap.ratio(other),
            _ => f64::INFINITY,
        }))
    }

    /// The solvers, fastest first.
    pub fn ranking(&self) -> Vec<&'static str> {
        let mut names = Vec::from_iter(BTreeSet::from_iter(self.0.iter().flatten().map(|lap| lap.name)));
        names.sort_by(|a, b| self.ratio(a, OURS).total_cmp(&self.ratio(b, OURS)));
        names
    }

    /// Prints a row for each of the solvers that `wanted` accepts. The samples have `n` observations.
    pub fn print(&self, n: usize, wanted: impl Fn(&str) -> bool) {
        for name in self.ranking().into_iter().filter(|name| wanted(name)) {
            let laps: Vec<_> = self.0.iter().filter_map(|race| best(race, name)).collect();
            let middle = |figure: fn(&Lap) -> f64| median(laps.iter().map(|lap| figure(lap)));
            let (passes, heap) = (middle(|lap| lap.passes), middle(|lap| lap.heap as f64));
            let passes = if passes.is_nan() { "unknown".into() } else { format!("{passes:.1}") };
            let time = 1e9 * middle(|lap| median(lap.seconds.iter().copied())) / n as f64;
            let (solved, samples, ratio) = (laps.len(), self.0.len(), self.ratio(name, OURS));
            println!("  {name:<32}{solved:>4}/{samples:<2}{passes:>8}{time:>12.1}{ratio:>13.2}{heap:>12.0}");
        }
    }

    pub fn print_heading() {
        println!(
            "  {:<32}{:>7}{:>8}{:>12}{:>13}{:>12}",
            "solver", "solved", "passes", "ns a datum", "over mlesol", "heap bytes"
        );
    }
}
