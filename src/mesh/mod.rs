//! Meshes of intervals, quads and triangles with exact geometry, their skeleton, and refinement.
//!
//! Coordinates count the cells of a uniform mesh. Nodes are binary numbers of any length, and midpoints and
//! sizes are found from them without rounding. Every mesh is a tensor mesh that was refined by halving.

mod refine;
mod skeleton;
mod span;

pub use refine::Change;
pub use skeleton::{Facet, Skeleton};
pub use span::{Length, Span};

use crate::basis::{Cuts, Direction, Domain, Family, Half, Portion, Rule, Shapes};
use crate::names::choice;
use crate::real::{Analytic, Key, Mpfr, with_bits};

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
    }
}

impl Grading {
    /// Whether the equation tells the mesh where boundary layers can be.
    pub(crate) fn follows_layers(self) -> bool {
        matches!(self, Self::Layer | Self::Geometric)
    }
}

/// An interval, a rectangle, or half of one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    pub spans: Vec<Span>,
    pub half: Option<Half>,
    /// The degree of the fields along each axis. A triangle has the same total degree in both entries.
    pub degree: [usize; 2],
}

impl Element {
    /// The sides, each as its normal and the end of that direction at which it lies.
    pub fn sides(&self) -> Vec<(Direction, usize)> {
        match self.half {
            None => (0..self.spans.len())
                .flat_map(|axis| [0, 1].map(|end| (Direction::Axis(axis), end)))
                .collect(),
            Some(Half::Lower) => {
                vec![(Direction::Axis(0), 1), (Direction::Axis(1), 0), (Direction::Diagonal, 0)]
            }
            Some(Half::Upper) => {
                vec![(Direction::Axis(0), 0), (Direction::Axis(1), 1), (Direction::Diagonal, 1)]
            }
        }
    }

    /// The axis that runs along a side. In 1D there is none.
    pub fn tangent(&self, normal: Direction) -> Option<usize> {
        (self.spans.len() == 2).then_some(usize::from(normal == Direction::Axis(0)))
    }

    /// The orthonormal polynomials of the given degrees on the reference cell.
    pub fn polynomials(&self, degree: [usize; 2]) -> Vec<Shapes> {
        let line =
            |axis: usize| Shapes::Line { family: Family::Orthonormal(degree[axis]), derivative: false };
        match self.half {
            None => (0..self.spans.len()).map(line).collect(),
            Some(half) => vec![Shapes::Triangle { half, degree: degree[0], derivative: None }],
        }
    }

    /// The space of u and of each component of σ.
    pub fn fields(&self) -> Vec<Shapes> {
        self.polynomials(self.degree)
    }

    /// The two indices of each function of [`Self::fields`], in order. On a box they are its degrees.
    pub fn modes(&self) -> impl Iterator<Item = [usize; 2]> + '_ {
        let pairs = (0..=self.degree[1]).flat_map(|j| (0..=self.degree[0]).map(move |i| [i, j]));
        pairs.filter(|&mode| self.has_mode(mode))
    }

    pub fn has_mode(&self, [i, j]: [usize; 2]) -> bool {
        if self.half.is_some() { i + j <= self.degree[0] } else { i <= self.degree[0] && j <= self.degree[1] }
    }

    /// The reference cell, factor by factor.
    fn domains(&self) -> Vec<Domain> {
        self.half.map_or_else(
            || vec![Domain::Line(Portion::Whole); self.spans.len()],
            |half| vec![Domain::Triangle(half)],
        )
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

    /// The reference coordinates of a point of the closed element.
    pub fn locate(&self, point: &[Mpfr]) -> Option<[Mpfr; 2]> {
        if !self.spans.iter().zip(point).all(|(span, x)| span.end(0) <= x && x <= span.end(1)) {
            return None;
        }
        let [s, t] =
            [0, 1].map(|axis| self.spans.get(axis).map_or(Mpfr::int(0), |span| span.locate(&point[axis])));
        match self.half {
            Some(Half::Lower) if t > s => None,
            Some(Half::Upper) if t < s => None,
            _ => Some([s, t]),
        }
    }
}

/// Elements that tile the domain. Across any side, neighbours differ by one halving at most.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mesh {
    pub elements: Vec<Element>,
}

impl Mesh {
    /// `cells` equal cells along each axis.
    pub fn uniform(dimension: usize, cells: usize, cell: Cell, degree: usize) -> Self {
        let nodes: Vec<Key> = (0..=cells).map(|i| Key(with_bits(64, || Mpfr::int(i as i64)))).collect();
        Self::through(&vec![nodes; dimension], cell, degree)
    }

    /// The tensor product of the intervals between each axis's ascending nodes.
    pub fn through(nodes: &[Vec<Key>], cell: Cell, degree: usize) -> Self {
        let spans = |axis: usize| -> Vec<Span> {
            nodes[axis].windows(2).map(|ends| Span::between(&ends[0], &ends[1])).collect()
        };
        let along_x = spans(0);
        if nodes.len() == 1 {
            let interval = |x: Span| Element { spans: vec![x], half: None, degree: [degree, 0] };
            return Self { elements: along_x.into_iter().map(interval).collect() };
        }
        let halves: &[Option<Half>] = match cell {
            Cell::Quad => &[None],
            Cell::Triangle => &[Some(Half::Lower), Some(Half::Upper)],
        };
        let mut elements = Vec::new();
        for y in spans(1) {
            for x in &along_x {
                for &half in halves {
                    elements.push(Element { spans: vec![x.clone(), y.clone()], half, degree: [degree; 2] });
                }
            }
        }
        Self { elements }
    }

    pub fn dimension(&self) -> usize {
        self.elements[0].spans.len()
    }

    /// The same elements, one degree higher.
    pub fn raised(&self) -> Self {
        let mut raised = self.clone();
        for element in &mut raised.elements {
            (0..element.spans.len()).for_each(|axis| element.degree[axis] += 1);
        }
        raised
    }

    /// The same mesh in coordinates that count so many times more cells.
    pub fn stretched(&self, factor: usize) -> Self {
        let times = |x: &Mpfr| Key(with_bits(x.0.prec() + usize::BITS, || x * Mpfr::int(factor as i64)));
        let mut stretched = self.clone();
        for span in stretched.elements.iter_mut().flat_map(|element| &mut element.spans) {
            *span = Span::between(&times(span.end(0)), &times(span.end(1)));
        }
        stretched
    }

    /// The first element that holds a point, and the point's reference coordinates there.
    pub fn locate(&self, point: &[Mpfr]) -> Option<(usize, [Mpfr; 2])> {
        self.elements.iter().enumerate().find_map(|(index, element)| Some((index, element.locate(point)?)))
    }
}
