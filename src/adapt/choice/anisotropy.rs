//! The direction in which to refine, as the error representation shows it: III (4.67) and (4.68).

use std::sync::Arc;

use crate::basis::Reference;
use crate::dpg::{DpgSolution, rough_reference};
use crate::model::Model;
use crate::real::{Analytic, Mpfr};

/// An axis is refined alone if its part is at least so many times the other's.
const DOMINANCE: i64 = 10;

#[derive(Clone)]
pub struct Anisotropy(Arc<Reference<f64>>);

impl Anisotropy {
    pub fn new(model: &Model) -> Self {
        Self(Arc::new(rough_reference(model)))
    }

    /// Whether to refine an element along each axis.
    pub fn flag(&self, model: &Model, solution: &DpgSolution, index: usize) -> [bool; 2] {
        let element = &solution.fields.mesh.elements[index];
        if model.dimension() == 1 || !element.cell.is_anisotropic() {
            return [true, model.dimension() == 2];
        }
        let [along_x, along_y] = solution.representations[index].by_direction(model, element, &self.0);
        [along_y < &along_x * Mpfr::int(DOMINANCE), along_x < &along_y * Mpfr::int(DOMINANCE)]
    }
}
