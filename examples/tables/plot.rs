//! The convergence plot: each method's distance from the optimum, against the passes that it has spent.

use crate::common::{method::fit, paper};
use mlesol::Iteration;
use mlesol::nalgebra::Vector6;

const CURVES: [(&str, &str); 6] = [
    ("mlesol", "#000000"),
    ("printed", "#0072b2"),
    ("gauss-newton", "#d55e00"),
    ("tapia", "#009e73"),
    ("bfgs", "#cc79a7"),
    ("osborne", "#e69f00"),
];
const MOST_PASSES: f64 = 60.0;
const DECADES: f64 = 7.0;

fn place(passes: f64, error: f64) -> (f64, f64) {
    (60.0 + 480.0 * passes / MOST_PASSES, 40.0 - 280.0 * error.log10().max(-2.0 * DECADES) / DECADES)
}

pub fn draw() -> String {
    let (data, start) = (paper::sample(0, 100, 1), paper::STARTS[0][1]);
    let trace = |method: &str, epsilon: f64| {
        let mut iterations: Vec<Iteration<6>> = Vec::new();
        fit(method, Some(epsilon), &data, start, &mut |it| iterations.push(it))
            .expect("a known method")
            .map(drop)
            .expect("sound input");
        iterations
    };
    let optimum = Vector6::from(trace("mlesol", 1e-13).last().expect("a start").estimate);
    let mut svg = String::from(
        "<svg xmlns='http://www.w3.org/2000/svg' width='680' height='370' font-family='sans-serif' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <clipPath id='frame'><rect x='60' y='30' width='480' height='290'/></clipPath>\n\
         <text x='60' y='20' font-weight='bold'>Distance from the optimum: case 1, start (b), n = 100</text>\n\
         <text x='300' y='360' text-anchor='middle'>passes over the data</text>\n",
    );
    for decade in 0..=DECADES as i32 {
        let (x, y) = place(0.0, 10f64.powi(-decade));
        svg += &format!(
            "<path d='M{x} {y:.0}h480' stroke='#ddd'/><text x='54' y='{:.0}' text-anchor='end'>1e{}</text>\n",
            y + 4.0,
            -decade
        );
    }
    for passes in (0..=MOST_PASSES as u8).step_by(10) {
        svg += &format!(
            "<text x='{}' y='338' text-anchor='middle'>{passes}</text>\n",
            place(passes.into(), 1.0).0
        );
    }
    for (row, (method, colour)) in CURVES.iter().enumerate() {
        let point = |it: Iteration<6>| place(it.passes, (Vector6::from(it.estimate) - optimum).norm());
        let points: String =
            trace(method, 1e-9).into_iter().map(point).map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        svg += &format!(
            "<polyline points='{}' fill='none' stroke='{colour}' stroke-width='2' clip-path='url(#frame)'/>\n\
             <text x='556' y='{}' fill='{colour}' font-weight='bold'>{method}</text>\n",
            points.trim_end(),
            54 + 22 * row
        );
    }
    svg + "</svg>\n"
}
