//! u and σ at many points, with the digits that `--at` gives.

use super::numbers::Numbers;
use super::solved::Solved;
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::model::Model;
use crate::real::{Mpfr, Real, parallel_map};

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

    fn on_mesh(&self, model: &Model, axis: usize, index: usize) -> Result<Mpfr> {
        let text = self.text(index);
        let value = || -> Result<Option<Mpfr>> {
            if let Self::Floats(_) = self {
                return Ok(Mpfr::parse(&text).filter(Mpfr::is_finite));
            }
            let formula: Formula = text.parse()?;
            Ok(formula.with_eps(&model.eps_formula).finite_value())
        };
        let x = model.accuracy.for_formulas(value)?;
        let x = x.ok_or_else(|| {
            bad_input!("the coordinate `{text}` must be a finite number, or a formula in eps")
        })?;
        Ok(model.geometry.on_mesh(axis, &x))
    }
}

impl Solved {
    /// Point after point: u, or each component of σ.
    pub fn values(&self, axes: &[Coordinates], is_sigma: bool, all_digits: bool) -> Result<Numbers> {
        let last = self.last()?;
        let (model, dimension) = (&last.model, last.model.dimension());
        require!(
            axes.len() == dimension && axes.iter().all(|axis| axis.count() == axes[0].count()),
            "a point of this problem has {dimension} coordinate(s)"
        );
        let (count, evaluator) = (axes[0].count(), &last.evaluator);
        let in_chunk = |chunk: usize| -> Result<Vec<(Mpfr, String)>> {
            let mut values = Vec::new();
            for index in chunk * CHUNK..count.min((chunk + 1) * CHUNK) {
                let point = (0..dimension)
                    .map(|axis| axes[axis].on_mesh(model, axis, index))
                    .collect::<Result<Vec<Mpfr>>>()?;
                let Some(spot) = evaluator.spot_on_mesh(&point) else {
                    let typed: Vec<String> = axes.iter().map(|axis| axis.text(index)).collect();
                    return Err(bad_input!("the point ({}) lies outside the domain", typed.join(", ")));
                };
                for value in if is_sigma { evaluator.sigma(&spot) } else { vec![evaluator.u(&spot)] } {
                    let printed = self.run.number(&value);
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
}
