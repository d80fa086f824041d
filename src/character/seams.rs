//! The layers that pass from one patch to another.

use super::layers::{Kind, Layer, Search, Swelling, Width};
use crate::atlas::{Atlas, PatchCorner, Vertex};
use crate::basis::{End, Face};
use crate::mesh::PatchSide;
use crate::real::{Key, Mpfr};

/// Those along the joins that the flow follows, from a jump of the boundary data or from the end of another layer. Along any
/// other such join u is smooth. `known` are the layers of each patch by itself.
pub fn fronts(atlas: &Atlas, searches: &[Search<'_>], known: &[Layer]) -> Vec<Layer> {
    let mut sources: Vec<PatchCorner> = Vec::new();
    for search in searches {
        sources.extend(
            search
                .jumps
                .iter()
                .filter(|jump| jump.patch == search.patch)
                .filter_map(|jump| jump.corner(search.geometry())),
        );
    }
    for side in known.iter().filter_map(|layer| searches[layer.patch].side_of(layer)) {
        sources.extend(End::BOTH.map(|along| PatchCorner::of(side, along)));
    }
    let (mut is_reached, mut fronts) = (vec![false; atlas.vertices.len()], Vec::new());
    while let Some(source) = sources.pop() {
        if std::mem::replace(&mut is_reached[atlas.vertex_at(source)], true) {
            continue;
        }
        for (side, start) in
            atlas.vertices[atlas.vertex_at(source)].corners.iter().flat_map(|corner| corner.sides())
        {
            let is_joined = atlas.joins.across(side).is_some();
            if let Some(front) = is_joined.then(|| searches[side.patch].front(side.face, start)).flatten() {
                fronts.push(front);
                sources.push(PatchCorner::of(side, start.other()));
            }
        }
    }
    fronts
}

/// What a wall's layer needs at the ends of its side, in the patches that meet there.
pub fn at_corners(atlas: &Atlas, searches: &[Search<'_>], known: &[Layer]) -> Vec<Layer> {
    let mut layers = Vec::new();
    for layer in known {
        let wall = searches[layer.patch].side_of(layer).filter(|&side| atlas.joins.across(side).is_none());
        let Some(wall) = wall else { continue };
        for end in End::BOTH {
            let vertex = &atlas.vertices[atlas.vertex_at(PatchCorner::of(wall, end))];
            match glancing(atlas, searches, layer, (wall, end), vertex) {
                Some(graded) => layers.extend(graded),
                None => layers.extend(across_corner(atlas, searches, layer, vertex)),
            }
        }
    }
    layers
}

/// Where the layer leaves its wall as a front, both are graded toward that point, and through all the widths between them.
fn glancing(
    atlas: &Atlas,
    searches: &[Search<'_>],
    layer: &Layer,
    (wall, end): (PatchSide, End),
    vertex: &Vertex,
) -> Option<Vec<Layer>> {
    let Swelling { widths, distance } = searches[wall.patch].swelling(layer, end)?;
    let mut sides: Vec<(PatchSide, End)> = vertex.corners.iter().flat_map(|corner| corner.sides()).collect();
    sides.retain(|&(side, start)| {
        atlas.joins.across(side).is_some() && searches[side.patch].front(side.face, start).is_some()
    });
    if sides.is_empty() {
        return None;
    }
    sides.push((wall, end));
    let length = |side: PatchSide| -> &Mpfr { &atlas.charts[side.patch].lengths[1 - side.face.axis] };
    let toward = |(side, start): (PatchSide, End)| Layer {
        patch: side.patch,
        axis: 1 - side.face.axis,
        at: searches[side.patch].geometry().end(start),
        direction: -start.outward(),
        widths: vec![Width {
            size: Key(Width::rounded(&distance * length(wall) / length(side))),
            parabolic: false,
        }],
        kind: Kind::Glancing,
    };
    Some(sides.into_iter().map(toward).chain([Layer { widths, ..layer.clone() }]).collect())
}

/// A patch that touches a wall with one corner alone has the wall's layer across that corner. So it needs needles along both
/// of its sides there.
fn across_corner(atlas: &Atlas, searches: &[Search<'_>], layer: &Layer, vertex: &Vertex) -> Vec<Layer> {
    let only_touches = |corner: &&PatchCorner| {
        vertex.outer.iter().all(|&(side, end)| PatchCorner::of(side, end) != **corner)
    };
    let sides = vertex.corners.iter().filter(only_touches).flat_map(|corner| corner.sides());
    sides.map(|(side, _)| moved(atlas, &searches[side.patch], layer, side)).collect()
}

/// A layer along another side, with the widths that it has in the plane.
fn moved(
    atlas: &Atlas,
    search: &Search<'_>,
    layer: &Layer,
    PatchSide { patch, face: Face { axis, end } }: PatchSide,
) -> Layer {
    let ratio = &atlas.charts[layer.patch].lengths[layer.axis] / &atlas.charts[patch].lengths[axis];
    let widths = layer
        .widths
        .iter()
        .map(|width| Width { size: Key(Width::rounded(&width.size.0 * &ratio)), ..*width });
    Layer {
        patch,
        axis,
        at: search.geometry().end(end),
        direction: -end.outward(),
        widths: widths.collect(),
        kind: Kind::Plain,
    }
}
