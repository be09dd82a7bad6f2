//! Every method, case, start and n, over many samples.

use crate::common::method::NAMES;
use crate::{SIZES, Setting, points, published};
use mlesol::Fit;

const SAMPLES: u64 = 100;

/// The lower quartile, the median and the upper quartile of a `figure`, over all the fits, failed ones included.
fn quartiles(fits: &[Fit<6, 2>], figure: impl Fn(&Fit<6, 2>) -> f64) -> [f64; 3] {
    let mut values: Vec<f64> = fits.iter().map(figure).collect();
    values.sort_by(f64::total_cmp);
    [1, 2, 3]
        .map(|quarter| 0.5 * (values[quarter * values.len() / 4 - 1] + values[quarter * values.len() / 4]))
}

fn failures(fits: &[Fit<6, 2>]) -> usize {
    fits.iter().filter(|fit| !fit.converged()).count()
}

pub fn print() {
    println!(
        "\nOver {SAMPLES} seeded samples: median [quartiles]. `elsewhere` counts fits that converged to another optimum than"
    );
    println!(
        "mlesol's, and `paper` is its one sample's iterations/evaluations. bfgs is a stand-in for NLPQL."
    );
    let mut pooled = vec![[const { Vec::new() }; 4]; NAMES.len()];
    for setting in (0..16).map(|index| Setting { case: index / 8, start: index / 4 % 2, size: index % 4 }) {
        println!(
            "\ncase {}, start ({}), n = {}",
            setting.case + 1,
            ["a", "b"][setting.start],
            SIZES[setting.size]
        );
        println!(
            "  {:<18}{:>21}{:>21}{:>21}{:>8}{:>11}{:>10}",
            "method", "iterations", "evaluations", "passes", "failed", "elsewhere", "paper"
        );
        let fit_all = |method| (0..SAMPLES).map(|seed| setting.fit(method, seed).0).collect::<Vec<_>>();
        let all = std::thread::scope(|scope| {
            NAMES.map(|method| scope.spawn(move || fit_all(method))).map(|job| job.join().expect("a fit"))
        });
        for ((method, fits), pool) in NAMES.iter().zip(&all).zip(&mut pooled) {
            let cell = |figure: &dyn Fn(&Fit<6, 2>) -> f64| {
                let [low, median, high] = quartiles(fits, figure);
                format!("{median:.1} [{low:.0}, {high:.0}]")
            };
            let cells = [
                cell(&|fit| fit.iterations().into()),
                cell(&|fit| points(method, fit.passes())),
                cell(&Fit::passes),
            ];
            let differs = |(fit, ours): &(&Fit<6, 2>, &Fit<6, 2>)| {
                // The components may come in either order.
                let apart = |shift: usize| {
                    (0..6).any(|j| (fit.estimate()[j] - ours.estimate()[(j + shift) % 6]).abs() > 0.05)
                };
                fit.converged() && ours.converged() && apart(0) && apart(3)
            };
            let (elsewhere, failed) = (fits.iter().zip(&all[0]).filter(differs).count(), failures(fits));
            let paper = published::figure(method, setting)
                .map_or(String::new(), |(steps, evaluations)| format!("{steps}/{evaluations}"));
            println!(
                "  {method:<18}{:>21}{:>21}{:>21}{failed:>8}{elsewhere:>11}{paper:>10}",
                cells[0], cells[1], cells[2]
            );
            pool[setting.size].extend_from_slice(fits);
        }
    }
    println!(
        "\nBoth cases and both starts: median passes (median evaluations), and failures in {}",
        4 * SAMPLES
    );
    println!("  {:<18}{}", "n", SIZES.map(|n| format!("{n:>22}")).concat());
    for (method, pool) in NAMES.iter().zip(&pooled) {
        let cell = |fits: &Vec<_>| {
            let passes = quartiles(fits, Fit::passes)[1];
            format!("{:>22}", format!("{passes:.1} ({:.1}), {}", points(method, passes), failures(fits)))
        };
        println!("  {method:<18}{}", pool.iter().map(cell).collect::<String>());
    }
}
