//! A solution as the estimate sees it: over the range of u, which puts it within the reach of `f64`.

use crate::adapt::smoothness::Decay;
use crate::basis::Direction;
use crate::field::{Fields, on_grid};
use crate::mesh::{Element, Skeleton};
use crate::model::Model;
use crate::real::{Mpfr, Real};

/// Round-off can spoil so many of the last bits of u.
pub const NOISY_BITS: u32 = 10;

pub struct View<'a> {
    pub model: &'a Model,
    pub fields: &'a Fields,
    pub skeleton: &'a Skeleton,
    pub scaled: &'a [Scaled],
    /// The range of u.
    pub scale: &'a Mpfr,
    /// The size of round-off, over that.
    pub noise: f64,
}

/// u on one element.
pub struct Scaled {
    /// u less its mean, and that mean, which has all its digits.
    u: Vec<f64>,
    pub mean: Mpfr,
    /// Along each axis.
    pub decays: [Decay; 2],
}

impl Scaled {
    pub fn new(fields: &Fields, index: usize, scale: &Mpfr) -> Self {
        let (element, coefficients) = (&fields.mesh.elements[index], fields.u(index));
        let mut u: Vec<f64> = coefficients.iter().map(|c| (c / scale).to_f64()).collect();
        u[0] = 0.0;
        let mut decays = [Decay::default(); 2];
        for (axis, decay) in decays.iter_mut().enumerate().take(element.spans.len()) {
            *decay = Decay::along(element, &u, axis);
        }
        Self { u, mean: &coefficients[0] / scale, decays }
    }

    /// About the largest distance of u from its mean.
    pub fn variation(&self) -> f64 {
        self.u.iter().map(|c| c.abs()).sum()
    }

    /// The least gap that `f64` can tell on this element.
    pub fn resolution(&self) -> f64 {
        f64::EPSILON * f64::from(1 << NOISY_BITS) * self.variation()
    }

    pub fn tail(&self) -> f64 {
        self.decays[0].tail.max(self.decays[1].tail)
    }
}

impl View<'_> {
    pub fn element(&self, index: usize) -> &Element {
        &self.fields.mesh.elements[index]
    }

    /// u less its mean on an element, at points along one of its facets. They are moved by `shift` of its extent
    /// along the facet's axis.
    pub fn trace(&self, index: usize, facet: usize, along: &[f64], shift: f64) -> Vec<f64> {
        let (element, u) = (self.element(index), &self.scaled[index].u);
        let Some(contact) = self.skeleton.contact(index, facet) else { return Vec::new() };
        let along: Vec<f64> = along.iter().map(|&t| contact.share_of_side(t)).collect();
        let across = vec![contact.end.coordinate() as f64 + shift];
        match contact.normal {
            Direction::Axis(0) => on_grid(element, u, &[across, along]).into_entries(),
            Direction::Axis(_) => on_grid(element, u, &[along, across]).into_entries(),
            Direction::Diagonal => {
                along.iter().map(|&t| on_grid(element, u, &[vec![t], vec![t]])[(0, 0)]).collect()
            }
        }
    }
}
