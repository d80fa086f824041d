//! The layers of a solution on patches. They run any way, so each gets a square window on its longest steep element.

use std::collections::BTreeMap;

use super::component::Component;
use super::window::{Subject, Window};
use crate::mesh::Element;
use crate::model::Model;
use crate::real::Real;

/// An element lies in a layer if u changes across it by this share of its range.
const LEAST_CHANGE: f64 = 0.1;

/// A window spans so many of the distances over which u, at its slope there, would run through its range.
const WIDTHS: f64 = 6.0;

/// One that is wider than this share of the domain shows nothing new.
const WIDEST: f64 = 0.15;

/// Layers whose widths lie in one step of so many decades are taken for one.
const DECADES: f64 = 1.0;

const MOST: usize = 5;

struct Candidate {
    window: Window,
    /// Along the layer, as a share of the domain.
    length: f64,
}

/// The longest first.
pub fn windows(model: &Model, u: &Component<'_>) -> Vec<Window> {
    // By width, the length of all such elements and the longest of them.
    let mut layers: BTreeMap<i64, (f64, Candidate)> = BTreeMap::new();
    for (index, element) in u.mesh.elements.iter().enumerate() {
        for candidate in (0..2).filter_map(|axis| candidate(model, u, index, element, axis)) {
            let (step, length) =
                ((candidate.window.sides[0].length().log10() / DECADES).round() as i64, candidate.length);
            let (total, longest) = match layers.remove(&step) {
                Some((total, longest)) => (total, if longest.length >= length { longest } else { candidate }),
                None => (0.0, candidate),
            };
            layers.insert(step, (total + length, longest));
        }
    }
    let mut layers: Vec<(f64, Candidate)> = layers.into_values().collect();
    layers.sort_by(|a, b| b.0.total_cmp(&a.0));
    layers.into_iter().take(MOST).map(|(_, longest)| longest.window).collect()
}

/// If u is steep along an axis of an element.
fn candidate(
    model: &Model,
    u: &Component<'_>,
    index: usize,
    element: &Element,
    axis: usize,
) -> Option<Candidate> {
    let mut grid = [vec![0.5], vec![0.5]];
    grid[axis] = vec![0.0, 1.0];
    let ends = u.fractions(index, &grid).into_entries();
    let change = Some((ends[1] - ends[0]).abs()).filter(|&change| change >= LEAST_CHANGE)?;
    let (geometry, centre) = (&model.geometry, element.middle());
    if model.character.jumps.iter().any(|jump| jump.covers(element.patch, [&centre[0], &centre[1]])) {
        return None;
    }
    let frame = geometry.frame(element.patch, &centre)?;
    let size = geometry.thickness(element, &frame, axis) * (WIDTHS / change).to_mpfr();
    let length = geometry.in_the_plane(element.patch, 1 - axis, geometry.size(element, 1 - axis))
        / geometry.diameter();
    ((&size / geometry.diameter()).to_f64() <= WIDEST).then(|| Candidate {
        window: Window::square(Subject::Layer, &frame.point, &size),
        length: length.to_f64(),
    })
}
