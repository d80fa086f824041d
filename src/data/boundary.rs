//! The boundary conditions, side by side and facet by facet.

use super::formulas::Data;
use super::placement::Placement;
use super::region::Region;
use crate::atlas::side_name;
use crate::basis::{Direction, Face, ReferenceCell};
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::mesh::{Element, Facet};
use crate::names::Choice;
use crate::problem::{Condition, Problem, Side};
use crate::real::{Analytic, Mpfr, Real};

pub struct Boundary {
    /// By axis and end. A side that is periodic or joined has none.
    sides: Vec<[Option<SideData>; 2]>,
}

impl Boundary {
    pub fn new(problem: &Problem, placement: &Placement<'_>) -> Result<Self> {
        let mut sides: Vec<[Option<SideData>; 2]> = (0..problem.dimension()).map(|_| [None, None]).collect();
        for face in problem.sides() {
            sides[face.axis][face.end] = Some(SideData::new(problem, face, placement)?);
        }
        Ok(Self { sides })
    }

    /// The conditions on a side, unless it is periodic or joined.
    pub fn side(&self, face: Face) -> Option<&SideData> {
        self.sides[face.axis][face.end].as_ref()
    }

    /// The sides that have conditions.
    pub fn sides(&self) -> impl Iterator<Item = (Face, &SideData)> {
        Face::all(self.sides.len()).filter_map(|face| Some((face, self.side(face)?)))
    }

    /// The part of the boundary that a facet of an element is, if any.
    pub fn part(&self, owner: &Element, facet: &Facet) -> Option<BoundaryPart<'_>> {
        self.part_along(owner, facet.boundary()?)
    }

    /// The same for an element's side that lies on a side of the domain.
    pub fn part_along(&self, owner: &Element, face: Face) -> Option<BoundaryPart<'_>> {
        let extents = Vec::from_iter(
            owner.tangent(Direction::Axis(face.axis)).map(|tangent| owner.spans[tangent].ends()),
        );
        Some(BoundaryPart { side: self.side(face)?, region: Region { extents, cell: ReferenceCell::Box } })
    }

    pub fn has_one_condition_per_side(&self) -> bool {
        self.sides().all(|(_, side)| side.is_uniform())
    }
}

pub struct SideData {
    /// What messages call it.
    side: String,
    /// Each condition that occurs on the side.
    values: Vec<Prescribed>,
    /// For each of those, 1 where it holds. It is left out if one condition holds everywhere.
    indicators: Option<Data>,
}

struct Prescribed {
    condition: Condition,
    /// The g and the a of a value g + a u. Only a Robin condition has the second.
    data: Data,
    factor_of_u: Option<Data>,
}

impl SideData {
    fn new(problem: &Problem, face: Face, placement: &Placement<'_>) -> Result<Self> {
        let data = |label: &str, formulas: &[Formula]| placement.on_side(face, label, formulas);
        let entries = problem.conditions(face);
        let (mut values, mut indicators) = (Vec::new(), Vec::new());
        for condition in Condition::all() {
            let mut value: Option<Formula> = None;
            let (mut indicator, mut label) = (Formula::int(0), "");
            for entry in &entries {
                let is_own = entry.condition == condition;
                indicator = entry.region.clone().choose(Formula::int(is_own.into()), indicator);
                let Some(own_value) = entry.value.clone().filter(|_| is_own) else { continue };
                label = &entry.label;
                // The first value also serves beyond its region, on a facet where two conditions meet.
                value = Some(match value {
                    Some(before) => entry.region.clone().choose(own_value, before),
                    None => own_value,
                });
            }
            if let Some(value) = value {
                let factor = Some(value.derivative(Formula::U)).filter(|factor| !factor.is(0));
                let factor_of_u = factor.map(|factor| data(label, &[factor])).transpose()?;
                values.push(Prescribed {
                    condition,
                    data: data(label, &[value.with_u(&Formula::int(0))])?,
                    factor_of_u,
                });
                indicators.push(indicator);
            }
        }
        let uniform = values.len() == 1 && entries[0].region.is(1);
        let indicators = if uniform { None } else { Some(data("a `where`", &indicators)?) };
        let side = match placement.chart {
            Some(chart) => format!("{} of {}", side_name(face), chart.outline.label),
            None => format!("`{}`", Side::at(face)),
        };
        Ok(Self { side, values, indicators })
    }

    pub fn is_uniform(&self) -> bool {
        self.values.len() == 1
    }

