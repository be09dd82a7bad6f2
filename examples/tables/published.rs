//! The paper's figures, as (iterations, function evaluations) for each n. Each is from a single sample.

use crate::Setting;

/// Tables 1 to 8, with the inner steps summed over the multiplier updates.
const OSBORNE: [[(u32, u32); 4]; 8] = [
    [(180, 227), (18, 20), (13, 14), (13, 13)],
    [(165, 168), (18, 19), (10, 11), (13, 13)],
    [(182, 227), (17, 19), (7, 7), (4, 4)],
    [(190, 193), (16, 17), (7, 7), (4, 4)],
    [(651, 2125), (13, 13), (7, 7), (5, 5)],
    [(89, 420), (14, 14), (8, 8), (5, 5)],
    [(85, 141), (15, 15), (13, 13), (12, 12)],
    [(206, 649), (15, 15), (21, 23), (17, 17)],
];

/// Iterations and evaluations, at each n.
type Row = &'static [(u32, u32)];

/// Table 9 by case, start and method (MLESOL, then NLPQL). Case 2 has no row for n = 10,000.
const TABLE_9: [[[Row; 2]; 2]; 2] = [
    [
        [&[(9, 10), (11, 12), (4, 5), (3, 4)], &[(15, 23), (9, 12), (13, 22), (9, 18)]],
        [&[(9, 10), (16, 17), (8, 9), (6, 7)], &[(17, 21), (11, 25), (13, 16), (15, 19)]],
    ],
    [
        [&[(16, 17), (6, 7), (6, 7)], &[(15, 17), (21, 37), (9, 21)]],
        [&[(11, 12), (8, 9), (4, 5)], &[(19, 20), (29, 35), (14, 26)]],
    ],
];

/// The figure for the method that ours of this name stands for, if the paper has one.
pub fn figure(method: &str, Setting { case, start, size }: Setting) -> Option<(u32, u32)> {
    let row: &[_] = match method {
        "printed" => TABLE_9[case][start][0],
        "bfgs" => TABLE_9[case][start][1],
        "osborne" => &OSBORNE[4 * case + 2 * start],
        "osborne-augmented" => &OSBORNE[4 * case + 2 * start + 1],
        _ => &[],
    };
    row.get(size).copied()
}
