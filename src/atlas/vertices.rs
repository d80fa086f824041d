//! The points at which the corners of patches meet.

use super::chart::Map;
use crate::basis::{End, Face};
use crate::mesh::{Joins, PatchSide};
use crate::real::{Analytic, Mpfr, Real, dot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PatchCorner {
    pub patch: usize,
    /// Along each axis.
    pub ends: [End; 2],
}

#[derive(Debug)]
pub struct Vertex {
    pub corners: Vec<PatchCorner>,
    /// The angle that they fill, in radians.
    pub angle: f64,
    /// The sides of the boundary that end there, and with which of their ends. There are two, or none.
    pub outer: Vec<(PatchSide, End)>,
}

impl PatchCorner {
    /// That at one end of a side.
    pub fn of(PatchSide { patch, face }: PatchSide, along: End) -> Self {
        let mut ends = [along; 2];
        ends[face.axis] = face.end;
        Self { patch, ends }
    }

    /// Its two sides, and their ends at it.
    pub fn sides(self) -> [(PatchSide, End); 2] {
        [0, 1].map(|axis| {
            (PatchSide { patch: self.patch, face: Face { axis, end: self.ends[axis] } }, self.ends[1 - axis])
        })
    }

    pub(super) fn number(self) -> usize {
        4 * self.patch + self.ends[0] as usize + 2 * self.ends[1] as usize
    }

    fn angle(self, map: &Map) -> f64 {
        let frame = map.at(&self.ends.map(|end| Mpfr::int(end.coordinate())));
        let inward = dot(&frame.tangents[0], &frame.tangents[1])
            * Mpfr::int(self.ends[0].outward() * self.ends[1].outward());
        Mpfr::new(frame.determinant().abs().0.atan2_ref(&inward.0)).to_f64()
    }
}

/// The vertices, and by the number of each corner that of its vertex.
pub fn vertices(joins: &Joins, maps: &[Map]) -> (Vec<Vertex>, Vec<usize>) {
    let (mut vertices, mut numbers) = (Vec::new(), vec![usize::MAX; 4 * maps.len()]);
    let all_ends = End::BOTH.map(|t| End::BOTH.map(|s| [s, t])).concat();
    for first in
        (0..maps.len()).flat_map(|patch| all_ends.iter().map(move |&ends| PatchCorner { patch, ends }))
    {
        let (mut vertex, mut open) =
            (Vertex { corners: Vec::new(), angle: 0.0, outer: Vec::new() }, vec![first]);
        while let Some(corner) = open.pop() {
            if numbers[corner.number()] != usize::MAX {
                continue;
            }
            numbers[corner.number()] = vertices.len();
            vertex.corners.push(corner);
            vertex.angle += corner.angle(&maps[corner.patch]);
            for (side, along) in corner.sides() {
                match joins.across(side) {
                    Some(link) => open.push(PatchCorner::of(
                        link.side,
                        if link.is_reversed { along.other() } else { along },
                    )),
                    None => vertex.outer.push((side, along)),
                }
            }
        }
        vertices.extend((!vertex.corners.is_empty()).then_some(vertex));
    }
    (vertices, numbers)
}
