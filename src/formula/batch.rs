//! A program at many points of one line. Finding out what a step is costs more than doing it in `f64`, so each step
//! is taken at all the points before the next.

use super::program::{Machine, Program, flushed};
use super::tree::{Kind, Operator};
use crate::real::Real;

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
