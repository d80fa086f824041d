//! The error of a continuous u at the vertices of its mesh: the discrete maximum norm.

use super::fields::Fields;
use super::truth::Truth;
use crate::basis::{End, Legendre};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Real, larger, parallel_map};

impl Fields {
    pub fn nodal_error(&self, model: &Model, truth: &Truth) -> Option<Mpfr> {
        self.nodal_distance(model, |_, vertex| Some(truth.at(0, vertex).swap_remove(0)))
    }

    /// The largest distance of u from a function, which is given an element and one of its vertices. As for any
    /// largest error, a point near a jump of the boundary data does not count.
    pub(super) fn nodal_distance(
        &self,
        model: &Model,
        other: impl Fn(usize, &[Mpfr]) -> Option<Mpfr> + Sync,
    ) -> Option<Mpfr> {
        let (legendre, last) = (Legendre::new(self.mesh.highest_degree()), model.geometry.end(End::High));
        let distances = parallel_map(self.mesh.elements.len(), |index| {
            let spans = &self.mesh.elements[index].spans;
            // Each vertex belongs to the element that starts at it, if there is one.
            let is_own = |corner: &[End; 2]| {
                let is_at_last =
                    |axis: usize| spans.get(axis).is_some_and(|span| *span.end(End::High) == last);
                (0..2).all(|axis| corner[axis] == End::Low || is_at_last(axis))
            };
            let distance = |corner: [End; 2]| {
                let vertex: Vec<Mpfr> =
                    spans.iter().zip(corner).map(|(span, end)| span.end(end).clone()).collect();
                let own = self.value_by(&legendre, index, 0, &corner.map(|end| Mpfr::int(end.coordinate())));
                let counts =
                    !model.character.jumps.iter().any(|jump| jump.covers(0, [&vertex[0], &vertex[1]]));
                Some((own - other(index, &vertex)?).abs()).filter(|distance| counts && distance.is_finite())
            };
            let corners = End::BOTH.into_iter().flat_map(|x| End::BOTH.map(|y| [x, y]));
            corners.filter(is_own).filter_map(distance).reduce(larger)
        });
        distances.into_iter().flatten().reduce(larger)
    }
}
