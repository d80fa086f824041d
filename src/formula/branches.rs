//! The branches of a formula. A switch is the function whose sign decides a comparison, an `if`, `abs`, `min` or
//! `max`, or the half of a table. Where its sign is known, the formula can be written without them.

use std::cmp::Ordering;
use std::ops::Range;

use rug::Rational;

use super::enclose::Encloser;
use super::table::{Lookup, Segment};
use super::tree::{Formula, Kind, Operator};
use crate::ball::Interval;
use crate::real::{Analytic, Function};

/// The sign of a constant is sought with so many bits.
const SIGN_BITS: u32 = 256;

impl Lookup {
    /// The first segment of the upper half.
    fn middle(&self) -> usize {
        self.within.start.midpoint(self.within.end)
    }
}

impl Formula {
    /// A table of an argument that lies within some of its segments. For one segment that is a plain formula.
    pub(super) fn of_table(lookup: Lookup, within: Range<usize>, argument: Self) -> Self {
        if within.len() > 1 {
            return Self::new(Kind::Table(Lookup { within, ..lookup }), vec![argument]);
        }
        let Segment { start, value, slope } = lookup.segment(within.start);
        match lookup.is_slope {
            true => Self::from(slope),
            false => Self::from(value) + Self::from(slope) * (argument - Self::from(start)),
        }
    }

    /// The switch of the formula's last operation, if that branches.
    pub(super) fn own_switch(&self) -> Option<Self> {
        match (&self.0.kind, self.0.operands.as_slice()) {
            (Kind::If | Kind::Call(Function::Abs), [first, ..]) => Some(first.clone()),
            (Kind::Table(lookup), [argument]) => {
                Some(argument.clone() - Self::from(&lookup.segment(lookup.middle()).start))
            }
            (Kind::Binary(operator), [a, b])
                if operator.compares() || matches!(operator, Operator::Min | Operator::Max) =>
            {
                Some(a.clone() - b)
            }
            _ => None,
        }
    }

    /// A switch that has no branches itself. That of a condition comes before those of what it chooses between, as
    /// they may never be needed.
    pub(crate) fn first_switch(&self) -> Option<Self> {
        self.fold(|formula, inner: &[Option<Self>]| {
            let deciding = if formula.0.kind == Kind::If { &inner[..1] } else { inner };
            deciding.iter().flatten().next().cloned().or_else(|| formula.own_switch())
        })
    }

    /// The formula where a switch has a sign, with the branches taken that this decides.
    pub(crate) fn where_switch_is(&self, switch: &Self, sign: Ordering) -> Self {
        self.fold(|formula, inner: &[Self]| {
            let is_decided =
                formula.own_switch().is_some_and(|own| own.0.size == switch.0.size && own == *switch);
            if is_decided { formula.branch(inner, sign) } else { formula.with_operands(inner) }
        })
    }

    /// The formula with the branches taken that do not depend on x, as far as their signs can be found.
    pub(crate) fn without_constant_branches(&self) -> Self {
        self.fold(|formula, inner: &[Self]| {
            let formula = formula.with_operands(inner);
            let constant = formula.own_switch().filter(Self::is_constant);
            match constant.and_then(|switch| switch.constant_value(SIGN_BITS).sign()) {
                Some(sign) => formula.branch(inner, sign),
                None => formula,
            }
        })
    }

    /// An enclosure of a constant formula, which is exact for a zero that algebra shows.
    pub(crate) fn constant_value(&self, bits: u32) -> Interval {
        let enclosed = Encloser::new(self).value(bits);
        match self.exact_value().filter(|_| enclosed.is_finite()) {
            Some(exact) => Interval::new(enclosed.bits(), &exact),
            None => enclosed,
        }
    }

    /// An exponent such as 0.3*10 becomes the integer that it is, which a negative base needs.
    fn with_operands(&self, operands: &[Self]) -> Self {
        let mut operands = operands.to_vec();
        if self.0.kind == Kind::Binary(Operator::Power)
            && operands[1].is_constant()
            && let Some(whole) =
                operands[1].exact_value().filter(Rational::is_integer).and_then(|n| n.numer().to_i64())
        {
            operands[1] = Self::int(whole);
        }
        Self::new(self.0.kind.clone(), operands)
    }

    /// What the last operation comes to for these operands, if its switch has a sign.
    pub(super) fn branch(&self, operands: &[Self], sign: Ordering) -> Self {
        match self.0.kind {
            Kind::If => operands[if sign.is_eq() { 2 } else { 1 }].clone(),
            Kind::Table(ref lookup) => {
                let Range { start, end } = lookup.within;
                let half = if sign.is_lt() { start..lookup.middle() } else { lookup.middle()..end };
                Self::of_table(lookup.clone(), half, operands[0].clone())
            }
            Kind::Binary(Operator::Min) => operands[usize::from(sign.is_gt())].clone(),
            Kind::Binary(Operator::Max) => operands[usize::from(sign.is_lt())].clone(),
            Kind::Binary(comparison) => Self::int(comparison.holds_for(sign).into()),
            _ if sign.is_lt() => -operands[0].clone(),
            _ => operands[0].clone(),
        }
    }
}
