//! The diffusion, which may vary or jump.

use super::coefficient::Coefficient;
use super::placement::Placement;
use super::scales::diffusion_range;
use crate::error::{Error, Result, bad_input};
use crate::mesh::Element;
use crate::problem::{Datum, Problem};
use crate::real::{Analytic, Mpfr};

pub struct Diffusion {
    /// Its one value, or about its largest.
    pub largest: Mpfr,
    /// 1/diffusion, which is what the form has, if that varies.
    pub inverse: Option<Coefficient>,
    /// By axis, the mesh coordinates of the lines across it on which the diffusion may jump.
    pub interfaces: Vec<Vec<Mpfr>>,
}

impl Diffusion {
    pub fn new(problem: &Problem, placement: &Placement<'_>) -> Result<Self> {
        let Datum { formula, label } = &problem.diffusion;
        let [_, largest] = diffusion_range(problem, placement.domain, placement.eps);
        let mut diffusion =
            Self { largest, inverse: None, interfaces: vec![Vec::new(); problem.dimension()] };
        if formula.is_constant() {
            return Ok(diffusion);
        }
        let inverse = placement.coefficient(&Datum { formula: formula.reciprocal(), label: label.clone() });
        diffusion.inverse = Some(inverse.map_err(|error| match error {
            Error::Input(_) => {
                bad_input!("{label} must be positive, but vanishes somewhere, or oscillates too fast")
            }
            other => other,
        })?);
        for (axis, interfaces) in diffusion.interfaces.iter_mut().enumerate() {
            let comparisons = formula.comparisons_along(axis);
            if !comparisons.is_empty() {
                *interfaces = placement.inside(label, &comparisons)?.breaks(axis);
            }
        }
        Ok(diffusion)
    }

    pub fn varies(&self) -> bool {
        self.inverse.is_some()
    }

    /// At a point of the mesh.
    pub fn at(&self, point: &[Mpfr]) -> Mpfr {
        self.inverse.as_ref().map_or_else(|| self.largest.clone(), |inverse| Mpfr::int(1) / inverse.at(point))
    }

    /// The harmonic mean over some points of an element, which is what resists a flux through it.
    pub fn on(&self, element: &Element) -> Mpfr {
        let Some(inverse) = &self.inverse else { return self.largest.clone() };
        let points = element.spread_points();
        Mpfr::int(points.len() as i64)
            / points.iter().fold(Mpfr::int(0), |sum, point| sum + inverse.at(point))
    }

    pub fn has_interface_at(&self, axis: usize, at: &Mpfr) -> bool {
        self.interfaces[axis].contains(at)
    }
}
