//! The reference cells, and the names of their parts.

use std::ops::{Index, IndexMut};

use crate::real::{Analytic, Mpfr};

/// Every choice by the kind of cell is a `match` on this with no wildcard, so the compiler finds them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ReferenceCell {
    /// A product of unit intervals: the interval itself, or the square.
    Box,
    Triangle(Half),
}

impl ReferenceCell {
    /// The two indices of each orthonormal polynomial up to these degrees, in the order of their coefficients.
    pub fn modes(self, degree: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
        let pairs = (0..=degree[1]).flat_map(move |j| (0..=degree[0]).map(move |i| [i, j]));
        pairs.filter(move |&mode| self.has_mode(degree, mode))
    }

    pub fn has_mode(self, degree: [usize; 2], mode: [usize; 2]) -> bool {
        (0..2).all(|axis| self.degree_along(axis, mode) <= degree[axis])
    }

    /// The degree of a mode along an axis. On a triangle it is the total degree along both.
    pub fn degree_along(self, axis: usize, mode: [usize; 2]) -> usize {
        match self {
            Self::Box => mode[axis],
            Self::Triangle(_) => mode[0] + mode[1],
        }
    }

    /// Whether the cell can be split, and its degree raised, along one axis alone.
    pub fn is_anisotropic(self) -> bool {
        match self {
            Self::Box => true,
            Self::Triangle(_) => false,
        }
    }

    /// Whether a point of the unit square lies in the closed cell.
    pub fn holds<T: PartialOrd>(self, s: &T, t: &T) -> bool {
        match self {
            Self::Box => true,
            Self::Triangle(Half::Lower) => t <= s,
            Self::Triangle(Half::Upper) => t >= s,
        }
    }

    /// Of two coordinates, the point that lies in the cell.
    pub fn point_inside<T>(self, small: T, large: T) -> [T; 2] {
        match self {
            Self::Box | Self::Triangle(Half::Lower) => [large, small],
            Self::Triangle(Half::Upper) => [small, large],
        }
    }

    /// Whether the cell's polynomials are those of another, turned about the centre of the square.
    pub fn is_turned(self) -> bool {
        match self {
            Self::Box | Self::Triangle(Half::Lower) => false,
            Self::Triangle(Half::Upper) => true,
        }
    }

    /// The image in the rising diagonal.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Box => Self::Box,
            Self::Triangle(Half::Lower) => Self::Triangle(Half::Upper),
            Self::Triangle(Half::Upper) => Self::Triangle(Half::Lower),
        }
    }
}

/// A triangle: the part of the unit square below or above its rising diagonal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Half {
    Lower,
    Upper,
}

/// An end of an interval, or of a direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum End {
    Low,
    High,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Low, Self::High];

    pub fn other(self) -> Self {
        match self {
            Self::Low => Self::High,
            Self::High => Self::Low,
        }
    }

    /// Its place on [0, 1].
    pub fn coordinate(self) -> i64 {
        match self {
            Self::Low => 0,
            Self::High => 1,
        }
    }

    /// The sign of the outward normal there.
    pub fn outward(self) -> i64 {
        match self {
            Self::Low => -1,
            Self::High => 1,
        }
    }
}

impl<T> Index<End> for [T; 2] {
    type Output = T;

    fn index(&self, end: End) -> &T {
        &self[end as usize]
    }
}

impl<T> IndexMut<End> for [T; 2] {
    fn index_mut(&mut self, end: End) -> &mut T {
        &mut self[end as usize]
    }
}

/// A side of a box, such as the domain: where one coordinate is at one end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Face {
    pub axis: usize,
    pub end: End,
}

impl Face {
    pub fn all(dimension: usize) -> impl Iterator<Item = Self> {
        (0..dimension).flat_map(|axis| End::BOTH.map(|end| Self { axis, end }))
    }

    /// The point of the unit square at a share of the way along it.
    pub fn point(self, along: Mpfr) -> [Mpfr; 2] {
        Direction::Axis(self.axis).point(self.end, along)
    }
}

/// The normal of a side: +x, +y, or from the upper half to the lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Direction {
    Axis(usize),
    Diagonal,
}

impl Direction {
    /// The point of a reference cell at a share of the way along the side with this normal, at one of its ends.
    pub fn point(self, end: End, along: Mpfr) -> [Mpfr; 2] {
        let mut point = [along.clone(), along];
        if let Self::Axis(axis) = self {
            point[axis] = Mpfr::int(end.coordinate());
        }
        point
    }
}

/// The part of a side that a neighbour covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Portion {
    Whole,
    First,
    Second,
}

impl Portion {
    /// The two ends, in halves of the side.
    pub fn ends(self) -> [usize; 2] {
        match self {
            Self::Whole => [0, 2],
            Self::First => [0, 1],
            Self::Second => [1, 2],
        }
    }
}
