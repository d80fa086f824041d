//! The mesh that a run starts from.

use crate::character::Layer;
use crate::error::Result;
use crate::mesh::{Cell, Change, Grading, Mesh, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Key, Mpfr, Real, smaller, with_bits};

/// The distances of the needles' nodes from a line, in widths of its layer. A polynomial of degree 5 follows
/// the exponential on each to about 1e-4, and 1e-6 of it is left beyond the last.
const EXPONENTIAL_NODES: [f64; 3] = [1.5, 5.0, 14.0];

/// The same for a layer along the flow, which is thinner upstream and falls off like a Gaussian.
const PARABOLIC_NODES: [f64; 4] = [0.25, 0.875, 2.75, 9.0];

/// Two nodes of a layer differ in their distance by this factor at least.
const LEAST_RATIO: f64 = 1.75;

/// Beyond the listed nodes, and throughout a geometric mesh, the distances grow by this factor.
const GROWTH: f64 = 4.0;

/// The needles go on for so many widths beyond the point at which a layer has fallen to the tolerance.
const SPARE_WIDTHS: f64 = 7.0;

/// What defines a first mesh.
#[derive(Clone)]
pub struct FirstMesh {
    grading: Grading,
    /// The layers that `layer` and `geometric` provide for.
    pub(super) layers: Vec<Layer>,
    cell: Cell,
    degree: usize,
    /// The needles reach so many widths at least, where a layer has fallen far below the tolerance.
    reach: f64,
}

impl FirstMesh {
    /// `tolerance` is the largest error of u that the run aims at, over its range.
    pub fn new(model: &Model, grading: Grading, cell: Cell, degree: usize, tolerance: &Mpfr) -> Self {
        let layers = model.character.layers.as_ref().map_or(Vec::new(), |layers| layers.places.clone());
        Self { grading, layers, cell, degree, reach: SPARE_WIDTHS - tolerance.clone().log().to_f64() }
    }

    /// Leaves out some layers, given by their places in ascending order.
    pub(super) fn drop_layers(&mut self, places: &[usize]) {
        for &place in places.iter().rev() {
            self.layers.remove(place);
        }
    }

    pub fn build(&self, model: &Model) -> Mesh {
        let mut nodes: Vec<Vec<Key>> = (0..model.dimension()).map(|axis| self.nodes(model, axis)).collect();
        for (nodes, _) in nodes
            .iter_mut()
            .zip(model.geometry.periodic)
            .filter(|(nodes, is_periodic)| *is_periodic && nodes.len() == 2)
        {
            nodes.insert(1, Key(Mpfr::ratio(model.geometry.cells as i64, 2)));
        }
        Mesh { periodic: model.geometry.periodic, ..Mesh::through(&nodes, self.cell, self.degree) }
    }

    fn nodes(&self, model: &Model, axis: usize) -> Vec<Key> {
        let uniform = (0..=model.geometry.cells).map(|k| with_bits(usize::BITS, || Mpfr::int(k as i64)));
        let interfaces = &model.coefficients.diffusion.interfaces[axis];
        if let (Grading::File, Some(own)) = (self.grading, model.geometry.own_nodes(axis)) {
            let is_new = |at: &&Mpfr| own.iter().all(|Key(node)| (node - *at).abs() > model.geometry.hair());
            let mut nodes: Vec<Key> =
                interfaces.iter().filter(is_new).cloned().map(Key).chain(own.iter().cloned()).collect();
            nodes.sort();
            return nodes;
        }
        let mut nodes = vec![Mpfr::int(0), Mpfr::int(model.geometry.cells as i64)];
        nodes.extend(inner_lines(model, axis).iter().cloned());
        let mut layer_nodes = Vec::new();
        for layer in self.layers.iter().filter(|layer| layer.axis == axis) {
            layer_nodes.extend(self.distances(model, layer).iter().map(|distance| layer.node(distance)));
        }
        nodes.extend(layer_nodes);
        // A node of the uniform mesh gives way to one that is close.
        let is_clear = |node: &Mpfr| nodes.iter().all(|other| (other - node).abs() > Mpfr::ratio(1, 4));
        let clear: Vec<Mpfr> = uniform.filter(is_clear).collect();
        let mut nodes: Vec<Key> = nodes.into_iter().chain(clear).map(Key).collect();
        nodes.sort();
        nodes
    }

