//! Formulas as text that parses back to the same formula.

use std::fmt;

use super::tree::{Formula, Kind, Operator};
use crate::real::Bessel;

const SUM: u8 = 1;
const PRODUCT: u8 = 2;
const SIGN: u8 = 3;
const POWER: u8 = 4;
const ATOM: u8 = 5;

/// The operator's symbol, how tightly it binds, and how tightly its operands must.
fn notation(operator: Operator) -> (&'static str, u8, [u8; 2]) {
    match operator {
        Operator::Less => (" < ", 0, [SUM, SUM]),
        Operator::AtMost => (" <= ", 0, [SUM, SUM]),
        Operator::Equal => (" == ", 0, [SUM, SUM]),
        Operator::Unequal => (" != ", 0, [SUM, SUM]),
        Operator::Add => (" + ", SUM, [SUM, PRODUCT]),
        Operator::Subtract => (" - ", SUM, [SUM, PRODUCT]),
        Operator::Multiply => ("*", PRODUCT, [PRODUCT, SIGN]),
        Operator::Divide => ("/", PRODUCT, [PRODUCT, SIGN]),
        Operator::Power => ("^", POWER, [ATOM, SIGN]),
        Operator::Min => ("min", ATOM, [0, 0]),
        Operator::Atan2 => ("atan2", ATOM, [0, 0]),
        Operator::Max => ("max", ATOM, [0, 0]),
    }
}

impl Formula {
    fn write_binding(&self, f: &mut fmt::Formatter<'_>, needed: u8) -> fmt::Result {
        let binds = match self.0.kind {
            Kind::Negate => SIGN,
            Kind::Binary(operator) => notation(operator).1,
            _ => ATOM,
        };
        if binds < needed { write!(f, "({self})") } else { write!(f, "{self}") }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operands = &self.0.operands;
        match &self.0.kind {
            Kind::Integer(n) => write!(f, "{n}"),
            Kind::Decimal(text) => f.write_str(text),
            Kind::Pi => f.write_str("pi"),
            Kind::Eps => f.write_str("eps"),
            Kind::Variable(axis) => f.write_str(["x", "y", "u"][*axis]),
            Kind::Negate => f.write_str("-").and_then(|()| operands[0].write_binding(f, SIGN)),
            Kind::Call(function) => write!(f, "{function}({})", operands[0]),
            Kind::Bessel(Bessel::J, order) => write!(f, "jn({order}, {})", operands[0]),
            Kind::Bessel(Bessel::ScaledI, order) => write!(f, "ive({order}, {})", operands[0]),
            Kind::Bessel(Bessel::Y, order) => write!(f, "yn({order}, {})", operands[0]),
            Kind::Table(lookup) => {
                write!(f, "{}{}({})", lookup.table.name, if lookup.is_slope { "′" } else { "" }, operands[0])
            }
            Kind::If => write!(f, "if({}, {}, {})", operands[0], operands[1], operands[2]),
            Kind::Binary(operator) => match notation(*operator) {
                (name, ATOM, _) => write!(f, "{name}({}, {})", operands[0], operands[1]),
                (symbol, _, [left, right]) => {
                    operands[0].write_binding(f, left)?;
                    f.write_str(symbol)?;
                    operands[1].write_binding(f, right)
                }
            },
        }
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
