//! The solution on one mesh, with the digits that `--at` gives.

use std::sync::Arc;

use serde_json::{Value, json};

use super::numbers::Numbers;
use crate::basis::{Half, ReferenceCell};
use crate::error::{Result, bad_input, require};
use crate::field::{Evaluator, Fields};
use crate::formula::Formula;
use crate::lab::{FacetView, Solution, Values};
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Mpfr, Precision, Real, parallel_map};
use crate::report::{coordinate_text, matrix_digits, object};

/// So many points are one job for a thread.
const CHUNK: usize = 512;

/// One coordinate of each point.
pub enum Coordinates {
    /// Each stands for the decimal that it prints as.
    Floats(Vec<f64>),
    Formulas(Vec<String>),
}

impl Coordinates {
    fn count(&self) -> usize {
        match self {
            Self::Floats(floats) => floats.len(),
            Self::Formulas(formulas) => formulas.len(),
        }
    }

    fn text(&self, index: usize) -> String {
        match self {
            Self::Floats(floats) => format!("{:?}", floats[index]),
            Self::Formulas(formulas) => formulas[index].clone(),
        }
    }

    fn value(&self, model: &Model, index: usize) -> Result<Mpfr> {
        let text = self.text(index);
        let value = || -> Result<Option<Mpfr>> {
            if let Self::Floats(_) = self {
                return Ok(Mpfr::parse(&text).filter(Mpfr::is_finite));
            }
            let formula: Formula = text.parse()?;
            Ok(formula.with_eps(&model.eps_formula).finite_value())
        };
        let x = model.accuracy.for_formulas(value)?;
        x.ok_or_else(|| bad_input!("the coordinate `{text}` must be a finite number, or a formula in eps"))
    }
}

/// A solution, and the precision in which its numbers are printed.
pub struct Shown {
    model: Arc<Model>,
    fields: Arc<Fields>,
    evaluator: Evaluator,
    /// Only DPG has one.
    solution: Option<Solution>,
    precision: Precision,
}

impl Shown {
    pub(super) fn new(
        model: &Arc<Model>,
        fields: &Arc<Fields>,
        solution: Option<Solution>,
        precision: Precision,
    ) -> Self {
        Self {
            evaluator: Evaluator::new(model, fields),
            model: model.clone(),
            fields: fields.clone(),
            solution,
            precision,
        }
    }

    fn number(&self, x: &Mpfr) -> String {
        self.precision.print(x)
    }

    fn numbers(&self, values: &[Mpfr]) -> Value {
        values.iter().map(|x| self.number(x)).collect()
    }

    fn coordinate(&self, x: &Mpfr) -> String {
        coordinate_text(x, self.precision, self.model.accuracy.layer)
    }

    fn of_dpg(&self) -> Result<&Solution> {
        self.solution.as_ref().ok_or_else(|| bad_input!("only DPG has an error representation"))
    }

    /// Point after point: u, or each component of σ.
    pub fn values(&self, axes: &[Coordinates], is_sigma: bool, all_digits: bool) -> Result<Numbers> {
        let (model, dimension) = (&self.model, self.model.dimension());
        require!(
            axes.len() == dimension && axes.iter().all(|axis| axis.count() == axes[0].count()),
            "a point of this problem has {dimension} coordinate(s)"
        );
        let (count, evaluator) = (axes[0].count(), &self.evaluator);
        let in_chunk = |chunk: usize| -> Result<Vec<(Mpfr, String)>> {
            let mut values = Vec::new();
            for index in chunk * CHUNK..count.min((chunk + 1) * CHUNK) {
                let point = (0..dimension)
                    .map(|axis| axes[axis].value(model, index))
                    .collect::<Result<Vec<Mpfr>>>()?;
                let Some(spot) =
                    model.geometry.place_of(&point).and_then(|place| evaluator.spot_on_mesh(&place))
                else {
                    let typed: Vec<String> = axes.iter().map(|axis| axis.text(index)).collect();
                    return Err(bad_input!("the point ({}) lies outside the domain", typed.join(", ")));
                };
                for value in if is_sigma { evaluator.sigma(&spot) } else { vec![evaluator.u(&spot)] } {
                    let printed = self.number(&value);
                    values.push((value, printed));
                }
            }
            Ok(values)
        };
        let mut numbers = Numbers::new(all_digits);
        for chunk in model.accuracy.for_results(|| parallel_map(count.div_ceil(CHUNK), in_chunk)) {
            chunk?.into_iter().for_each(|(value, printed)| numbers.push(&value, printed));
        }
        Ok(numbers)
    }

