//! A program at many points of one line. Finding out what a step is costs more than doing it in `f64`, so each step
//! is taken at all the points before the next.

use super::program::Machine;
use super::tree::{Kind, Operator};
use crate::real::Real;

/// A machine for each point.
pub struct Batch<'a, E>(Vec<Machine<'a, E>>);

impl<'a, E: Real> Batch<'a, E> {
    /// So many copies of a machine, which keep its other coordinate.
    pub fn new(machine: &Machine<'a, E>, count: usize) -> Self {
        let copy = |_| Machine { program: machine.program, values: machine.values.clone() };
        Self((0..count).map(copy).collect())
    }

    pub fn machines(&self) -> &[Machine<'a, E>] {
        &self.0
    }

    /// [`Machine::set`] with one coordinate for each machine.
    pub fn set(&mut self, axis: usize, coordinates: &[E]) {
        let Some(program) = self.0.first().map(|machine| machine.program) else { return };
        for &i in &program.dependents[axis] {
            let step = &program.steps[i];
            match step.kind {
                Kind::Binary(Operator::Add) => self.combine(i, step.operands, |a, b| a + b),
                Kind::Binary(Operator::Subtract) => self.combine(i, step.operands, |a, b| a - b),
                Kind::Binary(Operator::Multiply) => self.combine(i, step.operands, |a, b| a * b),
                Kind::Binary(Operator::Divide) => self.combine(i, step.operands, |a, b| a / b),
                _ => {
                    for (machine, coordinate) in self.0.iter_mut().zip(coordinates) {
                        machine.values[i] = step.value(&machine.values, coordinate);
                    }
                }
            }
        }
    }

    fn combine(&mut self, step: usize, [a, b, _]: [usize; 3], operation: impl Fn(E, &E) -> E) {
        for Machine { values, .. } in &mut self.0 {
            values[step] = operation(values[a].clone(), &values[b]);
        }
    }
}
