//! The weight w of the test norm, which strengthens the method's grip on the inflow.

use crate::data::Model;
use crate::mesh::Element;
use crate::names::choice;
use crate::real::{Analytic, Mpfr, smaller};

choice! {
    /// The weight of the integrals in a test norm. Without an inflow boundary every weight is 1.
    pub enum Weight as "weight" {
        None = "none": "1",
        Step = "step": "0.1 within a quarter of the domain from an inflow side, and 1 elsewhere",
        Linear = "linear": "The distance from the nearest inflow side",
    }
}

/// How the weight behaves on one element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Weighting {
    One,
    Tenth,
    /// The step crosses the element, which it can only do at a quarter of it.
    Stepped,
    Linear,
}

/// The distance of a mesh coordinate from one end of the domain, in cells.
fn distance(model: &Model, end: usize, s: &Mpfr) -> Mpfr {
    if end == 0 { s.clone() } else { Mpfr::int(model.cells as i64) - s }
}

impl Weight {
    pub(super) fn on(self, model: &Model, element: &Element) -> Weighting {
        // Compared without a subtraction, so that it is exact at any depth.
        let within = |&(axis, end): &(usize, usize), far: usize| {
            let (s, step) =
                (element.spans[axis].end(end ^ far), Mpfr::ratio((model.cells * (1 + 2 * end)) as i64, 4));
            if *s == step { far == 1 } else { (*s < step) == (end == 0) }
        };
        match self {
            Self::Linear if !model.inflow.is_empty() => Weighting::Linear,
            Self::Step if model.inflow.iter().any(|side| within(side, 1)) => Weighting::Tenth,
            Self::Step if model.inflow.iter().any(|side| within(side, 0)) => Weighting::Stepped,
            _ => Weighting::One,
        }
    }
}

impl Weighting {
    pub fn varies(self) -> bool {
        matches!(self, Self::Stepped | Self::Linear)
    }

    /// The weight at a point of the mesh.
    pub fn at(self, model: &Model, point: &[Mpfr]) -> Mpfr {
        let distances = || model.inflow.iter().map(|&(axis, end)| (axis, distance(model, end, &point[axis])));
        match self {
            Self::Linear => distances()
                .map(|(axis, cells)| cells * &model.cell_size[axis])
                .fold(model.diameter(), smaller),
            Self::Tenth => Mpfr::ratio(1, 10),
            Self::Stepped if distances().any(|(_, cells)| cells < Mpfr::ratio(model.cells as i64, 4)) => {
                Mpfr::ratio(1, 10)
            }
            Self::Stepped | Self::One => Mpfr::int(1),
        }
    }
}
