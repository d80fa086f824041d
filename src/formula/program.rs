//! Formulas compiled to straight-line code, with equal parts computed once.

use super::feature::Feature;
use super::rough::{Calls, Try, rough_steps, value_of};
use super::step::{Step, compile};
use super::tree::{Formula, Kind, Operator};
use crate::budget::checkpoint;
use crate::real::{Analytic, Mpfr, Real};

/// Below 2 to the minus this, a result counts as zero. It keeps exp(-1/eps) printable.
const UNDERFLOW: i64 = 1 << 27;

pub struct Program {
    pub(super) steps: Vec<Step>,
    pub(super) features: Vec<Feature>,
    /// The value of every step, of which the constant ones are final.
    constants: Vec<Mpfr>,
    pub(super) outputs: Vec<usize>,
    /// The steps that depend on each axis, in order.
    pub(super) dependents: [Vec<usize>; 3],
    is_rough: Vec<bool>,
    /// Whether a feature depends on a step.
    pub(super) is_watched: Vec<bool>,
}

impl Program {
    /// Compiles the formulas, and evaluates their constant parts at the current precision.
    pub fn new(formulas: &[Formula]) -> Self {
        let (steps, outputs) = compile(formulas);
        let mut constants: Vec<Mpfr> = Vec::with_capacity(steps.len());
        for step in &steps {
            constants.push(step.value(&constants, &Mpfr::int(0)));
        }
        let dependents =
            [1, 2, 4].map(|bit| (0..steps.len()).filter(|&i| steps[i].axes & bit != 0).collect());
        let features = Feature::of(&steps, &constants);
        let (is_rough, is_watched) = (rough_steps(&steps), Feature::watched(&features, &steps));
        Self { features, steps, constants, outputs, dependents, is_rough, is_watched }
    }

    pub fn depends_on(&self, axis: usize) -> bool {
        !self.dependents[axis].is_empty()
    }
}

/// A result, or zero or an infinity if its exponent is absurd.
pub(super) fn flushed<E: Real>(x: &E) -> E {
    match x.exponent() {
        Some(e) if e < -UNDERFLOW => E::zero(),
        Some(e) if e > UNDERFLOW => x.clone() / E::zero(),
        _ => x.clone(),
    }
}

/// The registers of a program. Moving along one axis recomputes only what depends on that axis.
pub struct Machine<'a, E> {
    pub(super) program: &'a Program,
    pub(super) values: Vec<E>,
}

impl<'a, E: Real> Machine<'a, E> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, values: program.constants.iter().map(E::from_mpfr).collect() }
    }

    pub fn set(&mut self, axis: usize, coordinate: &E) {
        checkpoint();
        for &i in &self.program.dependents[axis] {
            self.values[i] = self.program.steps[i].value(&self.values, coordinate);
        }
    }

    pub fn move_to(&mut self, point: &[E]) {
        point.iter().enumerate().for_each(|(axis, x)| self.set(axis, x));
    }

    pub fn outputs(&self) -> Vec<E> {
        self.program.outputs.iter().map(|&i| flushed(&self.values[i])).collect()
    }

    /// The outputs, with zero for any that lost more than `bits` bits to cancellation. A derived source
    /// that vanishes identically is then zero, and not noise that no quadrature could resolve.
    pub fn outputs_above_noise(&self, bits: i64) -> Vec<E> {
        // The exponent each value would have if none of its sums cancelled.
        let mut sizes: Vec<Option<i64>> = Vec::with_capacity(self.values.len());
        for (step, value) in self.program.steps.iter().zip(&self.values) {
            let size = |i: usize| sizes[step.operands[i]];
            let operand = |i: usize| &self.values[step.operands[i]];
            sizes.push(match step.kind {
                _ if step.axes == 0 => value.exponent(),
                Kind::Negate => size(0),
                Kind::Binary(Operator::Add | Operator::Subtract) => size(0).max(size(1)),
                Kind::Binary(Operator::Multiply) => size(0).zip(size(1)).map(|(a, b)| a.saturating_add(b)),
                Kind::Binary(Operator::Divide) => {
                    size(0).zip(operand(1).exponent()).map(|(a, b)| a.saturating_sub(b))
                }
                Kind::If => size(if operand(0).is_zero() { 2 } else { 1 }),
                _ => value.exponent(),
            });
        }
        let mut outputs = self.outputs();
        for (output, &i) in outputs.iter_mut().zip(&self.program.outputs) {
            if output.exponent().zip(sizes[i]).is_some_and(|(e, size)| e < size.saturating_sub(bits)) {
                *output = E::zero();
            }
        }
        outputs
    }
}

