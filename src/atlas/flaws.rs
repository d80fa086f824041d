//! Gaps and overlaps between patches. Since no map folds and joined patches lie on either side of their join, each of
//! them shows beside a side that is not joined.

use std::sync::Arc;

use super::chart::{Chart, Map, length, place};
use super::cover::Cover;
use super::seams::{CLOSE_BITS, describe};
use crate::basis::Face;
use crate::error::{Result, bad_input, require};
use crate::mesh::{Joins, PatchSide};
use crate::real::{Analytic, Mpfr, Real, parallel_map, smaller};

/// A side with no name leaves a gap if another patch is closer than one over this of its length.
const GAP: i64 = 32;

/// A point is placed to so many bits.
const BITS: i64 = 48;

pub struct Inspection<'a> {
    pub charts: &'a [Arc<Chart>],
    pub maps: &'a [Map],
    pub joins: &'a Joins,
    pub cover: &'a Cover,
    /// A side is looked at in twice so many places.
    pub gaps: i64,
}

impl Inspection<'_> {
    pub fn run(&self) -> Result<()> {
        let sides =
            (0..self.maps.len()).flat_map(|patch| Face::all(2).map(move |face| PatchSide { patch, face }));
        let outer: Vec<PatchSide> = sides.filter(|&side| self.joins.across(side).is_none()).collect();
        // An overlap can pass for either of the others.
        for look in [Self::overlap, Self::gap] {
            parallel_map(outer.len(), |k| look(self, outer[k])).into_iter().collect::<Result<()>>()?;
        }
        self.connection()
    }

    fn overlap(&self, side: PatchSide) -> Result<()> {
        for k in 0..2 * self.gaps {
            let beside = self.beside(side, Mpfr::ratio(2 * k + 1, 4 * self.gaps));
            let Some(other) = self.holder(&beside.at(&beside.hair)) else { continue };
            if self.holders(&beside.at(&-beside.hair.clone())).count() > 1 {
                return Err(bad_input!(
                    "{} overlaps {}: its point {} lies inside that",
                    describe(self.charts, side),
                    self.charts[other].outline.label,
                    place(&beside.point)
                ));
            }
        }
        Ok(())
    }

    fn gap(&self, side: PatchSide) -> Result<()> {
        let has_name = !self.charts[side.patch].outline.names[side.face.axis][side.face.end].is_empty();
        for quarter in [2, 1, 3] {
            let beside = self.beside(side, Mpfr::ratio(quarter, 4));
            let (own, there) = (describe(self.charts, side), place(&beside.point));
            if let Some(other) = self.holder(&beside.at(&beside.hair)) {
                return Err(bad_input!(
                    "{own} touches {} at {there}, but leaves a gap in the mesh, as it coincides with none of its sides. Two sides are \
                     joined only if they have the same ends, and pass each point at the same share of the way",
                    self.charts[other].outline.label
                ));
            }
            let near = beside.at(&(&beside.length / Mpfr::int(GAP)));
            if let Some(other) = self.holder(&near).filter(|_| !has_name) {
                return Err(bad_input!(
                    "{own} leaves a thin gap to {} at {there}. Make the two sides coincide, or name this one if it is a wall",
                    self.charts[other].outline.label
                ));
            }
        }
        Ok(())
    }

    fn connection(&self) -> Result<()> {
        let (mut is_reached, mut open) = (vec![false; self.maps.len()], vec![0]);
        while let Some(patch) = open.pop() {
            if !std::mem::replace(&mut is_reached[patch], true) {
                let links = Face::all(2).filter_map(|face| self.joins.across(PatchSide { patch, face }));
                open.extend(links.map(|link| link.side.patch));
            }
        }
        let apart = is_reached.iter().position(|is_reached| !is_reached).unwrap_or(0);
        require!(
            apart == 0,
            "{}, around {}, is not joined to {}: a gap lies between them. A domain must be in one piece, so make two sides coincide",
            self.charts[apart].outline.label,
            place(&self.maps[apart].at(&[0, 1].map(|_| Mpfr::ratio(1, 2))).point),
            self.charts[0].outline.label
        );
        Ok(())
    }

    fn beside(&self, PatchSide { patch, face }: PatchSide, along: Mpfr) -> Beside {
        /// A hair is so many bits above what tells two sides apart.
        const HAIR_BITS: i64 = 4;
        let frame = self.maps[patch].at(&face.point(along));
        let tangent @ [dx, dy] = &frame.tangents[1 - face.axis];
        let length = length(tangent);
        let to_the_right =
            if self.charts[patch].is_on_the_left(face) { length.clone() } else { -length.clone() };
        Beside {
            outward: [dy / &to_the_right, -(dx / &to_the_right)],
            hair: smaller(frame.thickness(1 - face.axis), length.clone())
                .times_two_to(HAIR_BITS - CLOSE_BITS),
            length,
            point: frame.point,
        }
    }

    fn holder(&self, point: &[Mpfr; 2]) -> Option<usize> {
        self.holders(point).next()
    }

    /// The patch of each place that is mapped to a point. One that overlaps itself comes twice.
    fn holders(&self, point: &[Mpfr; 2]) -> impl Iterator<Item = usize> {
        let mut known: Vec<(usize, [Mpfr; 2])> = Vec::new();
        self.cover.near(point).into_iter().filter_map(move |part| {
            let found = self.maps[part.patch].inverse(point, part.middle.map(|s| s.to_mpfr()), BITS)?;
            let is_inside = found.iter().all(|s| Mpfr::int(0) <= *s && *s <= Mpfr::int(1));
            let is_same = |at: &[Mpfr; 2]| (0..2).all(|k| (&at[k] - &found[k]).exponent() < Some(-BITS / 2));
            if !is_inside || known.iter().any(|(patch, at)| *patch == part.patch && is_same(at)) {
                return None;
            }
            known.push((part.patch, found));
            Some(part.patch)
        })
    }
}

/// A point of a side, and the way out of its patch.
struct Beside {
    point: [Mpfr; 2],
    outward: [Mpfr; 2],
    /// About that of the side.
    length: Mpfr,
    /// A distance that is far below the patch's size.
    hair: Mpfr,
}

impl Beside {
    fn at(&self, distance: &Mpfr) -> [Mpfr; 2] {
        [0, 1].map(|k| &self.point[k] + &self.outward[k] * distance)
    }
}
