//! A mesh: elements that tile the domain.

use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::element::{Element, MeshPoint};
use super::joins::Joins;
use super::span::Span;
use crate::basis::{End, Half, ReferenceCell};
use crate::names::choice;
use crate::real::{Analytic, Key, Mpfr, Real, with_bits};

choice! {
    /// The shape of the elements in 2D.
    pub enum Cell as "cell" {
        Quad = "quad": "Rectangles, split in x, in y or in both",
        Triangle = "triangle": "Rectangles cut along their rising diagonal, split into four",
    }
}

choice! {
    /// The first mesh of a run.
    pub enum Grading as "mesh" {
        Uniform = "uniform": "--elements equal cells along each axis",
        Layer = "layer": "Needles wherever the equation allows a layer; for l-spline one of width kappa p eps",
        Geometric = "geometric": "Elements that grow fourfold from the width of each such layer",
        Peterson = "peterson": "For pure transport: Peterson's triangles, on which DG loses half an order",
        Streamline = "streamline": "For pure transport: triangles on either side of the streamline through the centre",
        File = "file": "The nodes under `[mesh]` in the problem file",
        Shishkin = "shishkin": "--elements cells along each axis in all, of which half are equal ones within the layers",
        Bakhvalov = "bakhvalov": "The same, with the cells in each layer graded as Bakhvalov's are",
    }
}

impl Grading {
    /// Whether the equation tells the mesh where boundary layers can be.
    pub(crate) fn follows_layers(self) -> bool {
        matches!(self, Self::Layer | Self::Geometric) || self.has_transition()
    }

    /// Whether it has a fixed number of cells, and a transition point at each layer.
    pub(crate) fn has_transition(self) -> bool {
        matches!(self, Self::Shishkin | Self::Bakhvalov)
    }
}

/// Elements that tile the domain. Across any side, neighbours differ by one halving at most.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mesh {
    pub elements: Vec<Element>,
    /// No element is its own neighbour across one.
    pub joins: Arc<Joins>,
}

impl Mesh {
    /// `cells` equal cells along each axis.
    #[cfg(test)]
    pub fn uniform(dimension: usize, cells: usize, cell: Cell, degree: usize) -> Self {
        let nodes: Vec<Key> = (0..=cells).map(|i| Key(with_bits(64, || Mpfr::int(i as i64)))).collect();
        Self::through(&vec![nodes; dimension], cell, degree)
    }

    /// The tensor product of the intervals between each axis's ascending nodes.
    pub fn through(nodes: &[Vec<Key>], cell: Cell, degree: usize) -> Self {
        let spans = |axis: usize| -> Vec<Span> {
            nodes[axis].windows(2).map(|ends| Span::between(&ends[0], &ends[1])).collect()
        };
        let (along_x, joins) = (spans(0), Arc::new(Joins::periodic([false; 2])));
        if nodes.len() == 1 {
            let interval = |x: Span| Element {
                patch: 0,
                spans: vec![x],
                cell: ReferenceCell::Box,
                degree: [degree, 0],
                emphasis: 0,
            };
            return Self { elements: along_x.into_iter().map(interval).collect(), joins };
        }
        let parts: &[ReferenceCell] = match cell {
            Cell::Quad => &[ReferenceCell::Box],
            Cell::Triangle => &[Half::Lower, Half::Upper].map(ReferenceCell::Triangle),
        };
        let mut elements = Vec::new();
        for y in spans(1) {
            for x in &along_x {
                for &cell in parts {
                    elements.push(Element {
                        patch: 0,
                        spans: vec![x.clone(), y.clone()],
                        cell,
                        degree: [degree; 2],
                        emphasis: 0,
                    });
                }
            }
        }
        Self { elements, joins }
    }

    /// The same on each patch, given its nodes.
    pub fn of_patches(
        joins: &Arc<Joins>,
        nodes: impl Fn(usize) -> Vec<Vec<Key>>,
        cell: Cell,
        degree: usize,
    ) -> Self {
        let mut elements = Vec::new();
        for patch in 0..joins.patches() {
            let own = Self::through(&nodes(patch), cell, degree).elements;
            elements.extend(own.into_iter().map(|element| Element { patch, ..element }));
        }
        Self { elements, joins: joins.clone() }
    }

    pub fn dimension(&self) -> usize {
        self.elements[0].spans.len()
    }

    /// The same elements, one degree higher.
    pub fn raised(&self) -> Self {
        let mut raised = self.clone();
        for element in &mut raised.elements {
            for degree in &mut element.degree[..element.spans.len()] {
                *degree += 1;
            }
        }
        raised
    }

    /// The same mesh in coordinates that count so many times more cells.
    pub fn stretched(&self, factor: usize) -> Self {
        let times = |x: &Mpfr| Key(with_bits(x.0.prec() + usize::BITS, || x * Mpfr::int(factor as i64)));
        let mut stretched = self.clone();
        for span in stretched.elements.iter_mut().flat_map(|element| &mut element.spans) {
            *span = Span::between(&times(span.end(End::Low)), &times(span.end(End::High)));
        }
        stretched
    }

    pub fn highest_degree(&self) -> usize {
        self.elements.iter().map(Element::highest_degree).max().unwrap_or(0)
    }

    /// The first element that holds a point, and the point's reference coordinates there.
    pub fn locate(&self, point: &MeshPoint) -> Option<(usize, [Mpfr; 2])> {
        let mut of_patch =
            self.elements.iter().enumerate().filter(|(_, element)| element.patch == point.patch);
        of_patch.find_map(|(index, element)| Some((index, element.locate(&point.at)?)))
    }
}

/// Finds the element at a point in logarithmic time. It has their boxes by patch, rounded to `f64`. Rounding keeps the order
/// of coordinates, so a point that is in an element is in its box.
pub struct Locator(Vec<RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>>);

impl Locator {
    pub fn new(mesh: &Mesh) -> Self {
        let mut boxes = vec![Vec::new(); mesh.joins.patches()];
        for (index, element) in mesh.elements.iter().enumerate() {
            let corner = |end: End| {
                [0, 1].map(|axis| element.spans.get(axis).map_or(0.0, |span| span.end(end).to_f64()))
            };
            boxes[element.patch]
                .push(GeomWithData::new(Rectangle::from_corners(corner(End::Low), corner(End::High)), index));
        }
        Self(boxes.into_iter().map(RTree::bulk_load).collect())
    }

    /// As [`Mesh::locate`], on the mesh that it was made from.
    pub fn locate(
        &self,
        mesh: &Mesh,
        MeshPoint { patch, at: point }: &MeshPoint,
    ) -> Option<(usize, [Mpfr; 2])> {
        let rounded = [0, 1].map(|axis| point.get(axis).map_or(0.0, Mpfr::to_f64));
        let mut candidates: Vec<usize> =
            self.0[*patch].locate_all_at_point(rounded).map(|found| found.data).collect();
        candidates.sort_unstable();
        candidates.into_iter().find_map(|index| Some((index, mesh.elements[index].locate(point)?)))
    }
}