impl Machine<'_, Mpfr> {
    /// [`Self::move_to`] for the arguments of the features alone.
    pub(super) fn move_watched_to(&mut self, point: &[Mpfr; 2], calls: &Calls) {
        checkpoint();
        let Program { steps, is_watched, .. } = self.program;
        for (i, step) in steps.iter().enumerate().filter(|&(i, step)| is_watched[i] && step.axes != 0) {
            self.values[i] = match step.kind {
                Kind::Variable(axis) => point[axis].clone(),
                _ => value_of(step, &self.values, Some(calls)),
            };
        }
    }

    /// [`Self::move_to`], after which the outputs are right to so many bits, or as right as the current precision
    /// makes them.
    pub fn move_roughly_to(&mut self, point: &[Mpfr], bits: u32, calls: Option<&Calls>) {
        checkpoint();
        let Program { steps, outputs, is_rough, .. } = self.program;
        let given_axes = (1 << point.len()) - 1;
        let moving = || steps.iter().enumerate().filter(|(_, step)| step.axes & given_axes != 0);
        let value = |step: &Step, values: &[Mpfr]| match step.kind {
            Kind::Variable(axis) => point[axis].clone(),
            _ => value_of(step, values, calls),
        };
        for (i, step) in moving().filter(|&(i, _)| !is_rough[i]) {
            self.values[i] = value(step, &self.values);
        }
        for mut attempt in Try::all(bits, steps.len()) {
            for (i, step) in moving().filter(|&(i, _)| is_rough[i]) {
                self.values[i] = attempt.value(i, step, &self.values, calls);
            }
            if outputs.iter().all(|&i| attempt.is_right(i, &self.values[i])) {
                return;
            }
        }
        for (i, step) in moving().filter(|&(i, _)| is_rough[i]) {
            self.values[i] = value(step, &self.values);
        }
    }
}

impl Formula {
    /// The value at a point, at the current precision. `eps` must have been substituted.
    pub(crate) fn at(&self, point: &[Mpfr]) -> Mpfr {
        let program = Program::new(std::slice::from_ref(self));
        let mut machine = Machine::<Mpfr>::new(&program);
        machine.move_to(point);
        machine.outputs().swap_remove(0)
    }

    /// Its one value, if it is constant and that is finite.
    pub(crate) fn finite_value(&self) -> Option<Mpfr> {
        self.is_constant().then(|| self.at(&[])).filter(Mpfr::is_finite)
    }

    /// How many halvings or doublings lie between 1 and a constant.
    pub(crate) fn octaves(&self) -> u32 {
        u32::try_from(self.at(&[]).exponent().unwrap_or(0).unsigned_abs()).unwrap_or(u32::MAX)
    }

    /// The k of a constant that is 10ᵏ.
    pub(crate) fn power_of_ten(&self) -> Option<i32> {
        /// How far the rounded logarithm of a power of ten may lie from a whole number.
        const ROUNDING: f64 = 1e-9;
        let k = self.finite_value().filter(|value| *value > Mpfr::int(0))?.log10();
        i32::try_from(k.round() as i64).ok().filter(|_| (k - k.round()).abs() < ROUNDING)
    }
}

/// A program at many points of one line. Finding out what a step is costs more than doing it in `f64`, so each step
/// is taken at all the points before the next.
pub struct Batch<'a, E> {
    program: &'a Program,
    points: usize,
    /// Step after step, its value at each point.
    values: Vec<E>,
}

impl<'a, E: Real> Batch<'a, E> {
    /// So many points, all where the machine is.
    pub fn new(machine: &Machine<'a, E>, points: usize) -> Self {
        let mut values = Vec::with_capacity(points * machine.values.len());
        for value in &machine.values {
            values.resize(values.len() + points, value.clone());
        }
        Self { program: machine.program, points, values }
    }

    /// [`Machine::set`] with one coordinate for each point.
    pub fn set(&mut self, axis: usize, coordinates: &[E]) {
        let points = self.points;
        for &index in &self.program.dependents[axis] {
            let step = &self.program.steps[index];
            let (earlier, later) = self.values.split_at_mut(index * points);
            let (results, operand) = (&mut later[..points], |i: usize| &earlier[step.operands[i] * points..]);
            match step.kind {
                Kind::Binary(Operator::Add) => combine(results, operand(0), operand(1), |a, b| a + b),
                Kind::Binary(Operator::Subtract) => combine(results, operand(0), operand(1), |a, b| a - b),
                Kind::Binary(Operator::Multiply) => combine(results, operand(0), operand(1), |a, b| a * b),
                Kind::Binary(Operator::Divide) => combine(results, operand(0), operand(1), |a, b| a / b),
                _ => {
                    for (point, result) in results.iter_mut().enumerate() {
                        *result = step.value_from(|i| &operand(i)[point], &coordinates[point]);
                    }
                }
            }
        }
    }

    /// Output after output, its value at each point.
    pub fn outputs(&self) -> Vec<E> {
        let mut outputs = Vec::with_capacity(self.points * self.program.outputs.len());
        for &index in &self.program.outputs {
            outputs.extend(self.values[index * self.points..][..self.points].iter().map(flushed));
        }
        outputs
    }
}

fn combine<E: Real>(results: &mut [E], a: &[E], b: &[E], operation: impl Fn(E, &E) -> E) {
    for ((result, a), b) in results.iter_mut().zip(a).zip(b) {
        *result = operation(a.clone(), b);
    }
}
