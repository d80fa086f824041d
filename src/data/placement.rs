//! Lays a problem's formulas over the mesh coordinates, at one eps.

use super::accuracy::Accuracy;
use super::coefficient::Coefficient;
use super::formulas::{Data, Preparation};
use super::geometry::Geometry;
use super::tiling::Purpose;
use crate::atlas::Chart;
use crate::basis::Face;
use crate::error::Result;
use crate::formula::Formula;
use crate::problem::{Datum, SingularSide};

pub struct Placement<'a> {
    pub eps: &'a Formula,
    pub geometry: &'a Geometry,
    pub accuracy: Accuracy,
    pub singular: &'a [SingularSide],
    /// That of the patch, whose formulas are in s and t.
    pub chart: Option<&'a Chart>,
}

/// How a coefficient is made ready for its integrals.
#[derive(Clone, Copy)]
pub enum Integration {
    /// Factor by factor if it separates. A factor that cannot be integrated is an error.
    ByFactors,
    /// The same, but with such a factor the formula is integrated whole.
    ByFactorsIfPossible,
    /// Not at all, as only its values are asked for.
    None,
}

impl Placement<'_> {
    /// The same on one patch.
    pub fn on(&self, patch: usize) -> Self {
        Self { chart: self.geometry.atlas.as_ref().map(|atlas| &*atlas.charts[patch]), ..*self }
    }

    /// Formulas on the whole domain.
    pub fn inside(&self, label: &str, formulas: &[Formula]) -> Result<Data> {
        self.data(label, formulas, &self.geometry.map(), Integration::ByFactors, Purpose::Errors)
    }

    /// Formulas on one side, as functions of the one variable that runs along it.
    pub fn on_side(&self, face: Face, label: &str, formulas: &[Formula]) -> Result<Data> {
        // An exact solution can be 0/0 on a singular side itself.
        let is_singular = self.singular.iter().any(|side| side.face == face);
        let inset = is_singular.then(|| Formula::near(&self.accuracy.hair(), self.accuracy.bits));
        self.data(
            label,
            formulas,
            &self.geometry.map_of_side(face, inset),
            Integration::ByFactors,
            Purpose::Errors,
        )
    }

    pub fn coefficient(&self, datum: &Datum, integration: Integration) -> Result<Coefficient> {
        let Datum { formula, label } = datum;
        if formula.is_constant() {
            return Ok(Coefficient::constant(formula.with_eps(self.eps).at(&[])));
        }
        self.data(label, std::slice::from_ref(formula), &self.geometry.map(), integration, Purpose::Equation)?
            .summarised()
            .map(Coefficient::of)
    }

    fn data(
        &self,
        label: &str,
        formulas: &[Formula],
        map: &[Formula],
        integration: Integration,
        purpose: Purpose,
    ) -> Result<Data> {
        let on_mesh: Vec<Formula> =
            formulas.iter().map(|formula| formula.with_eps(self.eps).with_coordinates(map)).collect();
        let in_the_plane =
            self.chart.map(|chart| chart.outline.map.each_ref().map(|x| x.with_coordinates(map)));
        let data = Data::new(label, &on_mesh, in_the_plane.as_ref().map_or(map, |map| map), self.accuracy);
        let may_have_singular_factors = match integration {
            Integration::ByFactors => false,
            Integration::ByFactorsIfPossible => true,
            Integration::None => return Ok(data),
        };
        let how = Preparation {
            cells: self.geometry.cells,
            purpose,
            is_curved: self.chart.is_some(),
            may_have_singular_factors,
        };
        data.prepared(&on_mesh, how)
    }
}
