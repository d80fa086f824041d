//! What takes the solver's fields and areas to those of the plane.

use std::sync::OnceLock;

use super::formulas::Data;
use super::placement::Placement;
use super::tile::{Scaled, analysis, sandwich};
use crate::basis::{Gauss, Legendre};
use crate::error::Result;
use crate::formula::Formula;
use crate::linalg::Matrix;
use crate::mesh::Element;
use crate::problem::{Problem, Tensor};
use crate::real::{Analytic, Mpfr, Real};

/// The matrix M with σ = M q, and the |J| of a patch. On a rectangle with a tensor, J is the identity.
pub struct Distortion {
    label: String,
    /// The rows of M, and then |J|.
    formulas: Vec<Formula>,
    /// They are resolved when they are first asked for.
    data: OnceLock<Data>,
}

impl Distortion {
    /// There is none where q is σ.
    pub fn new(problem: &Problem) -> Option<Self> {
        let (Tensor { diagonal, mixed }, int) = (problem.tensor.as_ref()?, Formula::int);
        let (jacobian, area) = match &problem.patch {
            Some(patch) => (patch.chart.jacobian.clone(), patch.chart.area()),
            None => ([[int(1), int(0)], [int(0), int(1)]], int(1)),
        };
        // σ = J A∇u/|J|.
        let entry = |i: usize, j: usize| {
            (jacobian[i][j].clone() + mixed.clone() / &diagonal[j] * &jacobian[i][1 - j]) / &area
        };
        let formulas = vec![entry(0, 0), entry(0, 1), entry(1, 0), entry(1, 1), area.clone()];
        Some(Self { label: problem.diffusion.label.clone(), formulas, data: OnceLock::new() })
    }

    /// The same on an element, as polynomials of these degrees.
    fn on(&self, placement: &Placement<'_>, element: &Element, degree: [usize; 2]) -> Result<Vec<Vec<Mpfr>>> {
        let data = match self.data.get() {
            Some(data) => data,
            // No lock is held meanwhile, since this thread may take up another element while it waits for its helpers.
            None => {
                placement.inside(&self.label, &self.formulas).map(|data| self.data.get_or_init(|| data))?
            }
        };
        Ok(data
            .project(&element.into(), degree)?
            .into_iter()
            .map(|projection| projection.coefficients)
            .collect())
    }

    /// The projection of σ onto an element's polynomials, from the coefficients of q.
    pub fn sigma(&self, placement: &Placement<'_>, element: &Element, q: [&[Mpfr]; 2]) -> Result<Vec<Mpfr>> {
        // A projection of twice the degree has the same integrals.
        let (degree, twice) = (element.degree, element.degree.map(|p| 2 * p));
        let (m, mut sigma) = (self.on(placement, element, twice)?, Vec::new());
        for row in m.as_chunks::<2>().0 {
            let [first, second] = [0, 1].map(|j| product(placement, [&row[j], q[j]], twice, degree));
            sigma.extend(first.iter().zip(second).map(|(a, b)| a + b));
        }
        Ok(sigma)
    }

    /// The mean of |J| on an element, and that of |J| e² for each of some polynomials e of these degrees.
    pub fn weighted_squares(
        &self,
        placement: &Placement<'_>,
        element: &Element,
        degree: [usize; 2],
        polynomials: &[Vec<Mpfr>],
    ) -> Result<(Mpfr, Vec<Mpfr>)> {
        let area = self.on(placement, element, degree)?.swap_remove(4);
        let square = |e: &Vec<Mpfr>| Mpfr::dot(e, &product_in::<f64>([&area, e], degree, degree));
        Ok((area[0].clone(), polynomials.iter().map(square).collect()))
    }
}

/// The projection of the product of two polynomials onto the degrees of the second, in the precision of the run.
fn product(
    placement: &Placement<'_>,
    factors: [&[Mpfr]; 2],
    first: [usize; 2],
    second: [usize; 2],
) -> Vec<Mpfr> {
    match placement.accuracy.bits <= f64::bits() {
        true => product_in::<f64>(factors, first, second),
        false => product_in::<Mpfr>(factors, first, second),
    }
}

fn product_in<E: Real>(factors: [&[Mpfr]; 2], first: [usize; 2], second: [usize; 2]) -> Vec<Mpfr> {
    let rules = [0, 1].map(|axis| {
        let Gauss { nodes, weights } = Gauss::new(first[axis] / 2 + second[axis] + 1);
        [nodes, weights].map(|numbers| Vec::from_iter(numbers.iter().map(E::from_mpfr)))
    });
    let tables = |degree: [usize; 2]| [0, 1].map(|axis| Legendre::new(degree[axis]).table(&rules[axis][0]));
    let at_nodes = |coefficients: &[Mpfr], [along_x, along_y]: &[Matrix<E>; 2]| {
        let coefficients = Matrix::from_entries(along_x.cols(), along_y.cols(), coefficients.to_vec());
        let Scaled { exponent, entries } = Scaled::new(&coefficients, |c| E::from_mpfr(&c));
        Scaled { exponent, entries: sandwich(along_x, &entries, along_y) }
    };
    let of_second = tables(second);
    let (a, b) = (at_nodes(factors[0], &tables(first)), at_nodes(factors[1], &of_second));
    let values = Matrix::from_fn(a.entries.rows(), a.entries.cols(), |i, j| {
        a.entries[(i, j)].clone() * &b.entries[(i, j)]
    });
    let [along_x, along_y] = [0, 1].map(|axis| analysis(&of_second[axis], &rules[axis][1]));
    let size = a.size() * b.size();
    sandwich(&along_x, &values, &along_y).entries().iter().map(|c| c.to_mpfr() * &size).collect()
}
