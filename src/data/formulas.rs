//! Formulas that are ready to be projected, by whichever means suits them.

use super::accuracy::Accuracy;
use super::integrand::Trouble;
use super::iterated::Iterated;
use super::region::{Projection, Region};
use super::samples::Samples;
use super::separable::Separable;
use super::tiled::{Tiled, tiled};
use super::tiling::Purpose;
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
    shortcut: Shortcut,
    /// It takes any formulas, and any cell.
    iterated: Iterated,
}

/// A quicker way to the projections on a box.
enum Shortcut {
    None,
    Separable(Box<Separable>),
    Tiled(Box<dyn Tiled>),
}

/// How formulas are made ready for their integrals.
#[derive(Clone, Copy)]
pub struct Preparation {
    /// The mesh coordinates run from 0 to this.
    pub cells: usize,
    pub purpose: Purpose,
    /// Whether the formulas went through a curved map. Interval arithmetic then sees layers that are not there.
    pub is_curved: bool,
    /// Whether a factor can be singular where the sum of the products is not.
    pub may_have_singular_factors: bool,
}

impl Data {
    /// For formulas in mesh coordinates. They are not resolved until they are projected.
    pub(super) fn new(label: &str, on_mesh: &[Formula], coordinates: &[Formula], accuracy: Accuracy) -> Self {
        Self {
            label: label.to_owned(),
            coordinates: coordinates.to_vec(),
            accuracy,
            shortcut: Shortcut::None,
            iterated: accuracy.for_formulas(|| Iterated::new(on_mesh, accuracy)),
        }
    }

    /// For formulas in physical coordinates, which `coordinates` give on a mesh of one cell.
    pub(super) fn on_unit_box(
        label: &str,
        formulas: &[Formula],
        coordinates: &[Formula],
        accuracy: Accuracy,
    ) -> Result<Self> {
        let on_mesh: Vec<Formula> = formulas.iter().map(|f| f.with_coordinates(coordinates)).collect();
        let how = Preparation {
            cells: 1,
            purpose: Purpose::Errors,
            is_curved: false,
            may_have_singular_factors: false,
        };
        Self::new(label, &on_mesh, coordinates, accuracy).prepared(&on_mesh, how)
    }

    /// Resolves the same formulas at once, if they have a shortcut.
    pub(super) fn prepared(self, on_mesh: &[Formula], how: Preparation) -> Result<Self> {
        let shortcut = self.shortcut(on_mesh, how).map_err(|trouble| self.explain(trouble))?;
        Ok(Self { shortcut, ..self })
    }

    fn shortcut(&self, on_mesh: &[Formula], how: Preparation) -> Result<Shortcut, Trouble> {
        let accuracy = self.accuracy;
        let by_factors = || -> Result<Option<Shortcut>, Trouble> {
            Ok(accuracy
                .for_formulas(|| Separable::new(on_mesh, how.cells, accuracy))?
                .map(|separable| Shortcut::Separable(Box::new(separable))))
        };
        let by_tiles = || -> Result<Option<Shortcut>, Trouble> {
            Ok(tiled(&self.iterated.program, how.cells, accuracy, how.purpose)?.map(Shortcut::Tiled))
        };
        let found = if how.is_curved {
            // Only factors tell the lines on which a formula jumps.
            let may_jump =
                on_mesh.iter().any(|formula| formula.may_jump_along(0) || formula.may_jump_along(1));
            match may_jump.then(by_factors) {
                Some(Ok(Some(factors))) => Some(factors),
                tried => {
                    by_tiles()?.map_or_else(|| tried.unwrap_or_else(by_factors), |tiles| Ok(Some(tiles)))?
                }
            }
        } else if how.may_have_singular_factors {
            by_factors().unwrap_or(None)
        } else {
            // Where `f64` can take them as they are, that is quicker than tiles.
            let is_deep = Some(i64::from(accuracy.layer)) > accuracy.depth_in_f64();
            match by_factors()? {
                None if is_deep => by_tiles()?,
                factors => factors,
            }
        };
        Ok(found.unwrap_or(Shortcut::None))
    }

    /// For a formula of which no errors are asked, and whose many pieces may so be taken in blocks.
    pub(super) fn summarised(mut self) -> Result<Self> {
        if let Shortcut::Separable(separable) = &mut self.shortcut {
            separable.summarise().map_err(|trouble| self.explain(trouble))?;
        }
        Ok(self)
    }

    /// The projections onto the polynomials of the given degrees. Their remainders may be left at zero.
    pub fn project(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Projection>> {
        self.projections(region, degree, false)
    }

    pub fn project_with_remainders(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Projection>> {
        self.projections(region, degree, true)
    }

    fn projections(&self, region: &Region, degree: [usize; 2], measured: bool) -> Result<Vec<Projection>> {
        let projections = match (&self.shortcut, region.cell) {
            (Shortcut::Separable(separable), ReferenceCell::Box) => {
                separable.project(&region.extents, degree, measured)
            }
            (Shortcut::Tiled(tiled), ReferenceCell::Box) => tiled.project(region, degree, measured),
            (Shortcut::None, ReferenceCell::Box) | (_, ReferenceCell::Triangle(_)) => {
                self.iterated.project(region, degree)
            }
        };
        projections.map_err(|trouble| self.explain(trouble))
    }

    /// If the first formula is f(x) g(y) on a rectangle, the projections of f and of g.
    pub fn factors(&self, region: &Region, degree: [usize; 2]) -> Result<Option<[Vec<Mpfr>; 2]>> {
        match (&self.shortcut, region.cell, region.extents.len()) {
            (Shortcut::Separable(separable), ReferenceCell::Box, 2) => {
                separable.factors(&region.extents, degree).map_err(|trouble| self.explain(trouble))
            }
            _ => Ok(None),
        }
    }

    /// The first formula, at points of a region that see all its features and any polynomial of these degrees.
    /// On a triangle they cover the whole box.
    pub fn samples(&self, region: &Region, degree: [usize; 2]) -> Result<Vec<Samples>> {
        let samples = match &self.shortcut {
            Shortcut::Separable(separable) => {
                separable.samples(&region.extents, degree).map(|grid| vec![grid])
            }
            Shortcut::Tiled(tiled) => Ok(vec![tiled.samples(region, degree)]),
            Shortcut::None => self.iterated.samples(region, degree),
        };
        samples.map_err(|trouble| self.explain(trouble))
    }

    /// Whether the formulas have a feature in the region that is far narrower than the region.
    pub fn has_narrow_features(&self, region: &Region) -> bool {
        match &self.shortcut {
            Shortcut::Separable(separable) => separable.has_narrow_features(&region.extents),
            Shortcut::Tiled(tiled) => tiled.has_narrow_features(region),
            Shortcut::None => self.iterated.is_rough(region),
        }
    }

    /// The coordinates along an axis at which a formula may jump across a whole line. It can jump elsewhere
    /// too, if it does not separate.
    pub fn breaks(&self, axis: usize) -> Vec<Mpfr> {
        match &self.shortcut {
            Shortcut::Separable(separable) => separable.breaks(axis),
            Shortcut::Tiled(_) | Shortcut::None => Vec::new(),
        }
    }

    /// The values at a point of the mesh.
    pub fn at(&self, point: &[Mpfr]) -> Vec<Mpfr> {
        let quick = match &self.shortcut {
            Shortcut::Separable(separable) => separable.at(point),
            Shortcut::Tiled(tiled) => tiled.at(point),
            Shortcut::None => None,
        };
        quick.unwrap_or_else(|| self.iterated.at(point))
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
