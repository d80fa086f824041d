//! The mesh that a run starts from.

use super::fitted_mesh::FittedMesh;
use crate::character::{Layer, LayerKind, Width};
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

/// If the widths along a line span this factor, with no gap of the second, the nodes are graded through all of them.
const WIDE_RANGE: i64 = 1000;
const BREAK: i64 = 32;

/// In 2D graded nodes grow faster if there would be more than these, since each makes a whole row of elements.
const MOST_GRADED_NODES: f64 = 24.0;

/// Their distances keep so many bits.
const NODE_BITS: u32 = 24;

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
    fitted: Option<FittedMesh>,
}

impl FirstMesh {
    /// `tolerance` is the largest error of u that the run aims at, over its range. A norm that `tests_inflow` by itself needs
    /// no needles there.
    pub fn new(
        model: &Model,
        grading: Grading,
        cell: Cell,
        degree: usize,
        tolerance: &Mpfr,
        tests_inflow: bool,
    ) -> Self {
        let mut layers = model.character.layers.as_ref().map_or(Vec::new(), |layers| layers.places.clone());
        layers.retain(|layer| layer.kind != LayerKind::FluxInflow || !tests_inflow);
        Self {
            grading,
            layers,
            cell,
            degree,
            reach: SPARE_WIDTHS - tolerance.clone().log().to_f64(),
            fitted: None,
        }
    }

    /// The same with needles for wide layers too, for a run that does not refine where its error is.
    pub fn with_wide_layers(mut self, model: &Model) -> Self {
        for scale in model.character.layers.iter().flat_map(|layers| &layers.scales) {
            let size = Key(with_bits(NODE_BITS, || Mpfr::from_mpfr(&scale.width)));
            let layer = Layer {
                axis: scale.axis,
                at: scale.at.clone(),
                direction: scale.direction,
                widths: vec![Width { size, parabolic: false }],
                kind: LayerKind::Plain,
            };
            if !self.layers.iter().any(|thin| shares_place(thin, &layer)) {
                self.layers.push(layer);
            }
        }
        self
    }

    /// One with a fixed number of cells. It has no needles to drop.
    pub fn fitted(mesh: FittedMesh, cell: Cell, degree: usize) -> Self {
        Self { grading: mesh.grading, layers: Vec::new(), cell, degree, reach: 0.0, fitted: Some(mesh) }
    }

    /// Leaves out some layers, given by their places in ascending order.
    pub(super) fn drop_layers(&mut self, places: &[usize]) {
        for &place in places.iter().rev() {
            self.layers.remove(place);
        }
    }

    pub fn build(&self, model: &Model) -> Result<Mesh> {
        let mut nodes = Vec::new();
        for axis in 0..model.dimension() {
            nodes.push(match &self.fitted {
                Some(fitted) => fitted.nodes(model, axis)?,
                None => self.nodes(model, axis),
            });
        }
        for (nodes, _) in nodes
            .iter_mut()
            .zip(model.geometry.periodic)
            .filter(|(nodes, is_periodic)| *is_periodic && nodes.len() == 2)
        {
            nodes.insert(1, Key(Mpfr::ratio(model.geometry.cells as i64, 2)));
        }
        Ok(Mesh { periodic: model.geometry.periodic, ..Mesh::through(&nodes, self.cell, self.degree) })
    }

    fn nodes(&self, model: &Model, axis: usize) -> Vec<Key> {
        let uniform = (0..=model.geometry.cells).map(|k| with_bits(usize::BITS, || Mpfr::int(k as i64)));
        let interfaces = model.coefficients.interfaces.lines(axis);
        if let (Grading::File, Some(own)) = (self.grading, model.geometry.own_nodes(axis)) {
            let is_new = |at: &&Mpfr| own.iter().all(|Key(node)| (node - *at).abs() > model.geometry.hair());
            let mut nodes: Vec<Key> =
                interfaces.iter().filter(is_new).cloned().map(Key).chain(own.iter().cloned()).collect();
            nodes.sort();
            return nodes;
        }
        let mut nodes = vec![Mpfr::int(0), Mpfr::int(model.geometry.cells as i64)];
        nodes.extend(model.inner_lines(axis).iter().cloned());
        let mut layer_nodes = Vec::new();
        for (index, layer) in self.layers.iter().enumerate().filter(|(_, layer)| layer.axis == axis) {
            if !self.layers[..index].iter().any(|other| shares_place(layer, other)) {
                layer_nodes.extend(self.distances(model, layer).iter().map(|distance| layer.node(distance)));
            }
        }
        nodes.extend(layer_nodes);
        // A node of the uniform mesh gives way to one that is close.
        let is_clear = |node: &Mpfr| nodes.iter().all(|other| (other - node).abs() > Mpfr::ratio(1, 4));
        let clear: Vec<Mpfr> = uniform.filter(is_clear).collect();
        let mut nodes: Vec<Key> = nodes.into_iter().chain(clear).map(Key).collect();
        nodes.sort();
        nodes
    }

    /// The ascending distances from a layer's line of its nodes, which serve any other layer in its place too.
    pub(super) fn distances(&self, model: &Model, layer: &Layer) -> Vec<Mpfr> {
        let together: Vec<&Layer> = self.layers.iter().filter(|other| shares_place(layer, other)).collect();
        let mut widths: Vec<&Width> = together.iter().flat_map(|layer| &layer.widths).collect();
        widths.sort();
        let room = room(model, layer);
        // The layer round a vortex has no one width: it swells wherever the flow slows down to turn a corner.
        let is_geometric = self.grading == Grading::Geometric || model.character.has_vortex;
        let (Some(least), Some(most), false) = (widths.first(), widths.last(), is_geometric) else {
            return self.around(&widths, room, is_geometric);
        };
        let is_unbroken = widths.windows(2).all(|pair| pair[1].size.0 < &pair[0].size.0 * Mpfr::int(BREAK));
        if together.iter().any(|layer| layer.kind.has_tail()) {
            graded(model, &least.size.0, &room)
        } else if is_unbroken && most.size.0 > &least.size.0 * Mpfr::int(WIDE_RANGE) {
            graded(model, &least.size.0, &smaller(&most.size.0 * (GROWTH * self.reach).to_mpfr(), room))
        } else {
            self.around(&widths, room, false)
        }
    }

    /// Those of the needles for each of some widths.
    fn around(&self, widths: &[&Width], room: Mpfr, is_geometric: bool) -> Vec<Mpfr> {
        let mut wanted: Vec<Key> = Vec::new();
        for width in widths {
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

/// Distances that grow evenly from a width to an end.
fn graded(model: &Model, width: &Mpfr, end: &Mpfr) -> Vec<Mpfr> {
    let to_fit = if model.dimension() == 2 { ((end / width).log2() / MOST_GRADED_NODES).exp2() } else { 0.0 };
    let growth = GROWTH.max(to_fit).to_mpfr();
    let (mut distances, mut distance) = (Vec::new(), width * EXPONENTIAL_NODES[0].to_mpfr());
    while distance < *end {
        distances.push(distance.clone());
        distance = with_bits(NODE_BITS, || &distance * &growth);
    }
    distances
}

fn shares_place(layer: &Layer, other: &Layer) -> bool {
    layer.axis == other.axis && layer.at == other.at && layer.direction == other.direction
}

/// How far a layer's nodes may lie from its line: a third of the way to the next, which may have a layer too.
fn room(model: &Model, layer: &Layer) -> Mpfr {
    let length = Mpfr::int(model.geometry.cells as i64);
    let lines = model.inner_lines(layer.axis).iter().cloned().chain([Mpfr::int(0), length.clone()]);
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
