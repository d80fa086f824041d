//! The coefficients and the source of the equation, and their typical sizes on an element.
//!
//! Where they are singular on a side, the equation is tested with w v, for a power w of the distance from that side.
//! Then w β, w c - div(w β) and w f are integrable, and the flux through that side drops out. Elsewhere w is 1.

use num_traits::Zero;

use super::coefficient::Coefficient;
use super::diffusion::Diffusion;
use super::interfaces::Interfaces;
use super::placement::{Integration, Placement};
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::Element;
use crate::problem::{Datum, Problem, SingularSide};
use crate::real::{Analytic, Mpfr, larger, smaller};

#[derive(Clone)]
pub struct Coefficients {
    pub diffusion: Diffusion,
    pub beta: Vec<Term>,
    pub reaction: Term,
    /// c - div β, the reaction of the adjoint equation.
    pub adjoint_reaction: Term,
    pub source: Term,
    /// The part G of the convective flux β u + G that does not grow with u. Only a linearised equation has one.
    pub flux_source: Vec<Coefficient>,
    /// Along each axis, for a linearised equation whose diffusion depends on u.
    pub steepening: Vec<Steepening>,
    pub interfaces: Interfaces,
    /// w.
    pub multiplier: Coefficient,
    /// ∇w.
    pub multiplier_slopes: Vec<Coefficient>,
}

/// The terms of σᵢ/d + γᵢ u - ∂ᵢu = γᵢ u₀.
#[derive(Clone)]
pub struct Steepening {
    pub factor: Coefficient,
    pub load: Coefficient,
}

/// A coefficient that w multiplies.
#[derive(Clone)]
pub struct Term {
    /// Without w it need not be integrable, so it only gives its values.
    stated: Coefficient,
    /// As the form integrates it.
    pub tested: Coefficient,
}

impl Term {
    pub fn new(stated: Coefficient, tested: Coefficient) -> Self {
        Self { stated, tested }
    }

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
            flux_source: Vec::new(),
            steepening: Vec::new(),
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

    /// Whether the reaction is negative at one of some points of an element.
    pub fn has_negative_reaction(&self, element: &Element) -> bool {
        let is_negative = match self.reaction.stated.value() {
            Some(c) => *c < Mpfr::zero(),
            None => element.middle_and_corners().any(|point| self.reaction.at(&point) < Mpfr::zero()),
        };
        is_negative || self.interfaces.have_point_reaction()
    }

    /// A typical size of |β| on an element.
    pub fn speed(&self, element: &Element) -> Mpfr {
        self.typical(element, |point| {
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
        self.typical(element, |point| {
            larger(self.reaction.at(point).abs(), self.adjoint_reaction.at(point).abs())
        })
    }

    /// w in the middle of an element.
    pub fn multiplier_on(&self, element: &Element) -> Mpfr {
        match self.multiplier.value() {
            Some(one) => one.clone(),
            None => self.multiplier.at(&element.middle()),
        }
    }

    /// The smaller of a function's values at two points of an element. A mean would be misled by a spike. A patch may be
    /// mirrored, so there the other diagonal counts too.
    fn typical(&self, element: &Element, size: impl Fn(&[Mpfr]) -> Mpfr) -> Mpfr {
        let [first, second, third, last] = element.spread_points();
        let on_diagonal = smaller(size(&first), size(&last));
        match self.diffusion.tensor {
            Some(_) => smaller(on_diagonal, smaller(size(&second), size(&third))),
            None => on_diagonal,
        }
    }
}
