//! Formulas as sums of products f(x) g(y), whose integrals over rectangles are products of 1D integrals.

use super::{Formula, Kind, Operator};
use crate::real::Analytic;

/// Beyond this many products, integrating in two dimensions is no dearer.
const MAX_RANK: usize = 64;

type Products = Vec<[Formula; 2]>;

impl Formula {
    /// Pairs `[f(x), g(y)]` whose products sum to this formula, if its structure shows some.
    pub(crate) fn separated(&self) -> Option<Products> {
        self.fold(|f, inner: &[Option<Products>]| {
            if !f.depends_on(1) {
                return Some(vec![[f.clone(), Self::int(1)]]);
            }
            if !f.depends_on(0) {
                return Some(vec![[Self::int(1), f.clone()]]);
            }
            let products = match (&f.0.kind, inner) {
                (Kind::Negate, [Some(a)]) => negated(a),
                (Kind::Binary(Operator::Add), [Some(a), Some(b)]) => [a.clone(), b.clone()].concat(),
                (Kind::Binary(Operator::Subtract), [Some(a), Some(b)]) => [a.clone(), negated(b)].concat(),
                (Kind::Binary(Operator::Multiply), [Some(a), Some(b)]) => product(a, b)?,
                (Kind::Binary(Operator::Divide), [Some(a), Some(b)]) if b.len() == 1 => {
                    a.iter().map(|[f, g]| [f.clone() / &b[0][0], g.clone() / &b[0][1]]).collect()
                }
                (Kind::Binary(Operator::Power), [Some(a), _]) => match f.0.operands[1].0.kind {
                    Kind::Integer(n @ 1..=16) => (1..n).try_fold(a.clone(), |power, _| product(&power, a))?,
                    _ => return None,
                },
                _ => return None,
            };
            (products.len() <= MAX_RANK).then_some(products)
        })
    }
}

fn negated(a: &Products) -> Products {
    a.iter().map(|[f, g]| [-f.clone(), g.clone()]).collect()
}

fn product(a: &Products, b: &Products) -> Option<Products> {
    let pairs = a.iter().flat_map(|a| b.iter().map(|b| [a[0].clone() * &b[0], a[1].clone() * &b[1]]));
    (a.len() * b.len() <= MAX_RANK).then(|| pairs.collect())
}
