//! The points of the boundary at which the data jump. u has no value there, so no error is measured near them.

use crate::basis::{End, Face};
use crate::data::{Boundary, Geometry};
use crate::mesh::Element;
use crate::problem::{Condition, MISMATCH_BITS};
use crate::real::{Analytic, Mpfr, Real, extremes, max_abs};

/// A point of the boundary at which the value of u steps, or the kind of condition changes within a side.
pub struct Jump {
    /// In mesh coordinates.
    pub at: [Mpfr; 2],
    /// How far its neighbourhood reaches along each axis.
    pub reach: Mpfr,
}

impl Jump {
    /// The neighbourhood of a jump reaches one over this of the domain's side along each axis.
    pub const NEIGHBOURHOOD: i64 = 100;

    pub(super) fn all(geometry: &Geometry, boundary: &Boundary) -> Vec<Self> {
        use End::{High, Low};
        if geometry.dimension() == 1 {
            return Vec::new();
        }
        let (ends, hair) = (End::BOTH.map(|end| geometry.end(end)), geometry.hair());
        let least_step = value_range(geometry, boundary).times_two_to(-MISMATCH_BITS);
        let steps = |a: &(Condition, Mpfr), b: &(Condition, Mpfr)| {
            (a.0, b.0) == (Condition::Value, Condition::Value) && (&a.1 - &b.1).abs() > least_step
        };
        let mut points: Vec<[Mpfr; 2]> = Vec::new();

        let next_to = [hair.clone(), &ends[1] - &hair];
        for [i, j] in [[Low, Low], [High, Low], [Low, High], [High, High]] {
            // A side that ends at a periodic one goes on from its own other end.
            let meeting =
                match (boundary.side(Face { axis: 0, end: i }), boundary.side(Face { axis: 1, end: j })) {
                    (Some(across_x), Some(across_y)) => [across_x.at(&next_to[j]), across_y.at(&next_to[i])],
                    (Some(across_x), None) => next_to.each_ref().map(|s| across_x.at(s)),
                    (None, Some(across_y)) => next_to.each_ref().map(|s| across_y.at(s)),
                    (None, None) => continue,
                };
            let changes_kind = geometry.periodic.contains(&true) && meeting[0].0 != meeting[1].0;
            if changes_kind || steps(&meeting[0], &meeting[1]) {
                points.push([ends[i].clone(), ends[j].clone()]);
            }
        }
        for (Face { axis, end }, side) in boundary.sides() {
            for s in side.breaks().into_iter().filter(|s| next_to[0] < *s && *s < next_to[1]) {
                let (before, after) = (side.at(&(&s - &hair)), side.at(&(&s + &hair)));
                let mut point = [s.clone(), s];
                point[axis] = ends[end].clone();
                let is_near = |other: &[Mpfr; 2]| (0..2).all(|k| (&other[k] - &point[k]).abs() < hair);
                if (before.0 != after.0 || steps(&before, &after)) && !points.iter().any(is_near) {
                    points.push(point);
                }
            }
        }
        let reach = Mpfr::ratio(geometry.cells as i64, Self::NEIGHBOURHOOD);
        points.into_iter().map(|at| Self { at, reach: reach.clone() }).collect()
    }

    /// The distance of a mesh coordinate from the jump along an axis, over the reach of the neighbourhood.
    fn distance(&self, axis: usize, s: &Mpfr) -> f64 {
        ((s - &self.at[axis]) / &self.reach).to_f64().abs()
    }

    /// The distance of an element's farthest side, as a length.
    pub fn distance_of(&self, geometry: &Geometry, element: &Element) -> Mpfr {
        let mut distances = Vec::new();
        for (axis, span) in element.spans.iter().enumerate() {
            let from_jump = End::BOTH.map(|end| span.end(end).exact_difference(&self.at[axis]));
            distances.push(geometry.length(axis, &max_abs(&from_jump)));
        }
        max_abs(&distances)
    }

    /// Along each axis, the distance of an element's far side, over the reach of the neighbourhood.
    pub fn reach_of(&self, element: &Element) -> [f64; 2] {
        [0, 1].map(|axis| {
            let span = &element.spans[axis];
            self.distance(axis, span.end(End::Low)).max(self.distance(axis, span.end(End::High)))
        })
    }

    /// Whether the jump lies on an element's box.
    pub fn touches(&self, element: &Element) -> bool {
        element
            .spans
            .iter()
            .zip(&self.at)
            .all(|(span, at)| span.end(End::Low) <= at && at <= span.end(End::High))
    }

    /// Whether a point of the mesh lies in the neighbourhood.
    pub fn covers(&self, point: [&Mpfr; 2]) -> bool {
        (0..2).all(|axis| self.distance(axis, point[axis]) < 1.0)
    }
}

/// The range of the values of u on the boundary, as far as a lattice and both sides of each break show it.
fn value_range(geometry: &Geometry, boundary: &Boundary) -> Mpfr {
    let (hair, mut values) = (&geometry.hair(), Vec::new());
    for (_, side) in boundary.sides() {
        let lattice = geometry.stations().into_iter();
        let ends = [hair.clone(), geometry.end(End::High) - hair];
        let beside_breaks = side.breaks().into_iter().flat_map(|s| [&s - hair, &s + hair]);
        for (condition, value) in lattice.chain(ends).chain(beside_breaks).map(|s| side.at(&s)) {
            if condition == Condition::Value && value.is_finite() {
                values.push(value);
            }
        }
    }
    extremes(&values).map_or(Mpfr::int(0), |[least, most]| most - least)
}
