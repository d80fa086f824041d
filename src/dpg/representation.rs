//! The error representation e = G⁻¹(l - B x): the test function (v, τ) that stands for the residual.

use std::sync::Arc;

use super::test_space::TestSpaces;
use super::weight::Weighting;
use crate::basis::{GUARD_BITS, Reference, Shapes};
use crate::linalg::AnyMatrix;
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, dot};

/// It, on one element.
pub struct Representation {
    pub test: Arc<TestSpaces>,
    pub weighting: Weighting,
    /// v, then the components of τ.
    pub components: Vec<Component>,
}

pub struct Component {
    /// The coefficients in the test basis are these times two to the power `exponent`.
    pub coefficients: AnyMatrix,
    pub exponent: i64,
}

impl Representation {
    /// v and the components of τ at a point of the reference cell.
    pub fn at(&self, point: &[Mpfr; 2]) -> Vec<Mpfr> {
        let mut values = Vec::new();
        for (space, component) in self.test.components.iter().zip(&self.components) {
            let coefficients: Vec<Mpfr> = component.coefficients.exactly().collect();
            values.push(dot(&Shapes::at(space, point), &coefficients).times_two_to(component.exponent));
        }
        values
    }

    /// For each axis of a 2D element, the weighted mean of τᵢ² + (∂ᵢv)², as in III (4.67). It only steers the
    /// marking, so f64 is enough.
    pub fn by_direction(&self, model: &Model, element: &Element, reference: &Reference<f64>) -> [Mpfr; 2] {
        let (space_of_v, v) = (&self.test.components[0], &self.components[0]);
        let points = [0, 1].map(|axis| space_of_v.get(axis).map_or(0, Shapes::count));
        let rules = element.gauss(points, &self.test.cuts);
        let weight_at =
            |node: &[Mpfr; 2]| self.weighting.at(model, element.patch, &element.point(node)).to_f64();
        let weights = self.weighting.varies().then(|| reference.points(&rules).map(weight_at));

        let mean_square = |space: &[Shapes], component: &Component| {
            let coefficients = component.coefficients.to::<f64>().entries().to_vec();
            let mut squares = reference.values(space, &rules, coefficients).map(|value| value * value);
            if let Some(weights) = &weights {
                for (square, weight) in squares.entries_mut().iter_mut().zip(weights.entries()) {
                    *square *= weight;
                }
            }
            let mean = reference.moments(&element.polynomials([0; 2]), &rules, &squares)[0];
            mean.to_mpfr().times_two_to(2 * component.exponent)
        };
        [0, 1].map(|axis| {
            let tau = mean_square(&self.test.components[1 + axis], &self.components[1 + axis]);
            let slope = mean_square(&Shapes::differentiated(space_of_v, axis), v);
            tau + slope / model.geometry.size(element, axis).squared()
        })
    }
}

/// Tables in f64 for looking at an error representation.
pub fn rough_reference(model: &Model) -> Reference<f64> {
    /// The knots of splines need the bits of the layer. Beyond so many, f64 cannot see their pieces anyway.
    const MOST_KNOT_BITS: u32 = 256;
    Reference::new(f64::bits() + GUARD_BITS + model.accuracy.layer.min(MOST_KNOT_BITS))
}