    /// Whether the side has a condition on the slope of u somewhere. A total flux that is given outright binds u
    /// itself where the flow enters.
    pub fn binds_slope(&self) -> bool {
        self.data_of(Condition::DiffusiveFlux).is_some() || self.factor_of_u(Condition::TotalFlux).is_some()
    }

    /// The value of a condition, if that holds anywhere on the side.
    pub fn data_of(&self, condition: Condition) -> Option<&Data> {
        self.values.iter().find(|value| value.condition == condition).map(|value| &value.data)
    }

    /// What multiplies u in a condition, if that is a Robin condition anywhere on the side.
    pub fn factor_of_u(&self, condition: Condition) -> Option<&Data> {
        self.values.iter().find(|value| value.condition == condition)?.factor_of_u.as_ref()
    }

    /// A flux condition as one on σ·n, at a point of the side where the flow leaves at the speed `beta_n`. An end of
    /// an interval has no coordinate `along` it.
    pub fn slope_condition(
        &self,
        condition: Condition,
        along: Option<&Mpfr>,
        beta_n: &Mpfr,
    ) -> SlopeCondition {
        let point = [along.cloned().unwrap_or(Mpfr::int(0))];
        let at = |data: Option<&Data>| data.map_or(Mpfr::int(0), |data| data.at(&point).swap_remove(0));
        SlopeCondition::new(condition, at(self.data_of(condition)), at(self.factor_of_u(condition)), beta_n)
    }

    /// The condition at a point of the side, and its value there for u = 0.
    pub fn at(&self, s: &Mpfr) -> (Condition, Mpfr) {
        let point = std::slice::from_ref(s);
        let holds =
            self.indicators.as_ref().and_then(|data| data.at(point).iter().position(|x| *x == Mpfr::int(1)));
        let Prescribed { condition, data, .. } = &self.values[holds.unwrap_or(0)];
        (*condition, data.at(point).swap_remove(0))
    }

    /// The points of the side at which a value may jump, or the condition change.
    pub fn breaks(&self) -> Vec<Mpfr> {
        let all = self.values.iter().map(|value| &value.data).chain(&self.indicators);
        all.flat_map(|data| data.breaks(0)).collect()
    }
}

/// σ·n = value + factor_of_u × u.
pub struct SlopeCondition {
    pub value: Mpfr,
    pub factor_of_u: Mpfr,
}

impl SlopeCondition {
    /// From a flux of either kind that is g + a u.
    pub fn new(condition: Condition, g: Mpfr, a: Mpfr, beta_n: &Mpfr) -> Self {
        match condition {
            Condition::TotalFlux => Self { value: -g, factor_of_u: beta_n - a },
            Condition::DiffusiveFlux | Condition::Value => Self { value: g, factor_of_u: a },
        }
    }
}

/// A facet on the boundary, or an end of an interval.
pub struct BoundaryPart<'a> {
    pub side: &'a SideData,
    /// Its place along the side.
    pub region: Region,
}

/// The condition that holds on most of a facet, and the share that it holds on.
struct Prevailing {
    condition: Condition,
    share: f64,
}

/// A share of a facet from which on it counts as all of it. The rest is the quadrature's error at a jump.
const WHOLE: f64 = 1.0 - 1e-9;

impl BoundaryPart<'_> {
    /// The condition that holds on most of the part.
    pub fn condition(&self) -> Result<Condition> {
        Ok(self.prevailing()?.condition)
    }

    pub fn has_one_condition(&self) -> Result<bool> {
        Ok(self.prevailing()?.share >= WHOLE)
    }

    fn prevailing(&self) -> Result<Prevailing> {
        let SideData { side, values, indicators } = self.side;
        let Some(indicators) = indicators else {
            return Ok(Prevailing { condition: values[0].condition, share: 1.0 });
        };
        let means = indicators.project(&self.region, [0; 2])?;
        let shares: Vec<f64> = means.iter().map(|mean| mean.coefficients[0].to_f64()).collect();
        require!(
            shares.iter().sum::<f64>() >= WHOLE,
            "part of side {side} has no condition; add a [[boundary]] without `where` first"
        );
        let most = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0);
        Ok(Prevailing { condition: values[most].condition, share: shares[most] })
    }

    /// The Legendre coefficients of a condition's value.
    pub fn project(&self, condition: Condition, degree: usize) -> Result<Vec<Mpfr>> {
        match self.side.data_of(condition) {
            Some(data) => Ok(data.project(&self.region, [degree, 0])?.swap_remove(0).coefficients),
            None => Ok(Vec::new()),
        }
    }
}
