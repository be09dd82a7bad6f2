//! A reference problem, and the library's traits on top of its formulas.

use crate::formula::Formula;
use mlesol::{Constraints, Curve, Density, Float, Problem, Real, Weighted};
use nalgebra::DVector;
use serde_json::Value;
use std::path::PathBuf;

/// Rows are padded to this many columns, so that one type serves every file.
pub const COLUMNS: usize = 13;

/// What the formula of a [`Case`] is.
#[derive(Clone, Debug)]
pub enum Form {
    /// A log-density of the parameters and a row.
    Density,
    /// The mean of column 0, from the parameters and the row.
    Mean,
    Objective,
    /// These are residuals, one for each row, and the formula is not used.
    Residuals(Vec<Formula>),
}

#[derive(Clone, Debug)]
pub struct Case {
    pub name: String,
    pub form: Form,
    pub formula: Formula,
    pub equalities: Vec<Formula>,
    /// Each is at least zero.
    pub inequalities: Vec<Formula>,
    pub bounds: Vec<(f64, f64)>,
    pub rows: Vec<Weighted<[f64; COLUMNS]>>,
    pub starts: Vec<Vec<f64>>,
    /// The least objective or sum of squares, where a collection gives it.
    pub optimum: Option<f64>,
}

/// The file or folder with this name in the folder that `MLESOL_REFERENCE` names.
pub fn locate(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("MLESOL_REFERENCE").expect("set MLESOL_REFERENCE to the reference folder"))
        .join(name)
}

pub fn read(name: &str) -> String {
    std::fs::read_to_string(locate(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().expect("an array")
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

pub fn numbers(value: &Value) -> Vec<f64> {
    list(value).iter().map(number).collect()
}

pub fn strings(value: &Value) -> Vec<String> {
    list(value).iter().map(|text| text.as_str().expect("a string").to_owned()).collect()
}

pub fn formulas(value: &Value, names: &[String]) -> Vec<Formula> {
    strings(value).iter().map(|text| Formula::parse(text, names)).collect()
}

pub fn bounds(file: &Value) -> Vec<(f64, f64)> {
    let pairs = list(&file["lower"]).iter().zip(list(&file["upper"]));
    pairs
        .map(|(lower, upper)| {
            (lower.as_f64().unwrap_or(-f64::INFINITY), upper.as_f64().unwrap_or(f64::INFINITY))
        })
        .collect()
}

/// The first `N` values in precision `T`, padded with zeros.
pub fn array<const N: usize, T: Float>(values: &[f64]) -> [T; N] {
    std::array::from_fn(|i| T::of(values.get(i).copied().unwrap_or(0.0)))
}

impl Case {
    pub fn problem<const P: usize, L, T: Float>(&self, model: L) -> Problem<P, L, &Self, T> {
        let bound = |problem: Problem<P, L, _, T>, j| {
            problem.between(j, T::of(self.bounds[j].0), T::of(self.bounds[j].1))
        };
        (0..P).fold(Problem::new(model, self), bound)
    }

    pub fn data<T: Float>(&self) -> Vec<Weighted<[T; COLUMNS], T>> {
        self.rows.iter().map(|Weighted(row, weight)| Weighted(array(row), T::of(*weight))).collect()
    }

    /// The value and the slope of each row's term, in which least squares has its residual. They come from complex steps.
    pub fn terms<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = (f64, DVector<f64>, f64)> + 'a {
        self.rows.iter().enumerate().map(move |(index, Weighted(row, weight))| {
            let formula =
                if let Form::Residuals(residuals) = &self.form { &residuals[index] } else { &self.formula };
            let (value, slope) = formula.differentiate(&[x, row].concat(), x.len());
            (
                if matches!(self.form, Form::Mean) { value - row[0] } else { value },
                DVector::from_vec(slope),
                *weight,
            )
        })
    }

    /// The total that is minimised, and its gradient.
    pub fn total(&self, x: &[f64]) -> (f64, DVector<f64>) {
        self.terms(x).fold((0.0, DVector::zeros(x.len())), |(total, gradient), (value, slope, weight)| {
            let (term, factor) = match self.form {
                Form::Objective => (value, 1.0),
                Form::Density => (-weight * value, -weight),
                Form::Mean | Form::Residuals(_) => (0.5 * value * value, value),
            };
            (total + term, gradient + slope * factor)
        })
    }

    /// The most by which `x` breaks a constraint or a bound, or a plain objective is above its optimum, relative to that
    /// or to 1.
    pub fn shortfall(&self, x: &[f64]) -> f64 {
        let excess =
            self.optimum.map_or(f64::INFINITY, |best| (self.total(x).0 - best) / best.abs().max(1.0));
        let equalities = self.equalities.iter().map(|equality| equality.differentiate(x, 0).0.abs());
        let inequalities = self.inequalities.iter().map(|inequality| -inequality.differentiate(x, 0).0);
        let bounds = self.bounds.iter().zip(x).map(|((lower, upper), x)| (lower - x).max(x - upper));
        equalities
            .chain(inequalities)
            .chain(bounds)
            .fold(excess, |most, next| if next <= most { most } else { next })
    }

    pub fn size(&self) -> (usize, usize) {
        (self.bounds.len(), self.equalities.len())
    }
}

impl<const P: usize> Density<P, COLUMNS> for &Case {
    fn log_density<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; COLUMNS]) -> T {
        move |row| self.formula.value(&[&parameters[..], &row[..]].concat())
    }
}

impl<const P: usize> Curve<P, COLUMNS> for &Case {
    fn curve<T: Real>(&self, parameters: [T; P]) -> impl Fn([T; COLUMNS]) -> T {
        self.log_density(parameters)
    }
}

impl<const P: usize, const M: usize> Constraints<P, M> for &Case {
    fn constraints<T: Real>(&self, parameters: [T; P]) -> [T; M] {
        std::array::from_fn(|i| self.equalities[i].value(&parameters))
    }
}

/// Evaluates `$body` with the constants `P` and `M` set to the size of `$case`, which must be among those listed.
macro_rules! sized {
    ($case:expr, [$(($p:literal, $m:literal)),*], $body:expr) => {
        match $case.size() {
            $(($p, $m) => {
                const P: usize = $p;
                const M: usize = $m;
                $body
            })*
            size => panic!("{} has the unlisted size {size:?}", $case.name),
        }
    };
}
pub(crate) use sized;
