//! The picture: three views of the readings before and after correction, and a map of the directions that they cover.

use crate::common::output::wide;
use crate::log::Log;
use crate::report;
use mlesol::Float;
use mlesol::sensors::Report;
use std::collections::BTreeSet;

/// Half the side of a panel, in pixels.
const HALF: f64 = 100.0;
/// The sphere's radius in a panel, as a share of `HALF`.
const FILL: f64 = 0.7;
/// The radius of a hemisphere's map, as a share of `HALF`.
const MAP: f64 = 0.88;
/// The axes of each view.
const VIEWS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];
const MOST_OUTLIERS: usize = 500;

const READING: &str =
    "class='reading' stroke='#0072b2' stroke-width='3' stroke-linecap='round' stroke-opacity='0.6'";
const OUTLIER: &str = "class='outlier' stroke='#d55e00' stroke-width='1.6'";
const GAP: &str = "class='gap' fill='#f0e442' fill-opacity='0.6' stroke='#9a7d00'";
const DOT: &str = "h0.1";
const CROSS: &str = "m-3-3l6 6m0-6l-6 6";

type Point = [f64; 3];

/// Draws the `kept` readings, which are those that the fit saw, and the outliers of the whole log.
pub fn draw<T: Float>(log: &Log, kept: &[Point], report: &Report<T>) -> String {
    let inliers: Vec<Point> = kept.iter().copied().filter(|&reading| !report.is_outlier(reading)).collect();
    let count = report::outliers(log, report).count();
    let outliers: Vec<Point> = report::outliers(log, report).step_by(count / MOST_OUTLIERS + 1).collect();

    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='1000' height='660' viewBox='0 0 1000 660' \
         font-family='sans-serif' font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n\
         <text x='20' y='26' font-size='15' font-weight='bold'>Calibration from {}</text>\n\
         <text x='20' y='46'>{}</text>\n<g font-weight='bold'><text x='60' y='76'>Before</text>\
         <text x='60' y='356'>After</text><text x='780' y='76'>Coverage: {:.0}%</text></g>\n",
        escape(log.title(), 80),
        escape(&report::verdict(report), 160),
        100.0 * report.coverage().share()
    );
    svg += &views(0, frame(&inliers), &log.axes, &inliers, &outliers, "");
    let mut directions = Vec::new();
    if let Some(found) = report.estimate() {
        let correct = |points: &[Point]| -> Vec<Point> {
            points.iter().map(|&point| found.apply(point).map(|part| wide(&part))).collect()
        };
        directions = correct(&inliers);
        let frame = ([0.0; 3], wide(&found.radius) / FILL);
        svg += &views(1, frame, &log.axes, &directions, &correct(&outliers), &outline(FILL));
    } else {
        svg += "<text x='60' y='380'>No calibration could be fitted.</text>\n";
    }
    let gaps: Vec<Point> = report.coverage().gaps().map(|gap| gap.map(f64::from)).collect();
    svg += &(hemisphere(0, &directions, &gaps) + &hemisphere(1, &directions, &gaps));
    svg + &format!(
        "<g transform='translate(60 640)'><path {READING} d='M4-4{DOT}'/><text x='14'>readings kept ({} of {})</text>\
         <path {OUTLIER} d='M254-4{CROSS}'/><text x='264'>outliers ({count}), drawn on the frame if beyond it</text>\
         <circle {GAP} cx='728' cy='-4' r='7'/><text x='742'>gaps ({})</text></g>\n</svg>\n",
        inliers.len(),
        log.readings.len(),
        gaps.len()
    )
}

/// The centre and the half-width of a cube around the bulk of the points.
fn frame(points: &[Point]) -> (Point, f64) {
    let ranges = [0, 1, 2].map(|axis| {
        let mut values: Vec<f64> = points.iter().map(|point| point[axis]).collect();
        values.sort_by(f64::total_cmp);
        let bulk = &values[values.len() / 50..values.len() - values.len() / 50];
        bulk.first().zip(bulk.last()).map_or((0.0, 0.0), |(low, high)| (0.5 * low, 0.5 * high))
    });
    let reach = ranges.iter().map(|(low, high)| high - low).fold(0.0, f64::max) / FILL;
    (ranges.map(|(low, high)| low + high), if reach.is_normal() { reach } else { 1.0 })
}

