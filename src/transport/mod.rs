//! Pure transport, β·∇u = f with a constant β: the three DPG methods of paper II §3, and upwind DG.
//!
//! Each method gives every element some rows in its u and in the traces on its facets, and one sparse
//! least-squares solve finishes all of them. For DPG-1 and DG the rows make a square system.

mod interval;
mod mesh;
mod triangle;

use mesh::Simplices;

use crate::basis::{GUARD_BITS, Half, legendre};
use crate::data::{Accuracy, on_simplex};
use crate::dpg::{Breakdown, Deadline, Failure, Solver, Stage};
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::linalg::{BadPivot, Contribution, Matrix, Scalar, SparseCholesky, least_squares};
use crate::memo::Memo;
use crate::mesh::Grading;
use crate::problem::{Condition, Datum, Problem};
use crate::real::{
    Analytic, Key, Mpfr, Precision, Real, dispatch, dot, larger, parallel_map, sum, with_bits,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variant {
    /// Optimal test functions approximated by polynomials.
    Approximate,
    /// The method of the first paper, whose test functions are constant along streamlines.
    First,
    /// Exactly optimal test functions for the norm (3.35).
    Exact,
    Upwind,
}

#[derive(Clone)]
pub struct Options {
    pub variant: Variant,
    pub grading: Grading,
    pub degree: usize,
    pub enrichment: usize,
    /// The factor on the mass term of the test norm: in 1D, α over h.
    pub mass_scale: Formula,
    /// The power of h on the outflow term of DPG-X.
    pub h_power: Formula,
    pub precision: Precision,
    pub solver: Solver,
    pub errors: bool,
}

impl Options {
    fn trace_degree(&self, dimension: usize) -> usize {
        if dimension == 1 { 0 } else { self.degree + usize::from(self.variant != Variant::Upwind) }
    }

    /// The source is replaced by its projection of this degree.
    fn source_degree(&self) -> usize {
        self.degree + self.enrichment.max(3)
    }
}

pub struct Transport<'a> {
    problem: &'a Problem,
    options: Options,
    accuracy: Accuracy,
    beta: Vec<Mpfr>,
    source: Datum,
    points: Vec<Vec<Mpfr>>,
}

pub struct Solved {
    pub elements: usize,
    pub dofs: usize,
    pub h: Mpfr,
    pub energy_error: Option<Mpfr>,
    /// The L2 error of u, absolute and relative.
    pub error: Option<(Mpfr, Mpfr)>,
    pub points: Vec<(Vec<Mpfr>, Mpfr)>,
}

/// An element's rows W x = F f. The columns of W are u, then the trace on each facet in turn, and those
/// of F the coefficients of the source.
struct Rows<T> {
    w: Matrix<T>,
    f: Matrix<T>,
}

/// The coefficients of u on each element, and of the trace on each facet that carries a flux.
struct Unknowns {
    fields: Vec<Vec<Mpfr>>,
    traces: Vec<Vec<Mpfr>>,
    residual: Mpfr,
}

impl<'a> Transport<'a> {
    pub fn new(problem: &'a Problem, options: Options, points: &[Vec<Formula>]) -> Result<Self> {
        let constant =
            |formula: &Formula| with_bits(Mpfr::bits() + 64, || formula.with_eps(&Formula::int(0)).at(&[]));
        let plain =
            !problem.has_varying_coefficients() && constant(&problem.reaction.formula) == Mpfr::int(0);
        let beta: Vec<Mpfr> = problem.beta.iter().map(|component| constant(&component.formula)).collect();
        require!(
            plain && dot(&beta, &beta) > Mpfr::int(0),
            "{}: the transport methods need a constant β that is not zero, and no reaction",
            problem.name
        );
        let points: Vec<Vec<Mpfr>> =
            points.iter().map(|point| point.iter().map(constant).collect()).collect();
        let inside = |point: &Vec<Mpfr>| {
            point.iter().zip(&problem.domain).all(|(x, [a, b])| constant(a) <= *x && *x <= constant(b))
        };
        require!(points.iter().all(inside), "--at: a point lies outside the domain {:?}", problem.domain);
        let accuracy = Accuracy { bits: options.precision.bits(), layer: 0, degree: options.source_degree() };
        Ok(Self { problem, options, accuracy, beta, source: without_diffusion(problem.load()), points })
    }