    /// The ascending distances of a layer's nodes from its line.
    pub(super) fn distances(&self, model: &Model, layer: &Layer) -> Vec<Mpfr> {
        let room = room(model, layer);
        // The layer round a vortex has no one width: it swells wherever the flow slows down to turn a corner.
        let is_geometric = self.grading == Grading::Geometric || model.character.has_vortex;
        let mut wanted: Vec<Key> = Vec::new();
        for width in &layer.widths {
            let listed: &[f64] = match (is_geometric, width.parabolic) {
                (true, _) => &[1.0],
                (false, true) => &PARABOLIC_NODES,
                (false, false) => &EXPONENTIAL_NODES,
            };
            let times = |multiple: f64| Key(&width.size.0 * multiple.to_mpfr());
            wanted.extend(listed.iter().copied().map(times));
            let end = match (is_geometric, width.parabolic) {
                (true, _) => room.clone(),
                (false, true) => times(2.0 * self.reach.sqrt()).0,
                (false, false) => times(self.reach).0,
            };
            while let Some(Key(last)) = wanted.last().filter(|last| last.0 < end) {
                wanted.push(Key(last * GROWTH.to_mpfr()));
            }
        }
        wanted.sort();

        // Nodes are thinned out from the far end, since the last must stay to hold the layer's tail.
        let least_ratio = if is_geometric { GROWTH } else { LEAST_RATIO };
        let mut distances: Vec<Mpfr> = Vec::new();
        for Key(distance) in wanted.into_iter().rev().filter(|distance| distance.0 < room) {
            if distances.last().is_none_or(|last| &distance * least_ratio.to_mpfr() <= *last) {
                distances.push(distance);
            }
        }
        distances.reverse();
        distances
    }
}

/// The lines across an axis that the mesh must have. Unless it provides for layers, those are the interfaces.
fn inner_lines(model: &Model, axis: usize) -> &[Mpfr] {
    match &model.character.layers {
        Some(layers) => &layers.inner_lines[axis],
        None => &model.coefficients.diffusion.interfaces[axis],
    }
}

/// How far a layer's nodes may lie from its line: a third of the way to the next, which may have a layer too.
fn room(model: &Model, layer: &Layer) -> Mpfr {
    let length = Mpfr::int(model.geometry.cells as i64);
    let lines = inner_lines(model, layer.axis).iter().cloned().chain([Mpfr::int(0), length.clone()]);
    let gaps = lines.map(|line| (line - &layer.at) * Mpfr::int(layer.direction));
    gaps.filter(|gap| *gap > Mpfr::int(0)).fold(length, smaller) / Mpfr::int(3)
}

/// The mesh, refined where one kind of boundary condition gives way to another inside a facet.
/// A facet takes one kind, and the error estimate cannot see what that leaves out.
pub fn fit_to_boundary(model: &Model, mut mesh: Mesh) -> Result<Mesh> {
    /// The change of condition is then misplaced by 1e-5 of a cell at most.
    const LEVELS: usize = 16;
    for _ in 0..LEVELS {
        let skeleton = Skeleton::new(&mesh);
        let straddling = model.boundary.straddling(&mesh, &skeleton)?;
        if straddling.is_empty() {
            break;
        }
        let mut changes = vec![Change::default(); mesh.elements.len()];
        for element in straddling {
            changes[element] = Change::SPLIT;
        }
        mesh = mesh.refined(&skeleton, &changes);
    }
    Ok(mesh)
}
