//! Boundary data on one side of the domain.

use super::{Data, Region};
use crate::error::{Result, bad_input};
use crate::formula::Formula;
use crate::names::Choice;
use crate::problem::{Condition, Problem, Side};
use crate::real::{Analytic, Mpfr, Real};

pub struct SideData {
    side: Side,
    /// Each condition that occurs on the side, with its value.
    values: Vec<(Condition, Data)>,
    /// For each of those, 1 where it holds. It is left out if one condition holds everywhere.
    indicators: Option<Data>,
}

impl SideData {
    /// `data` prepares formulas for this side.
    pub fn new(
        problem: &Problem,
        axis: usize,
        end: usize,
        data: impl Fn(&str, &[Formula]) -> Result<Data>,
    ) -> Result<Self> {
        let entries = problem.conditions(axis, end);
        let (mut values, mut indicators) = (Vec::new(), Vec::new());
        for condition in Condition::all() {
            let own = || entries.iter().filter(move |entry| entry.condition == condition);
            // The first value also serves beyond its region, on a facet where two conditions meet.
            let value = own().filter_map(|entry| Some((&entry.region, entry.value.clone()?)));
            let value =
                value.reduce(|(_, before), (region, value)| (region, region.clone().choose(value, before)));
            if let Some(((_, value), entry)) = value.zip(own().next_back()) {
                values.push((condition, data(&entry.label, &[value])?));
                indicators.push(entries.iter().fold(Formula::int(0), |before, entry| {
                    entry.region.clone().choose(Formula::int((entry.condition == condition).into()), before)
                }));
            }
        }
        let uniform = values.len() == 1 && entries[0].region.is(1);
        let indicators = if uniform { None } else { Some(data("a `where`", &indicators)?) };
        Ok(Self { side: Side::at(axis, end), values, indicators })
    }

    pub fn is_uniform(&self) -> bool {
        self.values.len() == 1
    }

    /// The values of u, if nothing else is prescribed on the side.
    pub fn only_values(&self) -> Option<&Data> {
        if let [(Condition::Value, data)] = &self.values[..] { Some(data) } else { None }
    }

    /// The prescribed value of u, if there is one anywhere on the side.
    pub fn value(&self) -> Option<&Data> {
        self.values.iter().find(|entry| entry.0 == Condition::Value).map(|entry| &entry.1)
    }

    /// The condition at a point of the side, and its value there.
    pub fn at(&self, s: &Mpfr) -> (Condition, Mpfr) {
        let point = std::slice::from_ref(s);
        let holds =
            self.indicators.as_ref().and_then(|data| data.at(point).iter().position(|x| *x == Mpfr::int(1)));
        let (condition, data) = &self.values[holds.unwrap_or(0)];
        (*condition, data.at(point).swap_remove(0))
    }

    /// The points of the side at which a value may jump, or the condition change.
    pub fn breaks(&self) -> Vec<Mpfr> {
        self.values
            .iter()
            .map(|entry| &entry.1)
            .chain(&self.indicators)
            .flat_map(|data| data.breaks(0))
            .collect()
    }

    /// The condition that holds on most of a facet, and whether it holds on all of it.
    pub fn condition(&self, facet: &Region) -> Result<(Condition, bool)> {
        let Some(indicators) = &self.indicators else { return Ok((self.values[0].0, true)) };
        let shares: Vec<f64> =
            indicators.project(facet, [0; 2], false)?.iter().map(|p| p.coefficients[0].to_f64()).collect();
        let whole = 1.0 - 1e-9;
        let most = (0..shares.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b]));
        most.filter(|_| shares.iter().sum::<f64>() >= whole)
            .map(|most| (self.values[most].0, shares[most] >= whole))
            .ok_or_else(|| {
                bad_input!(
                    "part of side `{}` has no condition; add a [[boundary]] without `where` first",
                    self.side
                )
            })
    }

    /// The Legendre coefficients of a condition's value on a facet.
    pub fn project(&self, condition: Condition, facet: &Region, degree: usize) -> Result<Vec<Mpfr>> {
        let mut coefficients = Vec::new();
        for (_, data) in self.values.iter().filter(|entry| entry.0 == condition) {
            coefficients = data.project(facet, [degree, 0], false)?.swap_remove(0).coefficients;
        }
        Ok(coefficients)
    }
}
