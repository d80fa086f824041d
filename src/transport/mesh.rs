//! Meshes of intervals, and the triangulations of paper II. Those are made on a lattice of integers, and their
//! vertices then become exact formulas in the problem's numbers.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::shape::{EDGES, is_along};
use crate::basis::{End, Face, GUARD_BITS};
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::linalg::Dissection;
use crate::mesh::Grading;
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Real, parallel_map, smaller, with_bits};

pub struct Simplices {
    /// Each vertex as a point of an integer lattice, as formulas, and as numbers.
    lattice: Vec<[usize; 2]>,
    formulas: Vec<Vec<Formula>>,
    numbers: Vec<Vec<Mpfr>>,
    /// The vertices of each element, ascending, so that neighbours agree on the direction of an edge.
    pub cells: Vec<Vec<usize>>,
    pub facets: Vec<Facet>,
    pub facets_of: Vec<Vec<usize>>,
    /// The width of the domain over the number of cells along it.
    pub h: Mpfr,
}

pub struct Facet {
    pub vertices: Vec<usize>,
    elements: Vec<usize>,
}

/// Vertices have so many more bits than the run, so that the difference of two has all its digits.
const VERTEX_BITS: u32 = 3 * GUARD_BITS;

pub enum Flow {
    Along,
    /// Into the domain.
    Enters,
    Crosses,
}

impl Simplices {
    pub fn new(problem: &Problem, beta: &[Mpfr], grading: Grading, n: usize, degree: usize) -> Result<Self> {
        let domain = &problem.domain;
        let along = |axis: usize, k: usize, of: usize| {
            domain[axis][0].clone()
                + (domain[axis][1].clone() - &domain[axis][0]) * Formula::ratio(k as i64, of as i64)
        };
        let even = |of: usize| {
            move |at: [usize; 2]| (0..domain.len()).map(|axis| along(axis, at[axis], of)).collect()
        };
        let h = (domain[0][1].at(&[]) - domain[0][0].at(&[])) / Mpfr::int(n as i64);
        Ok(match grading {
            _ if domain.len() == 1 => {
                Self::build((0..n).map(|i| vec![[i, 0], [i + 1, 0]]).collect(), even(n), h)
            }
            Grading::Peterson => Self::build(peterson(n, degree), even(2 * n), h),
            Grading::Streamline => {
                let [width, height] = [0, 1].map(|axis| domain[axis][1].clone() - &domain[axis][0]);
                let rise = problem.beta[1].formula.clone() / &problem.beta[0].formula * width / height;
                let shallow = !beta[0].is_zero() && rise.at(&[]).abs() < Mpfr::int(1);
                require!(
                    shallow,
                    "--mesh streamline needs the streamline through the centre to leave by the left and right sides; use --mesh uniform"
                );
                Self::build(beside_a_streamline(n), |at| beside(domain, &rise, n, at), h)
            }
            _ => Self::build(squares(n, n, true), even(n), h),
        })
    }

    pub fn build(cells: Cells, place: impl Fn([usize; 2]) -> Vec<Formula>, h: Mpfr) -> Self {
        let mut lattice: Vec<[usize; 2]> = cells.iter().flatten().copied().collect();
        lattice.sort_unstable();
        lattice.dedup();
        let formulas: Vec<Vec<Formula>> = lattice.iter().map(|&at| place(at)).collect();
        let numbers = with_bits(Mpfr::bits() + VERTEX_BITS, || {
            parallel_map(lattice.len(), |v| formulas[v].iter().map(|x| x.at(&[])).collect())
        });
        let numbered = |cell: &Vec<[usize; 2]>| {
            let mut vertices: Vec<usize> =
                cell.iter().map(|at| lattice.partition_point(|other| other < at)).collect();
            vertices.sort_unstable();
            vertices
        };
        let cells: Vec<Vec<usize>> = cells.iter().map(numbered).collect();

        let (mut facets, mut known) = (Vec::new(), BTreeMap::new());
        let mut facets_of = vec![Vec::new(); cells.len()];
        for (index, cell) in cells.iter().enumerate() {
            let sides: Vec<Vec<usize>> = if cell.len() == 2 {
                cell.iter().map(|&v| vec![v]).collect()
            } else {
                EDGES.map(|edge| edge.map(|k| cell[k]).to_vec()).to_vec()
            };
            for side in sides {
                let facet = *known.entry(side.clone()).or_insert(facets.len());
                if facet == facets.len() {
                    facets.push(Facet { vertices: side, elements: Vec::new() });
                }
                facets[facet].elements.push(index);
                facets_of[index].push(facet);
            }
        }
        Self { lattice, formulas, numbers, cells, facets, facets_of, h }
    }

