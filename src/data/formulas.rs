//! Formulas that are ready to be projected, by whichever means suits them.

use super::accuracy::Accuracy;
use super::integrand::Trouble;
use super::iterated::Iterated;
use super::region::{Projection, Region};
use super::samples::Samples;
use super::separable::Separable;
use crate::basis::ReferenceCell;
use crate::error::{Error, Result, bad_input};
use crate::formula::Formula;
use crate::problem::not_finite;
use crate::real::Mpfr;

/// Some formulas that are projected together.
pub struct Data {
    label: String,
    /// The physical coordinates as formulas in those of the mesh.
    coordinates: Vec<Formula>,
    accuracy: Accuracy,
    separable: Option<Separable>,
    iterated: Iterated,
}

impl Data {
    /// `formulas` are in physical coordinates, which `coordinates` give on a mesh of `cells` per axis.
    pub(super) fn new(
        label: &str,
        formulas: &[Formula],
        coordinates: &[Formula],
        cells: usize,
        accuracy: Accuracy,
    ) -> Result<Self> {
        let on_mesh: Vec<Formula> = formulas.iter().map(|f| f.with_coordinates(coordinates)).collect();
        let mut data = Self::unseparated(label, &on_mesh, coordinates, accuracy);
        data.separate(&on_mesh, cells)?;
        Ok(data)
    }

    /// Resolves the factors of its formulas, if they are sums of products f(x) g(y).
    pub(super) fn separate(&mut self, on_mesh: &[Formula], cells: usize) -> Result<()> {
        self.separable = self.factors(on_mesh, cells).map_err(|trouble| self.explain(trouble))?;
        Ok(())
    }

    /// The same for formulas whose factors can be singular where their sum is not.
    pub(super) fn separate_if_possible(&mut self, on_mesh: &[Formula], cells: usize) {
        self.separable = self.factors(on_mesh, cells).unwrap_or(None);
    }

    /// For a formula of which no errors are asked, and whose many pieces may so be taken in blocks.
    pub(super) fn summarised(mut self) -> Result<Self> {
        let outcome = self.separable.as_mut().map_or(Ok(()), Separable::summarise);
        outcome.map_err(|trouble| self.explain(trouble))?;
        Ok(self)
    }

    fn factors(&self, on_mesh: &[Formula], cells: usize) -> Result<Option<Separable>, Trouble> {
        self.accuracy.for_formulas(|| Separable::new(on_mesh, cells, self.accuracy))
    }

    /// For formulas that are in mesh coordinates already, and are not resolved until they are projected.
    pub(super) fn unseparated(
        label: &str,
        on_mesh: &[Formula],
        coordinates: &[Formula],
        accuracy: Accuracy,
    ) -> Self {
        Self {
            label: label.to_owned(),
            coordinates: coordinates.to_vec(),
            accuracy,
            separable: None,
            iterated: accuracy.for_formulas(|| Iterated::new(on_mesh, accuracy)),
        }
    }

    /// The projections onto the polynomials of the given degrees. Their remainders may be left at zero.
    pub fn project(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Projection>> {
        self.projections(region, degree, false)
    }

    pub fn project_with_remainders(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Projection>> {
        self.projections(region, degree, true)
    }

    fn projections(&self, region: &Region, degree: [usize; 2], measured: bool) -> Result<Vec<Projection>> {
        let projections = match (&self.separable, region.cell) {
            (Some(separable), ReferenceCell::Box) => separable.project(&region.extents, degree, measured),
            (None, ReferenceCell::Box) | (_, ReferenceCell::Triangle(_)) => {
                self.iterated.project(region, degree)
            }
        };
        projections.map_err(|trouble| self.explain(trouble))
    }

    /// The first formula, at points of a region that see all its features and any polynomial of these degrees.
    /// On a triangle they cover the whole box.
    pub fn samples(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Samples>> {
        let samples = match &self.separable {
            Some(separable) => separable.samples(&region.extents, degree).map(|grid| vec![grid]),
            None => self.iterated.samples(region, degree),
        };
        samples.map_err(|trouble| self.explain(trouble))
    }

    /// Whether the formulas have a feature in the region that is far narrower than the region.
    pub fn has_narrow_features(&self, region: &Region) -> bool {
        match &self.separable {
            Some(separable) => separable.has_narrow_features(&region.extents),
            None => self.iterated.is_rough(region),
        }
    }

    /// The coordinates along an axis at which a formula may jump across a whole line. It can jump elsewhere
    /// too, if it does not separate.
    pub fn breaks(&self, axis: usize) -> Vec<Mpfr> {
        self.separable.as_ref().map_or(Vec::new(), |separable| separable.breaks(axis))
    }

    /// The values at a point of the mesh.
    pub fn at(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        self.separable
            .as_ref()
            .and_then(|separable| separable.at(point))
            .unwrap_or_else(|| self.iterated.at(point))
    }

    fn explain(&self, trouble: Trouble) -> Error {
        match trouble {
            Trouble::NotFinite(point) => self.accuracy.for_formulas(|| {
                not_finite(&self.label, &self.coordinates.iter().map(|x| x.at(&point)).collect::<Vec<Mpfr>>())
            }),
            Trouble::Unresolved => bad_input!(
                "{} cannot be integrated: it oscillates too fast, or has a pole that is not along a whole side of \
                 the domain. If the pole is on an axis or a centre of symmetry, let the domain end there",
                self.label
            ),
        }
    }
}
