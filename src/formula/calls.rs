//! What a name with arguments stands for.

use std::sync::Arc;

use super::table::{Lookup, Table};
use super::tree::{Formula, Kind, Operator};
use crate::names::Choice;
use crate::real::{Analytic, Bessel, Function, Real};

/// MPFR takes a time in proportion to the order of a Bessel function.
const HIGHEST_ORDER: f64 = 1000.0;

#[derive(Clone, Copy)]
pub enum Callee<'a> {
    Table(&'a Arc<Table>),
    Function(Function),
    Operator(Operator),
    If,
    Sign,
    Not,
    And,
    Or,
    /// With its order, unless that is the first argument.
    Bessel(Bessel, Option<i32>),
}

/// Those that are no [`Function`].
const OTHERS: [(&str, Callee<'static>); 18] = [
    ("min", Callee::Operator(Operator::Min)),
    ("max", Callee::Operator(Operator::Max)),
    ("pow", Callee::Operator(Operator::Power)),
    ("atan2", Callee::Operator(Operator::Atan2)),
    ("sign", Callee::Sign),
    ("j0", Callee::Bessel(Bessel::J, Some(0))),
    ("j1", Callee::Bessel(Bessel::J, Some(1))),
    ("jn", Callee::Bessel(Bessel::J, None)),
    ("y0", Callee::Bessel(Bessel::Y, Some(0))),
    ("y1", Callee::Bessel(Bessel::Y, Some(1))),
    ("yn", Callee::Bessel(Bessel::Y, None)),
    ("i0e", Callee::Bessel(Bessel::ScaledI, Some(0))),
    ("i1e", Callee::Bessel(Bessel::ScaledI, Some(1))),
    ("ive", Callee::Bessel(Bessel::ScaledI, None)),
    ("if", Callee::If),
    ("not", Callee::Not),
    ("and", Callee::And),
    ("or", Callee::Or),
];

/// What MATLAB, Julia, NumPy and others call the same functions.
const ALIASES: [(&str, &str); 18] = [
    ("ln", "log"),
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
    ("arctan2", "atan2"),
    ("arcsinh", "asinh"),
    ("arctanh", "atanh"),
    ("sgn", "sign"),
    ("power", "pow"),
    ("airy", "ai"),
    ("airyai", "ai"),
    ("airyaiprime", "aiprime"),
    ("besselj", "jn"),
    ("besselj0", "j0"),
    ("besselj1", "j1"),
    ("bessely", "yn"),
    ("bessely0", "y0"),
    ("bessely1", "y1"),
];

impl Callee<'_> {
    pub fn names() -> Vec<&'static str> {
        Function::ALL.iter().map(|entry| entry.1).chain(OTHERS.map(|entry| entry.0)).collect()
    }

    /// In any letter case, and with or without underscores.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_lowercase().replace('_', "");
        let name = ALIASES.iter().find(|alias| alias.0 == name).map_or(name.as_str(), |alias| alias.1);
        let other = || OTHERS.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
        name.parse().ok().map(Self::Function).or_else(other)
    }

    pub fn arity(self) -> usize {
        match self {
            Self::Table(_) | Self::Function(_) | Self::Sign | Self::Not | Self::Bessel(_, Some(_)) => 1,
            Self::Operator(_) | Self::And | Self::Or | Self::Bessel(_, None) => 2,
            Self::If => 3,
        }
    }

    /// There must be as many arguments as the callee takes.
    pub fn of(self, mut arguments: Vec<Formula>) -> Result<Formula, String> {
        let (int, first) = (Formula::int, arguments[0].clone());
        Ok(match self {
            Self::Table(table) => Formula::new(Kind::Table(Lookup::of(table)), arguments),
            Self::Function(function) => first.apply(function),
            Self::Operator(operator) => Formula::new(Kind::Binary(operator), arguments),
            Self::If => Formula::new(Kind::If, arguments),
            Self::Sign => first.clone().less_than(int(0)).choose(int(-1), int(0).less_than(first)),
            Self::Not => int(1) - truth(first),
            // As products, conditions in x and in y stay apart, and are integrated fastest.
            Self::And => truth(first) * truth(arguments.remove(1)),
            Self::Or => int(1) - (int(1) - truth(first)) * (int(1) - truth(arguments.remove(1))),
            Self::Bessel(kind, Some(order)) => Formula::new(Kind::Bessel(kind, order), arguments),
            Self::Bessel(kind, None) => {
                Formula::new(Kind::Bessel(kind, order(&first)?), arguments.split_off(1))
            }
        })
    }
}

/// 1 where a formula is not zero, and 0 elsewhere.
fn truth(condition: Formula) -> Formula {
    if condition.is_truth() {
        condition
    } else {
        Formula::binary(Operator::Unequal, condition, Formula::int(0))
    }
}

impl Formula {
    /// Whether the formula is built so that it is 0 or 1.
    pub(super) fn is_truth(&self) -> bool {
        self.fold(|formula, inner: &[bool]| match formula.0.kind {
            Kind::Binary(Operator::Multiply) => inner == [true; 2],
            Kind::Binary(Operator::Subtract) => formula.0.operands[0].is(1) && inner[1],
            Kind::Binary(operator) => operator.compares(),
            _ => formula.is(0) || formula.is(1),
        })
    }
}

fn order(formula: &Formula) -> Result<i32, String> {
    let value = formula.at(&[]);
    if formula.is_constant() && value.0.is_integer() && value.to_f64().abs() <= HIGHEST_ORDER {
        return Ok(value.to_f64() as i32);
    }
    Err(format!(
        "the order of a Bessel function comes first, and must be a whole number up to {HIGHEST_ORDER}"
    ))
}
