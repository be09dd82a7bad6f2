//! NIST's Statistical Reference Datasets for nonlinear regression.

use crate::audit::{Outcome, Tally};
use crate::case::{COLUMNS, Case, Form, array, read, sized};
use crate::formula::Formula;
use mlesol::models::LeastSquares;
use mlesol::{Regression, Solver, Weighted};

const SATURATION: &str = "b1*(1-exp(-b2*x))";
const CHWIRUT: &str = "exp(-b1*x)/(b2+b3*x)";
const GAUSS: &str = "b1*exp(-b2*x) + b3*exp(-(x-b4)**2/b5**2) + b6*exp(-(x-b7)**2/b8**2)";
const CUBICS: &str = "(b1+b2*x+b3*x**2+b4*x**3)/(1+b5*x+b6*x**2+b7*x**3)";
const LANCZOS: &str = "b1*exp(-b2*x) + b3*exp(-b4*x) + b5*exp(-b6*x)";
const ENSO: &str = "b1 + b2*cos(2*pi*x/12) + b3*sin(2*pi*x/12) + b5*cos(2*pi*x/b4) + b6*sin(2*pi*x/b4) \
                    + b8*cos(2*pi*x/b7) + b9*sin(2*pi*x/b7)";

pub const MODELS: [(&str, &str); 27] = [
    ("Bennett5", "b1*(b2+x)**(-1/b3)"),
    ("BoxBOD", SATURATION),
    ("Chwirut1", CHWIRUT),
    ("Chwirut2", CHWIRUT),
    ("DanWood", "b1*x**b2"),
    ("ENSO", ENSO),
    ("Eckerle4", "(b1/b2)*exp(-0.5*((x-b3)/b2)**2)"),
    ("Gauss1", GAUSS),
    ("Gauss2", GAUSS),
    ("Gauss3", GAUSS),
    ("Hahn1", CUBICS),
    ("Kirby2", "(b1+b2*x+b3*x**2)/(1+b4*x+b5*x**2)"),
    ("Lanczos1", LANCZOS),
    ("Lanczos2", LANCZOS),
    ("Lanczos3", LANCZOS),
    ("MGH09", "b1*(x**2+x*b2)/(x**2+x*b3+b4)"),
    ("MGH10", "b1*exp(b2/(x+b3))"),
    ("MGH17", "b1 + b2*exp(-x*b4) + b3*exp(-x*b5)"),
    ("Misra1a", SATURATION),
    ("Misra1b", "b1*(1-(1+b2*x/2)**(-2))"),
    ("Misra1c", "b1*(1-(1+2*b2*x)**(-0.5))"),
    ("Misra1d", "b1*b2*x*((1+b2*x)**(-1))"),
    ("Nelson", "b1 - b2*x*exp(-b3*x2)"),
    ("Rat42", "b1/(1+exp(b2-b3*x))"),
    ("Rat43", "b1/((1+exp(b2-b3*x))**(1/b4))"),
    ("Roszman1", "b1 - b2*x - arctan(b3/(x-b4))/pi"),
    ("Thurber", CUBICS),
];

pub struct Dataset {
    pub case: Case,
    pub certified: Vec<f64>,
    pub deviations: Vec<f64>,
}

pub fn load((name, formula): (&str, &str)) -> Dataset {
    let text = read(&format!("nist/{name}.dat"));
    let numbers =
        |line: &str| -> Vec<f64> { line.split_whitespace().map(|word| word.parse().expect(name)).collect() };
    // In every file the table of parameters begins at line 41, and the data at line 61.
    let table: Vec<_> =
        text.lines().skip(40).map_while(|line| line.split_once('=')).map(|line| numbers(line.1)).collect();
    let column = |index: usize| -> Vec<f64> { table.iter().map(|row| row[index]).collect() };
    let mut rows: Vec<_> = text.lines().skip(60).map(numbers).filter(|row| !row.is_empty()).collect();
    if name == "Nelson" {
        rows.iter_mut().for_each(|row| row[0] = row[0].ln());
    }
    let names: Vec<_> =
        (1..=table.len()).map(|j| format!("b{j}")).chain(["y", "x", "x2"].map(String::from)).collect();
    let case = Case {
        name: name.into(),
        form: Form::Mean,
        formula: Formula::parse(formula, &names),
        equalities: Vec::new(),
        inequalities: Vec::new(),
        optimum: None,
        bounds: vec![(-f64::INFINITY, f64::INFINITY); table.len()],
        rows: rows.iter().map(|row| Weighted(array(row), 1.0)).collect(),
        starts: vec![column(0), column(1)],
    };
    Dataset { case, certified: column(2), deviations: column(3) }
}

pub fn pairs(case: &Case) -> Vec<([f64; COLUMNS], f64)> {
    case.rows.iter().map(|row| (row.0, row.0[0])).collect()
}

/// The one set of options for every run.
pub const fn solver<const P: usize, const M: usize>() -> Solver<P, M> {
    Solver::new().max_iterations(5000).tolerance(1e-7)
}

macro_rules! each_size {
    ($case:expr, $body:expr) => {
        sized!($case, [(2, 0), (3, 0), (4, 0), (5, 0), (6, 0), (7, 0), (8, 0), (9, 0)], $body)
    };
}
pub(crate) use each_size;

/// A run is solved when every parameter is within 1e-6, relative, of its certified value. At the `defaults` it must be
/// within 0.01 of its certified deviation, which is all that the default tolerance promises. The `compact` solver
/// runs at the defaults.
pub fn score(defaults: bool, compact: bool) -> Tally {
    let mut tally = Tally::default();
    for Dataset { case, certified, deviations } in MODELS.map(load) {
        for (index, start) in case.starts.iter().enumerate() {
            let outcome: Outcome = each_size!(case, {
                let problem = case.problem(Regression::new(&case, LeastSquares));
                let mut solver = if defaults { Solver::new() } else { solver::<P, M>() };
                let (data, start) = (pairs(&case), array::<P, f64>(start));
                let fit = if compact {
                    Solver::compact().solve(&problem, data, start)
                } else {
                    solver.solve(&problem, data, start)
                };
                fit.expect("sound input").into()
            });
            let error = |j: usize| {
                // The certified values have 11 digits, and Lanczos1's deviations are finer than that.
                let scale = if defaults {
                    (1e4 * deviations[j]).max(1e-3 * certified[j].abs())
                } else {
                    certified[j]
                };
                ((outcome.estimate[j] - certified[j]) / scale).abs()
            };
            tally.record(&case, index, &outcome, (0..start.len()).map(error).fold(0.0, f64::max), 1e-6);
        }
    }
    tally
}
