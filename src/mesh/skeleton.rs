//! The facets between elements. Where a big element faces small ones, the facets are the small ones'
//! sides, so a hanging node is an ordinary vertex.

use foldhash::HashMap;

use super::element::{Element, Side};
use super::ranks::{Corner, RankedSide, Ranks};
use super::tiling::Mesh;
use crate::basis::{Direction, End, Face, Portion};
use crate::linalg::Dissection;
use crate::real::{Mpfr, Real};

/// A node in 1D, an edge in 2D. Its normal and its direction are those that its owner sees.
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

    /// The point at a share of the way along it, in the coordinates of its owner.
    pub fn point(&self, owner: &Element, along: Mpfr) -> Vec<Mpfr> {
        owner.point(&self.normal.point(self.end_of_owner(), along))
    }

    /// The side of its owner's patch on which the facet lies, if that is on the boundary.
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
    /// Its place among the facet's elements. That is `end`, unless the facet's owner is in a patch that is turned.
    pub place: End,
    /// Whether the facet runs against the element's axis along it.
    pub is_reversed: bool,
}

impl Contact {
    /// The point at a share of the way along the facet, in the coordinates of the element that sees it so.
    pub fn point(&self, element: &Element, along: f64) -> Vec<Mpfr> {
        element.point(&self.normal.point(self.end, self.share_of_side(along).to_mpfr()))
    }

    /// How far along the element's side a point lies that is at a share of the way along the facet.
    pub fn share_of_side(&self, along: f64) -> f64 {
        let [start, end] = self.portion.ends().map(|halves| halves as f64 / 2.0);
        start + (end - start) * if self.is_reversed { 1.0 - along } else { along }
    }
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
        let Ranks { boxes, sides, twins } = Ranks::new(mesh);
        // The elements of one patch stay together.
        let stride = 2 * boxes.iter().flatten().flatten().max().map_or(0, |last| last + 1);
        let position = |index: usize| {
            let of_patch = mesh.joins.positions[mesh.elements[index].patch];
            [0, 1].map(|axis| stride * of_patch[axis] + boxes[index][axis][0] + boxes[index][axis][1])
        };
        let mut skeleton = Self {
            facets: Vec::with_capacity(sides.len()),
            contacts: boxes.iter().map(|_| Vec::with_capacity(2 * mesh.dimension())).collect(),
            vertices: 0,
            positions: (0..boxes.len()).map(position).collect(),
        };
        let (points, mut numbers) = (Points::new(&twins), HashMap::<Corner, usize>::default());
        numbers.reserve(2 * boxes.len());
        let mut vertices_of = |side: &RankedSide| {
            side.corners(&boxes[side.element]).map(|corner| {
                let next = numbers.len();
                *numbers.entry(points.of(corner)).or_insert(next)
            })
        };

        // In this order a side is followed by those that it faces, and by none on the boundary.
        let mut sides = sides.into_iter().peekable();
        while let Some(big) = sides.next() {
            if !sides.peek().is_some_and(|next| big.faces(next)) {
                let facet = skeleton.add_facet(&big, vertices_of(&big));
                skeleton.attach(mesh, facet, &big, &big);
            }
            while let Some(small) = sides.next_if(|next| big.faces(next)) {
                let facet = skeleton.add_facet(&small, vertices_of(&small));
                skeleton.attach(mesh, facet, &small, &small);
                skeleton.attach(mesh, facet, &big, &small);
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
            normal: side.own.normal,
            elements: [None; 2],
            owner: side.element,
            vertices,
            degree: 0,
        });
        self.facets.len() - 1
    }

    /// Gives a facet one of its elements. `owner` is the side that is all of the facet.
    fn attach(&mut self, mesh: &Mesh, facet: usize, side: &RankedSide, owner: &RankedSide) {
        let (element, Side { normal, end }) = (&mesh.elements[side.element], side.own);
        let degree = element.tangent(normal).map_or(0, |axis| element.degree[axis]);
        let place = if side == owner { end } else { owner.own.end.other() };
        self.facets[facet].elements[place] = Some(side.element);
        self.facets[facet].degree = self.facets[facet].degree.max(degree);
        let (portion, is_reversed) = (side.portion_facing(owner), side.is_reversed != owner.is_reversed);
        self.contacts[side.element].push(Contact { normal, end, portion, facet, place, is_reversed });
    }

    /// The element across a facet, unless that is on the boundary.
    pub fn neighbour(&self, contact: &Contact) -> Option<usize> {
        self.facets[contact.facet].elements[contact.place.other()]
    }

    /// The same, with the facet as that element sees it.
    pub fn across(&self, contact: &Contact) -> Option<(usize, &Contact)> {
        let neighbour = self.neighbour(contact)?;
        Some((neighbour, self.contact(neighbour, contact.facet)?))
    }

    /// A facet as one of its elements sees it.
    pub fn contact(&self, element: usize, facet: usize) -> Option<&Contact> {
        self.contacts[element].iter().find(|contact| contact.facet == facet)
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

/// The corners that joins make one point, as trees that lead to one of them.
struct Points(HashMap<Corner, Corner>);

impl Points {
    fn new(twins: &[[Corner; 2]]) -> Self {
        let mut points = Self(HashMap::default());
        for pair in twins {
            let [a, b] = pair.map(|corner| points.of(corner));
            if a != b {
                points.0.insert(a.max(b), a.min(b));
            }
        }
        points
    }

    fn of(&self, mut corner: Corner) -> Corner {
        while let Some(&next) = self.0.get(&corner) {
            corner = next;
        }
        corner
    }
}
