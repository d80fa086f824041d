//! An element's matrix and load, in the working precision.

use num_traits::Zero;

use super::form::{Derivative, Term, stabilisation};
use super::space::shapes;
use crate::basis::{Cuts, Reference, Rule, Shapes};
use crate::error::Result;
use crate::linalg::{Matrix, Scalar, Target};
use crate::mesh::Element;
use crate::model::Model;
use crate::real::{Mpfr, Real, max_exponent, scaling};

/// A term of the form on one element or on one of its faces, as a mean over the reference cell.
pub struct Mean {
    /// The Legendre coefficients of the term's coefficient, times all that the size of the element brings.
    pub coefficients: Vec<Mpfr>,
    /// Their degrees. The projection has the same integrals as the coefficient itself.
    pub degree: [usize; 2],
    pub rules: Vec<Rule>,
    pub of_u: Option<Derivative>,
    pub of_v: Derivative,
}

impl Mean {
    /// The degrees of u v, or of v in a load.
    pub fn degree_of_product(element: &Element, has_u: bool) -> [usize; 2] {
        element.degree.map(|p| if has_u { 2 * p } else { p })
    }

    /// Those of the terms inside an element.
    pub fn inside(model: &Model, element: &Element, terms: &[Term]) -> Result<Vec<Self>> {
        let (sizes, region) = (model.geometry.sizes(element), element.into());
        let tau = terms.iter().any(|term| term.stabilises).then(|| stabilisation(model, element));
        let mut means = Vec::with_capacity(terms.len());
        for &Term { ref coefficient, of_u, of_v, stabilises } in terms {
            let mut factor = model.geometry.measure(element);
            for (axis, h) in sizes.iter().enumerate() {
                for _ in 0..of_v[axis] + of_u.map_or(0, |of_u| of_u[axis]) {
                    factor = factor / h;
                }
            }
            if let Some(tau) = tau.as_ref().filter(|_| stabilises) {
                factor *= tau;
            }
            let degree = Self::degree_of_product(element, of_u.is_some());
            means.push(Self {
                coefficients: coefficient.project(&region, degree)?.iter().map(|c| c * &factor).collect(),
                degree,
                rules: element.gauss(degree.map(|q| q + 1), &Cuts::default()),
                of_u,
                of_v,
            });
        }
        Ok(means)
    }
}

pub struct ElementSystem<T> {
    /// A row for each test function, and a column for each trial function. The last column is the load.
    pub matrix: Matrix<T>,
    /// The true entries are two to this power times as large.
    pub exponent: i64,
}

impl<T: Scalar> ElementSystem<T> {
    /// The means have been found with guard bits, and are rounded here.
    pub fn new(reference: &Reference<T>, element: &Element, means: &[Mean]) -> Self {
        let of_matrix = means.iter().filter(|mean| mean.of_u.is_some());
        let exponent = of_matrix.filter_map(|mean| max_exponent(&mean.coefficients)).max().map_or(0, scaling);
        let (count, constants) = (Shapes::dimension(&element.fields()), element.polynomials([0, 0]));
        let mut matrix = Matrix::zeros(count, count + 1);
        for Mean { coefficients, degree, rules, of_u, of_v } in means {
            let (trial, column) = match of_u {
                Some(of_u) => (shapes(element, *of_u), 0),
                None => (constants.clone(), count),
            };
            let (target, test) = (Target::at(&mut matrix, (0, column)), shapes(element, *of_v));
            let rounded = |c: &Mpfr| T::from_mpfr(&c.clone().times_two_to(-exponent));
            if coefficients[1..].iter().all(Mpfr::is_zero) {
                reference.add_means(target, &rounded(&coefficients[0]), None, [&test, &trial], rules);
            } else {
                let coefficients = coefficients.iter().map(rounded).collect();
                let at_nodes = reference.values(&element.polynomials(*degree), rules, coefficients);
                reference.add_means(target, &T::int(1), Some(&at_nodes), [&test, &trial], rules);
            }
        }
        Self { matrix, exponent }
    }
}
