//! What a run inferred about its problem, in one sentence.

use super::pointwise::coordinate;
use crate::basis::Face;
use crate::character::{Character, Layer};
use crate::data::Geometry;
use crate::lab::Run;
use crate::problem::Side;
use crate::real::{Key, Mpfr};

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
        faces => format!("the flow enters at the {}", sides(faces)),
    }];
    if character.has_vortex {
        findings.push("streamlines close on themselves".to_owned());
    }
    if let Some(contrast) = &character.high_contrast {
        findings.push(format!("the diffusion varies by a factor of {contrast:.0e}"));
    }
    if !character.singular.is_empty() {
        findings.push(format!("the coefficients are singular at the {}", sides(&character.singular)));
    }
    if !character.feeding.is_empty() {
        findings.push(format!("a flux condition feeds u at the {}", sides(&character.feeding)));
    }
    match character.jumps.len() {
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

fn sides(faces: &[Face]) -> String {
    let names: Vec<String> = faces.iter().map(|&face| Side::at(face).to_string()).collect();
    names.join(" and ")
}

/// Each line with a place for a layer, and the least width of one there.
fn layers_finding(places: &[Layer], geometry: &Geometry) -> String {
    let mut lines = Vec::new();
    for both_sides in places.chunk_by(|a, b| a.axis == b.axis && a.at == b.at) {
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
