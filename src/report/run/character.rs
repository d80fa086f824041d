//! What a run inferred about its problem, in one sentence.

use std::collections::{BTreeMap, BTreeSet};

use super::pointwise::coordinate;
use crate::atlas::Atlas;
use crate::basis::{End, Face};
use crate::character::{Character, Layer};
use crate::data::Geometry;
use crate::lab::Run;
use crate::mesh::PatchSide;
use crate::problem::Side;
use crate::real::{Key, Mpfr, smaller};

/// The sentence names so many lines with layers at most.
const LISTED_LINES: usize = 6;

/// The significant digits of a bound on u.
const DIGITS: usize = 5;

impl Run {
    /// There is none without a last solution, or for pure transport, which infers nothing.
    pub(super) fn character_sentence(&self) -> Option<String> {
        let model = &self.last.as_ref()?.model;
        let findings = findings(&model.character, &model.geometry);
        Some(format!("Inferred from samples: {}.", findings.join("; ")))
    }
}

fn findings(character: &Character, geometry: &Geometry) -> Vec<String> {
    let mut findings = vec![match &character.inflow[..] {
        [] => "no flow enters".to_owned(),
        faces => format!("the flow enters at the {}", sides(geometry, faces)),
    }];
    if character.has_vortex {
        findings.push("streamlines close on themselves".to_owned());
    }
    if let Some(contrast) = &character.high_contrast {
        findings.push(format!("the diffusion varies by a factor of {contrast:.0e}"));
    }
    if !character.singular.is_empty() {
        findings.push(format!(
            "the coefficients are singular at the {}",
            sides(
                geometry,
                &Vec::from_iter(character.singular.iter().map(|&face| PatchSide { patch: 0, face }))
            )
        ));
    }
    if !character.feeding.is_empty() {
        findings.push(format!("a flux condition feeds u at the {}", sides(geometry, &character.feeding)));
    }
    match character.jumps.iter().filter(|jump| !jump.is_repeated).count() {
        0 => {}
        1 => findings.push("the boundary data jump at one point".to_owned()),
        count => findings.push(format!("the boundary data jump at {count} points")),
    }
    if let Some(layers) = &character.layers {
        findings.push(layers_finding(&layers.places, geometry));
    }
    if let Some([least, most]) = &character.bounds {
        findings.push(format!("u stays between {} and {}", least.short(DIGITS), most.short(DIGITS)));
    }
    findings
}

fn sides(geometry: &Geometry, sides: &[PatchSide]) -> String {
    let Some(atlas) = &geometry.atlas else {
        return Vec::from_iter(sides.iter().map(|side| Side::at(side.face).to_string())).join(" and ");
    };
    let name = |&PatchSide { patch, face }: &PatchSide| match atlas.charts[patch].outline.names[face.axis]
        [face.end]
        .first()
    {
        Some(name) => format!("side `{}`", name.escape_debug()),
        None => "boundary".to_owned(),
    };
    Vec::from_iter(BTreeSet::from_iter(sides.iter().map(name))).join(" and the ")
}

/// On patches: each name of a side with a place for a layer, and the least width of one there.
fn layers_on_patches(places: &[Layer], geometry: &Geometry, atlas: &Atlas) -> Vec<String> {
    let mut least: BTreeMap<String, Mpfr> = BTreeMap::new();
    for Layer { patch, axis, at, widths, .. } in places {
        let end = End::BOTH.into_iter().find(|&end| *at == geometry.end(end));
        let line = match end.map(|end| PatchSide { patch: *patch, face: Face { axis: *axis, end } }) {
            Some(side) if atlas.joins.across(side).is_none() => format!("the {}", sides(geometry, &[side])),
            Some(_) => "joins of patches".to_owned(),
            None => "lines inside patches".to_owned(),
        };
        let width = geometry.in_the_plane(*patch, *axis, geometry.length(*axis, &widths[0].size.0));
        least.entry(line).and_modify(|known| *known = smaller(known.clone(), width.clone())).or_insert(width);
    }
    least.iter().map(|(line, width)| format!("{line} (width {width:.1e})")).collect()
}

/// Each line with a place for a layer, and the least width of one there.
fn layers_finding(places: &[Layer], geometry: &Geometry) -> String {
    let (mut lines, on_axes) = match &geometry.atlas {
        Some(atlas) => (layers_on_patches(places, geometry, atlas), &[][..]),
        None => (Vec::new(), places),
    };
    for both_sides in on_axes.chunk_by(|a, b| a.axis == b.axis && a.at == b.at) {
        let Layer { axis, at, .. } = &both_sides[0];
        let sizes = both_sides.iter().flat_map(|layer| &layer.widths).map(|width| &width.size);
        let Some(Key(least)) = sizes.min() else { continue };
        let width: Mpfr = geometry.length(*axis, least);
        let place = coordinate(geometry, *axis, &geometry.physical(*axis, at));
        lines.push(format!("{} = {place} (width {width:.1e})", ["x", "y"][*axis]));
    }
    if lines.len() > LISTED_LINES {
        let more = format!("{} more lines", lines.len() - LISTED_LINES);
        lines.splice(LISTED_LINES.., [more]);
    }
    match lines.is_empty() {
        true => "no side or line has a thin layer".to_owned(),
        false => format!("layers can be at {}", lines.join(" and ")),
    }
}
