//! Finds the element at a point in logarithmic time.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::tiling::Mesh;
use crate::basis::End;
use crate::real::{Mpfr, Real};

/// The boxes of the elements, rounded to `f64`. Rounding keeps the order of coordinates, so a point that
/// is in an element is in its box.
pub struct Locator(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl Locator {
    pub fn new(mesh: &Mesh) -> Self {
        let mut boxes = Vec::new();
        for (index, element) in mesh.elements.iter().enumerate() {
            let corner = |end: End| {
                [0, 1].map(|axis| element.spans.get(axis).map_or(0.0, |span| span.end(end).to_f64()))
            };
            boxes
                .push(GeomWithData::new(Rectangle::from_corners(corner(End::Low), corner(End::High)), index));
        }
        Self(RTree::bulk_load(boxes))
    }

    /// As [`Mesh::locate`], on the mesh that it was made from.
    pub fn locate(&self, mesh: &Mesh, point: &[Mpfr]) -> Option<(usize, [Mpfr; 2])> {
        let rounded = [0, 1].map(|axis| point.get(axis).map_or(0.0, Mpfr::to_f64));
        let mut candidates: Vec<usize> =
            self.0.locate_all_at_point(rounded).map(|found| found.data).collect();
        candidates.sort_unstable();
        candidates.into_iter().find_map(|index| Some((index, mesh.elements[index].locate(point)?)))
    }
}
