//! A 1D problem at one eps: -(d u′)′ + β u′ + c u = f, as a system for u and σ = d u′.

use std::slice;

use super::domain::{Domain, ROUGH_BITS};
use super::pieces::{Piece, pieces};
use super::span::Span;
use super::unproved::Unproved;
use crate::ball::Interval;
use crate::basis::{End, Face};
use crate::formula::{Encloser, Formula};
use crate::problem::{Condition, Problem, Side};
use crate::real::{Analytic, Mpfr};

/// The second unknown beside u.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flux {
    /// σ, with σ′ = (β/d) σ + c u - f. If c = 0, the zero in this system is exact.
    Diffusive,
    /// σ - β u, whose derivative is (c - β′) u - f. It is used if it alone is continuous, or if c = β′, which makes the
    /// zero in this system exact.
    Total,
    /// Without diffusion the second unknown is zero, and u′ = (f - c u)/β.
    Absent,
}

/// The data, or what they come to on a part of the domain.
#[derive(Clone)]
pub struct Data<F> {
    /// 1/d, or 1/β if there is no diffusion.
    pub resistance: F,
    pub beta: F,
    pub reaction: F,
    pub source: F,
}

impl<F> Data<F> {
    /// What messages call each of [`Self::all`].
    pub const NAMES: [&str; 4] = ["the diffusion", "beta", "the reaction", "the source"];

    pub fn all(&self) -> [&F; 4] {
        [&self.resistance, &self.beta, &self.reaction, &self.source]
    }

    pub fn map<G>(&self, change: impl FnMut(&F) -> G) -> Data<G> {
        let [resistance, beta, reaction, source] = self.all().map(change);
        Data { resistance, beta, reaction, source }
    }
}

/// of_u u + of_sigma σ = value.
pub struct EndCondition {
    pub of_u: Formula,
    pub of_sigma: Formula,
    pub value: Formula,
}

pub struct PointSource {
    pub place: Formula,
    pub strength: Formula,
}

/// The integral of u.
pub struct Mass {
    pub value: Formula,
    /// Whether the free solution is the density that the flow gathers, and no constant.
    pub is_of_a_density: bool,
}

pub struct Equation {
    pub(super) domain: Domain,
    pub(super) data: Data<Formula>,
    /// There are none if the ends are periodic.
    pub(super) conditions: Option<[EndCondition; 2]>,
    pub(super) point_sources: Vec<PointSource>,
    pub(super) mass: Option<Mass>,
    /// Whether the drift is conservative and may jump. The reaction of the data is then c - β′.
    pub(super) has_point_reaction: bool,
    /// How many halvings or doublings lie between 1 and the farthest number in the data.
    pub(super) octaves: u32,
    eps: Formula,
}

impl Equation {
    /// The problem must be 1D, and have passed its validation.
    pub fn new(problem: &Problem, eps: &Formula) -> Result<Self, Unproved> {
        let at_eps = |formula: &Formula| formula.with_eps(eps).without_constant_branches();
        let domain = Domain::new(&problem.domain[0].each_ref().map(at_eps));
        let stated = Data {
            resistance: Formula::int(1)
                / if eps.is(0) { &problem.beta[0].formula } else { &problem.diffusion.formula },
            beta: problem.beta[0].formula.clone(),
            reaction: match problem.has_point_reaction() {
                true => problem.adjoint_reaction().formula,
                false => problem.reaction.formula.clone(),
            },
            source: problem.load().formula,
        };
        let data = stated.map(|formula| match at_eps(formula) {
            formula if formula.is_exactly_zero() => Formula::int(0),
            formula => formula,
        });
        let point_sources = problem.point_sources.iter();
        let mut equation = Self {
            octaves: data
                .all()
                .map(|f| Encloser::new(f).octaves())
                .into_iter()
                .fold(domain.octaves(), u32::max),
            point_sources: point_sources
                .map(|[place, strength]| PointSource { place: at_eps(place), strength: at_eps(strength) })
                .collect(),
            has_point_reaction: problem.has_point_reaction(),
            mass: problem.mass.as_ref().map(|mass| Mass {
                value: at_eps(&mass.formula),
                is_of_a_density: problem.freedom(eps).of_amount,
            }),
            conditions: None,
            eps: eps.clone(),
            domain,
            data,
        };
        if !problem.periodic[0] {
            equation.conditions =
                Some([equation.condition(problem, End::Low)?, equation.condition(problem, End::High)?]);
        }
        Ok(equation)
    }

