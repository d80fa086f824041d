//! What a formula comes to on the unit square, once a map has been put into it.
//!
//! A flow that follows a wall has no component across it, and a condition that divides two patches has one outcome on each.
//! The formulas do not show that, but the data must be exact there: round-off across a front would move it by its width.

use std::cmp::Ordering;
use std::slice;

use num_traits::Zero;

use super::bounds::Interval;
use super::least::least_on_the_square;
use super::program::{Machine, Program};
use super::scout::{Finding, Scout};
use super::step::{Step, operate};
use super::tree::{Formula, Kind, Operator};
use crate::real::{Analytic, Function, Mpfr, Real, extremes, max_abs};

/// Points that lie on no line of any likely symmetry, in thousandths.
const POINTS: [[i64; 2]; 2] = [[293, 641], [719, 379]];

/// A result is noise if it has lost all but so many bits of the current precision.
const NOISY_BITS: i64 = 64;

/// A function of an argument beyond this size may be level at a point, and yet have a layer elsewhere.
const TAME: i64 = 16;

/// The sign of a switch is sought from a lattice with so many gaps along each axis, for each half turn of a wave in it.
const GAPS: i64 = 8;
const MOST_HALF_TURNS: i64 = 8;

/// The lines of a lattice that reaches nearly to the sides, in millionths. They are uneven, so that no wave hides between them.
const LINES: [i64; 7] = [1, 113_000, 331_000, 547_000, 709_000, 907_000, 999_999];

/// A part of a formula, and its values at the points unless they say nothing of its others.
#[derive(Clone)]
struct Part {
    formula: Formula,
    values: Option<[Mpfr; 2]>,
}

impl Formula {
    /// With zero for each sum that cancels everywhere. An analytic function does so if it does at points in general position.
    /// A root or an angle can have a crease, as √(x²) has, so a sum with those must cancel on a whole lattice.
    pub(crate) fn without_vanishing_parts(&self) -> Self {
        let part = self.fold(|formula, inner: &[Part]| {
            let operands: Vec<Self> = inner.iter().map(|part| part.formula.clone()).collect();
            let values = formula.tame_values(inner);
            let rebuilt = match (&formula.0.kind, &operands[..]) {
                (&Kind::Binary(operator @ (Operator::Add | Operator::Subtract)), [a, b])
                    if cancels(&values, inner) && cancels_beyond_creases(operator, a, b) =>
                {
                    return Part { formula: Self::int(0), values: Some([Mpfr::zero(), Mpfr::zero()]) };
                }
                (&Kind::Binary(operator), [a, b]) => Self::simplified(operator, a.clone(), b.clone()),
                (Kind::Negate, [a]) => -a.clone(),
                (_, []) => formula.clone(),
                (kind, _) => Self::new(kind.clone(), operands),
            };
            Part { formula: rebuilt, values }
        });
        part.formula
    }

    fn tame_values(&self, operands: &[Part]) -> Option<[Mpfr; 2]> {
        let operands: Vec<&[Mpfr; 2]> =
            operands.iter().map(|part| part.values.as_ref()).collect::<Option<_>>()?;
        let is_small = |values: &[Mpfr; 2]| max_abs(values) < Mpfr::int(TAME);
        let is_tame = match self.0.kind {
            _ if self.is_constant() => true,
            Kind::Variable(axis) => axis < 2,
            Kind::Call(Function::Sqrt | Function::Log | Function::Sin | Function::Cos) => true,
            Kind::Binary(Operator::Power) => is_small(operands[1]),
            _ if self.own_switch().is_some() => false,
            Kind::Call(_) | Kind::Bessel(..) => is_small(operands[0]),
            _ => true,
        };
        let step = Step { kind: self.0.kind.clone(), operands: [0, 1, 2], axes: self.0.axes };
        let value = |point: usize| {
            let coordinate = Mpfr::ratio(POINTS[point][usize::from(step.kind == Kind::Variable(1))], 1000);
            step.value_from(|k| &operands[k][point], &coordinate)
        };
        is_tame.then(|| [value(0), value(1)]).filter(|values| values.iter().all(Mpfr::is_finite))
    }

    /// With the branches taken whose switches have one sign inside the square.
    pub(crate) fn without_idle_branches(&self) -> Self {
        self.fold(|formula, inner: &[Self]| {
            let formula = if inner.is_empty() {
                formula.clone()
            } else {
                Self::new(formula.0.kind.clone(), inner.to_vec())
            };
            let switch = formula.own_switch().filter(|switch| !switch.depends_on(Self::U));
            match switch
                .filter(|_| !matches!(formula.0.kind, Kind::Table(_)))
                .and_then(|switch| switch.sign_inside())
            {
                Some(sign) => formula.branch(inner, sign),
                None => formula,
            }
        })
    }

