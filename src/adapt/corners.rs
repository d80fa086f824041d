//! Grading toward re-entrant corners. At the distance r from one of the angle ω, u has a term like r^λ with λ = π/ω.

use std::f64::consts::PI;

use crate::basis::Face;
use crate::dpg::size_in_layers;
use crate::mesh::{Change, Element, Mesh, Skeleton};
use crate::model::Model;
use crate::real::Real;

/// A polynomial of degree 4 misses about this share of that term, times 1 - λ.
const MISSED: f64 = 0.25;

/// The term holds where diffusion leads. An element that is longer than so many widths of a layer is left to refinement.
const MOST_WIDTHS: f64 = 8.0;

/// An element is halved along each axis on which it has at least this share of its larger extent.
const ROUND_ENOUGH: f64 = 0.5;

/// The mesh, with the elements at each such corner halved until they miss no more than the tolerance.
pub fn graded_to_corners(model: &Model, mut mesh: Mesh, tolerance: f64) -> Mesh {
    let Some(atlas) = &model.geometry.atlas else { return mesh };
    // For each patch, its corners there with their λ.
    let mut corners = vec![Vec::new(); atlas.charts.len()];
    for vertex in atlas.vertices.iter().filter(|vertex| !vertex.outer.is_empty() && vertex.angle > PI) {
        vertex.corners.iter().for_each(|corner| corners[corner.patch].push((corner.ends, PI / vertex.angle)));
    }
    let change = |element: &Element| {
        let touches = |ends: &[_; 2]| {
            (0..2).all(|axis| model.geometry.touches(element, Face { axis, end: ends[axis] }))
        };
        let power = corners[element.patch]
            .iter()
            .filter(|(ends, _)| touches(ends))
            .map(|corner| corner.1)
            .reduce(f64::min)?;
        let sizes: Vec<f64> = size_in_layers(model, element).iter().map(Real::to_f64).collect();
        let size = sizes[0].max(sizes[1]);
        let is_too_large = size <= MOST_WIDTHS && MISSED * (1.0 - power) * size.powf(power) > tolerance;
        let split =
            [0, 1].map(|axis| sizes[axis] >= ROUND_ENOUGH * size && model.geometry.can_split(element, axis));
        is_too_large.then_some(Change { split, ..Change::default() })
    };
    loop {
        let changes: Vec<Change> =
            mesh.elements.iter().map(|element| change(element).unwrap_or_default()).collect();
        if changes.iter().all(Change::is_none) {
            return mesh;
        }
        mesh = mesh.refined(&Skeleton::new(&mesh), &changes);
    }
}