    /// Whether a point surely lies outside the domain.
    pub fn excludes(&self, x: &Formula) -> bool {
        let share = self.domain.share(&self.at_eps(x), ROUGH_BITS);
        !share.is_finite() || share.is_negative() || *share.low() > 1
    }

    /// A formula with the eps of this equation.
    pub(super) fn at_eps(&self, formula: &Formula) -> Formula {
        formula.with_eps(&self.eps).without_constant_branches()
    }

    fn condition(&self, problem: &Problem, end: End) -> Result<EndCondition, Unproved> {
        let face = Face { axis: 0, end };
        let unknown = Unproved::Condition { side: Side::at(face) };
        let outflow =
            || self.at_end(&(self.data.beta.clone() * Formula::int(end.outward())), end, ROUGH_BITS);
        if self.eps.is(0) && outflow().is_positive() {
            return Ok(EndCondition {
                of_u: Formula::int(0),
                of_sigma: Formula::int(1),
                value: Formula::int(0),
            });
        }
        for entry in problem.conditions(face).iter().rev() {
            let region = self.at_end(&self.at_eps(&entry.region), end, ROUGH_BITS);
            if region.sign().ok_or(unknown.clone())?.is_eq() {
                continue;
            }
            let value = self.at_eps(&entry.value_for(&Formula::int(0)).ok_or(unknown)?);
            let (robin, outward) = (self.at_eps(&entry.factor_of_u()), Formula::int(end.outward()));
            let (of_u, of_sigma) = match entry.condition {
                Condition::Value => (Formula::int(1), Formula::int(0)),
                Condition::DiffusiveFlux => (-robin, outward),
                Condition::TotalFlux => (outward.clone() * self.beta_beside(end) - robin, -outward),
            };
            return Ok(EndCondition { of_u, of_sigma, value });
        }
        Err(unknown)
    }

    /// The branch of β that holds beside an end. One that holds at the end alone has no part in the flux.
    pub(super) fn beta_beside(&self, end: End) -> Formula {
        if !self.data.beta.may_jump_along(0) {
            return self.data.beta.clone();
        }
        let whole = Piece { span: Span::whole(), formulas: vec![self.data.beta.clone()] };
        let mut branches = pieces(&self.domain, whole, 2 * (ROUGH_BITS + self.octaves));
        branches.retain(|piece| piece.formulas[0].first_switch().is_none());
        let outermost = if end == End::Low { branches.first() } else { branches.last() };
        outermost.map_or(&self.data.beta, |piece| &piece.formulas[0]).clone()
    }

    /// The value of a formula at an end, or its limit if it has none there.
    pub(super) fn at_end(&self, formula: &Formula, end: End, bits: u32) -> Interval {
        let there = formula.with_coordinates(slice::from_ref(self.domain.end(end)));
        let there = there.without_constant_branches();
        if Encloser::new(&there).is_finite_throughout(bits) {
            return there.constant_value(bits);
        }
        let level = 2 * (bits + self.octaves);
        let approach = self.domain.approach(end, &Mpfr::two_to(-i64::from(level)), bits + 2 * level);
        approach.range(&approach.germ(formula))
    }

    /// Whether the system may have an exact zero, so that a well of any depth costs no more than the digits of that.
    pub(super) fn may_have_exact_zero(&self) -> bool {
        self.data.reaction.is(0) || self.data.reaction.first_switch().is_some() || self.fluxes().len() > 1
    }

    /// The unknowns that are worth a try, in order.
    pub(super) fn fluxes(&self) -> Vec<Flux> {
        let Data { beta, reaction, .. } = &self.data;
        let is_conservative = (reaction.clone() - beta.derivative(0)).is_exactly_zero();
        match is_conservative && !beta.is(0) && self.conditions.is_some() {
            _ if self.eps.is(0) => vec![Flux::Absent],
            _ if self.has_point_reaction => vec![Flux::Total],
            true => vec![Flux::Diffusive, Flux::Total],
            false => vec![Flux::Diffusive],
        }
    }
}
