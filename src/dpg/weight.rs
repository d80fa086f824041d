//! The weight w of the test norm, which strengthens the method's grip on the inflow.

use std::cmp::Ordering;

use crate::basis::{End, Face};
use crate::mesh::Element;
use crate::model::Model;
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

/// The distance of a point of the mesh from a side of the domain, in cells.
fn distance(model: &Model, face: Face, point: &[Mpfr]) -> Mpfr {
    match face.end {
        End::Low => point[face.axis].clone(),
        End::High => model.geometry.end(End::High) - &point[face.axis],
    }
}

/// How a mesh coordinate's distance from a side compares with a quarter of the domain. There is no
/// subtraction, so this is exact at any depth.
fn against_quarter(model: &Model, face: Face, s: &Mpfr) -> Option<Ordering> {
    let quarters = |count: usize| (count * model.geometry.cells) as f64 / 4.0;
    match face.end {
        End::Low => s.0.partial_cmp(&quarters(1)),
        End::High => quarters(3).partial_cmp(&s.0),
    }
}

/// The sides of a patch at which the flow enters the domain.
fn inflow(model: &Model, patch: usize) -> impl Iterator<Item = Face> {
    model.character.inflow.iter().filter(move |side| side.patch == patch).map(|side| side.face)
}

impl Weight {
    pub(super) fn on(self, model: &Model, element: &Element) -> Weighting {
        let inflow = || inflow(model, element.patch);
        let lies_within = |face: Face| {
            let far = element.spans[face.axis].end(face.end.other());
            against_quarter(model, face, far).is_some_and(Ordering::is_le)
        };
        let starts_within = |face: Face| {
            let near = element.spans[face.axis].end(face.end);
            against_quarter(model, face, near).is_some_and(Ordering::is_lt)
        };
        match self {
            Self::Linear if inflow().next().is_some() => Weighting::Linear,
            Self::Step if inflow().any(lies_within) => Weighting::Tenth,
            Self::Step if inflow().any(starts_within) => Weighting::Stepped,
            _ => Weighting::One,
        }
    }
}

impl Weighting {
    pub fn varies(self) -> bool {
        matches!(self, Self::Stepped | Self::Linear)
    }

    /// The weight at a point of a patch.
    pub fn at(self, model: &Model, patch: usize, point: &[Mpfr]) -> Mpfr {
        let length_from = |face: Face| model.geometry.length(face.axis, &distance(model, face, point));
        let is_near = |face: Face| distance(model, face, point) < Mpfr::ratio(model.geometry.cells as i64, 4);
        match self {
            Self::Linear => inflow(model, patch).map(length_from).fold(model.geometry.diameter(), smaller),
            Self::Tenth => Mpfr::ratio(1, 10),
            Self::Stepped if inflow(model, patch).any(is_near) => Mpfr::ratio(1, 10),
            Self::Stepped | Self::One => Mpfr::int(1),
        }
    }
}
