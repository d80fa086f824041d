//! What the global stage starts from, and what it finds.

use std::ops::Range;

use super::operator::ElementSystem;
use super::trial::Trial;
use crate::linalg::{AnyMatrix, Dissection};
use crate::real::{Mpfr, Real, larger};

pub struct Assembly {
    pub trial: Trial,
    pub systems: Vec<ElementSystem>,
    /// The value of each skeleton unknown, if the boundary fixes it.
    pub fixed: Vec<Option<Mpfr>>,
    pub tree: Dissection,
}

pub struct Minimiser {
    /// The unknowns of each element in the order of its columns.
    pub unknowns: Vec<AnyMatrix>,
    /// The backward error of the sparse solve.
    pub residual: Mpfr,
    /// The corrections after the first solve, if the solver refines.
    pub iterations: Option<usize>,
}

/// The solvers are backward stable however ill-conditioned the system, so losing half the bits is a fault.
pub fn is_tolerable(backward_error: &Mpfr, bits: u32) -> bool {
    /// Sound arithmetic can lose so many, which in a short format is more than half.
    const LOST_BITS: i64 = 10;
    let bits = i64::from(bits);
    backward_error.is_finite()
        && *backward_error <= larger(Mpfr::two_to(-bits / 2), Mpfr::two_to(LOST_BITS - bits))
}

/// The columns of the whole W: the fields of one element after another, and then the skeleton, fixed or not.
pub struct Numbering<'a> {
    assembly: &'a Assembly,
    /// Where the fields of each element start, and last where the skeleton does.
    starts: Vec<usize>,
}

impl<'a> Numbering<'a> {
    pub fn new(assembly: &'a Assembly) -> Self {
        let mut starts = vec![0];
        for system in &assembly.systems {
            starts.push(starts[starts.len() - 1] + system.operator.field_columns);
        }
        Self { assembly, starts }
    }

    pub fn count(&self) -> usize {
        self.skeleton().end
    }

    pub fn skeleton(&self) -> Range<usize> {
        let start = self.starts[self.starts.len() - 1];
        start..start + self.assembly.trial.count
    }

    pub fn fields_of(&self, element: usize) -> Range<usize> {
        self.starts[element]..self.starts[element + 1]
    }

    /// All of an element's columns, in its own order.
    pub fn columns_of(&self, element: usize) -> impl Iterator<Item = usize> {
        let start = self.skeleton().start;
        self.fields_of(element).chain(self.assembly.trial.unknowns[element].iter().map(move |k| start + k))
    }

    /// The columns that the boundary fixes, with their values.
    pub fn fixed(&self) -> impl Iterator<Item = (usize, &'a Mpfr)> {
        self.skeleton()
            .zip(&self.assembly.fixed)
            .filter_map(|(column, value)| Some((column, value.as_ref()?)))
    }

    /// The size of each column, from those that it has in the elements.
    pub fn sizes(&self) -> Vec<i64> {
        let mut sizes = vec![i64::MIN; self.count()];
        for (element, system) in self.assembly.systems.iter().enumerate() {
            for (column, &size) in self.columns_of(element).zip(system.operator.sizes.iter()) {
                sizes[column] = sizes[column].max(size);
            }
        }
        sizes
    }
}
