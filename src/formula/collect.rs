//! Like terms of a sum of products f(x) g(y).
//!
//! A source that is derived from u has many, and those of a layer cancel by a factor of 1/eps. Once they are
//! collected, that happens inside one factor and at its nodes alone, and not in every sum on every element.

use super::tree::{Formula, Kind, Operator};
use crate::real::{Analytic, Real};

/// Factors that differ by more than two to this stay apart, since one could be near the end of the range.
const FARTHEST_EXPONENT: i64 = 1 << 20;

/// The same sum, in which no two products have a factor in common. eps must have been substituted.
pub fn collected(products: &[[Formula; 2]]) -> Vec<[Formula; 2]> {
    collected_by(0, &collected_by(1, products))
}

/// f₁ g + f₂ (c g) = (f₁ + c f₂) g, where g is the factor along the axis.
fn collected_by(axis: usize, products: &[[Formula; 2]]) -> Vec<[Formula; 2]> {
    let mut kinds: Vec<Monomial> = Vec::new();
    let mut sums: Vec<[Formula; 2]> = Vec::new();
    for product in products {
        let own = Monomial::of(&product[axis]);
        match kinds.iter().enumerate().find_map(|(k, kind)| Some((k, own.ratio_to(kind)?))) {
            Some((k, c)) => sums[k][1 - axis] = sums[k][1 - axis].clone() + c * &product[1 - axis],
            None => {
                kinds.push(own);
                sums.push(product.clone());
            }
        }
    }
    sums
}

/// A constant, times and over parts that vary and are no products themselves.
struct Monomial {
    constant: Formula,
    parts: Vec<Part>,
}

#[derive(PartialEq)]
struct Part {
    is_divisor: bool,
    /// Tells most formulas apart without a walk through them.
    size: usize,
    formula: Formula,
}

impl Monomial {
    fn of(formula: &Formula) -> Self {
        let mut monomial = Self { constant: Formula::int(1), parts: Vec::new() };
        monomial.include(formula, false);
        monomial
    }

    fn include(&mut self, formula: &Formula, is_divisor: bool) {
        let operands = &formula.0.operands;
        match formula.0.kind {
            _ if formula.is_constant() && is_divisor => self.constant = self.constant.clone() / formula,
            _ if formula.is_constant() => self.constant = self.constant.clone() * formula,
            Kind::Negate => {
                self.constant = -self.constant.clone();
                self.include(&operands[0], is_divisor);
            }
            Kind::Binary(operator @ (Operator::Multiply | Operator::Divide)) => {
                self.include(&operands[0], is_divisor);
                self.include(&operands[1], is_divisor != (operator == Operator::Divide));
            }
            _ => self.parts.push(Part { is_divisor, size: formula.0.size, formula: formula.clone() }),
        }
    }

    /// The constant c with self = c · other, if there is one.
    fn ratio_to(&self, other: &Self) -> Option<Formula> {
        let mut unmatched: Vec<&Part> = other.parts.iter().collect();
        for part in &self.parts {
            unmatched.swap_remove(unmatched.iter().position(|&theirs| theirs == part)?);
        }
        let ratio = unmatched.is_empty().then(|| self.constant.clone() / &other.constant)?;
        (ratio.at(&[]).exponent()?.abs() <= FARTHEST_EXPONENT).then_some(ratio)
    }
}