    /// A record for each element, as JSON.
    pub fn mesh(&self) -> String {
        let Self { model, fields, solution, .. } = self;
        let describe = |(index, element): (usize, &Element)| {
            let cell = match element.cell {
                ReferenceCell::Box => ["interval", "quad"][model.dimension() - 1],
                ReferenceCell::Triangle(Half::Lower) => "lower triangle",
                ReferenceCell::Triangle(Half::Upper) => "upper triangle",
            };
            let mut record = object(json!({"element": index, "cell": cell}));
            let mut axes = ["x", "y"];
            if model.geometry.atlas.is_some() {
                axes = ["s", "t"];
                record.insert("patch".to_owned(), json!(element.patch));
                for (k, corner) in model.geometry.vertices(element).iter().enumerate() {
                    record.extend(
                        ["x", "y"]
                            .iter()
                            .zip(corner)
                            .map(|(x, value)| (format!("{x}_{k}"), json!(self.coordinate(value)))),
                    );
                }
            }
            for (axis, x) in axes.into_iter().enumerate().take(model.dimension()) {
                let [low, high] = model.geometry.ends_of(element, axis).map(|end| self.coordinate(&end));
                record.insert(format!("{x}_low"), json!(low));
                record.insert(format!("{x}_high"), json!(high));
                record.insert(format!("{x}_size"), json!(self.number(&model.geometry.size(element, axis))));
                record.insert(format!("{x}_degree"), json!(element.degree[axis]));
            }
            let indicator = solution.as_ref().map(|solution| self.number(&solution.solved.indicators[index]));
            record.insert("indicator".to_owned(), json!(indicator));
            record
        };
        let records = || fields.mesh.elements.iter().enumerate().map(describe).collect::<Value>();
        model.accuracy.for_results(records).to_string()
    }

    /// The number of unknowns and the energy error, as JSON.
    pub fn totals(&self) -> Result<String> {
        let solution = self.of_dpg()?;
        Ok(json!({"dofs": solution.dofs(), "energy_error": self.number(&solution.energy_error())})
            .to_string())
    }

    /// A record for each facet, as JSON.
    pub fn facets(&self) -> Result<String> {
        let describe = |(index, facet): (usize, FacetView<'_>)| {
            let normal = self.numbers(&facet.normal());
            json!({"facet": index, "elements": facet.elements(), "normal": normal, "degree": facet.degree()})
        };
        Ok(self.of_dpg()?.facets().enumerate().map(describe).collect::<Value>().to_string())
    }

    /// The solution and its error representation at a point, as JSON.
    pub fn at(&self, point: &[String]) -> Result<String> {
        let named = point.iter().zip(["x", "y"]);
        let point = named.map(|(text, name)| argument(name, text)).collect::<Result<Vec<Formula>>>()?;
        Ok(self.record(&self.of_dpg()?.at(&point)?).to_string())
    }

    /// The same on both sides of a facet, at a share of the way along it.
    pub fn sides(&self, facet: &str, share: &str) -> Result<String> {
        let mut facets = self.of_dpg()?.facets();
        let index = index_among(facets.len(), "facet", facet)?;
        let share = argument("t", share)?;
        let value =
            self.model.accuracy.for_formulas(|| share.with_eps(&self.model.eps_formula).finite_value());
        let t = value
            .ok_or_else(|| bad_input!("t: `{share}` must be a number from 0 to 1, or a formula in eps"))?;
        let sides = facets.nth(index).map(|facet| facet.sides(&t)).transpose()?.unwrap_or_default();
        Ok(json!(sides.map(|side| side.map(|values| self.record(&values)))).to_string())
    }

    /// The unknowns x of an element.
    pub fn unknowns(&self, element: &str, all_digits: bool) -> Result<Numbers> {
        let unknowns = &self.of_dpg()?.solved.unknowns;
        let x: Vec<Mpfr> = unknowns[index_among(unknowns.len(), "element", element)?].exactly().collect();
        Ok(Numbers::of(&x, matrix_digits(self.precision), all_digits))
    }

    fn record(&self, values: &Values) -> Value {
        json!({
            "at": values.at.iter().map(|x| self.coordinate(x)).collect::<Value>(),
            "u": self.number(&values.u),
            "sigma": self.numbers(&values.sigma),
            "v": self.number(&values.v),
            "tau": self.numbers(&values.tau),
        })
    }
}

/// The index that a text gives, among so many things of a kind.
pub(super) fn index_among(count: usize, kind: &str, text: &str) -> Result<usize> {
    let index = text.parse().ok().filter(|&index| index < count);
    index.ok_or_else(|| bad_input!("no {kind} {text}: they count from 0 to {}", count - 1))
}

fn argument(name: &str, text: &str) -> Result<Formula> {
    text.parse().map_err(|error| bad_input!("{name}: {error}"))
}
