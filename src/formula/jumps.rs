//! The jumps that no comparison shows, such as those of x/abs(x), x/sqrt(x^2) and atan(1/x). Each lies where an operand of
//! a quotient, a power, `abs` or `atan2` changes its sign.

use std::slice;

use num_traits::Zero;

use super::program::{Machine, Program};
use super::tree::{Formula, Kind, Operator};
use crate::real::{Analytic, Function, Mpfr, Real, max_abs};

/// A difference counts as a jump unless it is so many bits below the size of the formula.
const JUMP_BITS: i64 = 16;

/// The formula at one point of a line.
#[derive(Clone)]
struct Sample {
    at: Mpfr,
    value: Mpfr,
    /// Whether each of the watched operands is positive.
    signs: Vec<bool>,
}

/// A formula on the lines along an axis.
struct Line<'a> {
    machine: Machine<'a, Mpfr>,
    axis: usize,
    watched: Vec<usize>,
}

impl Formula {
    /// Whether it can have such a jump. A rational function has only poles, and one without a divisor is continuous.
    pub(crate) fn may_hide_a_jump(&self) -> bool {
        let (mut divides, mut is_rational) = (false, true);
        self.fold(|formula, _: &[()]| match (&formula.0.kind, &formula.0.operands[..]) {
            _ if formula.is_constant() => {}
            (Kind::Binary(Operator::Divide), [_, divisor]) => divides |= !divisor.is_constant(),
            (Kind::Binary(Operator::Power), [_, exponent]) => {
                let power = exponent.exact_value();
                divides |= power.as_ref().is_none_or(|power| *power < 0);
                is_rational &= power.is_some_and(|power| power.is_integer());
            }
            (Kind::Binary(Operator::Atan2), _) => (divides, is_rational) = (true, false),
            (Kind::Call(_) | Kind::Binary(Operator::Min | Operator::Max), _) => is_rational = false,
            _ => {}
        });
        divides && !is_rational
    }

    /// Those that lie between some ascending `stations` along an axis, with `across` for the other coordinate. Each is
    /// found to within a `hair`.
    pub(crate) fn hidden_jumps(
        &self,
        axis: usize,
        stations: &[Mpfr],
        across: &Mpfr,
        hair: &Mpfr,
    ) -> Vec<Mpfr> {
        let program = Program::new(slice::from_ref(self));
        let mut line = Line::new(&program, axis, across);
        let samples: Vec<Sample> = stations.iter().map(|at| line.sample(at.clone())).collect();
        let size = max_abs(samples.iter().map(|sample| &sample.value).filter(|value| value.is_finite()));
        let (least, mut jumps) = (size.times_two_to(-JUMP_BITS), Vec::new());
        for pair in samples.windows(2) {
            for operand in (0..line.watched.len()).filter(|&k| pair[0].signs[k] != pair[1].signs[k]) {
                jumps.extend(line.jump_at_zero(operand, [pair[0].clone(), pair[1].clone()], &least, hair));
            }
        }
        jumps
    }
}

impl<'a> Line<'a> {
    fn new(program: &'a Program, axis: usize, across: &Mpfr) -> Self {
        let mut watched = Vec::new();
        for step in &program.steps {
            use Operator::{Atan2, Divide, Power};
            if matches!(step.kind, Kind::Binary(Divide | Power | Atan2) | Kind::Call(Function::Abs)) {
                watched.extend(step.used_operands());
            }
        }
        watched.sort_unstable();
        watched.dedup();
        let mut machine = Machine::new(program);
        machine.set(1 - axis, across);
        Self { machine, axis, watched }
    }

    fn sample(&mut self, at: Mpfr) -> Sample {
        self.machine.set(self.axis, &at);
        let signs = self.watched.iter().map(|&step| self.machine.values[step] > Mpfr::zero()).collect();
        Sample { at, value: self.machine.outputs().swap_remove(0), signs }
    }

    /// Closes in on the zero of an operand between two samples, for as long as the formula differs by more than the `least`.
    fn jump_at_zero(
        &mut self,
        operand: usize,
        [mut low, mut high]: [Sample; 2],
        least: &Mpfr,
        hair: &Mpfr,
    ) -> Option<Mpfr> {
        while (&high.value - &low.value).abs() > *least {
            let width = &high.at - &low.at;
            if width <= *hair {
                return Some(low.at);
            }
            // Off centre, as the formula is 0/0 at the zero itself.
            let inner = self.sample(&low.at + width * Mpfr::ratio(6, 13));
            if inner.signs[operand] == low.signs[operand] { low = inner } else { high = inner }
        }
        None
    }
}
