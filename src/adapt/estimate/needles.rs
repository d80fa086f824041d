//! What a solution has in the needles that the first mesh set aside for each layer.

use num_traits::Zero;

use crate::adapt::first_mesh::FirstMesh;
use crate::basis::End;
use crate::character::{Layer, LayerKind};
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

impl Content {
    /// That of each layer of a first mesh, given the range of u.
    pub fn of_layers(first_mesh: &FirstMesh, model: &Model, fields: &Fields, scale: &Mpfr) -> Vec<Self> {
        let elements = &fields.mesh.elements;
        let whole =
            (1..=model.dimension()).fold(Mpfr::zero(), |sum, field| sum + fields.total_square(model, field));

        let content = |layer: &Layer| {
            // The others are there for the adjoint or the data, whatever u has in them.
            if layer.kind != LayerKind::Plain {
                return Self { amplitude: 1.0, share: 0.0 };
            }
            let depth = first_mesh.distances(model, layer).pop().unwrap_or_else(Mpfr::zero);
            let (mut amplitude, mut part) = (Mpfr::zero(), Mpfr::zero());
            for (index, element) in elements.iter().enumerate().filter(|(_, k)| lies_within(k, layer, &depth))
            {
                let sigma = fields.on(index).nth(1 + layer.axis).unwrap_or_default();
                amplitude = larger(
                    amplitude,
                    max_abs(sigma) * model.geometry.size(element, layer.axis)
                        / model.coefficients(element).diffusion.across(element, layer.axis),
                );
                part += &fields.square(model, index, 1 + layer.axis);
            }
            let share = if whole.is_zero() { 0.0 } else { (part / &whole).to_f64() };
            Self { amplitude: (amplitude / scale).to_f64(), share }
        };
        first_mesh.layers.iter().map(content).collect()
    }
}

fn lies_within(element: &Element, layer: &Layer, depth: &Mpfr) -> bool {
    let distance = |end: End| {
        element.spans[layer.axis].end(end).exact_difference(&layer.at) * Mpfr::int(layer.direction)
    };
    element.patch == layer.patch
        && End::BOTH.map(distance).iter().all(|distance| Mpfr::zero() <= *distance && distance <= depth)
}
