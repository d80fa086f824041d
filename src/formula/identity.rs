//! Exact algebra, for the zeros that no interval can show: sin(π), 0.3 - 3/10, or c - β′.
//!
//! A formula is multiplied out into a sum of products of atoms, with rational coefficients. An atom is whatever cannot
//! be multiplied out, such as x, π or exp(x). So a zero that is found is one, and some are not found.

use std::collections::BTreeMap;

use rug::ops::Pow;
use rug::{Integer, Rational};

use super::tree::{Formula, Kind, Operator};
use crate::real::{Bessel, Function};

/// A product with more terms than this, a higher power, and a number with more bits are left as atoms.
const MOST_TERMS: usize = 400;
const HIGHEST_POWER: u32 = 64;
const MOST_BITS: u32 = 1 << 17;

/// The power of each atom.
type Product = BTreeMap<usize, i64>;

/// The coefficient of each product. None is zero.
#[derive(Clone, Default, PartialEq)]
struct Sum(BTreeMap<Product, Rational>);

impl Sum {
    fn number(value: impl Into<Rational>) -> Self {
        let mut sum = Self::default();
        sum.add_term(Product::new(), value.into());
        sum
    }

    fn add_term(&mut self, product: Product, coefficient: Rational) {
        let total = self.0.remove(&product).unwrap_or_default() + coefficient;
        if total != 0 {
            self.0.insert(product, total);
        }
    }

    fn plus(&self, sign: i32, other: &Self) -> Self {
        let mut sum = self.clone();
        other.0.iter().for_each(|(product, c)| sum.add_term(product.clone(), c.clone() * sign));
        sum
    }

    fn times(&self, other: &Self) -> Option<Self> {
        if self.0.len() * other.0.len() > MOST_TERMS || self.bits() + other.bits() > MOST_BITS {
            return None;
        }
        let mut sum = Self::default();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                let mut product = left.clone();
                for (&atom, power) in right {
                    let total = product.entry(atom).or_default();
                    *total = total.checked_add(*power)?;
                }
                product.retain(|_, power| *power != 0);
                sum.add_term(product, a.clone() * b);
            }
        }
        Some(sum)
    }

    fn bits(&self) -> u32 {
        self.0
            .values()
            .map(|c| c.numer().significant_bits() + c.denom().significant_bits())
            .max()
            .unwrap_or(0)
    }

    /// The r of a sum that is r times this product.
    fn multiple_of(&self, product: &Product) -> Option<Rational> {
        self.0.keys().all(|own| own == product).then(|| self.0.get(product).cloned().unwrap_or_default())
    }

    fn value(&self) -> Option<Rational> {
        self.multiple_of(&Product::new())
    }
}

/// The atoms that were met, each as an operation and its operands.
#[derive(Default)]
struct Atoms(Vec<(Kind, Vec<Sum>)>);

impl Atoms {
    fn product(&mut self, kind: &Kind, operands: &[Sum]) -> Product {
        let known = self.0.iter().position(|atom| atom.0 == *kind && atom.1 == operands);
        let index = known.unwrap_or_else(|| {
            self.0.push((kind.clone(), operands.to_vec()));
            self.0.len() - 1
        });
        Product::from([(index, 1)])
    }

    fn atom(&mut self, kind: &Kind, operands: &[Sum]) -> Sum {
        Sum(BTreeMap::from([(self.product(kind, operands), Rational::from(1))]))
    }

