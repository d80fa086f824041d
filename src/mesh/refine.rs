//! Refinement in h and p that keeps the mesh 1-irregular.

use super::element::Element;
use super::skeleton::Skeleton;
use super::span::Span;
use super::tiling::Mesh;
use crate::basis::{Half, ReferenceCell};

/// What to do to an element along each axis. A triangle changes along both axes or neither, and an interval
/// ignores the second. The default changes nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Change {
    /// Whether to halve it.
    pub split: [bool; 2],
    /// Whether to raise its degree by one.
    pub raise: [bool; 2],
}

impl Change {
    /// Halves an element along every axis.
    pub const SPLIT: Self = Self { split: [true; 2], raise: [false; 2] };

    /// Raises its degree along every axis.
    pub const RAISE: Self = Self { split: [false; 2], raise: [true; 2] };

    pub(crate) fn is_none(&self) -> bool {
        *self == Self::default()
    }
}

impl Mesh {
    /// The mesh after the changes, one to each element, and after the splits they force on neighbours.
    pub fn refined(&self, skeleton: &Skeleton, changes: &[Change]) -> Self {
        let mut changes: Vec<Change> =
            self.elements.iter().zip(changes).map(|(e, &change)| e.possible(change)).collect();
        let mut pending: Vec<usize> =
            (0..changes.len()).filter(|&e| changes[e].split != [false; 2]).collect();
        while let Some(fine) = pending.pop() {
            for contact in &skeleton.contacts[fine] {
                let Some((coarse, facing)) = skeleton.across(contact) else { continue };
                let Some(axis) = self.elements[fine].tangent(contact.normal) else { continue };
                let along = self.elements[coarse].tangent(facing.normal).unwrap_or(axis);
                // Along a facet both neighbours descend from one span of the first mesh, so their levels compare.
                let level = |e: usize, axis: usize| {
                    self.elements[e].spans[axis].level + u32::from(changes[e].split[axis])
                };
                if level(fine, axis) > level(coarse, along) + 1 {
                    changes[coarse].split[along] = true;
                    changes[coarse] = self.elements[coarse].possible(changes[coarse]);
                    pending.push(coarse);
                }
            }
        }
        let mut elements = Vec::new();
        for (element, change) in self.elements.iter().zip(changes) {
            elements.extend(element.children(change));
        }
        Self { elements, joins: self.joins.clone() }
    }

    /// Every element is halved along every axis, and its children take its place.
    pub fn halved(&self) -> Self {
        let halves = |element: &Element| element.children(element.possible(Change::SPLIT));
        Self { elements: self.elements.iter().flat_map(halves).collect(), joins: self.joins.clone() }
    }
}

impl Element {
    /// A triangle changes along both axes or neither, and an interval has one.
    pub fn possible(&self, change: Change) -> Change {
        let fit = |[x, y]: [bool; 2]| match self.cell {
            ReferenceCell::Box => [x, y && self.spans.len() == 2],
            ReferenceCell::Triangle(_) => [x || y; 2],
        };
        Change { split: fit(change.split), raise: fit(change.raise) }
    }

    fn children(&self, change: Change) -> Vec<Self> {
        let degree = [0, 1].map(|axis| self.degree[axis] + usize::from(change.raise[axis]));
        if change.split == [false; 2] {
            return vec![Self { degree, ..self.clone() }];
        }
        let mut parts: Vec<Vec<Span>> = Vec::new();
        for (span, split) in self.spans.iter().zip(change.split) {
            parts.push(if split { span.halves().to_vec() } else { vec![span.clone()] });
        }
        let child = |place: [usize; 2], cell: ReferenceCell| {
            let spans = parts.iter().zip(place).map(|(along_axis, i)| along_axis[i].clone()).collect();
            Self { patch: self.patch, spans, cell, degree, emphasis: self.emphasis }
        };
        match self.cell {
            ReferenceCell::Box => {
                let (columns, count) = (parts[0].len(), parts.iter().map(Vec::len).product());
                (0..count).map(|k| child([k % columns, k / columns], self.cell)).collect()
            }
            ReferenceCell::Triangle(half) => {
                // Two triangles like this one lie along the diagonal, and beside them a whole square.
                let square = if half == Half::Lower { [1, 0] } else { [0, 1] };
                vec![
                    child([0, 0], self.cell),
                    child(square, ReferenceCell::Triangle(Half::Lower)),
                    child(square, ReferenceCell::Triangle(Half::Upper)),
                    child([1, 1], self.cell),
                ]
            }
        }
    }
}
