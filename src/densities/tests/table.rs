//! The stated errors, against the table that `tests/densities/table.py` writes.

use super::both_ways;
use crate::inference::tails::{chi_square, critical_value, two_sided};
use crate::scalar::Float;
use crate::testing::wide;
use std::{format, println, string::String, vec, vec::Vec};

/// Each function, and the errors of its value and of its slopes that its documentation states, in units of ε.
const STATED: [(&str, f64, f64); 43] = [
    ("recip", 1.0, 4.0),
    ("sqrt", 1.0, 4.0),
    ("powi", 5.0, 4.0),
    ("powf", 2.0, 4.0),
    ("exp", 2.0, 4.0),
    ("exp_m1", 3.0, 4.0),
    ("ln", 2.0, 4.0),
    ("ln_1p", 3.0, 4.0),
    ("ln_add_exp", 2.0, 4.0),
    ("ln_gamma", 32.0, 8.0),
    ("erfc", 4.0, 4.0),
    ("tanh", 3.0, 4.0),
    ("sin", 2.0, 4.0),
    ("cos", 2.0, 4.0),
    ("atan", 2.0, 4.0),
    ("atan2", 2.0, 4.0),
    ("normal_cdf", 6.0, 6.0),
    ("ln_normal_cdf", 6.0, 6.0),
    ("normal", 8.0, 8.0),
    ("censored_normal", 8.0, 8.0),
    ("truncated_normal", 8.0, 8.0),
    ("multivariate_normal", 8.0, 8.0),
    ("student_t", 32.0, 512.0),
    ("cauchy", 8.0, 8.0),
    ("gev", 8.0, 8.0),
    ("generalized_pareto", 8.0, 8.0),
    ("log_normal", 8.0, 8.0),
    ("exponential", 8.0, 8.0),
    ("gamma", 32.0, 32.0),
    ("beta", 32.0, 64.0),
    ("weibull", 16.0, 16.0),
    ("survival", 16.0, 16.0),
    ("poisson", 16.0, 16.0),
    ("binomial_logit", 32.0, 32.0),
    ("negative_binomial", 32.0, 1024.0),
    ("von_mises", 8.0, 64.0),
    ("log_sum_exp", 8.0, 8.0),
    ("mixture", 16.0, 16.0),
    ("logistic", 8.0, 8.0),
    ("probit", 8.0, 8.0),
    ("two_sided", 64.0, 0.0),
    ("critical_value", 32.0, 0.0),
    ("chi_square", 16.0, 0.0),
];

struct Row<'a> {
    name: &'a str,
    arguments: Vec<f64>,
    /// The value and each slope, with the scale of its error.
    expected: Vec<[f64; 2]>,
}

/// The rows whose arguments are exact in `T`.
fn rows<T: Float>(table: &str) -> Vec<Row<'_>> {
    let row = |line| {
        let (left, right) = str::split_once(line, " | ").unwrap();
        let mut words = left.split(' ');
        let (name, single) = (words.next().unwrap(), words.next() == Some("f32"));
        let read =
            |word: &str| if single { word.parse::<f32>().unwrap().into() } else { word.parse().unwrap() };
        let numbers: Vec<f64> = right.split(' ').map(|word| word.parse().unwrap()).collect();
        let expected = numbers.as_chunks().0.to_vec();
        (single || !T::SINGLE).then(|| Row { name, arguments: words.map(read).collect(), expected })
    };
    table.lines().filter_map(row).collect()
}

fn tail<T: Float>(name: &str, arguments: &[f64]) -> Option<Vec<f64>> {
    let (x, freedom) = (T::of(arguments[0]), *arguments.get(1)?);
    let value = match name {
        "two_sided" => two_sided(x, T::of(freedom)),
        "critical_value" => critical_value(x, T::of(freedom)).unwrap(),
        "chi_square" => chi_square(x, freedom as usize),
        _ => return None,
    };
    Some(vec![wide(value)])
}

/// In units of ε. A result may overflow only with the true one, and NaN is infinitely wrong.
fn error<T: Float>(actual: f64, [expected, scale]: [f64; 2]) -> f64 {
    let error = (actual - expected).abs() / (scale + wide(T::min_positive_value())) / wide(T::epsilon());
    if actual == wide(T::of(expected)) {
        0.0
    } else if error.is_nan() {
        f64::INFINITY
    } else {
        error
    }
}

fn every_function_keeps_its_stated_error<T: Float>() {
    let path = std::env::var("MLESOL_TABLE");
    let path = path.as_deref().unwrap_or(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/densities/table.txt"));
    let table = std::fs::read_to_string(path).unwrap();
    let (rows, mut faults) = (rows::<T>(&table), String::new());
    let groups: Vec<_> = rows.chunk_by(|a, b| a.name == b.name).collect();
    assert!(groups.iter().map(|group| group[0].name).eq(STATED.map(|stated| stated.0)));
    for (group, (name, value_limit, slope_limit)) in groups.into_iter().zip(STATED) {
        let arguments: Vec<&[f64]> = group.iter().map(|row| row.arguments.as_slice()).collect();
        let tails: Option<Vec<_>> = arguments.iter().map(|row| tail::<T>(name, row)).collect();
        let results = tails.unwrap_or_else(|| both_ways::<T>(name, &arguments).concat());
        let mut largest = [0.0f64; 2];
        for (row, actual) in group.iter().cycle().zip(results) {
            assert_eq!(actual.len(), row.expected.len());
            for (index, (&actual, &expected)) in actual.iter().zip(&row.expected).enumerate() {
                let (error, kind) = (error::<T>(actual, expected), index.min(1));
                if error > [value_limit, slope_limit][kind].max(largest[kind]) {
                    faults += &format!(
                        "{name}{:?}[{index}]: {actual:e}, {error:.1} ε from {:e}\n",
                        row.arguments, expected[0]
                    );
                }
                largest[kind] = largest[kind].max(error);
            }
        }
        println!("{name}: {largest:.1?}");
    }
    assert!(faults.is_empty(), "{faults}");
}

#[test]
fn f32() {
    every_function_keeps_its_stated_error::<f32>();
}

#[test]
fn f64() {
    every_function_keeps_its_stated_error::<f64>();
}
