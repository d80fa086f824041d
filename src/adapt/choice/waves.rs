//! Elements that are too long for the waves of an equation with a negative reaction.

use crate::adapt::strategy::any_of;
use crate::mesh::{Change, Element};
use crate::model::Model;
use crate::real::Real;

/// An element may span so many radians of a wave, in 1D and in 2D. The default degrees then follow it closely.
const MOST_PHASE: [f64; 2] = [8.0, 4.0];

/// Splits of the elements that are too long for their waves, if any is. The solution on them is no guide to that.
pub fn splits_for_waves(model: &Model, elements: &[Element]) -> Option<Vec<Change>> {
    let change = |element: &Element| {
        let k = model.wave_number(element);
        let is_too_long = |axis: usize| {
            axis < model.dimension()
                && (&k * model.geometry.size(element, axis)).to_f64() > MOST_PHASE[model.dimension() - 1]
                && model.geometry.can_split(element, axis)
        };
        Change { split: [0, 1].map(is_too_long), ..Change::default() }
    };
    any_of(elements.iter().map(change).collect())
}
