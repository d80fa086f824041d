//! u and σ at the points that a user asks for. The command, the library and Python all get their digits here.

use std::sync::{Arc, OnceLock};

use super::fields::Fields;
use crate::basis::Legendre;
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::mesh::MeshPoint;
use crate::model::Model;
use crate::real::Mpfr;

/// Its results have the bits of the run's results, whatever the precision around the call.
pub struct Evaluator {
    model: Arc<Model>,
    fields: Arc<Fields>,
    legendre: OnceLock<Legendre<Mpfr>>,
}

/// A point of one element, in its reference coordinates.
pub struct Spot {
    pub element: usize,
    pub reference: [Mpfr; 2],
}

impl Evaluator {
    pub fn new(model: &Arc<Model>, fields: &Arc<Fields>) -> Self {
        Self { model: model.clone(), fields: fields.clone(), legendre: OnceLock::new() }
    }

    /// A point of the mesh, in the first element there.
    pub fn spot_on_mesh(&self, on_mesh: &MeshPoint) -> Option<Spot> {
        let (element, reference) = self.model.accuracy.for_results(|| self.fields.locate(on_mesh))?;
        Some(Spot { element, reference })
    }

    /// The same for a point that is given by formulas in eps.
    pub fn spot(&self, point: &[Formula]) -> Result<Spot> {
        require!(
            point.len() == self.model.dimension() && point.iter().all(Formula::is_constant),
            "the point {point:?} needs {} constant coordinate(s)",
            self.model.dimension()
        );
        let found = self.model.geometry.locate(point).and_then(|on_mesh| self.spot_on_mesh(&on_mesh));
        found.ok_or_else(|| bad_input!("the point {point:?} lies outside the domain"))
    }

    pub fn coordinates(&self, spot: &Spot) -> Vec<Mpfr> {
        let element = &self.fields.mesh.elements[spot.element];
        self.model
            .accuracy
            .for_results(|| self.model.geometry.point(element.patch, &element.point(&spot.reference)))
    }

    pub fn u(&self, spot: &Spot) -> Mpfr {
        self.field(0, spot)
    }

    pub fn sigma(&self, spot: &Spot) -> Vec<Mpfr> {
        (1..=self.model.dimension()).map(|field| self.field(field, spot)).collect()
    }

    fn field(&self, field: usize, spot: &Spot) -> Mpfr {
        self.model.accuracy.for_results(|| {
            let legendre = self.legendre.get_or_init(|| Legendre::new(self.fields.mesh.highest_degree()));
            self.fields.value_by(legendre, spot.element, field, &spot.reference)
        })
    }
}