    pub fn corners(&self, vertices: &[usize]) -> Vec<Vec<Formula>> {
        vertices.iter().map(|&v| self.formulas[v].clone()).collect()
    }

    /// A difference of coordinates that is zero but for their rounding is zero.
    fn vector(&self, from: usize, to: &[Mpfr]) -> Vec<Mpfr> {
        let noise = self.h.exponent().map(|e| e - i64::from(Mpfr::bits() + GUARD_BITS));
        let difference = |(end, start): (&Mpfr, &Mpfr)| {
            let difference = end - start;
            if difference.exponent() > noise { difference } else { Mpfr::zero() }
        };
        to.iter().zip(&self.numbers[from]).map(difference).collect()
    }

    /// The vector along each edge of an element.
    pub fn edges(&self, index: usize) -> Vec<Vec<Mpfr>> {
        let cell = &self.cells[index];
        EDGES[..2 * cell.len() - 3]
            .iter()
            .map(|&[from, to]| self.vector(cell[from], &self.numbers[cell[to]]))
            .collect()
    }

    pub fn measure(&self, index: usize) -> Mpfr {
        match &self.edges(index)[..] {
            [a, b, _] => determinant(a, b).abs().times_two_to(-1),
            edges => edges[0][0].clone(),
        }
    }

    /// The side of the domain on which a facet of the boundary lies.
    pub fn side(&self, facet: usize) -> Face {
        let vertices = &self.facets[facet].vertices;
        let axis = usize::from(self.lattice[vertices[0]][0] != self.lattice[vertices[vertices.len() - 1]][0]);
        Face { axis, end: if self.lattice[vertices[0]][axis] > 0 { End::High } else { End::Low } }
    }

    pub fn flow(&self, facet: usize, beta: &[Mpfr]) -> Flow {
        let (Facet { vertices, elements }, Face { axis, end }) = (&self.facets[facet], self.side(facet));
        match vertices[..] {
            [from, to] if is_along(beta, &self.vector(from, &self.numbers[to])) => Flow::Along,
            _ if elements.len() == 1 && (beta[axis] > Mpfr::zero()) == (end == End::Low) => Flow::Enters,
            _ => Flow::Crosses,
        }
    }

    /// The element that a point lies deepest in, and its reference coordinates there.
    pub fn locate(&self, point: &[Mpfr]) -> (usize, Vec<Mpfr>) {
        let (mut best, mut greatest_depth) = (0, depth(&self.reference_coordinates(0, point)));
        for index in 1..self.cells.len() {
            let depth = depth(&self.reference_coordinates(index, point));
            if depth > greatest_depth {
                (best, greatest_depth) = (index, depth);
            }
        }
        (best, self.reference_coordinates(best, point))
    }

    /// The s and t of point = corner + s a + t b, with the element's first two edges a and b.
    fn reference_coordinates(&self, index: usize, point: &[Mpfr]) -> Vec<Mpfr> {
        let offset = self.vector(self.cells[index][0], point);
        match &self.edges(index)[..] {
            [a, b, _] => {
                vec![determinant(&offset, b) / determinant(a, b), determinant(a, &offset) / determinant(a, b)]
            }
            edges => vec![&offset[0] / &edges[0][0]],
        }
    }

    pub fn dissection(&self) -> Dissection {
        let (mut centres, mut neighbours) = (Vec::new(), Vec::new());
        for (index, cell) in self.cells.iter().enumerate() {
            centres.push([0, 1].map(|axis| cell.iter().map(|&vertex| self.lattice[vertex][axis]).sum()));
            let beside = self.facets_of[index].iter().flat_map(|&facet| &self.facets[facet].elements);
            neighbours.push(beside.copied().filter(|&other| other != index).collect());
        }
        Dissection::new(&centres, self.numbers[0].len(), &neighbours)
    }
}

