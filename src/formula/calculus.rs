//! Symbolic derivatives.

use super::table::Lookup;
use super::tree::{Formula, Kind, Operator};
use crate::real::{Analytic, Bessel, Function};

impl Formula {
    /// What it divides by that depends on a variable. Each is 1 where a branch leaves its division out.
    pub(crate) fn divisors(&self, variable: usize) -> Vec<Self> {
        self.fold(|f, inner: &[Vec<Self>]| {
            let mut divisors = match (&f.0.kind, f.0.operands.as_slice(), inner) {
                (Kind::If, [holds, ..], [_, then, otherwise]) => {
                    let of_then = then.iter().map(|d| holds.clone().choose(d.clone(), Self::int(1)));
                    of_then
                        .chain(otherwise.iter().map(|d| holds.clone().choose(Self::int(1), d.clone())))
                        .collect()
                }
                (Kind::Binary(Operator::Divide), [_, d], _) if d.depends_on(variable) => {
                    [inner.concat(), vec![d.clone()]].concat()
                }
                _ => inner.concat(),
            };
            /// Shared parts would otherwise be listed exponentially often.
            const MOST: usize = 16;
            divisors.dedup();
            divisors.truncate(MOST);
            divisors
        })
    }

    /// A bound on its degree in a variable, if it is plainly a polynomial in that.
    pub(crate) fn degree_in(&self, variable: usize) -> Option<i64> {
        /// Higher powers are not looked for.
        const MOST_POWER: i64 = 16;
        self.fold(|f, degrees: &[Option<i64>]| match (&f.0.kind, degrees) {
            _ if !f.depends_on(variable) => Some(0),
            (Kind::Variable(_), _) => Some(1),
            (Kind::Negate, &[a]) | (Kind::Binary(Operator::Divide), &[a, Some(0)]) => a,
            (Kind::Binary(Operator::Add | Operator::Subtract), &[a, b]) => Some(a?.max(b?)),
            (Kind::Binary(Operator::Multiply), &[a, b]) => a?.checked_add(b?),
            (Kind::Binary(Operator::Power), &[a, _]) => {
                a?.checked_mul((1..=MOST_POWER).find(|&n| f.0.operands[1].is(n))?)
            }
            _ => None,
        })
    }

    /// The partial derivative, wherever the formula is smooth.
    pub(crate) fn derivative(&self, axis: usize) -> Self {
        self.fold(|f, slopes: &[Self]| match (&f.0.kind, f.0.operands.as_slice(), slopes) {
            _ if !f.depends_on(axis) => Self::int(0),
            (Kind::Negate, _, [da]) => -da.clone(),
            (Kind::Call(function), [a], [da]) => outer_derivative(*function, a, f) * da,
            (&Kind::Bessel(kind, n), [a], [da]) => {
                let of_order = |order: i32| Self::new(Kind::Bessel(kind, order), vec![a.clone()]);
                let slope = match (kind, n) {
                    (Bessel::ScaledI, 0) => of_order(1) - f,
                    (Bessel::ScaledI, _) => (of_order(n - 1) + of_order(n + 1)) / Self::int(2) - f,
                    (Bessel::J | Bessel::Y, 0) => -of_order(1),
                    (Bessel::J | Bessel::Y, _) => (of_order(n - 1) - of_order(n + 1)) / Self::int(2),
                };
                slope * da
            }
            (Kind::Table(lookup), ..) if lookup.is_slope => Self::int(0),
            (Kind::Table(lookup), [a], [da]) => {
                Self::new(Kind::Table(Lookup { is_slope: true, ..lookup.clone() }), vec![a.clone()]) * da
            }
            (Kind::Binary(operator), [a, b], [da, db]) => {
                binary_derivative(*operator, f, [a.clone(), b.clone()], [da.clone(), db.clone()])
            }
            (Kind::If, [condition, ..], [_, da, db]) => condition.clone().choose(da.clone(), db.clone()),
            _ => Self::int(1),
        })
    }
}

/// The derivative of `function` at `a`, where its value is `f`.
fn outer_derivative(function: Function, a: &Formula, f: &Formula) -> Formula {
    let (a, f, int) = (a.clone(), f.clone(), Formula::int);
    let bell = |a: Formula| int(2) / Formula::pi().sqrt() * (-a.squared()).exp();
    match function {
        Function::Exp => f,
        Function::Expm1 => a.exp(),
        Function::Log => int(1) / a,
        Function::Sqrt => int(1) / (int(2) * f),
        Function::Sin => a.cos(),
        Function::Cos => -a.sin(),
        Function::Tan => int(1) + f.squared(),
        Function::Sinh => a.cosh(),
        Function::Cosh => a.sinh(),
        Function::Tanh => int(1) - f.squared(),
        Function::Atan => int(1) / (int(1) + a.squared()),
        Function::Erf => bell(a),
        Function::Erfc => -bell(a),
        Function::Abs => a.less_than(int(0)).choose(int(-1), int(1)),
        Function::Log10 => int(1) / (a * int(10).log()),
        Function::Log1p => int(1) / (int(1) + a),
        Function::Asin => int(1) / (int(1) - a.squared()).sqrt(),
        Function::Acos => int(-1) / (int(1) - a.squared()).sqrt(),
        Function::Sech => -f * a.tanh(),
        Function::Coth => int(1) - f.squared(),
        Function::Asinh => int(1) / (int(1) + a.squared()).sqrt(),
        Function::Atanh => int(1) / (int(1) - a.squared()),
        Function::Erfcx => int(2) * (a * f - int(1) / Formula::pi().sqrt()),
        Function::Ai => a.apply(Function::AiPrime),
        Function::AiPrime => a.clone() * a.apply(Function::Ai),
    }
}

/// The derivative of `f = a ∘ b`.
fn binary_derivative(
    operator: Operator,
    f: &Formula,
    [a, b]: [Formula; 2],
    [da, db]: [Formula; 2],
) -> Formula {
    match operator {
        Operator::Add => da + db,
        Operator::Subtract => da - db,
        Operator::Multiply => da * b + a * db,
        Operator::Divide => (da - db * f) / b,
        Operator::Power if db.is(0) => {
            let lowered = match b.0.kind {
                Kind::Integer(n) => Formula::int(n.saturating_sub(1)),
                _ => b.clone() - Formula::int(1),
            };
            b * a.pow(&lowered) * da
        }
        Operator::Power => (db * a.clone().log() + b * da / a) * f,
        Operator::Min => a.less_than(b).choose(da, db),
        Operator::Max => a.less_than(b).choose(db, da),
        Operator::Atan2 => (da * &b - db * &a) / (a.squared() + b.squared()),
        Operator::Less | Operator::AtMost | Operator::Equal | Operator::Unequal => Formula::int(0),
    }
}
