//! Elements that are too long for the waves of an equation with a negative reaction.

use num_traits::Zero;

use crate::adapt::strategy::any_of;
use crate::mesh::{Change, Element};
use crate::model::Model;
use crate::real::{Analytic, Key, Mpfr, Real};

/// An element may span so many radians of a wave, in 1D and in 2D. The default degrees then follow it closely.
const MOST_PHASE: [f64; 2] = [8.0, 4.0];

/// Splits of the elements that are too long for their waves, if any is. The solution on them is no guide to that.
pub fn splits_for_waves(model: &Model, elements: &[Element]) -> Option<Vec<Change>> {
    let change = |element: &Element| {
        let k = wave_number(model, element);
        let is_too_long = |axis: usize| {
            axis < model.dimension()
                && (&k * model.geometry.size(element, axis)).to_f64() > MOST_PHASE[model.dimension() - 1]
                && model.geometry.can_split(element, axis)
        };
        Change { split: [0, 1].map(is_too_long), ..Change::default() }
    };
    any_of(elements.iter().map(change).collect())
}

/// The k with k² = -c/d - |β|²/4d², or zero. It is the median over some points, so that no spike misleads it.
fn wave_number(model: &Model, element: &Element) -> Mpfr {
    let square = |point: &Vec<Mpfr>| {
        let d = model.coefficients.diffusion.at(point);
        let drift = model
            .coefficients
            .beta
            .iter()
            .fold(Mpfr::zero(), |sum, beta| sum + (beta.at(point) / &d).squared());
        Key(-(model.coefficients.reaction.at(point) / &d) - drift / Mpfr::int(4))
    };
    let mut squares = element.spread_points().each_ref().map(square);
    squares.sort();
    let [_, Key(lower_median), _, _] = squares;
    if lower_median > Mpfr::zero() { lower_median.sqrt() } else { Mpfr::zero() }
}
