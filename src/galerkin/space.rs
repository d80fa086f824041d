//! The continuous functions on a tensor mesh. Along each axis they are hats and integrated Legendre polynomials.

use super::form::Derivative;
use crate::basis::{Basis, Face, Family, Shapes};
use crate::mesh::{Element, Mesh};

/// The first two functions of a cell are the hats of its ends.
pub const HATS: usize = 2;

pub struct Space {
    /// The number of unknowns, those fixed by boundary data included.
    pub count: usize,
    /// Those of each element, in the order of its functions.
    pub unknowns: Vec<Vec<usize>>,
}

impl Space {
    pub fn new(mesh: &Mesh) -> Self {
        let (degree, places) = (mesh.highest_degree(), mesh.places_in_grid());
        let along = |axis: usize, cell: usize, cells: usize| {
            let end = if mesh.joins.closes(0, axis) && cell + 1 == cells { 0 } else { (cell + 1) * degree };
            Vec::from_iter([cell * degree, end].into_iter().chain((1..degree).map(|k| cell * degree + k)))
        };
        let cells = [0, 1].map(|axis| 1 + places.iter().map(|place| place[axis]).max().unwrap_or(0));
        let on_axis = |axis: usize| cells[axis] * degree + usize::from(!mesh.joins.closes(0, axis));

        let mut unknowns = Vec::with_capacity(places.len());
        for &[i, j] in &places {
            let in_x = along(0, i, cells[0]);
            let in_y = if mesh.dimension() == 2 { along(1, j, cells[1]) } else { vec![0] };
            unknowns.push(in_y.iter().flat_map(|y| in_x.iter().map(move |x| x + y * on_axis(0))).collect());
        }
        Self { count: (0..mesh.dimension()).map(on_axis).product(), unknowns }
    }
}

/// The number of unknowns on a mesh, those fixed by boundary data included.
pub fn unknowns(mesh: &Mesh) -> usize {
    Space::new(mesh).count
}

/// A derivative of an element's functions, in the coordinates of the reference cell.
pub fn shapes(element: &Element, derivative: Derivative) -> Vec<Shapes> {
    let along = |axis: usize| match (derivative[axis], element.degree[axis]) {
        (2, p) => Shapes::Line { family: Family::LobattoSlopes(p), derivative: true },
        (order, p) => Shapes::Line { family: Family::Polynomial(Basis::Lobatto, p), derivative: order == 1 },
    };
    (0..element.spans.len()).map(along).collect()
}

/// The places among an element's functions of those that do not vanish on a face.
pub fn on_face(element: &Element, Face { axis, end }: Face) -> Vec<usize> {
    let strides = [1, element.degree[0] + 1];
    (0..=element.degree[1 - axis]).map(|k| end as usize * strides[axis] + k * strides[1 - axis]).collect()
}
