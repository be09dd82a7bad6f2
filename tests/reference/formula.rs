//! The formulas in the reference files, parsed and evaluated.

use mlesol::Real;
use nalgebra::Complex;
use std::iter::Peekable;

#[derive(Clone, Debug)]
pub enum Formula {
    Number(f64),
    Variable(usize),
    Call(String, Box<Formula>),
    Binary(char, Box<Formula>, Box<Formula>),
}

type Tokens<'a> = Peekable<std::vec::IntoIter<&'a str>>;

fn tokens(text: &str) -> Tokens<'_> {
    let (mut rest, mut found) = (text.trim_start(), Vec::new());
    while !rest.is_empty() {
        let end = |text: &str| {
            text.find(|c: char| !(c.is_alphanumeric() || "._".contains(c))).unwrap_or(text.len())
        };
        let mut word = end(rest);
        // The sign of an exponent is part of its number.
        if rest.starts_with(|c: char| c.is_ascii_digit()) && rest[..word].ends_with('e') {
            word += 1 + end(&rest[word + 1..]);
        }
        let (token, after) = rest.split_at(word.max(if rest.starts_with("**") { 2 } else { 1 }));
        found.push(token);
        rest = after.trim_start();
    }
    found.into_iter().peekable()
}

impl Formula {
    /// Parses Python syntax. Each of `names` becomes the variable with its index.
    pub fn parse(text: &str, names: &[String]) -> Self {
        let mut tokens = tokens(text);
        let formula = Self::above(0, &mut tokens, names);
        assert_eq!(tokens.next(), None, "in {text}");
        formula
    }

    /// Parses as far as the first operator that binds no tighter than `floor`.
    fn above(floor: u8, tokens: &mut Tokens, names: &[String]) -> Self {
        let mut left = match tokens.next().expect("an operand") {
            "-" => match Self::above(2, tokens, names) {
                Self::Number(value) => Self::Number(-value),
                other => Self::Binary('*', Self::Number(-1.0).into(), other.into()),
            },
            "(" => {
                let inner = Self::above(0, tokens, names);
                assert_eq!(tokens.next(), Some(")"));
                inner
            }
            "pi" => Self::Number(std::f64::consts::PI),
            name if tokens.peek() == Some(&"(") => {
                Self::Call(name.into(), Self::above(3, tokens, names).into())
            }
            word => match names.iter().position(|name| name == word) {
                Some(index) => Self::Variable(index),
                None => Self::Number(word.parse().unwrap_or_else(|_| panic!("unknown name {word}"))),
            },
        };
        loop {
            let (operator, binding) = match tokens.peek() {
                Some(&"+") => ('+', 1),
                Some(&"-") => ('-', 1),
                Some(&"*") => ('*', 2),
                Some(&"/") => ('/', 2),
                Some(&"**") => ('^', 3),
                _ => return left,
            };
            if binding <= floor {
                return left;
            }
            tokens.next();
            left = Self::Binary(operator, left.into(), Self::above(binding.min(2), tokens, names).into());
        }
    }

    fn integer(&self) -> Option<i32> {
        if let Self::Number(value) = *self { (value.fract() == 0.0).then_some(value as i32) } else { None }
    }

    /// The value, in the library's numbers.
    pub fn value<T: Real>(&self, variables: &[T]) -> T {
        match self {
            Self::Number(value) => T::of(*value),
            Self::Variable(index) => variables[*index],
            Self::Call(name, argument) => {
                let x = argument.value(variables);
                match name.as_str() {
                    "log" => x.ln(),
                    "exp" => x.exp(),
                    "sqrt" => x.sqrt(),
                    "sin" => x.sin(),
                    "cos" => x.cos(),
                    "arctan" => x.atan(),
                    "erfc" => x.erfc(),
                    _ => panic!("unknown function {name}"),
                }
            }
            Self::Binary(operator, left, right) => {
                let (a, b) = (left.value(variables), right.value(variables));
                match operator {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    '/' => a / b,
                    _ => right.integer().map_or_else(|| a.powf(b), |n| a.powi(n)),
                }
            }
        }
    }

    /// The value and the derivatives by the first `count` variables, by complex steps. It shares no arithmetic with
    /// the library.
    pub fn differentiate(&self, variables: &[f64], count: usize) -> (f64, Vec<f64>) {
        const STEP: f64 = 1e-100;
        let along = |j: usize| {
            let stepped =
                variables.iter().enumerate().map(|(i, &x)| Complex::new(x, if i == j { STEP } else { 0.0 }));
            self.complex(&stepped.collect::<Vec<_>>())
        };
        (along(usize::MAX).re, (0..count).map(|j| along(j).im / STEP).collect())
    }

    fn complex(&self, variables: &[Complex<f64>]) -> Complex<f64> {
        match self {
            Self::Number(value) => (*value).into(),
            Self::Variable(index) => variables[*index],
            Self::Call(name, argument) => {
                let z = argument.complex(variables);
                match name.as_str() {
                    "log" => z.ln(),
                    "exp" => z.exp(),
                    "sqrt" => z.sqrt(),
                    "sin" => z.sin(),
                    "cos" => z.cos(),
                    "erfc" => {
                        let slope = -std::f64::consts::FRAC_2_SQRT_PI * (-z.re * z.re).exp();
                        Complex::new(libm::erfc(z.re), z.im * slope)
                    }
                    // The complex arc tangent loses a tiny imaginary part to rounding.
                    _ => Complex::new(z.re.atan(), z.im / (1.0 + z.re * z.re)),
                }
            }
            Self::Binary(operator, left, right) => {
                let (a, b) = (left.complex(variables), right.complex(variables));
                match operator {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    '/' => a / b,
                    _ => right.integer().map_or_else(|| a.powc(b), |n| a.powi(n)),
                }
            }
        }
    }
}
