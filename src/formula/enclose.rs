//! Enclosures of a formula in x: of all its values, and not of some samples.

use std::cmp::Ordering;
use std::slice;
use std::sync::Arc;

use super::step::{Step, compile};
use super::tree::{Formula, Kind, Operator};
use crate::ball::{Enclosure, Interval, Order};
use crate::memo::Memo;

/// Constants are kept for multiples of so many bits.
const GRAIN: u32 = 64;

/// A constant counts for so many octaves at most, which is more than any eps has.
const MOST_OCTAVES: f64 = 65_536.0;

/// A formula that is ready to be enclosed. eps must have been substituted.
pub struct Encloser {
    formula: Formula,
    steps: Vec<Step>,
    output: usize,
    /// By their bits, the values of the steps. Only those of the constant steps mean anything.
    constants: Memo<u32, Vec<Interval>>,
    octaves: u32,
}

impl Encloser {
    pub fn new(formula: &Formula) -> Self {
        let (steps, outputs) = compile(slice::from_ref(formula));
        let mut encloser = Self {
            formula: formula.clone(),
            steps,
            output: outputs[0],
            constants: Memo::default(),
            octaves: 0,
        };
        encloser.octaves = encloser.count_octaves();
        encloser
    }

    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// How many halvings or doublings lie between 1 and the farthest number that the formula states.
    pub fn octaves(&self) -> u32 {
        self.octaves
    }

    /// exp(-1/eps) is far smaller than any length or coefficient, so only arithmetic on numbers counts.
    fn count_octaves(&self) -> u32 {
        let (mut is_plain, mut octaves) = (Vec::new(), 0.0_f64);
        for (step, value) in self.steps.iter().zip(self.constants(GRAIN).iter()) {
            let is_arithmetic = step.axes == 0 && !matches!(step.kind, Kind::Call(_) | Kind::Bessel(..));
            let plain = is_arithmetic && step.used_operands().iter().all(|&i| is_plain[i]);
            let distance = value.size().log2().abs();
            if plain && distance < MOST_OCTAVES {
                octaves = octaves.max(distance);
            }
            is_plain.push(plain);
        }
        octaves.ceil() as u32
    }

    /// Twice the octaves more bits than asked let a term like 1/eps² cancel.
    pub fn bits_for(&self, bits: u32) -> u32 {
        bits + 2 * self.octaves
    }

    /// The value of a constant formula, good to so many bits unless it cancels badly.
    pub fn value(&self, bits: u32) -> Interval {
        self.constants(self.bits_for(bits))[self.output].clone()
    }

    /// Whether every part of a constant formula is finite, so that it is no 0 × ∞.
    pub fn is_finite_throughout(&self, bits: u32) -> bool {
        self.constants(self.bits_for(bits)).iter().all(Interval::is_finite)
    }

    fn constants(&self, bits: u32) -> Arc<Vec<Interval>> {
        let order = Order { bits: bits.next_multiple_of(GRAIN), degree: 0 };
        self.constants.get(&order.bits, || {
            let unknown = Enclosure::of_range(order, Interval::undefined(order.bits));
            let mut values: Vec<Enclosure> = Vec::new();
            for step in &self.steps {
                let value = match step.kind {
                    _ if step.axes != 0 => unknown.clone(),
                    // A function of x vanishes at few points, but a constant that may be zero may make 0/0.
                    Kind::Binary(Operator::Divide) if !values[step.operands[1]].range().excludes_zero() => {
                        Enclosure::of_range(order, Interval::whole_line(order.bits))
                    }
                    _ => enclose(step, &values, &unknown),
                };
                values.push(value);
            }
            values.iter().map(|value| value.range().clone()).collect()
        })
    }

    fn steps_on(&self, x: &Enclosure) -> Vec<Enclosure> {
        let order = x.model().order();
        let mut values: Vec<Enclosure> = Vec::new();
        for (step, constant) in self.steps.iter().zip(self.constants(order.bits).iter()) {
            let value = match step.axes {
                0 => Enclosure::of_range(order, constant.clone()),
                _ => enclose(step, &values, x),
            };
            values.push(value);
        }
        values
    }

    /// The formula of a function x(t), in the order of that.
    pub fn on(&self, x: &Enclosure) -> Enclosure {
        self.steps_on(x).swap_remove(self.output)
    }

    /// The same, if no part of the formula can jump or has a pole there. It is then absolutely continuous.
    pub fn continuous_on(&self, x: &Enclosure) -> Option<Enclosure> {
        let mut values = self.steps_on(x);
        let is_continuous = |(step, value): (&Step, &Enclosure)| match step.kind {
            _ if step.axes == 0 => true,
            Kind::If | Kind::Binary(Operator::Atan2) => false,
            Kind::Binary(operator) if operator.compares() => false,
            Kind::Table(ref lookup) if lookup.is_slope => false,
            _ => value.range().is_finite(),
        };
        self.steps.iter().zip(&values).all(is_continuous).then(|| values.swap_remove(self.output))
    }
}

/// One step, from the values of those before it.
fn enclose(step: &Step, values: &[Enclosure], x: &Enclosure) -> Enclosure {
    let order = x.model().order();
    let operand = |i: usize| &values[step.operands[i]];
    match &step.kind {
        Kind::Integer(n) => Enclosure::of_range(order, Interval::new(order.bits, *n)),
        Kind::Decimal(text) => Enclosure::of_range(order, Interval::decimal(order.bits, text)),
        Kind::Pi => Enclosure::of_range(order, Interval::pi(order.bits)),
        Kind::Variable(0) => x.clone(),
        Kind::Eps | Kind::Variable(_) => Enclosure::of_range(order, Interval::undefined(order.bits)),
        Kind::Negate => -operand(0),
        Kind::Call(function) => operand(0).apply(*function),
        Kind::Bessel(kind, n) => operand(0).bessel(*kind, *n),
        Kind::Table(lookup) => Enclosure::of_range(order, lookup.range(operand(0).range())),
        Kind::If => operand(0).choose(operand(1), operand(2)),
        Kind::Binary(operator) => {
            let (a, b) = (operand(0), operand(1));
            match operator {
                Operator::Add => a + b,
                Operator::Subtract => a - b,
                Operator::Multiply => a * b,
                Operator::Divide => a / b,
                Operator::Power => a.pow(b),
                Operator::Min => -&(-a).max(&-b),
                Operator::Max => a.max(b),
                Operator::Atan2 => a.atan2(b),
                comparison => (a - b).indicator(|sign| comparison.holds_for(sign)),
            }
        }
    }
}

impl Operator {
    /// Whether a comparison of a with b holds if a - b has this sign.
    pub(super) fn holds_for(self, sign: Ordering) -> bool {
        match self {
            Self::Less => sign.is_lt(),
            Self::AtMost => sign.is_le(),
            Self::Equal => sign.is_eq(),
            _ => sign.is_ne(),
        }
    }
}
