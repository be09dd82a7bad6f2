//! Tracks a drifting mixture over a sliding window, in `f32`, with a warm start for each update.

mod common {
    pub mod random;
}

use common::random::Random;
use mlesol::heapless::HistoryBuf;
use mlesol::models::NormalMixture;
use mlesol::{Error, Solver, forgetting};

const WINDOW: usize = 400;

fn main() -> Result<(), Error> {
    let (problem, mut solver) = (NormalMixture::<2>.problem(0.01), Solver::<6, 1, f32>::new());
    let (mut window, mut random) = (HistoryBuf::<f32, WINDOW>::new(), Random::new(1));
    println!("reading  true upper mean  estimate  passes  status");
    for reading in 1..=3 * WINDOW {
        let upper = 3.0 + 0.0005 * reading as f64;
        window.write((if random.uniform() < 0.4 { 0.0 } else { upper } + 0.5 * random.normal()) as f32);
        if !window.is_full() || reading % (WINDOW / 20) != 0 {
            continue;
        }
        // Older readings count for less, which shortens the lag.
        let data = forgetting(window.oldest_ordered().rev(), 0.995);
        let fit = if reading == WINDOW {
            solver.solve(&problem, data, [0.5, -1.0, 1.0, 0.5, 2.0, 1.0])?
        } else {
            solver.update(&problem, data)?
        };
        println!("{reading:>7}{upper:>17.3}{:>10.3}{:>8}  {}", fit.estimate()[4], fit.passes(), fit.status());
    }
    Ok(())
}