/// One row of panels, each with the `backdrop` under its points.
fn views(
    row: usize,
    (centre, reach): (Point, f64),
    axes: &[String; 3],
    inliers: &[Point],
    outliers: &[Point],
    backdrop: &str,
) -> String {
    let view = |(column, [across, up]): (usize, [usize; 2])| {
        let place = |point: &Point| [across, up].map(|axis| (point[axis] - centre[axis]) / reach);
        let marks = marks(READING, DOT, inliers.iter().map(place))
            + &marks(OUTLIER, CROSS, outliers.iter().map(place));
        let decimals = (2.0 - reach.log10().floor()).clamp(0.0, 12.0) as usize;
        let scale = |axis: usize, y: f64| {
            let [low, high] = [-reach, reach].map(|end| format!("{:.decimals$}", centre[axis] + end));
            format!(
                "<g font-size='10' fill='#666'><text x='-{HALF}' y='{y}'>{low:.12}</text>\
                 <text x='{HALF}' y='{y}' text-anchor='end'>{high:.12}</text></g>\
                 <text y='{}' text-anchor='middle'>{}</text>",
                y + 12f64.copysign(y),
                escape(&axes[axis], 30)
            )
        };
        let labels = format!(
            "{}<g transform='rotate(-90)'>{}</g>",
            scale(across, HALF + 13.0),
            scale(up, -HALF - 5.0)
        );
        let border = format!("<path d='M-{HALF}-{HALF}H{HALF}V{HALF}H-{HALF}z' fill='none' stroke='#bbb'/>");
        panel(row, column, &format!("{border}{backdrop}{labels}\n{marks}"))
    };
    VIEWS.into_iter().enumerate().map(view).collect()
}

/// The half of the sphere about +z (row 0) or −z (row 1), in Lambert's equal-area projection.
fn hemisphere(row: usize, directions: &[Point], gaps: &[Point]) -> String {
    let (sign, name) = [(1.0, "+z"), (-1.0, "−z")][row];
    let place = |&[x, y, z]: &Point| {
        let length = x.hypot(y).hypot(z);
        (sign * z >= 0.0).then(|| [x, y].map(|part| MAP * part / length / (1.0 + z.abs() / length).sqrt()))
    };
    let gap = |[x, y]: [f64; 2]| format!("<circle {GAP} cx='{:.0}' cy='{:.0}' r='12'/>", HALF * x, -HALF * y);
    let content = [
        outline(MAP),
        gaps.iter().filter_map(place).map(gap).collect(),
        marks(READING, DOT, directions.iter().filter_map(place)),
        format!("<text y='{}' text-anchor='middle'>field towards {name} (x right, y up)</text>", HALF + 25.0),
    ];
    panel(row, 3, &content.concat())
}

fn panel(row: usize, column: usize, content: &str) -> String {
    format!("<g transform='translate({} {})'>{content}</g>\n", 160 + 240 * column, 185 + 280 * row)
}

fn outline(radius: f64) -> String {
    format!("<circle r='{:.0}' fill='none' stroke='#666'/>", radius * HALF)
}

/// A `shape` at each place, where ±1 is the panel's edge. Places on the same pixel share one.
fn marks(style: &str, shape: &str, places: impl Iterator<Item = [f64; 2]>) -> String {
    let pixel = |part: f64| (HALF * part.clamp(-1.0, 1.0)).round() as i32;
    let pixels: BTreeSet<_> = places.map(|[x, y]| (pixel(x), pixel(-y))).collect();
    let path: String = pixels.iter().map(|(x, y)| format!("M{x} {y}{shape}")).collect();
    if path.is_empty() { path } else { format!("<path {style} d='{path}'/>\n") }
}

/// At most `most` characters of any text, as XML content.
fn escape(text: &str, most: usize) -> String {
    let safe = |c: char| match c {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        _ if c.is_control() || c == '\u{fffe}' || c == '\u{ffff}' => " ".into(),
        _ => c.to_string(),
    };
    text.chars().take(most).map(safe).chain(text.chars().nth(most).map(|_| "…".into())).collect()
}
