//! The points of the boundary at which the data jump. u has no value there, so no error is measured near them.

use crate::atlas::{PatchCorner, Vertex};
use crate::basis::{End, Face};
use crate::data::{Boundary, Geometry, Patch};
use crate::mesh::{Element, PatchSide};
use crate::problem::{Condition, MISMATCH_BITS};
use crate::real::{Analytic, Mpfr, Real, extremes, max_abs};

/// A point of the boundary at which the value of u steps, or the kind of condition changes within a side.
#[derive(Clone)]
pub struct Jump {
    pub patch: usize,
    /// Whether it is the same point as one before it, in another patch.
    pub is_repeated: bool,
    /// In mesh coordinates.
    pub at: [Mpfr; 2],
    /// How far its neighbourhood reaches along each axis.
    pub reach: Mpfr,
}

impl Jump {
    /// The neighbourhood of a jump reaches one over this of its patch's side along each axis.
    pub const NEIGHBOURHOOD: i64 = 100;

    pub(super) fn all(geometry: &Geometry, patches: &[Patch]) -> Vec<Self> {
        if geometry.dimension() == 1 {
            return Vec::new();
        }
        let least_step = value_range(geometry, patches).times_two_to(-MISMATCH_BITS);
        let search = Search { geometry, least_step };
        let reach = Mpfr::ratio(geometry.cells as i64, Self::NEIGHBOURHOOD);
        let jump = |patch: usize, is_repeated: bool, at: [Mpfr; 2]| Self {
            patch,
            is_repeated,
            at,
            reach: reach.clone(),
        };
        let mut jumps = Vec::new();
        for vertex in geometry
            .atlas
            .iter()
            .flat_map(|atlas| &atlas.vertices)
            .filter(|vertex| search.is_at(vertex, patches))
        {
            for (k, corner) in vertex.corners.iter().enumerate() {
                jumps.push(jump(corner.patch, k > 0, corner.ends.map(|end| geometry.end(end))));
            }
        }
        for (patch, Patch { boundary, .. }) in patches.iter().enumerate() {
            let mut points = if geometry.atlas.is_none() { search.corners(boundary) } else { Vec::new() };
            search.add_within_sides(boundary, &mut points);
            jumps.extend(points.into_iter().map(|at| jump(patch, false, at)));
        }
        jumps
    }

    /// The corner of its patch at which it lies, if any.
    pub(super) fn corner(&self, geometry: &Geometry) -> Option<PatchCorner> {
        let end = |axis: usize| End::BOTH.into_iter().find(|&end| geometry.end(end) == self.at[axis]);
        Some(PatchCorner { patch: self.patch, ends: [end(0)?, end(1)?] })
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
        element.patch == self.patch
            && element
                .spans
                .iter()
                .zip(&self.at)
                .all(|(span, at)| span.end(End::Low) <= at && at <= span.end(End::High))
    }

    /// Whether a point of a patch lies in the neighbourhood.
    pub fn covers(&self, patch: usize, point: [&Mpfr; 2]) -> bool {
        patch == self.patch && (0..2).all(|axis| self.distance(axis, point[axis]) < 1.0)
    }
}

struct Search<'a> {
    geometry: &'a Geometry,
    least_step: Mpfr,
}

impl Search<'_> {
    fn steps(&self, a: &(Condition, Mpfr), b: &(Condition, Mpfr)) -> bool {
        (a.0, b.0) == (Condition::Value, Condition::Value) && (&a.1 - &b.1).abs() > self.least_step
    }

    /// A hair inside an end of a side.
    fn next_to(&self, end: End) -> Mpfr {
        self.geometry.end(end) - self.geometry.hair() * Mpfr::int(end.outward())
    }

    /// Those of a rectangle.
    fn corners(&self, boundary: &Boundary) -> Vec<[Mpfr; 2]> {
        use End::{High, Low};
        let mut points = Vec::new();
        for [i, j] in [[Low, Low], [High, Low], [Low, High], [High, High]] {
            // A side that ends at a periodic one goes on from its own other end.
            let meeting =
                match (boundary.side(Face { axis: 0, end: i }), boundary.side(Face { axis: 1, end: j })) {
                    (Some(across_x), Some(across_y)) => {
                        [across_x.at(&self.next_to(j)), across_y.at(&self.next_to(i))]
                    }
                    (Some(side), None) | (None, Some(side)) => {
                        End::BOTH.map(|end| side.at(&self.next_to(end)))
                    }
                    (None, None) => continue,
                };
            let changes_kind = self.geometry.periodic.contains(&true) && meeting[0].0 != meeting[1].0;
            if changes_kind || self.steps(&meeting[0], &meeting[1]) {
                points.push([i, j].map(|end| self.geometry.end(end)));
            }
        }
        points
    }

    /// Whether there is one at a vertex of the patches.
    fn is_at(&self, vertex: &Vertex, patches: &[Patch]) -> bool {
        /// From this angle on, a change of the kind of condition counts as one within a side.
        const BLUNT: f64 = 0.75 * std::f64::consts::PI;
        let beside = |&(side, end): &(PatchSide, End)| {
            Some(patches[side.patch].boundary.side(side.face)?.at(&self.next_to(end)))
        };
        let meeting: Vec<(Condition, Mpfr)> = vertex.outer.iter().filter_map(beside).collect();
        let [a, b] = &meeting[..] else { return false };
        self.steps(a, b) || vertex.angle > BLUNT && (a.0 == Condition::Value) != (b.0 == Condition::Value)
    }

    fn add_within_sides(&self, boundary: &Boundary, points: &mut Vec<[Mpfr; 2]>) {
        let hair = self.geometry.hair();
        for (Face { axis, end }, side) in boundary.sides() {
            for s in side
                .breaks()
                .into_iter()
                .filter(|s| self.next_to(End::Low) < *s && *s < self.next_to(End::High))
            {
                let (before, after) = (side.at(&(&s - &hair)), side.at(&(&s + &hair)));
                let mut point = [s.clone(), s];
                point[axis] = self.geometry.end(end);
                let is_near = |other: &[Mpfr; 2]| (0..2).all(|k| (&other[k] - &point[k]).abs() < hair);
                if (before.0 != after.0 || self.steps(&before, &after)) && !points.iter().any(is_near) {
                    points.push(point);
                }
            }
        }
    }
}

/// The range of the values of u on the boundary, as far as a lattice and both sides of each break show it.
fn value_range(geometry: &Geometry, patches: &[Patch]) -> Mpfr {
    let (hair, mut values) = (&geometry.hair(), Vec::new());
    for (_, side) in patches.iter().flat_map(|patch| patch.boundary.sides()) {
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