/// The smallest gap in 1 ≥ s ≥ t ≥ 0, which is negative outside the reference cell.
fn depth(reference: &[Mpfr]) -> Mpfr {
    let bounds: Vec<Mpfr> = [&[Mpfr::int(1)], reference, &[Mpfr::zero()]].concat();
    bounds.windows(2).map(|pair| &pair[0] - &pair[1]).fold(Mpfr::int(1), smaller)
}

fn determinant(a: &[Mpfr], b: &[Mpfr]) -> Mpfr {
    &a[0] * &b[1] - &a[1] * &b[0]
}

/// The vertices of each element.
type Cells = Vec<Vec<[usize; 2]>>;

/// A grid of squares, each cut along its rising diagonal or else along its falling one.
fn squares(columns: usize, rows: usize, rising: bool) -> Cells {
    let halves = |[i, j]: [usize; 2]| match rising {
        true => [vec![[i, j], [i + 1, j], [i + 1, j + 1]], vec![[i, j], [i, j + 1], [i + 1, j + 1]]],
        false => [vec![[i, j], [i + 1, j], [i, j + 1]], vec![[i + 1, j], [i, j + 1], [i + 1, j + 1]]],
    };
    (0..rows).flat_map(|j| (0..columns).map(move |i| [i, j])).flat_map(halves).collect()
}

/// Two grids of n × n squares, one on either side of the streamline.
fn beside_a_streamline(n: usize) -> Cells {
    squares(n, 2 * n, false)
}

/// The streamline through the centre cuts the rectangle into two trapezia. Each is two triangles, which
/// are refined uniformly, so the mesh has few shapes. `rise` is the line's slope over the diagonal's.
fn beside(domain: &[[Formula; 2]], rise: &Formula, n: usize, [i, j]: [usize; 2]) -> Vec<Formula> {
    let share = |k: usize| Formula::ratio(k as i64, n as i64);
    let half = Formula::ratio(1, 2);
    let (left, right) = (half.clone() - half.clone() * rise, half.clone() + half * rise);
    let [low_left, low_right, high_left, high_right] = if j < n {
        [Formula::int(0), Formula::int(0), left, right]
    } else {
        [left, right, Formula::int(1), Formula::int(1)]
    };
    let j = if j < n { j } else { j - n };
    let y = if i + j <= n {
        low_left * share(n - i - j) + low_right * share(i) + high_left * share(j)
    } else {
        high_right * share(i + j - n) + high_left * share(n - i) + low_right * share(n - j)
    };
    [share(i), y].into_iter().zip(domain).map(|(t, [a, b])| a.clone() + (b.clone() - a) * t).collect()
}

/// Peterson's mesh (SIAM J. Numer. Anal. 28, 1991): 2n rows of triangles with base h and height h/2, cut by
/// about n^σ vertical lines. With σ = (2p + 1)/(2p + 2), which is his 3/4 for p = 1, DG loses half an order.
fn peterson(n: usize, degree: usize) -> Cells {
    let gaps = (n as f64).powf(1.0 - 0.5 / (degree + 1) as f64).round().max(1.0) as usize;
    let lines: Vec<usize> = (0..=gaps).map(|k| (4 * n * k + gaps) / (2 * gaps)).collect();
    let mut cells = Vec::new();
    for (row, other) in (0..2 * n).flat_map(|j| [(j, j + 1), (j + 1, j)]) {
        let nodes: Vec<usize> = (0..=2 * n)
            .filter(|column| column % 2 == row % 2 || lines.binary_search(column).is_ok())
            .collect();
        let apex =
            |base: &[usize]| (base[0]..=base[1]).find(|column| column % 2 == other % 2).unwrap_or(base[0]);
        cells.extend(nodes.windows(2).map(|base| vec![[base[0], row], [base[1], row], [apex(base), other]]));
    }
    cells
}
