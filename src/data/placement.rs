//! Lays a problem's formulas over the cells of a first mesh, at one eps.

use std::sync::Arc;

use super::accuracy::Accuracy;
use super::boundary::SideData;
use super::coefficient::Coefficient;
use super::formulas::Data;
use crate::basis::{End, Face};
use crate::deadline::Alarm;
use crate::error::Result;
use crate::formula::Formula;
use crate::problem::{Datum, Problem, SingularSide};
use crate::real::Analytic;

pub struct Placement<'a> {
    pub eps: &'a Formula,
    /// The ends along each axis, at that eps.
    pub domain: &'a [[Formula; 2]],
    pub cells: usize,
    pub accuracy: Accuracy,
    pub alarm: &'a Alarm,
    pub singular: &'a [SingularSide],
}

impl Placement<'_> {
    pub fn cell_size(&self, axis: usize) -> Formula {
        let [start, end] = &self.domain[axis];
        (end.clone() - start) / Formula::int(self.cells as i64)
    }

    /// The physical coordinate along an axis, as a formula in one of the mesh's variables.
    fn coordinate(&self, axis: usize, variable: usize) -> Formula {
        self.domain[axis][End::Low].clone() + self.cell_size(axis) * Formula::variable(variable)
    }

    fn data(&self, label: &str, formulas: &[Formula], coordinates: &[Formula]) -> Result<Data> {
        let at_eps: Vec<Formula> = formulas.iter().map(|formula| formula.with_eps(self.eps)).collect();
        Data::new(label, &at_eps, coordinates, self.cells, self.accuracy, self.alarm)
    }

    /// Formulas on the whole domain.
    pub fn inside(&self, label: &str, formulas: &[Formula]) -> Result<Data> {
        self.data(label, formulas, &self.coordinates())
    }

    fn coordinates(&self) -> Vec<Formula> {
        (0..self.domain.len()).map(|axis| self.coordinate(axis, axis)).collect()
    }

    /// A coefficient that need not be integrable, as long as it is asked for its values only.
    pub fn unresolved(&self, Datum { formula, label }: &Datum) -> Coefficient {
        let (formula, coordinates) = (formula.with_eps(self.eps), self.coordinates());
        if formula.is_constant() {
            return Coefficient::Constant(formula.at(&[]));
        }
        let data =
            Data::unseparated(label, &[formula.with_coordinates(&coordinates)], &coordinates, self.accuracy);
        Coefficient::Varying(Arc::new(data.with_alarm(self.alarm)))
    }

    pub fn coefficient(&self, Datum { formula, label }: &Datum) -> Result<Coefficient> {
        if formula.is_constant() {
            return Ok(Coefficient::Constant(formula.with_eps(self.eps).at(&[])));
        }
        Ok(Coefficient::Varying(Arc::new(self.inside(label, std::slice::from_ref(formula))?)))
    }

    /// The conditions on one side, as functions of the one variable that runs along it.
    pub fn side(&self, problem: &Problem, face: Face) -> Result<SideData> {
        let mut across = self.domain[face.axis][face.end].clone();
        if self.singular.iter().any(|side| side.face == face) {
            // An exact solution can be 0/0 on the side itself.
            let hair = Formula::near(&self.accuracy.hair(), self.accuracy.bits) * self.cell_size(face.axis);
            across = across - hair * Formula::int(face.end.outward());
        }
        let coordinate = |axis: usize| {
            if axis == face.axis { across.clone() } else { self.coordinate(axis, 0) }
        };
        let coordinates: Vec<Formula> = (0..self.domain.len()).map(coordinate).collect();
        SideData::new(problem, face, |label, formulas| self.data(label, formulas, &coordinates))
    }
}
