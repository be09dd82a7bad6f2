//! Fitting a problem of any size, in any units, at default options.
//!
//! The problem is padded with fixed parameters and empty constraints to one of a few sizes, so that a new file needs
//! no new code.

use crate::audit::Outcome;
use crate::case::{Case, Form};
use crate::formula::Formula;
use mlesol::{ByHand, Dual, Linearize, Problem, Solver, Term};

/// How inequalities are given to the solver.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Statement {
    Direct,
    /// Each h ≥ 0 becomes h − s = 0, with a slack s ≥ 0 that starts at h or zero.
    Slacks,
}

const LARGEST: usize = 64;

/// The solver sees each parameter and each constraint multiplied by one of these.
pub struct Units {
    pub parameters: [f64; LARGEST],
    pub constraints: [f64; LARGEST],
}

impl Units {
    pub fn natural() -> Self {
        Self { parameters: [1.0; LARGEST], constraints: [1.0; LARGEST] }
    }

    /// The parameters in the problem's own units, and their derivatives by the solver's.
    fn variables<const P: usize>(&self, x: &[f64; P]) -> Vec<Dual<f64, P>> {
        Dual::variables(*x).iter().zip(self.parameters).map(|(&x, unit)| x / unit).collect()
    }
}

struct Padded<'a>(&'a Case, &'a Units);

impl<const P: usize, const M: usize> Linearize<P, M> for Padded<'_> {
    fn linearize(&self, x: &[f64; P]) -> ([f64; M], [[f64; P]; M]) {
        let (variables, mut values, mut jacobian) = (self.1.variables(x), [0.0; M], [[0.0; P]; M]);
        for (i, formula) in self.0.equalities.iter().chain(&self.0.inequalities).enumerate() {
            let value = formula.value(&variables) * self.1.constraints[i];
            (values[i], jacobian[i]) = (value.value(), value.gradient());
        }
        (values, jacobian)
    }

    fn inequality_rows(&self) -> [bool; M] {
        let first = self.0.equalities.len();
        std::array::from_fn(|i| (first..first + self.0.inequalities.len()).contains(&i))
    }
}

impl Statement {
    pub fn solve(self, case: &Case, start: &[f64], units: &Units) -> Outcome {
        let (p, mut case, mut start) = (start.len(), case.clone(), start.to_vec());
        if self == Self::Slacks {
            for inequality in std::mem::take(&mut case.inequalities) {
                let slack = Formula::Variable(start.len());
                start.push(inequality.value(&start).max(0.0));
                case.bounds.push((0.0, f64::INFINITY));
                case.equalities.push(Formula::Binary('-', inequality.into(), slack.into()));
            }
        }
        let (outcome, compact) = match (start.len(), case.equalities.len() + case.inequalities.len()) {
            (..=12, ..=8) => solve::<12, 8>(&case, &start, units),
            (..=24, ..=16) => solve::<24, 16>(&case, &start, units),
            _ => solve::<LARGEST, 48>(&case, &start, units),
        };
        let natural = |outcome: Outcome| {
            let estimate =
                outcome.estimate.iter().zip(units.parameters).take(p).map(|(x, unit)| x / unit).collect();
            Outcome { estimate, ..outcome }
        };
        Outcome { compact: compact.map(natural).map(Box::new), ..natural(outcome) }
    }
}

fn solve<const P: usize, const M: usize>(
    case: &Case,
    start: &[f64],
    units: &Units,
) -> (Outcome, Option<Outcome>) {
    let model = ByHand::new(|x: &[f64; P], &index: &usize| {
        let (mut variables, row) = (units.variables(x), &case.rows[index]);
        variables.truncate(start.len());
        variables.extend(row.0.map(Dual::constant));
        let formula =
            if let Form::Residuals(residuals) = &case.form { &residuals[index] } else { &case.formula };
        let result = formula.value(&variables);
        match case.form {
            Form::Objective => Term::objective(result.value(), result.gradient()),
            Form::Density => Term::new(result.value(), result.gradient()).weighted(row.1),
            Form::Mean => Term::residual(row.0[0] - result.value(), result.gradient()),
            Form::Residuals(_) => Term::residual(-result.value(), result.gradient()),
        }
    });
    let problem = (0..P).fold(Problem::new(model, Padded(case, units)), |problem, j| {
        let (lower, upper) = case.bounds.get(j).unwrap_or(&(0.0, 0.0));
        problem.between(j, lower * units.parameters[j], upper * units.parameters[j])
    });
    let start: [f64; P] = std::array::from_fn(|j| start.get(j).map_or(0.0, |x| x * units.parameters[j]));
    let fit = Solver::<P, M>::new().solve(&problem, 0..case.rows.len(), start).expect("sound input");
    // The compact solver is audited too, unless it has only done the same.
    let compact = Solver::<P, M>::compact().solve(&problem, 0..case.rows.len(), start).expect("sound input");
    let differs = compact.converged() && !(fit.converged() && fit.estimate() == compact.estimate());
    (fit.into(), differs.then(|| compact.into()))
}
