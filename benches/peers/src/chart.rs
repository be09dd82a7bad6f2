//! The speed-ups as an SVG bar chart.

/// One bar for each label, on a linear scale with a line at 1.
pub fn draw(bars: &[(String, f64)]) -> String {
    let (left, height) = (230.0, 50 + 22 * bars.len());
    let scale = 400.0 / bars.iter().fold(1.0, |most, bar| bar.1.max(most));
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='690' height='{height}' font-family='sans-serif' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='12' y='22' font-weight='bold'>The fastest peer's time over mlesol's (f64, x86-64-v3)</text>\n"
    );
    for (row, (label, speedup)) in bars.iter().enumerate() {
        let (top, width, colour) =
            (38 + 22 * row, scale * speedup, if *speedup >= 1.0 { "#2b6cb0" } else { "#c05621" });
        svg += &format!(
            "<text x='{}' y='{line}' text-anchor='end'>{label}</text>\
             <rect x='{left}' y='{top}' width='{width:.1}' height='16' fill='{colour}'/>\
             <text x='{:.1}' y='{line}'>{speedup:.1}×</text>\n",
            left - 8.0,
            left + width.max(scale) + 6.0,
            line = top + 13,
        );
    }
    svg + &format!(
        "<path d='M{:.1} 34V{}' stroke='black' stroke-dasharray='3'/>\n</svg>\n",
        left + scale,
        height - 8
    )
}
