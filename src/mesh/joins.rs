//! How the patches of a domain are joined. A periodic axis joins a patch to itself.

use crate::basis::{End, Face};

/// A side of a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PatchSide {
    pub patch: usize,
    pub face: Face,
}

/// The side that another is joined to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub side: PatchSide,
    /// Whether the coordinates along the two sides run against each other.
    pub is_reversed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Joins {
    /// By patch, axis and end.
    links: Vec<[[Option<Link>; 2]; 2]>,
    /// Integers that order the patches along x and along y.
    pub(super) positions: Vec<[usize; 2]>,
}

/// An axis of a patch, as a part of a chain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Strand {
    pub chain: usize,
    /// Whether it runs against the chain's first axis.
    pub is_reversed: bool,
}

/// The axes that must have the same nodes in a first mesh, since they run along joined sides.
#[derive(Clone)]
pub struct Chains {
    /// By patch and axis.
    pub strands: Vec<[Strand; 2]>,
    pub count: usize,
}

impl PatchSide {
    /// An order in which each join has a first side.
    pub(super) fn rank(self) -> (usize, usize, End) {
        (self.patch, self.face.axis, self.face.end)
    }
}

impl Joins {
    /// Patches at these positions, so far with no joins.
    pub fn new(positions: Vec<[usize; 2]>) -> Self {
        Self { links: vec![[[None; 2]; 2]; positions.len()], positions }
    }

    /// One patch, which closes on itself along some axes.
    pub fn periodic(is_periodic: [bool; 2]) -> Self {
        let mut joins = Self::new(vec![[0; 2]]);
        for axis in (0..2).filter(|&axis| is_periodic[axis]) {
            joins.join(End::BOTH.map(|end| PatchSide { patch: 0, face: Face { axis, end } }), false);
        }
        joins
    }

    pub fn join(&mut self, [a, b]: [PatchSide; 2], is_reversed: bool) {
        for (own, side) in [(a, b), (b, a)] {
            self.links[own.patch][own.face.axis][own.face.end] = Some(Link { side, is_reversed });
        }
    }

    pub fn patches(&self) -> usize {
        self.links.len()
    }

    /// There is none on the boundary.
    pub fn across(&self, PatchSide { patch, face }: PatchSide) -> Option<Link> {
        self.links[patch][face.axis][face.end]
    }

    /// Whether a patch is its own neighbour along an axis.
    pub fn closes(&self, patch: usize, axis: usize) -> bool {
        self.links[patch][axis].iter().flatten().any(|link| link.side.patch == patch)
    }

    pub fn chains(&self) -> Chains {
        let (mut strands, mut count) = (vec![[None; 2]; self.patches()], 0);
        for (patch, axis) in (0..self.patches()).flat_map(|patch| [(patch, 0), (patch, 1)]) {
            if strands[patch][axis].is_some() {
                continue;
            }
            let mut open = vec![(patch, axis, false)];
            while let Some((patch, axis, is_reversed)) = open.pop() {
                if strands[patch][axis].is_none() {
                    strands[patch][axis] = Some(Strand { chain: count, is_reversed });
                    for link in self.links[patch][1 - axis].iter().flatten() {
                        open.push((
                            link.side.patch,
                            1 - link.side.face.axis,
                            is_reversed != link.is_reversed,
                        ));
                    }
                }
            }
            count += 1;
        }
        let whole = |axes: [Option<Strand>; 2]| {
            axes.map(|strand| strand.unwrap_or(Strand { chain: 0, is_reversed: false }))
        };
        Chains { strands: strands.into_iter().map(whole).collect(), count }
    }
}
