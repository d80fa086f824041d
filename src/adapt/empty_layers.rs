//! Needles in which there turns out to be no layer.
//!
//! The error that u brings to an outflow side is taken up by a layer, however small it is. Across the width eps
//! that is a large σ, so where u itself has no layer, needles spoil σ. They are better left out.

use num_traits::Zero;

use super::first_mesh::FirstMesh;
use crate::basis::End;
use crate::character::Layer;
use crate::field::Fields;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, larger, max_abs};

/// What a solution has in the needles of one layer.
pub struct Content {
    /// About the largest change of u across a needle, over the range of u.
    pub amplitude: f64,
    /// The needles' part of the square of σ in L2, over the whole.
    pub share: f64,
}

impl FirstMesh {
    /// Drops the layers that are no higher than the error, if their σ matters, and says whether it did.
    pub(super) fn drop_empty_layers(&mut self, contents: &[Content], error: f64, tolerance: f64) -> bool {
        let is_empty = |content: &Content| content.amplitude <= error;
        let share: f64 =
            contents.iter().filter(|content| is_empty(content)).map(|content| content.share).sum();
        let matters = share.sqrt() > tolerance;
        if matters {
            let mut contents = contents.iter();
            self.layers.retain(|_| !contents.next().is_some_and(is_empty));
        }
        matters
    }

    /// The content of each layer, given the range of u.
    pub(super) fn contents(&self, model: &Model, fields: &Fields, scale: &Mpfr) -> Vec<Content> {
        let elements = &fields.mesh.elements;
        let whole =
            (1..=model.dimension()).fold(Mpfr::zero(), |sum, field| sum + fields.total_square(model, field));

        let content = |layer: &Layer| {
            let depth = self.distances(model, layer).pop().unwrap_or_else(Mpfr::zero);
            let (mut amplitude, mut part) = (Mpfr::zero(), Mpfr::zero());
            for (index, element) in elements.iter().enumerate().filter(|(_, k)| lies_within(k, layer, &depth))
            {
                let sigma = fields.on(index).nth(1 + layer.axis).unwrap_or_default();
                amplitude = larger(
                    amplitude,
                    max_abs(sigma) * model.geometry.size(element, layer.axis)
                        / model.coefficients.diffusion.on(element),
                );
                part += &fields.square(model, index, 1 + layer.axis);
            }
            let share = if whole.is_zero() { 0.0 } else { (part / &whole).to_f64() };
            Content { amplitude: (amplitude / scale).to_f64(), share }
        };
        self.layers.iter().map(content).collect()
    }
}

fn lies_within(element: &Element, layer: &Layer, depth: &Mpfr) -> bool {
    let distance = |end: End| {
        element.spans[layer.axis].end(end).exact_difference(&layer.at) * Mpfr::int(layer.direction)
    };
    End::BOTH.map(distance).iter().all(|distance| Mpfr::zero() <= *distance && distance <= depth)
}
