//! The coefficients and the source of the equation, and their typical sizes on an element.
//!
//! Where they are singular on a side, the equation is tested with w v, for a power w of the distance from that side.
//! Then w β, w c - div(w β) and w f are integrable, and the flux through that side drops out. Elsewhere w is 1.

use num_traits::Zero;

use super::coefficient::Coefficient;
use super::geometry::Geometry;
use super::interfaces::Interfaces;
use super::placement::{Integration, Placement};
use crate::basis::Face;
use crate::error::{Result, bad_input};
use crate::formula::Formula;
use crate::mesh::Element;
use crate::problem::{Datum, Problem, SingularSide};
use crate::real::{Analytic, Mpfr, larger, smaller};

pub struct Coefficients {
    pub diffusion: Diffusion,
    pub beta: Vec<Term>,
    pub reaction: Term,
    /// c - div β, the reaction of the adjoint equation.
    pub adjoint_reaction: Term,
    pub source: Term,
    pub interfaces: Interfaces,
    /// w.
    pub multiplier: Coefficient,
    /// ∇w.
    pub multiplier_slopes: Vec<Coefficient>,
}

/// A coefficient that w multiplies.
pub struct Term {
    /// Without w it need not be integrable, so it only gives its values.
    stated: Coefficient,
    /// As the form integrates it.
    pub tested: Coefficient,
}

impl Term {
    /// Without w.
    pub fn at(&self, point: &[Mpfr]) -> Mpfr {
        self.stated.at(point)
    }

    pub fn is_zero(&self) -> bool {
        self.stated.is_zero()
    }

    pub fn varies(&self) -> bool {
        self.stated.varies()
    }
}

impl Coefficients {
    /// `largest_diffusion` is about the largest value of a diffusion that varies.
    pub fn new(problem: &Problem, placement: &Placement<'_>, largest_diffusion: &Mpfr) -> Result<Self> {
        let diffusion = Diffusion::new(problem, placement, largest_diffusion)?;
        let mut w = Formula::int(1);
        for SingularSide { face, order } in placement.singular {
            w = w * placement.geometry.share_from(*face).pow(&Formula::int(*order));
        }
        let is_singular = !placement.singular.is_empty();
        let integration = match is_singular && problem.dimension() == 2 {
            true => Integration::ByFactorsIfPossible,
            false => Integration::ByFactors,
        };
        let own = |formula: Formula| {
            placement
                .coefficient(&Datum { formula, label: "the distance from a side".to_owned() }, integration)
        };
        let term = |stated: &Datum, multiplied: &Datum| -> Result<Term> {
            let tested = placement.coefficient(multiplied, integration)?;
            let stated =
                if is_singular { placement.coefficient(stated, Integration::None)? } else { tested.clone() };
            Ok(Term { stated, tested })
        };
        let multiplied = problem.times(&w);
        let mut beta: Vec<Term> = (0..problem.dimension())
            .map(|axis| term(&problem.beta[axis], &multiplied.beta[axis]))
            .collect::<Result<_>>()?;
        // A branch that holds on a side alone has no part in the flow through it.
        for (axis, Datum { formula, label }) in problem.beta.iter().enumerate() {
            if formula.may_jump_along(axis) && !is_singular {
                let inside = Datum {
                    formula: placement.geometry.held_off_the_ends(formula, axis),
                    label: label.clone(),
                };
                beta[axis].stated = placement.coefficient(&inside, Integration::None)?;
            }
        }
        Ok(Self {
            diffusion,
            interfaces: Interfaces::new(
                problem,
                placement,
                &Vec::from_iter(beta.iter().map(|beta| &beta.tested)),
            )?,
            multiplier_slopes: (0..problem.dimension())
                .map(|axis| own(w.derivative(axis)))
                .collect::<Result<_>>()?,
            multiplier: own(w)?,
            beta,
            reaction: term(&problem.reaction, &multiplied.reaction)?,
            adjoint_reaction: term(&problem.adjoint_reaction(), &multiplied.adjoint_reaction())?,
            source: term(&problem.load(), &multiplied.load())?,
        })
    }