    fn sign_inside(&self) -> Option<Ordering> {
        let formula = self.without_vanishing_parts();
        if formula.is_constant() {
            return formula.at(&[]).partial_cmp(&Mpfr::zero());
        }
        let program = Program::new(slice::from_ref(&formula));
        let square = [0, 1].map(|_| Interval::new(Mpfr::int(0), Mpfr::int(1)));
        let mut scout = Scout::new(&program, u32::MAX, -i64::from(Mpfr::bits()));
        if formula.first_switch().is_some() || !matches!(scout.look(&square), Finding::Smooth) {
            return None;
        }
        let half_turns = Some(half_turns(&program)).filter(|&count| count <= MOST_HALF_TURNS)?;
        let mut machine = Machine::<Mpfr>::new(&program);
        let mut value = |point: &[Mpfr; 2]| {
            machine.move_to(point);
            machine.outputs().swap_remove(0)
        };
        let inside = value(&POINTS[0].map(|k| Mpfr::ratio(k, 1000)));
        let noise = inside.clone().abs().times_two_to(NOISY_BITS - i64::from(Mpfr::bits()));
        let sign = inside.partial_cmp(&Mpfr::zero()).filter(|sign| sign.is_ne())?;
        let least =
            least_on_the_square(GAPS * half_turns, |point| value(point) * Mpfr::int(sign as i64) + &noise);
        (least.value >= Mpfr::zero()).then_some(sign)
    }
}

fn lattice() -> impl Iterator<Item = [Mpfr; 2]> {
    LINES.into_iter().flat_map(|i| LINES.map(|j| [i, j].map(|k| Mpfr::ratio(k, 1_000_000))))
}

/// How many times π the phase of any wave in a formula changes over the square, and 1 at least.
fn half_turns(program: &Program) -> i64 {
    use Function::{Ai, AiPrime, Cos, Sin, Tan};
    let is_wave =
        |step: &&Step| matches!(step.kind, Kind::Call(Sin | Cos | Tan | Ai | AiPrime) | Kind::Bessel(..));
    let waves: Vec<&Step> = program.steps.iter().filter(|step| step.axes != 0).filter(is_wave).collect();
    let (mut machine, mut phases) = (Machine::<Mpfr>::new(program), vec![Vec::new(); waves.len()]);
    for point in lattice().filter(|_| !waves.is_empty()) {
        machine.move_to(&point);
        for (phases, wave) in phases.iter_mut().zip(&waves) {
            phases.push(machine.values[wave.operands[0]].clone());
        }
    }
    let changes = phases.iter().filter_map(|phases| extremes(phases)).map(|[least, most]| most - least);
    changes.map(|change| (change / Mpfr::pi()).to_f64().ceil() as i64).fold(1, i64::max)
}

fn is_noise(sum: &Mpfr, term: &Mpfr) -> bool {
    sum.clone().abs() <= term.clone().abs().times_two_to(NOISY_BITS - i64::from(Mpfr::bits()))
}

/// Whether a sum or a difference that cancels at some points does so on the other side of any crease too.
fn cancels_beyond_creases(operator: Operator, a: &Formula, b: &Formula) -> bool {
    use Function::{Acos, Asin, Atan, Sqrt};
    let may_crease = |formula: &Formula, inner: &[bool]| {
        let is_root_or_angle = match (&formula.0.kind, &formula.0.operands[..]) {
            (Kind::Binary(Operator::Power), [_, exponent]) => {
                exponent.exact_value().is_none_or(|n| !n.is_integer())
            }
            (kind, _) => {
                matches!(kind, Kind::Call(Sqrt | Asin | Acos | Atan) | Kind::Binary(Operator::Atan2))
            }
        };
        inner.contains(&true) || is_root_or_angle && !formula.is_constant()
    };
    if !a.fold(may_crease) && !b.fold(may_crease) {
        return true;
    }
    let program = Program::new(&[a.clone(), b.clone()]);
    let mut machine = Machine::<Mpfr>::new(&program);
    let (mut sums, mut terms) = (Vec::new(), Vec::new());
    for point in lattice() {
        machine.move_to(&point);
        let values = machine.outputs();
        if values.iter().all(Mpfr::is_finite) {
            sums.push(operate(operator, values[0].clone(), &values[1]));
            terms.extend(values);
        }
    }
    is_noise(&max_abs(&sums), &max_abs(&terms))
}

fn cancels(sum: &Option<[Mpfr; 2]>, terms: &[Part]) -> bool {
    let (Some(sum), Some(term)) = (sum, &terms[0].values) else { return false };
    is_noise(&sum[0], &term[0]) && is_noise(&sum[1], &term[1])
}
