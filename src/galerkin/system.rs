//! The equations of the free unknowns, and their solution.

use super::element::ElementSystem;
use super::space::Space;
use crate::dpg::{Breakdown, Failure, Stage};
use crate::linalg::{BadPivot, Contribution, Dissection, Matrix, Scalar, Unknown, least_squares};
use crate::real::{Mpfr, Real, parallel_map};

pub struct System<'a, T> {
    space: &'a Space,
    elements: Vec<ElementSystem<T>>,
    unknowns: Vec<Unknown<T>>,
    free: usize,
    /// For each unknown, the elements that its function lives on, in order.
    supports: Vec<Vec<Share>>,
}

/// A function on one element.
#[derive(Clone)]
struct Share {
    element: usize,
    /// Its place among the functions of the element.
    place: usize,
}

impl<'a, T: Scalar> System<'a, T> {
    pub fn new(space: &'a Space, elements: Vec<ElementSystem<T>>, fixed: &[Option<Mpfr>]) -> Self {
        let (mut unknowns, mut free) = (Vec::with_capacity(fixed.len()), 0);
        for value in fixed {
            unknowns.push(value.as_ref().map_or(Unknown::Free(free), |value| Unknown::Fixed(value.to())));
            free += usize::from(value.is_none());
        }
        let mut supports = vec![Vec::new(); space.count];
        for (element, of_element) in space.unknowns.iter().enumerate() {
            for (place, &unknown) in of_element.iter().enumerate() {
                supports[unknown].push(Share { element, place });
            }
        }
        Self { space, elements, unknowns, free, supports }
    }

    /// The coefficients of each element's functions.
    pub fn solve(self, tree: &Dissection) -> Result<Vec<Vec<T>>, Failure> {
        let equations = parallel_map(self.elements.len(), |element| self.equations(element));
        drop(self.elements);
        let x = least_squares(self.free, &equations, tree).map_err(|BadPivot(unknown)| {
            Breakdown::failure(Stage::Global, "the system has a zero pivot")
                .on_element(Contribution::first_with(&equations, unknown))
        })?;
        let value = |&unknown: &usize| match &self.unknowns[unknown] {
            Unknown::Free(free) => x[*free].clone(),
            Unknown::Fixed(value) => value.clone(),
        };
        let values: Vec<Vec<T>> =
            self.space.unknowns.iter().map(|of_element| of_element.iter().map(value).collect()).collect();
        match values.iter().position(|of_element| !of_element.iter().all(T::is_finite)) {
            Some(index) => {
                Err(Breakdown::failure(Stage::Global, "the solution is not finite").on_element(index))
            }
            None => Ok(values),
        }
    }

    /// The whole equations of the free functions whose first element is this one, each scaled to the order one. The
    /// matrix is not symmetric, so a solver that exchanges rows needs them whole.
    fn equations(&self, element: usize) -> Contribution<T> {
        let free_number = |&unknown: &usize| match self.unknowns[unknown] {
            Unknown::Free(free) => Some(free),
            Unknown::Fixed(_) => None,
        };
        let tests = self.space.unknowns[element].iter().filter(|unknown| free_number(unknown).is_some());
        let supports: Vec<&Vec<Share>> =
            tests.map(|&test| &self.supports[test]).filter(|support| support[0].element == element).collect();

        let touched =
            supports.iter().copied().flatten().flat_map(|share| &self.space.unknowns[share.element]);
        let mut columns: Vec<usize> = touched.filter_map(free_number).collect();
        columns.sort_unstable();
        columns.dedup();

        let mut matrix = Matrix::<T>::zeros(supports.len(), columns.len());
        let mut rhs = vec![T::zero(); supports.len()];
        for (row, support) in supports.into_iter().enumerate() {
            let largest =
                support.iter().map(|share| self.elements[share.element].exponent).max().unwrap_or(0);
            for &Share { element, place } in support {
                let (system, unknowns) = (&self.elements[element], &self.space.unknowns[element]);
                let entry =
                    |j: usize| system.matrix[(place, j)].clone().times_two_to(system.exponent - largest);
                rhs[row] += &entry(unknowns.len());
                for (j, &unknown) in unknowns.iter().enumerate() {
                    match &self.unknowns[unknown] {
                        Unknown::Free(free) => {
                            matrix[(row, columns.partition_point(|c| c < free))] += &entry(j)
                        }
                        Unknown::Fixed(value) => rhs[row] -= &(entry(j) * value),
                    }
                }
            }
        }
        Contribution { unknowns: columns, matrix, rhs }
    }
}
