//! One element: its place, its sides and its polynomials.

use std::hash::{Hash, Hasher};

use super::span::Span;
use crate::basis::{Cuts, Direction, Domain, End, Face, Family, Half, Portion, ReferenceCell, Rule, Shapes};
use crate::real::{Analytic, Mpfr, Real};

/// An interval, a rectangle, or half of one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element {
    pub patch: usize,
    pub spans: Vec<Span>,
    pub cell: ReferenceCell,
    /// The degree of the fields along each axis. A triangle has the same total degree in both entries.
    pub degree: [usize; 2],
    /// Its residual counts two to this power times in the least-squares problem. Its children inherit that.
    pub emphasis: u32,
}

/// Stochastic rounding draws its numbers from this, so the first patch adds nothing to those of a rectangle.
impl Hash for Element {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.spans, self.cell, self.degree, self.emphasis).hash(state);
        if self.patch > 0 {
            self.patch.hash(state);
        }
    }
}

/// A point of a patch, in mesh coordinates.
#[derive(Clone, Debug)]
pub struct MeshPoint {
    pub patch: usize,
    pub at: Vec<Mpfr>,
}

/// A side of an element: its normal, and the end of that direction at which it lies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Side {
    pub normal: Direction,
    pub end: End,
}

impl Element {
    pub fn sides(&self) -> Vec<Side> {
        use Direction::{Axis, Diagonal};
        use End::{High, Low};
        let side = |normal: Direction, end: End| Side { normal, end };
        match self.cell {
            ReferenceCell::Box => {
                Face::all(self.spans.len()).map(|face| side(Axis(face.axis), face.end)).collect()
            }
            ReferenceCell::Triangle(Half::Lower) => {
                vec![side(Axis(0), High), side(Axis(1), Low), side(Diagonal, Low)]
            }
            ReferenceCell::Triangle(Half::Upper) => {
                vec![side(Axis(0), Low), side(Axis(1), High), side(Diagonal, High)]
            }
        }
    }

    /// The mesh coordinates of a point of the reference cell.
    pub fn point(&self, reference: &[Mpfr; 2]) -> Vec<Mpfr> {
        self.spans.iter().zip(reference).map(|(span, t)| span.at(t)).collect()
    }

    /// That of its box.
    pub fn middle(&self) -> Vec<Mpfr> {
        self.point(&[Mpfr::ratio(1, 2), Mpfr::ratio(1, 2)])
    }

    /// Four points of the element's box. They lie symmetrically, so that no direction is preferred.
    pub fn spread_points(&self) -> [Vec<Mpfr>; 4] {
        [[2, 2], [5, 2], [2, 5], [5, 5]].map(|sevenths| self.point(&sevenths.map(|k| Mpfr::ratio(k, 7))))
    }

    /// A point near the middle of the element's box, and one near each corner. A feature that the mesh has begun to resolve
    /// can lie around a node, and reach only a little into the elements there.
    pub fn middle_and_corners(&self) -> impl Iterator<Item = Vec<Mpfr>> {
        let corners =
            [[1, 1], [15, 1], [1, 15], [15, 15]].map(|sixteenths| sixteenths.map(|k| Mpfr::ratio(k, 16)));
        let middle = [Mpfr::ratio(3, 7), Mpfr::ratio(3, 7)];
        [middle]
            .into_iter()
            .chain(corners)
            .take(1 + (1 << self.spans.len()))
            .map(|shares| self.point(&shares))
    }

    /// The inverse of [`Self::point`].
    pub fn reference_point(&self, point: &[Mpfr]) -> [Mpfr; 2] {
        [0, 1].map(|axis| self.spans.get(axis).map_or(Mpfr::int(0), |span| span.locate(&point[axis])))
    }

    /// The axis that runs along a side. In 1D there is none.
    pub fn tangent(&self, normal: Direction) -> Option<usize> {
        (self.spans.len() == 2).then_some(usize::from(normal == Direction::Axis(0)))
    }

    /// The orthonormal polynomials of the given degrees on the reference cell.
    pub fn polynomials(&self, degree: [usize; 2]) -> Vec<Shapes> {
        let line =
            |axis: usize| Shapes::Line { family: Family::Orthonormal(degree[axis]), derivative: false };
        match self.cell {
            ReferenceCell::Box => (0..self.spans.len()).map(line).collect(),
            ReferenceCell::Triangle(half) => {
                vec![Shapes::Triangle { half, degree: degree[0], derivative: None }]
            }
        }
    }

    /// The space of u and of each component of σ.
    pub fn fields(&self) -> Vec<Shapes> {
        self.polynomials(self.degree)
    }

    /// The two indices of each function of [`Self::fields`], in order. On a box they are its degrees.
    pub fn modes(&self) -> impl Iterator<Item = [usize; 2]> + '_ {
        self.cell.modes(self.degree)
    }

    /// The reference cell, factor by factor.
    fn domains(&self) -> Vec<Domain> {
        match self.cell {
            ReferenceCell::Box => vec![Domain::Line(Portion::Whole); self.spans.len()],
            ReferenceCell::Triangle(half) => vec![Domain::Triangle(half)],
        }
    }

    /// A Gauss rule on the reference cell, with so many points along each axis.
    pub fn gauss(&self, points: [usize; 2], cuts: &Cuts) -> Vec<Rule> {
        self.domains()
            .into_iter()
            .zip(points)
            .map(|(domain, n)| Rule::gauss(domain, n, cuts.clone()))
            .collect()
    }

    /// Evenly spaced points on the reference cell, so many along each axis.
    pub fn lattice(&self, points: [usize; 2]) -> Vec<Rule> {
        self.domains().into_iter().zip(points).map(|(domain, n)| Rule::lattice(domain, n)).collect()
    }

    /// The reference coordinates of the lines of a grid. Along an axis that the element lacks they are zero.
    pub fn locate_grid(&self, lines: &[Vec<Mpfr>; 2]) -> [Vec<Mpfr>; 2] {
        [0, 1].map(|axis| match self.spans.get(axis) {
            Some(span) => lines[axis].iter().map(|s| span.locate(s)).collect(),
            None => vec![Mpfr::int(0); lines[axis].len()],
        })
    }

    /// The higher of its degrees along the axes.
    pub fn highest_degree(&self) -> usize {
        self.degree[0].max(self.degree[1])
    }

    /// The reference coordinates of a point of the closed element.
    pub fn locate(&self, point: &[Mpfr]) -> Option<[Mpfr; 2]> {
        if !self.spans.iter().zip(point).all(|(span, x)| span.end(End::Low) <= x && x <= span.end(End::High))
        {
            return None;
        }
        /// Rounding can move a reference coordinate by so many of its last bits.
        const ROUNDED_BITS: i64 = 4;
        // Triangles of different sizes round differently, and must not leave a gap along their diagonal.
        let [s, t] = self.reference_point(point);
        let is_on_diagonal = (&s - &t).abs() <= Mpfr::two_to(ROUNDED_BITS - i64::from(Mpfr::bits()));
        (is_on_diagonal || self.cell.holds(&s, &t)).then_some([s, t])
    }
}
