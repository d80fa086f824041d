//! A program in pieces along an axis. A long chain of choices, or a table, then costs one branch at each point.

use num_traits::Zero;

use super::program::{Machine, Program};
use super::step::Step;
use super::tree::{Formula, Kind, Operator};
use crate::real::{Analytic, Function, Mpfr, Real};

/// For each step, whether it is of the form a + b s in the coordinates.
fn straight_steps(steps: &[Step]) -> Vec<bool> {
    let mut is_straight: Vec<bool> = Vec::with_capacity(steps.len());
    for step in steps {
        let is_constant = |operand: usize| steps[step.operands[operand]].axes == 0;
        let keeps_straight = match step.kind {
            Kind::Variable(_) | Kind::Negate | Kind::Binary(Operator::Add | Operator::Subtract) => true,
            Kind::Binary(Operator::Multiply) => is_constant(0) || is_constant(1),
            Kind::Binary(Operator::Divide) => is_constant(1),
            _ => false,
        };
        is_straight
            .push(step.axes == 0 || keeps_straight && step.used_operands().iter().all(|&i| is_straight[i]));
    }
    is_straight
}

/// A program in one coordinate, and its branches that straight functions of that decide.
pub struct Piecewise<'a> {
    program: &'a Program,
    /// For each step, whether it is such a branch.
    is_decided: Vec<bool>,
}

impl<'a> Piecewise<'a> {
    pub fn new(program: &'a Program) -> Self {
        let is_straight = straight_steps(&program.steps);
        let is_decided = |step: &Step| {
            let branches = match step.kind {
                Kind::Binary(Operator::Min | Operator::Max) | Kind::Call(Function::Abs) | Kind::Table(_) => {
                    true
                }
                Kind::Binary(operator) => operator.compares(),
                _ => false,
            };
            branches && step.axes != 0 && step.used_operands().iter().all(|&i| is_straight[i])
        };
        Self { program, is_decided: program.steps.iter().map(is_decided).collect() }
    }

    fn values_at(&self, s: &Mpfr) -> Vec<Mpfr> {
        let mut machine = Machine::<Mpfr>::new(self.program);
        machine.move_to(&[s.clone(), s.clone()]);
        machine.values
    }

    /// The coordinates at which one of them changes, in no order.
    pub fn cuts(&self) -> Vec<Mpfr> {
        if !self.is_decided.contains(&true) {
            return Vec::new();
        }
        let (values, mut cuts) = ([0, 1].map(|s| self.values_at(&Mpfr::int(s))), Vec::new());
        for (step, _) in
            self.program.steps.iter().zip(&self.is_decided).filter(|(_, is_decided)| **is_decided)
        {
            let [at_zero, at_one] = values.each_ref().map(|values| match step.used_operands() {
                &[a, b] => &values[a] - &values[b],
                _ => values[step.operands[0]].clone(),
            });
            let levels = match &step.kind {
                Kind::Table(lookup) => lookup.knots().iter().map(Mpfr::new).collect(),
                _ => vec![Mpfr::zero()],
            };
            cuts.extend(levels.iter().map(|level| (level - &at_zero) / (&at_one - &at_zero)));
        }
        cuts.retain(Mpfr::is_finite);
        cuts
    }

    /// The program between the two cuts beside a point.
    pub fn around(&self, s: &Mpfr) -> Program {
        let mut piece =
            Piece { whole: self, values: self.values_at(s), known: vec![None; self.is_decided.len()] };
        Program::new(&Vec::from_iter(self.program.outputs.iter().map(|&output| piece.formula(output))))
    }
}

struct Piece<'a> {
    whole: &'a Piecewise<'a>,
    /// Those of the steps at one of its points.
    values: Vec<Mpfr>,
    known: Vec<Option<Formula>>,
}

impl Piece<'_> {
    fn formula(&mut self, index: usize) -> Formula {
        let formula = self.known[index].take().unwrap_or_else(|| self.rebuilt(index));
        self.known[index].insert(formula).clone()
    }

    fn rebuilt(&mut self, index: usize) -> Formula {
        let step = &self.whole.program.steps[index];
        let [first, second, third] = step.operands;
        let is_decided = self.whole.is_decided[index] && self.values[index].is_finite();
        match &step.kind {
            Kind::If if self.formula(first).is_constant() && self.values[first].is_finite() => {
                self.formula(if self.values[first].is_zero() { third } else { second })
            }
            Kind::Table(lookup) if is_decided => {
                let segment = lookup.locate(&self.values[first].0);
                Formula::of_table(lookup.clone(), segment..segment + 1, self.formula(first))
            }
            Kind::Binary(Operator::Min | Operator::Max) if is_decided => {
                self.formula(if self.values[index] == self.values[first] { first } else { second })
            }
            Kind::Binary(_) if is_decided => Formula::int((!self.values[index].is_zero()).into()),
            _ if is_decided && self.values[first] < Mpfr::zero() => -self.formula(first),
            _ if is_decided => self.formula(first),
            kind => {
                Formula::new(kind.clone(), step.used_operands().iter().map(|&i| self.formula(i)).collect())
            }
        }
    }
}
