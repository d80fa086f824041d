//! The coefficients as the form integrates them.
//!
//! Where they are singular on a side, the equation is tested with w v, for a power w of the distance from that side.
//! Then w β, w c - div(w β) and w f are integrable, and the flux through that side drops out. Elsewhere w is 1.

use super::coefficient::Coefficient;
use super::placement::Placement;
use crate::error::{Error, Result};
use crate::formula::Formula;
use crate::mesh::Element;
use crate::problem::{Datum, Problem, SingularSide};
use crate::real::{Analytic, Mpfr};

pub struct Tested {
    /// w.
    pub multiplier: Coefficient,
    /// ∇w.
    pub multiplier_slopes: Vec<Coefficient>,
    /// w β.
    pub beta: Vec<Coefficient>,
    /// w c.
    pub reaction: Coefficient,
    /// w c - div(w β).
    pub adjoint_reaction: Coefficient,
    /// w f.
    pub source: Coefficient,
}

impl Tested {
    pub fn new(problem: &Problem, placement: &Placement<'_>) -> Result<Self> {
        let mut w = Formula::int(1);
        for SingularSide { face, order } in placement.singular {
            let ends = &placement.domain[face.axis];
            let distance = (Formula::variable(face.axis) - &ends[face.end])
                / (ends[face.end.other()].clone() - &ends[face.end]);
            w = w * distance.pow(&Formula::int(*order));
        }
        // The factors of a product can be singular where their sum is not. Such a formula is integrated whole.
        let place = |datum: &Datum| match placement.coefficient(datum) {
            Err(Error::Input(_)) if !placement.singular.is_empty() && problem.dimension() == 2 => {
                Ok(placement.unresolved(datum))
            }
            placed => placed,
        };
        let own = |formula: Formula| place(&Datum { formula, label: "the distance from a side".to_owned() });
        let multiplied = problem.times(&w);
        Ok(Self {
            multiplier_slopes: (0..problem.dimension())
                .map(|axis| own(w.derivative(axis)))
                .collect::<Result<_>>()?,
            multiplier: own(w)?,
            beta: multiplied.beta.iter().map(place).collect::<Result<_>>()?,
            reaction: place(&multiplied.reaction)?,
            adjoint_reaction: place(&multiplied.adjoint_reaction())?,
            source: place(&multiplied.load())?,
        })
    }

    /// w in the middle of an element.
    pub fn multiplier_on(&self, element: &Element) -> Mpfr {
        match &self.multiplier {
            Coefficient::Constant(one) => one.clone(),
            varying => varying.at(&element.point(&[Mpfr::ratio(1, 2), Mpfr::ratio(1, 2)])),
        }
    }
}
