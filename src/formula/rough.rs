//! Values to fewer bits than their arguments need.
//!
//! In exp((x - 1)/eps) a thin layer asks for thousands of bits in x, but exp, which has nearly all the cost, is wanted
//! to a hundred. So the outermost functions, and all that is made of them, are first tried with few bits.

use num_traits::Zero;

use super::step::Step;
use super::tree::{Kind, Operator};
use crate::memo::Memo;
use crate::real::{Function, Key, Mpfr, Real, with_bits};

/// A try has so many bits beyond those that are wanted, and may lose some of them to cancellation. The others are
/// for the roundings themselves, which are not counted.
const SPARE_BITS: u32 = 64;
const MOST_LOST_BITS: u32 = 40;

/// Whether an error in an operand goes into the result in a way that [`Try::reach`] knows.
fn is_tracked(step: &Step, operand: usize, steps: &[Step]) -> bool {
    match step.kind {
        Kind::Negate
        | Kind::Binary(Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide) => true,
        Kind::Binary(Operator::Power) => {
            operand != 1 && matches!(steps[step.operands[1]].kind, Kind::Integer(0..=16))
        }
        Kind::If => operand != 0,
        _ => false,
    }
}

/// For each step, whether it may have few bits: it is or follows a function, and only arithmetic follows it.
pub(super) fn rough_steps(steps: &[Step]) -> Vec<bool> {
    let mut needs_all_bits = vec![false; steps.len()];
    for (i, step) in steps.iter().enumerate().rev() {
        for (operand, &earlier) in step.used_operands().iter().enumerate() {
            needs_all_bits[earlier] |= needs_all_bits[i] || !is_tracked(step, operand, steps);
        }
    }
    let mut is_rough: Vec<bool> = Vec::with_capacity(steps.len());
    for (step, needs_all_bits) in steps.iter().zip(needs_all_bits) {
        let is_costly =
            matches!(step.kind, Kind::Call(_) | Kind::Bessel(..)) && step.kind != Kind::Call(Function::Abs);
        let follows = step.used_operands().iter().any(|&earlier| is_rough[earlier]);
        is_rough.push(step.axes != 0 && !needs_all_bits && (is_costly || follows));
    }
    is_rough
}

/// The values of functions, kept for points that lie on the lines of a grid.
#[derive(Default)]
pub struct Calls(Memo<Call, Mpfr>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    function: Function,
    argument: Key,
    bits: u32,
}

/// The value of a step that is no coordinate, at the current precision.
pub(super) fn value_of(step: &Step, values: &[Mpfr], calls: Option<&Calls>) -> Mpfr {
    // Any number will do for the coordinate, which such a step does not read.
    let compute = || step.value(values, &values[0]);
    let is_on_a_line = step.axes.count_ones() == 1;
    let (&Kind::Call(function), Some(Calls(known)), true) = (&step.kind, calls, is_on_a_line) else {
        return compute();
    };
    let call = Call { function, argument: Key(values[step.operands[0]].clone()), bits: Mpfr::bits() };
    Mpfr::clone(&known.get(&call, compute))
}

/// One evaluation in which the rough steps have few bits.
pub(super) struct Try {
    bits: u32,
    wanted: u32,
    /// For each step, the exponent of its error plus `bits`. That is its own exponent, unless it cancelled.
    reaches: Vec<Option<i64>>,
}

impl Try {
    /// Those that are worth making below the current precision. The second allows for terms of size 1/eps that
    /// cancel, since that precision has the bits of eps twice.
    pub fn all(wanted: u32, steps: usize) -> impl Iterator<Item = Self> {
        let (first, most) = (wanted + SPARE_BITS, Mpfr::bits());
        let worthwhile = [first, first + most / 2].into_iter().filter(move |bits| bits + first <= most);
        worthwhile.map(move |bits| Self { bits, wanted, reaches: vec![None; steps] })
    }

    /// The value of step `index`, which is rough.
    pub fn value(&mut self, index: usize, step: &Step, values: &[Mpfr], calls: Option<&Calls>) -> Mpfr {
        let value = with_bits(self.bits, || value_of(step, values, calls));
        self.reaches[index] = self.reach(step, values, &value).max(value.exponent());
        value
    }

    /// Whether the value of a step has the bits that are wanted.
    pub fn is_right(&self, index: usize, value: &Mpfr) -> bool {
        let allowed = i64::from(self.bits - self.wanted - (SPARE_BITS - MOST_LOST_BITS));
        value.is_finite() && self.reaches[index] <= value.exponent().map(|exponent| exponent + allowed)
    }

    /// How far the errors of a step's operands reach in its value.
    fn reach(&self, step: &Step, values: &[Mpfr], value: &Mpfr) -> Option<i64> {
        /// An error of which nothing is known.
        const BOUNDLESS: Option<i64> = Some(i64::MAX);
        let of = |operand: usize| self.reaches[step.operands[operand]];
        // An operand that cancelled to nothing is as large as its error.
        let error = |operand: usize| Some(of(operand)?.saturating_sub(self.bits.into()));
        let size = |operand: usize| values[step.operands[operand]].exponent().max(error(operand));
        let is_noise =
            |operand: usize| !self.is_right(step.operands[operand], &values[step.operands[operand]]);
        let times = |a: Option<i64>, b: Option<i64>| Some(a?.saturating_add(b?));
        let over = |a: Option<i64>, b: Option<i64>| Some(a?.saturating_sub(b?));
        match step.kind {
            Kind::If => of(if values[step.operands[0]].is_zero() { 2 } else { 1 }),
            _ if of(0).max(of(1)) == BOUNDLESS => BOUNDLESS,
            Kind::Negate | Kind::Binary(Operator::Add | Operator::Subtract) => of(0).max(of(1)),
            Kind::Binary(Operator::Multiply) => times(of(0), size(1)).max(times(of(1), size(0))),
            Kind::Binary(Operator::Divide) if is_noise(1) => BOUNDLESS,
            Kind::Binary(Operator::Divide) => over(of(0).max(times(of(1), value.exponent())), size(1)),
            Kind::Binary(Operator::Power) if is_noise(0) => BOUNDLESS,
            Kind::Binary(Operator::Power) => over(times(of(0), value.exponent()), size(0)),
            _ => None,
        }
    }
}
