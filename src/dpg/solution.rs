//! What a solve gives: a solution with its error estimate.

use std::sync::Arc;

use num_traits::Zero;

use super::assembly::{Assembly, Minimiser};
use super::estimate::Estimate;
use super::operator::ColumnScaling;
use super::representation::Representation;
use crate::field::Fields;
use crate::linalg::AnyMatrix;
use crate::mesh::Mesh;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, parallel_map, sum};

pub struct DpgSolution {
    pub fields: Arc<Fields>,
    pub dofs: usize,
    /// The backward error of the sparse solve.
    pub residual: Mpfr,
    pub iterations: Option<usize>,
    pub indicators: Vec<Mpfr>,
    pub jump: Option<Mpfr>,
    pub representations: Vec<Representation>,
    pub unknowns: Vec<ElementUnknowns>,
    /// The time of each stage.
    pub seconds: [f64; 3],
}

/// The x of one element, as the global stage found it.
pub struct ElementUnknowns {
    pub(super) scaled: AnyMatrix,
    scaling: ColumnScaling,
}

impl ElementUnknowns {
    /// In the order of the columns of B, without rounding.
    pub fn exactly(&self) -> impl Iterator<Item = Mpfr> {
        self.scaled.exactly().enumerate().map(|(j, x)| x.times_two_to(self.scaling.exponent(j)))
    }
}

impl DpgSolution {
    pub(super) fn new(
        model: &Model,
        mesh: &Mesh,
        assembly: &Assembly,
        minimiser: Minimiser,
        estimate: Estimate,
    ) -> Self {
        let mut unknowns = Vec::with_capacity(mesh.elements.len());
        for (scaled, system) in minimiser.unknowns.into_iter().zip(&assembly.systems) {
            unknowns.push(ElementUnknowns { scaled, scaling: system.operator.scaling });
        }
        let coefficients = parallel_map(mesh.elements.len(), |index| {
            let field_columns = assembly.systems[index].operator.field_columns;
            let mut fields = Vec::with_capacity(field_columns);
            fields.extend(unknowns[index].exactly().take(field_columns));
            if !model.offset.is_zero() {
                // The first function of the basis is 1.
                fields[0] += &model.offset;
            }
            fields
        });
        Self {
            fields: Arc::new(Fields::new(mesh.clone(), coefficients)),
            dofs: assembly.trial.dofs,
            residual: minimiser.residual,
            iterations: minimiser.iterations,
            indicators: estimate.indicators,
            jump: estimate.jump,
            representations: estimate.representations,
            unknowns,
            seconds: [0.0; 3],
        }
    }

    pub fn energy_error(&self) -> Mpfr {
        sum(&self.indicators).sqrt()
    }
}