    /// `None` if the operation stays an atom.
    fn multiplied_out(&mut self, kind: &Kind, operands: &[Sum]) -> Option<Sum> {
        match (kind, operands) {
            (Kind::Integer(n), _) => Some(Sum::number(*n)),
            (Kind::Decimal(text), _) => decimal(text).map(Sum::number),
            (Kind::Negate, [a]) => Some(Sum::default().plus(-1, a)),
            (Kind::Binary(Operator::Add), [a, b]) => Some(a.plus(1, b)),
            (Kind::Binary(Operator::Subtract), [a, b]) => Some(a.plus(-1, b)),
            (Kind::Binary(Operator::Multiply), [a, b]) => a.times(b),
            (Kind::Binary(Operator::Divide), [a, b]) => a.times(&self.reciprocal(b)?),
            (Kind::Binary(Operator::Power), [a, b]) => {
                let n = b.value().filter(Rational::is_integer)?.numer().to_i32()?;
                let base = if n < 0 { self.reciprocal(a)? } else { a.clone() };
                let count = Some(n.unsigned_abs()).filter(|&count| count <= HIGHEST_POWER)?;
                (0..count).try_fold(Sum::number(1), |power, _| power.times(&base))
            }
            (Kind::Call(function), [a]) => self.known_value(*function, a).map(Sum::number),
            (Kind::Bessel(Bessel::J, n), [a]) if a.0.is_empty() => Some(Sum::number(i32::from(*n == 0))),
            _ => None,
        }
    }

    fn reciprocal(&mut self, sum: &Sum) -> Option<Sum> {
        let (product, coefficient) = sum.0.first_key_value()?;
        if sum.0.len() > 1 {
            return Some(self.atom(&Kind::Binary(Operator::Divide), &[Sum::number(1), sum.clone()]));
        }
        let inverse = product.iter().map(|(&atom, power)| Some((atom, power.checked_neg()?)));
        Some(Sum(BTreeMap::from([(inverse.collect::<Option<Product>>()?, coefficient.clone().recip())])))
    }

    fn known_value(&mut self, function: Function, argument: &Sum) -> Option<i32> {
        use Function::*;
        if matches!(function, Sin | Cos) {
            let right_angles = argument.multiple_of(&self.product(&Kind::Pi, &[]))? * 2_u32;
            let quadrant = right_angles.is_integer().then(|| right_angles.numer().mod_u(4))?;
            return Some([0, 1, 0, -1, 0][quadrant as usize + usize::from(function == Cos)]);
        }
        let x = argument.value()?;
        match function {
            Expm1 | Sqrt | Tan | Sinh | Tanh | Atan | Erf | Abs | Log1p | Asin | Asinh | Atanh if x == 0 => {
                Some(0)
            }
            Exp | Cosh | Sech | Erfc | Erfcx if x == 0 => Some(1),
            Log | Log10 | Acos if x == 1 => Some(0),
            Sqrt | Abs if x == 1 => Some(1),
            _ => None,
        }
    }
}

/// The value of digits with a sign, a point and an exponent, each of which may be missing.
pub fn signed_decimal(text: &str) -> Option<Rational> {
    let size = text.strip_prefix(['-', '+']).unwrap_or(text);
    let has_only_digits = size.split('e').next()?.bytes().all(|c| c.is_ascii_digit() || c == b'.');
    let size = decimal(size).filter(|_| has_only_digits)?;
    Some(if text.starts_with('-') { -size } else { size })
}

/// The same without a sign.
fn decimal(text: &str) -> Option<Rational> {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: Integer = format!("{whole}{fraction}").parse().ok()?;
    let decade = exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    (decade.unsigned_abs() < MOST_BITS / 4).then(|| Rational::from(10).pow(decade) * digits)
}

impl Formula {
    /// The rational number that the formula is wherever it is defined, if multiplying it out shows that.
    pub(crate) fn exact_value(&self) -> Option<Rational> {
        let mut atoms = Atoms::default();
        let sum = self.fold(|formula, operands: &[Sum]| {
            let kind = &formula.0.kind;
            atoms.multiplied_out(kind, operands).unwrap_or_else(|| atoms.atom(kind, operands))
        });
        sum.value()
    }

    pub(crate) fn is_exactly_zero(&self) -> bool {
        self.exact_value().is_some_and(|value| value == 0)
    }
}
