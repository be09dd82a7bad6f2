//! mlesol against its peers: `peers [--quick] [CHART.svg]`. The method is in `docs/speed.md`.

mod chart;
mod heap;
mod race;
mod smooth;
mod solvers;
mod workloads;

use race::{Instance, Lap, median};
use std::collections::BTreeMap;
use workloads::curves::{Decay, Peak};

type Workload = (&'static str, fn(usize, u64) -> Instance);

const WORKLOADS: [Workload; 5] = [
    ("mixture", workloads::mixture::instance),
    ("magnetometer", workloads::magnetometer::instance),
    ("attitude", workloads::attitude::instance),
    ("decay curve", workloads::curves::instance::<3, Decay>),
    ("peak curve", workloads::curves::instance::<4, Peak>),
];

/// n, its label, the instances and the rounds.
const SIZES: [(usize, &str, u64, usize); 3] =
    [(100, "100", 20, 9), (10_000, "10,000", 20, 9), (1_000_000, "1,000,000", 4, 5)];

fn main() {
    // `multicalc` keeps its Jacobian on the stack.
    std::thread::Builder::new()
        .stack_size(256 << 20)
        .spawn(compare)
        .expect("a thread")
        .join()
        .expect("every answer right");
}

fn compare() {
    let (flags, charts): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument == "--quick");
    let (mut bars, mut last_lines) = (Vec::new(), String::new());
    for (name, instance) in WORKLOADS {
        let mut leaders = Vec::new();
        for (n, label, instances, rounds) in
            SIZES.into_iter().filter(|size| flags.is_empty() || size.0 < 1_000_000)
        {
            let race = |seed| {
                let mut instance = instance(n, seed);
                // At a million, tuning every peer takes too long, so only the three fastest at 10,000 run.
                instance.peers.retain(|peer| n < 1_000_000 || leaders.contains(&peer.name));
                instance.race(rounds)
            };
            let races: Vec<_> = (0..if flags.is_empty() { instances } else { 4 }).map(race).collect();
            println!("\n{name}, n = {label}");
            leaders = table(n, &races).into_iter().take(3).collect();
            // The fastest peer is the one with the least median, among those that solve at least half the instances.
            let speedup = |ours: usize| {
                let against = |name: &&str| {
                    let best = |(our, peers): &(Vec<Lap>, Vec<Lap>)| {
                        let set_ups = peers.iter().filter(|peer| peer.name == *name);
                        set_ups.map(|peer| peer.ratio(&our[ours])).fold(f64::INFINITY, f64::min)
                    };
                    median(races.iter().map(best))
                };
                leaders.iter().map(against).fold(f64::INFINITY, f64::min)
            };
            println!("  speed-up over the fastest peer: {:.2}", speedup(0));
            bars.push((format!("{name}, n = {label}"), speedup(0)));
            if name == "mixture" {
                let floors = [1, 0].map(|ours| median(races.iter().map(|(our, _)| our[ours].ratio(&our[2]))));
                println!("  the same with one scalar model: {:.2}", speedup(1));
                println!(
                    "  our time in bare passes: {:.2} with that model, {:.2} on lanes",
                    floors[0], floors[1]
                );
                if n == 10_000 {
                    last_lines = format!(
                        "speedup_same_model: {:.2}\nspeedup_end_to_end: {:.2}",
                        speedup(1),
                        speedup(0)
                    );
                }
            }
        }
    }
    for path in charts {
        std::fs::write(path, chart::draw(&bars)).expect("a writable chart");
    }
    println!("\n{last_lines}");
}

/// Prints each solver's medians, taking its faster set-up on each instance. Returns the peers, fastest first.
fn table(n: usize, races: &[(Vec<Lap>, Vec<Lap>)]) -> Vec<&'static str> {
    let mut results: BTreeMap<&str, Vec<(f64, &Lap)>> = BTreeMap::new();
    for (ours, peers) in races {
        let mut laps: Vec<_> = ours.iter().chain(peers).map(|lap| (lap.ratio(&ours[0]), lap)).collect();
        laps.sort_by(|a, b| a.1.name.cmp(b.1.name).then(a.0.total_cmp(&b.0)));
        laps.dedup_by_key(|(_, lap)| lap.name);
        laps.into_iter().for_each(|result| results.entry(result.1.name).or_default().push(result));
    }
    let mut rows: Vec<_> =
        results.into_iter().map(|(name, laps)| (median(laps.iter().map(|lap| lap.0)), name, laps)).collect();
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    println!(
        "  {:<27}{:>7}{:>8}{:>12}{:>13}{:>12}",
        "solver", "solved", "passes", "ns a datum", "over mlesol", "heap bytes"
    );
    for (ratio, name, laps) in &rows {
        let middle = |figure: fn(&Lap) -> f64| median(laps.iter().map(|(_, lap)| figure(lap)));
        let (passes, heap) = (middle(|lap| lap.passes), middle(|lap| lap.heap as f64));
        let passes = if passes.is_nan() { "unknown".into() } else { format!("{passes:.1}") };
        let time = 1e9 * middle(|lap| median(lap.seconds.iter().copied())) / n as f64;
        println!(
            "  {name:<27}{:>4}/{:<2}{passes:>8}{time:>12.1}{ratio:>13.2}{heap:>12.0}",
            laps.len(),
            races.len()
        );
    }
    rows.into_iter()
        .map(|row| row.1)
        .filter(|name| races[0].0.iter().all(|ours| ours.name != *name))
        .collect()
}