    pub fn solve(&self, cells: usize, deadline: Deadline) -> Result<Solved, Failure> {
        let mesh =
            Simplices::new(self.problem, &self.beta, self.options.grading, cells, self.options.degree)?;
        let alpha = |index: usize| self.options.mass_scale.at(&[]) * mesh.measure(index);
        let unknowns = dispatch!(self.options.precision, T => self.unknowns::<T>(&mesh, &alpha, deadline))?;
        let value = |point: &Vec<Mpfr>| {
            let (index, at) = mesh.locate(point);
            let basis = match &at[..] {
                [t] => legendre::<Mpfr>(self.options.degree)(t),
                _ => crate::basis::triangle::evaluate(
                    Half::Lower,
                    self.options.degree,
                    None,
                    &[at[0].clone(), at[1].clone()],
                ),
            };
            (point.clone(), dot(&unknowns.fields[index], &basis))
        };
        let exact = self.problem.exact.clone().filter(|_| self.options.errors).map(without_diffusion);
        Ok(Solved {
            elements: mesh.cells.len(),
            dofs: unknowns.fields.iter().chain(&unknowns.traces).map(Vec::len).sum(),
            h: mesh.h.clone(),
            error: exact.map(|exact| self.error(&mesh, &exact, &unknowns.fields)).transpose()?,
            points: self.points.iter().map(value).collect(),
            energy_error: matches!(self.options.variant, Variant::Approximate | Variant::Exact)
                .then_some(unknowns.residual),
        })
    }

    fn error(&self, mesh: &Simplices, exact: &Datum, fields: &[Vec<Mpfr>]) -> Result<(Mpfr, Mpfr)> {
        let squares = parallel_map(fields.len(), |index| -> Result<[Mpfr; 2]> {
            let u = on_simplex(exact, &mesh.corners(&mesh.cells[index]), self.options.degree, self.accuracy)?;
            let difference: Vec<Mpfr> =
                u.coefficients.iter().zip(&fields[index]).map(|(a, b)| a - b).collect();
            Ok([&difference, &u.coefficients].map(|c| (dot(c, c) + &u.remainder) * mesh.measure(index)))
        });
        let squares = squares.into_iter().collect::<Result<Vec<_>>>()?;
        let [error, norm] = [0, 1].map(|k| sum(squares.iter().map(|square| &square[k])).sqrt());
        Ok((error.clone(), if norm > Mpfr::int(0) { error / norm } else { error }))
    }

    /// The projection of the boundary value on a facet of the inflow.
    fn inflow(&self, mesh: &Simplices, facet: usize) -> Result<Vec<Mpfr>> {
        let (axis, end) = mesh.side(facet);
        let entries = self.problem.conditions(axis, end);
        let given = entries.first().filter(|first| {
            first.region.is(1) && entries.iter().all(|entry| entry.condition == Condition::Value)
        });
        let missing = || {
            bad_input!(
                "{}: pure transport needs the value of u on all of each side where the flow enters",
                self.problem.name
            )
        };
        let label = given.ok_or_else(missing)?.label.clone();
        let formula = entries.into_iter().fold(Formula::int(0), |before, entry| {
            entry.region.choose(entry.value.unwrap_or(Formula::int(0)), before)
        });
        let (datum, degree) =
            (without_diffusion(Datum { formula, label }), self.options.trace_degree(self.beta.len()));
        Ok(on_simplex(&datum, &mesh.corners(&mesh.facets[facet].0), degree, self.accuracy)?.coefficients)
    }

