//! The sparse least-squares problem that the rows of all elements make.

use std::sync::Arc;

use super::mesh::{Flow, Simplices};
use super::method::{Transport, without_diffusion};
use super::rows::{self, ElementRows};
use crate::basis::GUARD_BITS;
use crate::data::on_simplex;
use crate::dpg::{Breakdown, Factorisation, Failure, Stage};
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::linalg::{BadPivot, Contribution, Matrix, Scalar, Unknown, least_squares, solve_definite};
use crate::memo::Memo;
use crate::problem::{Condition, Datum};
use crate::real::{Analytic, Key, Mpfr, dot, parallel_map, sum, with_bits};

/// The coefficients of u on each element, and of the trace on each facet that carries a flux.
pub struct Unknowns {
    pub fields: Vec<Vec<Mpfr>>,
    pub traces: Vec<Vec<Mpfr>>,
    pub residual: Mpfr,
}

/// The trace on a facet: the number of its first unknown, or its given coefficients. Where the flow runs along
/// the facet there are none.
type FacetTrace<T> = Unknown<Vec<T>>;

impl Transport<'_> {
    /// `alpha` gives the weight of each element's end value in the 1D norm.
    pub(super) fn unknowns<T: Scalar>(
        &self,
        mesh: &Simplices,
        alpha: &(dyn Fn(usize) -> Mpfr + Sync),
    ) -> Result<Unknowns, Failure> {
        let (guarded, per_element) = (T::bits() + GUARD_BITS, self.options.field_unknowns(self.beta.len()));
        let field_count = per_element * mesh.cells.len();
        let (mut count, mut traces) = (field_count, Vec::<FacetTrace<T>>::new());
        for facet in 0..mesh.facets.len() {
            match with_bits(guarded, || mesh.flow(facet, &self.beta)) {
                Flow::Along => traces.push(Unknown::Fixed(Vec::new())),
                Flow::Enters => {
                    traces.push(Unknown::Fixed(self.inflow(mesh, facet)?.iter().map(T::from_mpfr).collect()))
                }
                Flow::Crosses => {
                    traces.push(Unknown::Free(count));
                    count += self.per_facet();
                }
            }
        }

        let by_shape = Memo::<Vec<Key>, ElementRows<T>>::default();
        let parts = parallel_map(mesh.cells.len(), |index| {
            let rows = self.rows(&by_shape, &with_bits(guarded, || mesh.edges(index)), || alpha(index));
            let rows = rows.map_err(|BadPivot(_)| {
                Breakdown::failure(Stage::Local, "the Gram matrix has a non-positive pivot").on_element(index)
            })?;
            Ok(self.part(mesh, index, &rows, &traces)?)
        });
        let parts = parts.into_iter().collect::<Result<Vec<Contribution<T>>, Failure>>()?;
        let x = minimise(count, &parts, mesh, self.options.solver.factorisation())?;

        let exact = |values: &[T]| values.iter().map(T::to_mpfr).collect::<Vec<Mpfr>>();
        let coefficients = |trace: &FacetTrace<T>| match trace {
            Unknown::Free(first) => exact(&x[*first..first + self.per_facet()]),
            Unknown::Fixed(given) => exact(given),
        };
        let square = |part: &Contribution<T>| {
            let r = part.residual(&part.gather(&x));
            dot(&r, &r).to_mpfr()
        };
        let squares: Vec<Mpfr> = parts.iter().map(square).collect();
        Ok(Unknowns {
            fields: x[..field_count].chunks(per_element).map(exact).collect(),
            traces: traces.iter().map(coefficients).collect(),
            residual: with_bits(guarded, || sum(&squares).sqrt()),
        })
    }

    fn per_facet(&self) -> usize {
        self.options.trace_degree(self.beta.len()) + 1
    }

    /// The projection of the boundary value on a facet of the inflow.
    fn inflow(&self, mesh: &Simplices, facet: usize) -> Result<Vec<Mpfr>> {
        let entries = self.problem.conditions(mesh.side(facet));
        let covers_the_side = entries.first().is_some_and(|first| first.region.is(1));
        require!(
            covers_the_side && entries.iter().all(|entry| entry.condition == Condition::Value),
            "{}: pure transport needs the value of u on all of each side where the flow enters",
            self.problem.name
        );
        let mut value = Datum { formula: Formula::int(0), label: entries[0].label.clone() };
        for entry in entries {
            value.formula = entry.region.choose(entry.value.unwrap_or_default(), value.formula);
        }
        let corners = mesh.corners(&mesh.facets[facet].vertices);
        Ok(on_simplex(&without_diffusion(value), &corners, self.per_facet() - 1, self.accuracy)?.coefficients)
    }

    /// Elements with the same edges, and in 1D the same α, share their rows, unless the rounding is stochastic.
    fn rows<T: Scalar>(
        &self,
        known: &Memo<Vec<Key>, ElementRows<T>>,
        edges: &[Vec<Mpfr>],
        alpha: impl FnOnce() -> Mpfr,
    ) -> Result<Arc<ElementRows<T>>, BadPivot> {
        let mut key: Vec<Key> = edges.iter().flatten().cloned().map(Key).collect();
        let alpha = (edges.len() == 1).then(alpha);
        key.extend(alpha.clone().map(Key));
        let make = || match &alpha {
            Some(alpha) => rows::on_interval(&self.options, &edges[0][0], &self.beta[0], alpha),
            None => rows::on_triangle(&self.options, edges, &self.beta),
        };
        if self.options.arithmetic.is_stochastic() { make().map(Arc::new) } else { known.try_get(&key, make) }
    }

    /// An element's rows on the free unknowns, with the source and the given traces on the right.
    fn part<T: Scalar>(
        &self,
        mesh: &Simplices,
        index: usize,
        rows: &ElementRows<T>,
        traces: &[FacetTrace<T>],
    ) -> Result<Contribution<T>> {
        let mut rhs = vec![T::zero(); rows.w.rows()];
        if !self.source.formula.is(0) {
            let corners = mesh.corners(&mesh.cells[index]);
            let f = on_simplex(&self.source, &corners, self.options.source_degree(), self.accuracy)?;
            rhs = rows.f.apply(&f.coefficients.iter().map(T::from_mpfr).collect::<Vec<T>>());
        }
        let own = self.options.field_unknowns(self.beta.len());
        let mut columns: Vec<usize> = (0..own).collect();
        let mut unknowns: Vec<usize> = (own * index..own * (index + 1)).collect();
        for (k, &facet) in mesh.facets_of[index].iter().enumerate() {
            let first_column = own + k * self.per_facet();
            match &traces[facet] {
                Unknown::Free(first) => {
                    columns.extend(first_column..first_column + self.per_facet());
                    unknowns.extend(*first..first + self.per_facet());
                }
                Unknown::Fixed(values) => {
                    for (value, column) in values.iter().zip(first_column..) {
                        T::add_multiple(&mut rhs, &-value.clone(), rows.w.col(column));
                    }
                }
            }
        }
        let matrix = Matrix::from_fn(rows.w.rows(), columns.len(), |i, j| rows.w[(i, columns[j])].clone());
        Ok(Contribution { unknowns, matrix, rhs })
    }
}

fn minimise<T: Scalar>(
    count: usize,
    parts: &[Contribution<T>],
    mesh: &Simplices,
    factorisation: Factorisation,
) -> Result<Vec<T>, Failure> {
    let tree = mesh.dissection();
    let x = match factorisation {
        Factorisation::Qr => least_squares(count, parts, &tree),
        Factorisation::Cholesky => {
            let normal = parallel_map(parts.len(), |index| {
                let Contribution { unknowns, matrix, rhs } = &parts[index];
                Contribution {
                    unknowns: unknowns.clone(),
                    matrix: matrix.gram(),
                    rhs: matrix.apply_transposed(rhs),
                }
            });
            solve_definite(count, &normal, &tree)
        }
    };
    let blame = |cause: &str, unknown: usize| {
        Breakdown::failure(Stage::Global, cause).on_element(Contribution::first_with(parts, unknown))
    };
    let x = x.map_err(|BadPivot(unknown)| blame("the system has a pivot that is not positive", unknown))?;
    match x.iter().position(|x| !x.is_finite()) {
        Some(unknown) => Err(blame("the solution is not finite", unknown)),
        None => Ok(x),
    }
}
