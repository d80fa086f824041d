//! Functions of one variable as the quadrature sees them.

use crate::formula::{Interval, Roughness};
use crate::linalg::Matrix;
use crate::real::{Mpfr, Real};

pub enum Trouble {
    /// At this point of the mesh.
    NotFinite(Vec<Mpfr>),
    Unresolved,
}

/// Some functions of one variable.
pub trait Integrand<E: Real>: Sized {
    fn values(&mut self, s: &E) -> Result<Vec<E>, Trouble>;

    /// The values at the nodes of a rule, with a row for each node.
    fn samples(&mut self, nodes: &[E]) -> Result<Matrix<E>, Trouble> {
        one_by_one(self, nodes)
    }

    /// The ascending points at which it is known to pass from one formula to another. No panel reaches across one.
    fn cuts(&self) -> &[E] {
        &[]
    }

    /// Says that the points to come lie in a panel, ends included.
    fn enter(&mut self, _panel: &Interval<E>) {}

    fn roughness(&self, panel: &Interval<E>) -> Roughness;

    fn grouping(&self) -> Grouping {
        Grouping { values: 1, resolved: 1 }
    }
}

pub fn one_by_one<E: Real>(f: &mut impl Integrand<E>, nodes: &[E]) -> Result<Matrix<E>, Trouble> {
    Ok(Matrix::from_rows(nodes.iter().map(|node| f.values(node)).collect::<Result<_, _>>()?))
}

/// How an integrand's values belong to its functions.
#[derive(Clone, Copy)]
pub struct Grouping {
    /// So many consecutive values belong to one function.
    pub values: usize,
    /// So many of those, from the first, must be resolved.
    pub resolved: usize,
}
