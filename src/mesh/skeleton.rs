//! The facets between elements. Where a big element faces small ones, the facets are the small ones'
//! sides, so a hanging node is an ordinary vertex.

use foldhash::HashMap;

use super::ranks::{RankedSide, ranked_boxes, sorted_sides, wrapped};
use super::tiling::Mesh;
use crate::basis::{Direction, End, Face, Portion};
use crate::linalg::Dissection;

/// A node in 1D, an edge in 2D.
pub struct Facet {
    pub normal: Direction,
    /// The elements for which the facet lies at the low and at the high end of the normal's direction.
    pub elements: [Option<usize>; 2],
    /// An element of which the facet is a whole side.
    pub owner: usize,
    pub vertices: [usize; 2],
    /// The highest degree that a neighbour has along the facet.
    pub degree: usize,
}

impl Facet {
    /// The end of its owner at which it lies.
    pub fn end_of_owner(&self) -> End {
        if self.elements[0] == Some(self.owner) { End::Low } else { End::High }
    }

    /// The side of the domain on which the facet lies, if any.
    pub fn boundary(&self) -> Option<Face> {
        match (self.normal, self.elements) {
            (Direction::Axis(axis), [Some(_), None]) => Some(Face { axis, end: End::Low }),
            (Direction::Axis(axis), [None, Some(_)]) => Some(Face { axis, end: End::High }),
            _ => None,
        }
    }
}

/// A facet as one of its elements sees it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Contact {
    pub normal: Direction,
    pub end: End,
    pub portion: Portion,
    pub facet: usize,
}

pub struct Skeleton {
    pub facets: Vec<Facet>,
    /// The facets of each element, in an order that depends on its shape alone.
    pub contacts: Vec<Vec<Contact>>,
    pub vertices: usize,
    /// Integers that order the elements along each axis.
    positions: Vec<[usize; 2]>,
}

impl Skeleton {
    pub fn new(mesh: &Mesh) -> Self {
        let boxes = ranked_boxes(mesh);
        let wrapped = wrapped(mesh, &boxes);
        let mut skeleton = Self {
            facets: Vec::new(),
            contacts: vec![Vec::with_capacity(4); boxes.len()],
            vertices: 0,
            positions: boxes.iter().map(|ranks| ranks.map(|[from, to]| from + to)).collect(),
        };
        let mut numbers: HashMap<[usize; 2], usize> = HashMap::default();
        let mut vertices_of = |side: &RankedSide| {
            side.corners(&wrapped[side.element]).map(|corner| {
                let next = numbers.len();
                *numbers.entry(corner).or_insert(next)
            })
        };

        // In this order a side is followed by those that it faces, and by none on the boundary.
        let mut sides = sorted_sides(mesh, &boxes, &wrapped).into_iter().peekable();
        while let Some(big) = sides.next() {
            if !sides.peek().is_some_and(|next| big.faces(next)) {
                let facet = skeleton.add_facet(&big, vertices_of(&big));
                skeleton.attach(mesh, facet, &big, Portion::Whole);
            }
            while let Some(small) = sides.next_if(|next| big.faces(next)) {
                let facet = skeleton.add_facet(&small, vertices_of(&small));
                skeleton.attach(mesh, facet, &small, Portion::Whole);
                skeleton.attach(mesh, facet, &big, big.portion_facing(&small));
            }
        }
        skeleton.vertices = numbers.len();
        for contacts in &mut skeleton.contacts {
            contacts.sort_unstable();
        }
        skeleton
    }

    /// A facet that is all of a side, so far without elements. Returns its number.
    fn add_facet(&mut self, side: &RankedSide, vertices: [usize; 2]) -> usize {
        self.facets.push(Facet {
            normal: side.normal,
            elements: [None; 2],
            owner: side.element,
            vertices,
            degree: 0,
        });
        self.facets.len() - 1
    }

    fn attach(&mut self, mesh: &Mesh, facet: usize, side: &RankedSide, portion: Portion) {
        let element = &mesh.elements[side.element];
        let degree = element.tangent(side.normal).map_or(0, |axis| element.degree[axis]);
        self.facets[facet].elements[side.end] = Some(side.element);
        self.facets[facet].degree = self.facets[facet].degree.max(degree);
        self.contacts[side.element].push(Contact { normal: side.normal, end: side.end, portion, facet });
    }

    /// The element across a facet, unless that is on the boundary.
    pub fn neighbour(&self, contact: &Contact) -> Option<usize> {
        self.facets[contact.facet].elements[contact.end.other()]
    }

    /// The order in which to eliminate the unknowns on this skeleton.
    pub fn dissection(&self, dimension: usize) -> Dissection {
        let mut neighbours: Vec<Vec<usize>> = Vec::with_capacity(self.contacts.len());
        for contacts in &self.contacts {
            neighbours.push(contacts.iter().filter_map(|contact| self.neighbour(contact)).collect());
        }
        Dissection::new(&self.positions, dimension, &neighbours)
    }
}