    /// `alpha` gives the weight of each element's end value in the 1D norm.
    fn unknowns<T: Scalar>(
        &self,
        mesh: &Simplices,
        alpha: &(dyn Fn(usize) -> Mpfr + Sync),
        deadline: Deadline,
    ) -> Result<Unknowns, Failure> {
        let (bits, width) = (T::bits() + GUARD_BITS, self.options.trace_degree(self.beta.len()) + 1);
        let own = if self.beta.len() == 1 {
            self.options.degree + 1
        } else {
            crate::basis::triangle::count(self.options.degree)
        };
        // Each facet has unknowns, or given values, or nothing if the flow runs along it.
        let (mut count, mut traces) = (own * mesh.cells.len(), Vec::<Result<usize, Vec<T>>>::new());
        for facet in 0..mesh.facets.len() {
            traces.push(match with_bits(bits, || mesh.flow(facet, &self.beta)) {
                mesh::Flow::Along => Err(Vec::new()),
                mesh::Flow::Enters => Err(self.inflow(mesh, facet)?.iter().map(T::from_mpfr).collect()),
                mesh::Flow::Crosses => {
                    count += width;
                    Ok(count - width)
                }
            });
        }

        let shapes = Memo::<Vec<Key>, Rows<T>>::default();
        let parts = parallel_map(mesh.cells.len(), |index| {
            deadline.check()?;
            let edges = with_bits(bits, || mesh.edges(index));
            let key = edges
                .iter()
                .flatten()
                .cloned()
                .chain((edges.len() == 1).then(|| alpha(index)))
                .map(Key)
                .collect();
            let rows = shapes.try_get(&key, || match &edges[..] {
                [h] => interval::rows(&self.options, &h[0], &self.beta[0], &alpha(index)),
                _ => triangle::rows(&self.options, &edges, &self.beta),
            });
            let rows = rows.map_err(|BadPivot(_)| {
                Breakdown::failure(Stage::Local, "the Gram matrix has a non-positive pivot").on_element(index)
            })?;
            let mut rhs = Matrix::zeros(rows.w.rows(), 1);
            if !self.source.formula.is(0) {
                let f = on_simplex(
                    &self.source,
                    &mesh.corners(&mesh.cells[index]),
                    self.options.source_degree(),
                    self.accuracy,
                )?;
                rhs = Matrix::vector(
                    rows.f.apply(&f.coefficients.iter().map(T::from_mpfr).collect::<Vec<T>>()),
                );
            }
            let mut free: Vec<(usize, usize)> = (0..own).map(|j| (j, own * index + j)).collect();
            for (&facet, first) in mesh.facets_of[index].iter().zip((own..).step_by(width)) {
                match &traces[facet] {
                    Ok(start) => free.extend((0..width).map(|k| (first + k, start + k))),
                    Err(values) => values.iter().zip(first..).for_each(|(value, j)| {
                        rhs.add_block((0, 0), &-value.clone(), rows.w.rows(), rows.w.col(j))
                    }),
                }
            }
            let matrix = Matrix::from_fn(rows.w.rows(), free.len(), |i, j| rows.w[(i, free[j].0)].clone());
            Ok(Contribution {
                unknowns: free.into_iter().map(|column| column.1).collect(),
                matrix,
                rhs: rhs.into_entries(),
            })
        });
        let parts = parts.into_iter().collect::<Result<Vec<_>, Failure>>()?;
        let x = minimise(count, &parts, mesh, self.options.solver)?;

        let square = |part: &Contribution<T>| {
            let r = part.residual(&x);
            dot(&r, &r).to_mpfr()
        };
        let exact = |values: &[T]| values.iter().map(T::to_mpfr).collect::<Vec<Mpfr>>();
        Ok(Unknowns {
            fields: x[..own * mesh.cells.len()].chunks(own).map(exact).collect(),
            traces: traces
                .iter()
                .map(|trace| {
                    trace.as_ref().map_or_else(|given| exact(given), |&start| exact(&x[start..start + width]))
                })
                .collect(),
            residual: with_bits(bits, || {
                larger(sum(&parts.iter().map(square).collect::<Vec<Mpfr>>()), Mpfr::int(0)).sqrt()
            }),
        })
    }
}

fn without_diffusion(datum: Datum) -> Datum {
    Datum { formula: datum.formula.with_eps(&Formula::int(0)), ..datum }
}

fn minimise<T: Scalar>(
    count: usize,
    parts: &[Contribution<T>],
    mesh: &Simplices,
    solver: Solver,
) -> Result<Vec<T>, Failure> {
    let tree = mesh.dissection();
    let x = match solver {
        Solver::Qr => least_squares(count, parts, &tree),
        Solver::Cholesky => {
            let normal = parallel_map(parts.len(), |index| {
                let Contribution { unknowns, matrix, rhs } = &parts[index];
                Contribution {
                    unknowns: unknowns.clone(),
                    matrix: matrix.gram(),
                    rhs: matrix.apply_transposed(rhs),
                }
            });
            SparseCholesky::new(count, &normal, &tree).map(|factor| {
                factor.solve(Contribution::assemble(count, &normal, |index| &normal[index].rhs))
            })
        }
    };
    let blame = |cause: &str, unknown: usize| {
        Breakdown::failure(Stage::Global, cause)
            .on_element(parts.iter().position(|part| part.unknowns.contains(&unknown)).unwrap_or(0))
    };
    let x = x.map_err(|BadPivot(unknown)| blame("the system has a pivot that is not positive", unknown))?;
    x.iter()
        .position(|x| !x.is_finite())
        .map_or(Ok(x), |unknown| Err(blame("the solution is not finite", unknown)))
}

#[cfg(test)]
mod tests;
