//! One operation of a compiled formula.

use foldhash::HashMap;

use super::tree::{Formula, Kind, Operator};
use crate::real::{Bessel, Mpfr, Real, larger, smaller, with_bits};

pub(super) struct Step {
    pub kind: Kind,
    /// Unused places repeat the first operand.
    pub operands: [usize; 3],
    pub axes: u8,
}

/// The steps of some formulas, with equal parts once, and the step that gives each formula.
pub(super) fn compile(formulas: &[Formula]) -> (Vec<Step>, Vec<usize>) {
    let (mut steps, mut known) = (Vec::new(), HashMap::default());
    let mut step_of = |f: &Formula, operands: &[usize]| {
        *known.entry((f.0.kind.clone(), operands.to_vec())).or_insert_with(|| {
            let operands = [0, 1, 2].map(|i| operands.get(i).or(operands.first()).copied().unwrap_or(0));
            steps.push(Step { kind: f.0.kind.clone(), operands, axes: f.0.axes });
            steps.len() - 1
        })
    };
    let outputs = formulas.iter().map(|formula| formula.fold(&mut step_of)).collect();
    (steps, outputs)
}

impl Step {
    pub fn used_operands(&self) -> &[usize] {
        let count = match self.kind {
            Kind::Integer(_) | Kind::Decimal(_) | Kind::Pi | Kind::Eps | Kind::Variable(_) => 0,
            Kind::Negate | Kind::Call(_) | Kind::Bessel(..) | Kind::Table(_) => 1,
            Kind::Binary(_) => 2,
            Kind::If => 3,
        };
        &self.operands[..count]
    }

    #[inline(always)]
    pub fn value<E: Real>(&self, values: &[E], coordinate: &E) -> E {
        self.value_from(|i| &values[self.operands[i]], coordinate)
    }

    /// The same, given the values of its first, second and third operand.
    #[inline(always)]
    pub fn value_from<'a, E: Real>(&self, operand: impl Fn(usize) -> &'a E, coordinate: &E) -> E {
        let nan = || E::zero() / E::zero();
        match &self.kind {
            Kind::Integer(n) => E::int(*n),
            Kind::Decimal(text) => E::parse(text).unwrap_or_else(nan),
            Kind::Pi => E::pi(),
            Kind::Eps => nan(),
            Kind::Variable(_) => coordinate.clone(),
            Kind::Negate => -operand(0).clone(),
            Kind::Call(function) => operand(0).clone().apply(*function),
            Kind::Bessel(kind, order) => bessel(*kind, *order, operand(0)),
            Kind::Table(lookup) => in_mpfr(|| lookup.at(&operand(0).to_mpfr())),
            Kind::Binary(operator) => operate(*operator, operand(0).clone(), operand(1)),
            Kind::If if operand(0).partial_cmp(operand(0)).is_none() => nan(),
            Kind::If => operand(if operand(0).is_zero() { 2 } else { 1 }).clone(),
        }
    }
}

#[inline(always)]
pub(super) fn operate<E: Real>(operator: Operator, a: E, b: &E) -> E {
    let truth = |holds: bool| if a.partial_cmp(b).is_some() { E::int(holds.into()) } else { a.clone() + b };
    match operator {
        Operator::Less => truth(a < *b),
        Operator::AtMost => truth(a <= *b),
        Operator::Equal => truth(a == *b),
        Operator::Unequal => truth(a != *b),
        Operator::Add => a + b,
        Operator::Subtract => a - b,
        Operator::Multiply => a * b,
        Operator::Divide => a / b,
        Operator::Power => a.pow(b),
        Operator::Min => smaller(a, b.clone()),
        Operator::Atan2 => in_mpfr(|| Mpfr::new(a.to_mpfr().0.atan2_ref(&b.to_mpfr().0))),
        Operator::Max => larger(a, b.clone()),
    }
}

pub(super) fn bessel<E: Real>(kind: Bessel, order: i32, x: &E) -> E {
    in_mpfr(|| kind.at(order, &x.to_mpfr()))
}

/// For the functions that [`Real`] does not ask of a scalar.
fn in_mpfr<E: Real>(work: impl FnOnce() -> Mpfr) -> E {
    with_bits(E::bits(), work).to()
}
