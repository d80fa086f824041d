//! A triangle and the flow through it, in its reference coordinates.

use num_traits::Zero;

use super::options::Options;
use crate::basis::triangle::{count, evaluate};
use crate::basis::{Gauss, Half};
use crate::linalg::Matrix;
use crate::real::{Analytic, Mpfr, Real, dot};

pub type Point = [Mpfr; 2];

/// The corners of the reference triangle, and the corners that each edge runs between.
const CORNERS: [[i64; 2]; 3] = [[0, 0], [1, 0], [1, 1]];
pub const EDGES: [[usize; 2]; 3] = [[0, 1], [1, 2], [0, 2]];

/// Rows on a triangle have columns for u, the three traces and the source.
pub struct Triangle<'a> {
    pub options: &'a Options,
    /// β in reference coordinates.
    pub beta: Point,
    pub area: Mpfr,
    /// For each edge, its length, and the integral of β·n along it.
    pub lengths: Vec<Mpfr>,
    pub fluxes: Vec<Mpfr>,
}

impl<'a> Triangle<'a> {
    pub fn new(options: &'a Options, edges: &[Vec<Mpfr>], beta: &[Mpfr]) -> Self {
        let determinant = cross(&edges[0], &edges[1]);
        let turn = Mpfr::int(if determinant > Mpfr::zero() { 1 } else { -1 });
        // The third edge runs against the other two.
        let fluxes = edges
            .iter()
            .zip([1, 1, -1])
            .map(|(edge, way)| cross(beta, edge) * &turn * Mpfr::int(way))
            .collect();
        Self {
            options,
            beta: [cross(beta, &edges[1]) / &determinant, cross(&edges[0], beta) / &determinant],
            area: determinant.abs().times_two_to(-1),
            lengths: edges.iter().map(|edge| dot(edge, edge).sqrt()).collect(),
            fluxes,
        }
    }

    pub fn trace_column(&self, edge: usize) -> usize {
        count(self.options.degree) + edge * (self.options.trace_degree(2) + 1)
    }

    pub fn source_column(&self) -> usize {
        self.trace_column(3)
    }

    pub fn zeros(&self, rows: usize) -> Matrix<Mpfr> {
        Matrix::zeros(rows, self.source_column() + count(self.options.source_degree()))
    }

    /// A rule that is exact along any line of the triangle.
    pub fn gauss(&self) -> Gauss {
        Gauss::new(self.options.source_degree() + 2)
    }

    pub fn outflow(&self) -> Vec<usize> {
        (0..3).filter(|&edge| self.fluxes[edge] > Mpfr::zero()).collect()
    }
}

fn cross(a: &[Mpfr], b: &[Mpfr]) -> Mpfr {
    /// Products that agree but for so many of their last bits are those of parallel vectors.
    const NOISY_BITS: i64 = 12;
    let (left, right) = (&a[0] * &b[1], &a[1] * &b[0]);
    let difference = &left - right;
    if difference.exponent() < left.exponent().map(|e| e - i64::from(Mpfr::bits()) + NOISY_BITS) {
        Mpfr::zero()
    } else {
        difference
    }
}

/// Whether β runs along a vector.
pub fn is_along(beta: &[Mpfr], edge: &[Mpfr]) -> bool {
    cross(beta, edge).is_zero()
}

pub fn between(a: &Point, b: &Point, t: &Mpfr) -> Point {
    [0, 1].map(|k| &a[k] + (&b[k] - &a[k]) * t)
}

pub fn on_edge(edge: usize, t: &Mpfr) -> Point {
    let [from, to] = EDGES[edge].map(|corner| CORNERS[corner].map(Mpfr::int));
    between(&from, &to, t)
}

pub fn polynomials(degree: usize, at: &Point) -> Vec<Mpfr> {
    evaluate(Half::Lower, degree, None, at)
}

/// Adds factor · a bᵀ to the block at a corner.
pub fn add_outer(
    target: &mut Matrix<Mpfr>,
    (row, column): (usize, usize),
    factor: &Mpfr,
    a: &[Mpfr],
    b: &[Mpfr],
) {
    for (j, b) in b.iter().enumerate() {
        target.add_block((row, column + j), &(factor * b), a.len(), a);
    }
}
