//! mlesol against its peers. The method is in `docs/speed.md`.
//!
//! | Option | Effect |
//! |---|---|
//! | `--quick` | Fewer samples, and nothing at a million observations |
//! | `--short` | Nothing at a million observations |
//! | `--only NAME` | Only the workloads whose names begin so |
//! | `--chart FILE` | Draws the speed-ups as SVG |
//! | `--profile N` | No race: mlesol fits four samples of N observations, once each, inside `race::repeat` |

mod chart;
mod heap;
mod problems;
mod race;
mod results;
mod smooth;
mod solvers;

use problems::curves::{Decay, Peak};
use problems::mixture::{BARE_PASS, SAME_MODEL};
use race::Instance;
use results::{OURS, Results};

/// Makes the sample with this size and seed.
type Sampler = fn(usize, u64) -> Instance;

const WORKLOADS: [(&str, Sampler); 5] = [
    ("mixture", problems::mixture::instance),
    ("magnetometer", problems::magnetometer::instance),
    ("attitude", problems::attitude::instance),
    ("decay curve", problems::curves::instance::<3, Decay>),
    ("peak curve", problems::curves::instance::<4, Peak>),
];

/// How much racing is done: the samples, and the rounds on each.
#[derive(Clone, Copy)]
struct Effort(u64, usize);

/// Four samples cover both of the mixture's cases from both starts.
const HEAT: Effort = Effort(4, 3);
const FINAL: Effort = Effort(20, 9);
/// The peers that go on from a heat to its final.
const FINALISTS: usize = 3;
const MILLION: usize = 1_000_000;
const SIZES: [(usize, &str); 3] = [(100, "100"), (10_000, "10,000"), (MILLION, "1,000,000")];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = pico_args::Arguments::from_env();
    let quick = arguments.contains("--quick");
    let sizes = &SIZES[..SIZES.len() - usize::from(arguments.contains("--short") || quick)];
    let only: String = arguments.opt_value_from_str("--only")?.unwrap_or_default();
    let chart: Option<String> = arguments.opt_value_from_str("--chart")?;
    let profiled = arguments.opt_value_from_str("--profile")?;
    let workloads: Vec<_> = WORKLOADS.into_iter().filter(|(name, _)| name.starts_with(&only)).collect();
    if !arguments.finish().is_empty() || workloads.is_empty() {
        return Err("usage: peers [--quick | --short] [--only NAME] [--chart FILE] [--profile N]".into());
    }
    if let Some(n) = profiled {
        workloads.into_iter().for_each(|(_, sampler)| profile(sampler, n));
        return Ok(());
    }
    // `multicalc` keeps its Jacobian on the stack.
    let racing =
        std::thread::Builder::new().stack_size(256 << 20).spawn(move || compare(&workloads, sizes, quick))?;
    let bars = racing.join().map_err(|_| "an answer was wrong")?;
    Ok(chart.map_or(Ok(()), |path| std::fs::write(path, chart::draw(&bars)))?)
}

fn profile(sampler: Sampler, n: usize) {
    for Instance { answer, ours, .. } in (0..HEAT.0).map(|seed| sampler(n, seed)) {
        race::repeat(&ours[0], answer.tune(&ours[0]).expect("our answer"), 1);
    }
}

/// Prints every table and then the headline figures. Returns each speed-up with its label.
fn compare(workloads: &[(&str, Sampler)], sizes: &[(usize, &str)], quick: bool) -> Vec<(String, f64)> {
    let (mut bars, mut worst, mut last_lines) = (Vec::new(), f64::INFINITY, String::new());
    for &(name, sampler) in workloads {
        let mut finalists = Vec::new();
        for &(n, label) in sizes {
            println!("\n{name}, n = {label}");
            let results = contest(sampler, n, quick, &mut finalists);
            let speedup =
                |ours| finalists.iter().map(|peer| results.ratio(peer, ours)).fold(f64::INFINITY, f64::min);
            println!("  speed-up over the fastest peer: {:.2}", speedup(OURS));
            bars.push((format!("{name}, n = {label}"), speedup(OURS)));
            if (name, n) != ("attitude", 100) {
                worst = worst.min(speedup(OURS));
            }
            if name == "mixture" {
                let [scalar, lanes] = [SAME_MODEL, OURS].map(|ours| results.ratio(ours, BARE_PASS));
                println!("  the same with one scalar model: {:.2}", speedup(SAME_MODEL));
                println!("  our time in bare passes: {scalar:.2} with that model, {lanes:.2} on lanes");
                if n == 10_000 {
                    let [same, whole] = [SAME_MODEL, OURS].map(speedup);
                    last_lines = format!("speedup_same_model: {same:.2}\nspeedup_end_to_end: {whole:.2}");
                }
            }
        }
    }
    println!("\nworst_speedup: {worst:.2}\n{last_lines}");
    bars
}

/// Races every peer in a heat, and the fastest of them in a final. At a million a heat would take too long, so the
/// two fastest `finalists` of the size before run again.
fn contest(sampler: Sampler, n: usize, quick: bool, finalists: &mut Vec<&'static str>) -> Results {
    let races = |Effort(samples, rounds), admitted: &dyn Fn(&str) -> bool| {
        let race = |seed| {
            let mut instance = sampler(n, seed);
            instance.peers.retain(|peer| admitted(peer.name));
            instance.race(rounds)
        };
        Results((0..samples).map(race).collect())
    };
    let heat = (n < MILLION).then(|| races(HEAT, &|_| true));
    if let Some(heat) = &heat {
        let peers = sampler(n, 0).peers;
        let is_peer = |name: &&str| peers.iter().any(|peer| peer.name == *name);
        *finalists = heat.ranking().into_iter().filter(is_peer).take(FINALISTS).collect();
    }
    finalists.truncate(if n == MILLION { 2 } else { FINALISTS });
    let results = races(if quick || n == MILLION { HEAT } else { FINAL }, &|name| finalists.contains(&name));
    Results::print_heading();
    results.print(n, |_| true);
    let printed = results.ranking();
    if let Some(heat) = heat {
        heat.print(n, |name| !printed.contains(&name));
    }
    *finalists = printed.into_iter().filter(|name| finalists.contains(name)).collect();
    results
}
