//! Where a layer on a wall turns a corner that is no right angle, u changes along the wall too, within a few of its widths.

use std::f64::consts::PI;

use super::layers::{Kind, Layer, Search, Width};
use crate::atlas::PatchCorner;
use crate::basis::{End, Face};
use crate::mesh::PatchSide;
use crate::real::{Analytic, Key, Real};

/// A bend of this angle changes u by less than the default tolerance.
const SLIGHT: f64 = 2e-3;

/// Needles run on through a whole chain of patches. Among more than so many, refinement reaches a corner at less cost.
const MOST_PATCHES: usize = 64;

/// The needles across the ends of such layers. `known` are those of each patch by itself.
pub fn bends(searches: &[Search<'_>], known: &[Layer]) -> Vec<Layer> {
    let mut layers = Vec::new();
    for layer in known.iter().filter(|_| searches.len() <= MOST_PATCHES) {
        let search = &searches[layer.patch];
        let wall = search.side_of(layer).filter(|side| search.boundary.side(side.face).is_some());
        let (Some(wall), Some(_)) = (wall, &search.coefficients.diffusion.tensor) else { continue };
        layers.extend(
            End::BOTH
                .into_iter()
                .filter(|&end| is_bent(searches, wall, end))
                .filter_map(|end| across(search, wall.face, end)),
        );
    }
    layers
}

fn is_bent(searches: &[Search<'_>], wall: PatchSide, end: End) -> bool {
    let search = &searches[wall.patch];
    let next = PatchSide { face: Face { axis: 1 - wall.face.axis, end }, ..wall };
    // Along a line that the flow follows, needles so much thinner than its own layer would spoil the solve.
    let takes_needles = |side: PatchSide, end: End| {
        searches[side.patch].width_by(side.face, end).is_some_and(|width| !width.parabolic)
    };
    match (search.boundary.side(next.face), &search.geometry().atlas) {
        // A flux condition mirrors the layer. A given u has a layer of its own, or leaves none here.
        (Some(data), _) => {
            data.binds_slope()
                && cosine(search, wall.face, end) > SLIGHT
                && takes_needles(next, wall.face.end)
        }
        (None, Some(atlas)) => {
            let vertex = &atlas.vertices[atlas.vertex_at(PatchCorner::of(wall, end))];
            let may_have_layer =
                |&(side, end): &(PatchSide, End)| searches[side.patch].width_by(side.face, end).is_some();
            let mut joins = vertex.corners.iter().flat_map(|corner| corner.sides());
            (vertex.angle - PI).abs() > SLIGHT
                && vertex.outer.iter().all(may_have_layer)
                && joins.any(|(side, end)| atlas.joins.across(side).is_some() && takes_needles(side, end))
        }
        (None, None) => false,
    }
}

/// Of the angle at a corner, in coordinates that make the diffusion isotropic.
fn cosine(search: &Search<'_>, wall: Face, end: End) -> f64 {
    let (Some(tensor), corner) = (&search.coefficients.diffusion.tensor, search.corner(wall, end)) else {
        return 0.0;
    };
    (tensor.shear[0].at(&corner) * tensor.shear[1].at(&corner)).abs().sqrt().to_f64()
}

/// Diffusion crosses these needles in the time that it takes to cross the layer.
fn across(search: &Search<'_>, wall: Face, end: End) -> Option<Layer> {
    let (geometry, corner, axis) = (search.geometry(), search.corner(wall, end), 1 - wall.axis);
    let Width { size: Key(width), .. } = search.width_by(wall, end).filter(|width| !width.parabolic)?;
    let pace =
        |axis: usize| search.coefficients.diffusion.along(axis, &corner).sqrt() / geometry.extent(axis);
    let size = Key(Width::rounded(width * pace(axis) / pace(wall.axis)));
    Some(Layer {
        patch: search.patch,
        axis,
        at: geometry.end(end),
        direction: -end.outward(),
        widths: vec![Width { size, parabolic: false }],
        kind: Kind::Plain,
    })
}
