//! In a vortex, or without a maximum principle, a wrong solution can be perfectly smooth. There the estimate
//! must be confirmed: all elements are refined, and u must stay where it was.

use std::sync::Arc;

use super::strategy::Bounds;
use crate::field::Fields;
use crate::mesh::{Change, Element};
use crate::model::Model;
use crate::real::Real;

/// Refining all elements is taken to leave this share of the change that it made, as error. Against exact
/// solutions it left less than a tenth.
const REMAINING_SHARE: f64 = 0.2;

#[derive(Clone, Default)]
pub struct Confirmation {
    /// The solution before all elements were refined, until the next one comes.
    before: Option<Arc<Fields>>,
    /// The error that the last such refinement points to, over the range of u.
    pub error: f64,
}

impl Confirmation {
    /// The changes that put a solution to the test.
    pub fn begin(&mut self, model: &Model, fields: &Arc<Fields>, bounds: &Bounds) -> Vec<Change> {
        self.before = Some(fields.clone());
        let refine = |element: &Element| {
            let raise = bounds.raise(element, [true; 2]).raise;
            let split = [0, 1].map(|axis| {
                axis < model.dimension() && raise == [false; 2] && model.geometry.can_split(element, axis)
            });
            Change { raise, split }
        };
        fields.mesh.elements.iter().map(refine).collect()
    }

    /// Takes note of the next solution, and says whether that ends a test.
    pub fn ends_with(&mut self, model: &Model, fields: &Fields) -> bool {
        let Some(before) = self.before.take() else { return false };
        let change =
            before.largest_error_against(model, fields).map_or(0.0, |change| change.relative.to_f64());
        self.error = REMAINING_SHARE * change;
        true
    }
}
