//! The largest errors of u, sampled densely and into the layers.

use num_traits::Zero;

use crate::field::{Fields, Truth};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, larger, parallel_map};

/// The points for each degree, and some more: the peaks of the error are then met to a fraction of a percent.
const POINTS_PER_DEGREE: i64 = 12;
const MORE_POINTS: i64 = 8;

/// The tail of a layer reaches into the next element. It is looked at every half of a width, up to so many widths.
const TAIL_WIDTHS: i64 = 8;

pub struct DenseErrors {
    pub anywhere: Mpfr,
    pub nodal: Mpfr,
}

impl DenseErrors {
    pub fn new(model: &Model, truth: &Truth, fields: &Fields) -> Self {
        let mut largest = Self { anywhere: Mpfr::zero(), nodal: Mpfr::zero() };
        let on_element = |index: usize| Self::on_element(model, truth, fields, index);
        for Self { anywhere, nodal } in parallel_map(fields.mesh.elements.len(), on_element) {
            largest =
                Self { anywhere: larger(largest.anywhere, anywhere), nodal: larger(largest.nodal, nodal) };
        }
        largest
    }

    fn on_element(model: &Model, truth: &Truth, fields: &Fields, index: usize) -> Self {
        let element = &fields.mesh.elements[index];
        let error = |t: Mpfr| {
            let exact = truth.at(0, &[element.spans[0].at(&t)]);
            (&exact[0] - fields.value(index, 0, &[t, Mpfr::zero()])).abs()
        };
        let count = POINTS_PER_DEGREE * element.degree[0] as i64 + MORE_POINTS;
        let mut points: Vec<Mpfr> =
            (1..count).map(|k| (Mpfr::pi() * Mpfr::ratio(k, 2 * count)).sin().squared()).collect();
        let width = model.layer_width(element) / model.geometry.size(element, 0);
        for t in
            (1..2 * TAIL_WIDTHS).map(|halves| &width * Mpfr::ratio(halves, 2)).filter(|t| *t < Mpfr::int(1))
        {
            points.push(model.accuracy.for_formulas(|| Mpfr::int(1) - &t));
            points.push(t);
        }
        let nodal = larger(error(Mpfr::zero()), error(Mpfr::int(1)));
        Self { anywhere: points.into_iter().map(error).fold(nodal.clone(), larger), nodal }
    }
}
