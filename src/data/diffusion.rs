//! The diffusion on a mesh: a number, a function or a tensor.

use super::coefficient::Coefficient;
use super::geometry::Geometry;
use super::placement::{Integration, Placement};
use crate::basis::Face;
use crate::error::{Result, bad_input};
use crate::formula::Formula;
use crate::mesh::Element;
use crate::problem::{Datum, Problem, Tensor};
use crate::real::{Analytic, Mpfr};

/// The diffusion, which may vary or jump.
#[derive(Clone)]
pub struct Diffusion {
    /// Its one value, or about its largest.
    pub largest: Mpfr,
    /// 1/diffusion, which is what the form has, if that varies.
    pub inverse: Option<Coefficient>,
    /// The sides on which it vanishes. It is raised there by its value a hair away, which no element can tell.
    pub vanishes_on: Vec<Face>,
    /// What the equation has in its place, if it depends on the direction or lies on a patch.
    pub tensor: Option<Anisotropy>,
}

/// A tensor A, as the form has it. The fields are then qᵢ = Aᵢᵢ ∂ᵢu. With the flux A∇u for them, the equation of one would
/// have the other with a weight of 1/eps on a needle, and no scaling could undo that.
#[derive(Clone)]
pub struct Anisotropy {
    /// 1/Aᵢᵢ.
    pub inverse: [Coefficient; 2],
    /// A₁₂/Aᵢᵢ, which takes qᵢ to its part of the flux along the other axis.
    pub shear: [Coefficient; 2],
}

impl Anisotropy {
    fn new(Tensor { diagonal, mixed }: &Tensor, label: &str, placement: &Placement<'_>) -> Result<Self> {
        let coefficient = |formula: Formula| {
            placement.coefficient(&Datum { formula, label: label.to_owned() }, Integration::ByFactors)
        };
        let [first, second] = diagonal.each_ref().map(Formula::reciprocal);
        Ok(Self {
            shear: [coefficient(mixed.clone() * &first)?, coefficient(mixed.clone() * &second)?],
            inverse: [coefficient(first)?, coefficient(second)?],
        })
    }
}

impl Diffusion {
    pub(super) fn new(problem: &Problem, placement: &Placement<'_>, largest: &Mpfr) -> Result<Self> {
        let Datum { formula, label } = &problem.diffusion;
        let tensor =
            problem.tensor.as_ref().map(|tensor| Anisotropy::new(tensor, label, placement)).transpose()?;
        if formula.is_constant() {
            return Ok(Self {
                largest: formula.with_eps(placement.eps).at(&[]),
                inverse: None,
                vanishes_on: Vec::new(),
                tensor,
            });
        }
        let vanishes_on = problem.vanishing_sides(placement.eps)?;
        let mut raised = formula.clone();
        for &face in &vanishes_on {
            let beside =
                placement.geometry.map_of_side(face, Some(Formula::from(&placement.geometry.hair())));
            let middle = Mpfr::ratio(3 * placement.geometry.cells as i64, 7);
            let floor = formula.with_eps(placement.eps).with_coordinates(&beside).at(&[middle]);
            raised = raised + Formula::near(&floor, placement.accuracy.bits);
        }
        let reciprocal = Datum { formula: raised.reciprocal(), label: label.clone() };
        let inverse = placement.coefficient(&reciprocal, Integration::ByFactors).map_err(|_| {
            bad_input!("{label} must be positive, but vanishes somewhere, or oscillates too fast")
        })?;
        Ok(Self { largest: largest.clone(), inverse: Some(inverse), vanishes_on, tensor })
    }

    /// A side on which it vanishes, if an element reaches one.
    pub fn vanishing_side_of(&self, geometry: &Geometry, element: &Element) -> Option<Face> {
        self.vanishes_on.iter().copied().find(|&face| geometry.touches(element, face))
    }

    pub fn varies(&self) -> bool {
        let mut entries = self.tensor.iter().flat_map(|tensor| tensor.inverse.iter().chain(&tensor.shear));
        self.inverse.is_some() || entries.any(Coefficient::varies)
    }

    /// One over the diffusion along an axis, unless that is one constant along all.
    pub fn inverse_along(&self, axis: usize) -> Option<&Coefficient> {
        self.tensor.as_ref().map(|tensor| &tensor.inverse[axis]).or(self.inverse.as_ref())
    }

    /// At a point of the mesh. Of a tensor it is the mean of the diagonal, in the plane.
    pub fn at(&self, point: &[Mpfr]) -> Mpfr {
        self.value(self.inverse.as_ref(), point)
    }

    /// The same along an axis.
    pub fn along(&self, axis: usize, point: &[Mpfr]) -> Mpfr {
        self.value(self.inverse_along(axis), point)
    }

    fn value(&self, inverse: Option<&Coefficient>, point: &[Mpfr]) -> Mpfr {
        inverse.map_or_else(|| self.largest.clone(), |inverse| Mpfr::int(1) / inverse.at(point))
    }

    /// The harmonic mean over some points of an element, which is what resists a flux through it.
    pub fn on(&self, element: &Element) -> Mpfr {
        self.mean(self.inverse.as_ref(), element)
    }

    /// The same along an axis.
    pub fn across(&self, element: &Element, axis: usize) -> Mpfr {
        self.mean(self.inverse_along(axis), element)
    }

    /// That along each axis.
    pub fn by_axis(&self, element: &Element) -> Vec<Mpfr> {
        match self.tensor {
            Some(_) => vec![self.across(element, 0), self.across(element, 1)],
            None => vec![self.on(element); element.spans.len()],
        }
    }

    fn mean(&self, inverse: Option<&Coefficient>, element: &Element) -> Mpfr {
        let Some(inverse) = inverse.filter(|inverse| inverse.varies()) else {
            return self.value(inverse, &[]);
        };
        let points = element.spread_points();
        Mpfr::int(points.len() as i64)
            / points.iter().fold(Mpfr::int(0), |sum, point| sum + inverse.at(point))
    }
}
