//! The true solution, where it is known: as the problem states it, or as it was proved.

use std::sync::Arc;

use super::curve::Curve;
use crate::data::{Projection, Samples};
use crate::error::Result;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::Mpfr;

#[derive(Clone)]
pub enum Truth {
    Stated(Arc<Model>),
    Proved(Arc<Curve>),
}

impl Truth {
    /// The problem's own `[exact]`, if it has one.
    pub fn stated(model: &Arc<Model>) -> Option<Self> {
        model.has_exact().then(|| Self::Stated(model.clone()))
    }

    /// u and σ projected onto an element's own space, with their remainders.
    pub fn projections(&self, element: &Element) -> Result<Vec<Projection>> {
        match self {
            Self::Stated(model) => model.exact(element, element.degree),
            Self::Proved(curve) => Ok(curve.project(&element.spans[0].ends(), element.degree[0])),
        }
    }

    /// u at points of an element that see all its layers.
    pub fn samples(&self, element: &Element) -> Result<Vec<Samples>> {
        match self {
            Self::Stated(model) => model.exact_samples(element),
            Self::Proved(curve) => Ok(vec![curve.samples(&element.spans[0].ends(), element.degree[0])]),
        }
    }

    /// u and σ at a point of a patch.
    pub fn at(&self, patch: usize, point: &[Mpfr]) -> Vec<Mpfr> {
        match self {
            Self::Stated(model) => model.exact_at(patch, &model.off_singular_sides(point)),
            Self::Proved(curve) => curve.at(&point[0]),
        }
    }
}
