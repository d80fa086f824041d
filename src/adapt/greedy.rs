//! The greedy hp strategy of paper III, §3 and §4.

use super::anisotropy::Anisotropy;
use super::strategy::{Bounds, any_of};
use crate::dpg::DpgSolution;
use crate::mesh::{Change, Element};
use crate::model::Model;
use crate::real::{Real, max_abs, parallel_map};

/// The paper stops once δ is no more than 0.1, so the last δ is 1/8.
const LAST_HALVING: i64 = 3;

#[derive(Clone)]
pub struct Greedy {
    /// δ is two to the minus this.
    halvings: i64,
}

impl Default for Greedy {
    fn default() -> Self {
        Self { halvings: 1 }
    }
}

impl Greedy {
    /// Marks where the indicator exceeds δ² times the largest. δ halves whenever that changes nothing.
    pub fn mark(
        &mut self,
        model: &Model,
        solution: &DpgSolution,
        bounds: &Bounds,
        anisotropy: &Anisotropy,
    ) -> Vec<Change> {
        let (elements, indicators) = (&solution.fields.mesh.elements, &solution.indicators);
        while self.halvings <= LAST_HALVING {
            let threshold = max_abs(indicators).times_two_to(-2 * self.halvings);
            let marked: Vec<usize> =
                (0..elements.len()).filter(|&index| indicators[index] > threshold).collect();
            let chosen = parallel_map(marked.len(), |k| {
                let axes = anisotropy.flag(model, solution, marked[k]);
                h_before_p(model, &elements[marked[k]], axes, bounds)
            });
            let mut changes = vec![Change::default(); elements.len()];
            for (index, change) in marked.into_iter().zip(chosen) {
                changes[index] = change;
            }
            if let Some(changes) = any_of(changes) {
                return changes;
            }
            self.halvings += 1;
        }
        Vec::new()
    }
}

/// A split while the halves are no shorter than the diffusion, and then a higher degree.
fn h_before_p(model: &Model, element: &Element, axes: [bool; 2], bounds: &Bounds) -> Change {
    let mut flagged = (0..element.spans.len()).filter(|&axis| axes[axis]);
    if flagged.all(|axis| {
        model.geometry.size(element, axis).times_two_to(-1) >= model.coefficients.diffusion.on(element)
    }) {
        bounds.split(model, element, axes)
    } else {
        bounds.raise(element, axes)
    }
}