    /// Whether the operator differs from place to place.
    pub fn vary(&self) -> bool {
        self.diffusion.varies()
            || self.multiplier.varies()
            || self.beta.iter().chain([&self.reaction]).any(Term::varies)
    }

    /// Whether the equation has neither a source nor a point source.
    pub fn have_no_source(&self) -> bool {
        self.source.is_zero() && self.interfaces.point_sources.is_empty()
    }

    /// Whether the reaction is negative in one of these elements. They serve as samples since they crowd into a narrow
    /// well, which a fixed lattice would miss.
    pub fn has_negative_reaction(&self, elements: &[Element]) -> bool {
        let middle = |element: &Element| element.point(&[Mpfr::ratio(3, 7), Mpfr::ratio(3, 7)]);
        let places = if self.reaction.varies() { elements } else { &elements[..1] };
        self.interfaces.have_point_reaction()
            || places.iter().any(|element| self.reaction.at(&middle(element)) < Mpfr::zero())
    }

    /// A typical size of |β| on an element.
    pub fn speed(&self, element: &Element) -> Mpfr {
        typical(element, |point| {
            self.beta.iter().fold(Mpfr::zero(), |sum, beta| sum + beta.at(point).squared()).sqrt()
        })
    }

    /// The mean of |βᵢ| over four points of an element. So a component that changes its sign is not taken for zero.
    pub fn speed_along(&self, element: &Element, axis: usize) -> Mpfr {
        let beta = &self.beta[axis];
        if let Some(value) = beta.stated.value() {
            return value.clone().abs();
        }
        let mut total = Mpfr::zero();
        for point in element.spread_points() {
            total += &beta.at(&point).abs();
        }
        total / Mpfr::int(4)
    }

    /// A typical size of c or of c - div β on an element, whichever is larger.
    pub fn reaction_size(&self, element: &Element) -> Mpfr {
        typical(element, |point| larger(self.reaction.at(point).abs(), self.adjoint_reaction.at(point).abs()))
    }

    /// w in the middle of an element.
    pub fn multiplier_on(&self, element: &Element) -> Mpfr {
        match self.multiplier.value() {
            Some(one) => one.clone(),
            None => self.multiplier.at(&element.point(&[Mpfr::ratio(1, 2), Mpfr::ratio(1, 2)])),
        }
    }
}

/// The smaller of a function's values at two points of an element. A mean would be misled by a spike.
fn typical(element: &Element, size: impl Fn(&[Mpfr]) -> Mpfr) -> Mpfr {
    let at = |seventh: i64| element.point(&[Mpfr::ratio(seventh, 7), Mpfr::ratio(seventh, 7)]);
    smaller(size(&at(2)), size(&at(5)))
}

/// The diffusion, which may vary or jump.
pub struct Diffusion {
    /// Its one value, or about its largest.
    pub largest: Mpfr,
    /// 1/diffusion, which is what the form has, if that varies.
    pub inverse: Option<Coefficient>,
    /// The sides on which it vanishes. It is raised there by its value a hair away, which no element can tell.
    pub vanishes_on: Vec<Face>,
}

impl Diffusion {
    fn new(problem: &Problem, placement: &Placement<'_>, largest: &Mpfr) -> Result<Self> {
        let Datum { formula, label } = &problem.diffusion;
        if formula.is_constant() {
            return Ok(Self {
                largest: formula.with_eps(placement.eps).at(&[]),
                inverse: None,
                vanishes_on: Vec::new(),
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
        Ok(Self { largest: largest.clone(), inverse: Some(inverse), vanishes_on })
    }

    /// A side on which it vanishes, if an element reaches one.
    pub fn vanishing_side_of(&self, geometry: &Geometry, element: &Element) -> Option<Face> {
        self.vanishes_on
            .iter()
            .copied()
            .find(|face| *element.spans[face.axis].end(face.end) == geometry.end(face.end))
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
}
