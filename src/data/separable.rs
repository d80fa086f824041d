//! Projections of sums of products f(x) g(y). Each axis is resolved once, and each span integrated once,
//! whatever the number of elements.

use std::ops::Range;
use std::sync::Arc;

use num_traits::Zero;

use super::resolve::{Integrand, Panel, Resolver, Trouble};
use super::{Accuracy, Projection};
use crate::basis::legendre;
use crate::formula::{Formula, Interval, Machine, Program, Roughness, Separation};
use crate::linalg::Matrix;
use crate::memo::Memo;
use crate::real::{Analytic, Key, Mpfr, Real, dot, larger, smaller, with_bits};

/// The basis, the weights and the factors at the nodes of a rule.
type Sampled = (Matrix<Mpfr>, Vec<Mpfr>, Matrix<Mpfr>);

pub struct Separable {
    axes: [Axis; 2],
    /// The products that make up each function.
    terms: Vec<Range<usize>>,
    /// The precision of the sums. Products of several terms may cancel, and then need more.
    bits: u32,
}

/// The factors of all products along one axis.
struct Axis {
    axis: usize,
    program: Program,
    accuracy: Accuracy,
    resolver: Resolver<Mpfr>,
    panels: Vec<Panel<Mpfr>>,
    lines: Memo<(Key, Key, usize, bool), Line>,
}

/// The factors on one span.
struct Line {
    /// A column for each factor.
    coefficients: Matrix<Mpfr>,
    /// For each function, the mean products of what the polynomials miss of its factors.
    remainders: Vec<Matrix<Mpfr>>,
}

impl Separable {
    /// `None` if a formula does not separate.
    pub fn new(formulas: &[Formula], cells: usize, accuracy: Accuracy) -> Result<Option<Self>, Trouble> {
        let separated = |separation: Separation| -> Option<Vec<Vec<[Formula; 2]>>> {
            formulas.iter().map(|formula| formula.separated(separation)).collect()
        };
        if let Some(sums) = separated(Separation::Algebraic) {
            return Self::of_sums(&sums, cells, accuracy).map(Some);
        }
        // A factor that an identity made can be singular where the formula is not.
        let sums = separated(Separation::Analytic { side: cells });
        Ok(sums.and_then(|sums| Self::of_sums(&sums, cells, accuracy).ok()))
    }

    fn of_sums(sums: &[Vec<[Formula; 2]>], cells: usize, accuracy: Accuracy) -> Result<Self, Trouble> {
        let mut terms: Vec<Range<usize>> = Vec::new();
        for sum in sums {
            let start = terms.last().map_or(0, |last| last.end);
            terms.push(start..start + sum.len());
        }
        let bits = if sums.iter().all(|sum| sum.len() == 1) {
            accuracy.result_bits()
        } else {
            accuracy.evaluation_bits()
        };
        let axis = |axis: usize| {
            let factors: Vec<Formula> = sums.iter().flatten().map(|product| product[axis].clone()).collect();
            Axis::new(axis, &factors, cells, accuracy, bits)
        };
        Ok(Self { axes: [axis(0)?, axis(1)?], terms, bits })
    }

    pub fn project(
        &self,
        extents: &[[Mpfr; 2]],
        degree: [usize; 2],
        measured: bool,
    ) -> Result<Vec<Projection>, Trouble> {
        with_bits(self.bits, || {
            // An axis that the region lacks is one on which nothing depends.
            let line = |axis: usize| match extents.get(axis) {
                Some(extent) => self.axes[axis].line(extent, degree[axis], measured.then_some(&self.terms)),
                None => {
                    self.axes[axis].line(&[Mpfr::int(0), Mpfr::int(1)], 0, measured.then_some(&self.terms))
                }
            };
            let (x, y) = (line(0)?, line(1)?);
            Ok(self
                .terms
                .iter()
                .enumerate()
                .map(|(function, terms)| combine(&x, &y, function, terms.clone()))
                .collect())
        })
    }
}

/// With f = Πf + f', the part of Σ fₖ gₖ that is no polynomial is Σ (f'ₖ gₖ + Πfₖ g'ₖ), an orthogonal sum.
fn combine(x: &Line, y: &Line, function: usize, terms: Range<usize>) -> Projection {
    let (f, g) = (&x.coefficients, &y.coefficients);
    let mut coefficients = Matrix::zeros(f.rows(), g.rows());
    for k in terms.clone() {
        g.col(k).iter().enumerate().for_each(|(j, g)| coefficients.add_block((0, j), g, f.rows(), f.col(k)));
    }
    let mut remainder = Mpfr::zero();
    if let (Some(rest_f), Some(rest_g)) = (x.remainders.get(function), y.remainders.get(function)) {
        for (i, k) in terms.clone().enumerate() {
            for (j, l) in terms.clone().enumerate() {
                remainder.add_product(&rest_f[(i, j)], &(dot(g.col(k), g.col(l)) + &rest_g[(i, j)]));
                remainder.add_product(&dot(f.col(k), f.col(l)), &rest_g[(i, j)]);
            }
        }
    }
    Projection { coefficients: coefficients.into_entries(), remainder: larger(remainder, Mpfr::zero()) }
}

impl Axis {
    fn new(
        axis: usize,
        factors: &[Formula],
        cells: usize,
        accuracy: Accuracy,
        bits: u32,
    ) -> Result<Self, Trouble> {
        let program = Program::new(factors);
        let varies = factors.iter().any(|factor| factor.depends_on(axis));
        let points = (accuracy.degree + 2).max(if varies { 10 + accuracy.bits as usize / 4 } else { 0 });
        let resolver = with_bits(bits, || Resolver::new(points, accuracy.bits));
        let mut factors = Factors::new(axis, &program, accuracy, bits);
        let whole = Interval(Mpfr::int(0), Mpfr::int(cells as i64));
        let partition = resolver.resolve(&mut factors, whole, -i64::from(accuracy.depth()))?;
        if !partition.complete {
            return Err(Trouble::Unresolved);
        }
        let panels = resolver.coarsen(&mut factors, partition);
        Ok(Self { axis, program, accuracy, resolver, panels, lines: Memo::default() })
    }

    fn line(
        &self,
        [start, end]: &[Mpfr; 2],
        degree: usize,
        terms: Option<&Vec<Range<usize>>>,
    ) -> Result<Arc<Line>, Trouble> {
        self.lines.try_get(&(Key(start.clone()), Key(end.clone()), degree, terms.is_some()), || {
            let (basis, weights, values) = self.quadrature(start, end, degree)?;
            let weighted =
                |a: &Matrix<Mpfr>| Matrix::from_fn(a.rows(), a.cols(), |q, j| &a[(q, j)] * &weights[q]);
            let weighted_basis = weighted(&basis);
            let coefficients =
                Matrix::from_fn(degree + 1, values.cols(), |i, k| dot(weighted_basis.col(i), values.col(k)));
            let remainder = |terms: &Range<usize>| {
                let missed =
                    |k: usize| values.col(k).iter().zip(basis.apply(coefficients.col(k))).map(|(f, p)| f - p);
                let rest = Matrix::from_entries(
                    values.rows(),
                    terms.len(),
                    terms.clone().flat_map(missed).collect(),
                );
                let weighted_rest = weighted(&rest);
                Matrix::from_fn(terms.len(), terms.len(), |k, l| dot(weighted_rest.col(k), rest.col(l)))
            };
            let remainders = terms.into_iter().flatten().map(remainder).collect();
            Ok(Line { coefficients, remainders })
        })
    }

    /// Samples every panel's share of a span.
    fn quadrature(&self, start: &Mpfr, end: &Mpfr, degree: usize) -> Result<Sampled, Trouble> {
        let (legendre, length) = (legendre::<Mpfr>(degree), end - start);
        let mut factors = Factors::new(self.axis, &self.program, self.accuracy, Mpfr::bits());
        let (mut basis, mut weights, mut values) = (Vec::new(), Vec::new(), Vec::new());
        let first = self.panels.partition_point(|panel| panel.ends.1 <= *start);
        for panel in self.panels[first..].iter().take_while(|panel| panel.ends.0 < *end) {
            let share = Interval(
                larger(panel.ends.0.clone(), start.clone()),
                smaller(panel.ends.1.clone(), end.clone()),
            );
            let fresh = (share.0 != panel.ends.0 || share.1 != panel.ends.1)
                .then(|| {
                    with_bits(self.accuracy.evaluation_bits(), || self.resolver.samples(&mut factors, &share))
                })
                .transpose()?;
            let samples = fresh.as_ref().unwrap_or(&panel.samples);
            let (offset, width) = ((&share.0 - start) / &length, (&share.1 - &share.0) / &length);
            for (q, (t, weight)) in self.resolver.nodes.iter().zip(&self.resolver.weights).enumerate() {
                basis.push(legendre(&(&width * t + &offset)));
                weights.push(&width * weight);
                values.push((0..samples.cols()).map(|k| samples[(q, k)].clone()).collect());
            }
        }
        Ok((Matrix::from_rows(basis), weights, Matrix::from_rows(values)))
    }
}

/// Evaluates the factors at the current precision, and rounds them to `bits`.
struct Factors<'a> {
    axis: usize,
    machine: Machine<'a, Mpfr>,
    noise_bits: i64,
    bits: u32,
}

impl<'a> Factors<'a> {
    fn new(axis: usize, program: &'a Program, accuracy: Accuracy, bits: u32) -> Self {
        let machine = with_bits(accuracy.evaluation_bits(), || Machine::new(program));
        Self { axis, machine, noise_bits: accuracy.noise_bits(), bits }
    }
}

impl Integrand<Mpfr> for Factors<'_> {
    fn values(&mut self, s: &Mpfr) -> Result<Vec<Mpfr>, Trouble> {
        self.machine.set(self.axis, s);
        let values = self.machine.outputs_above_noise(self.noise_bits);
        if !values.iter().all(Mpfr::is_finite) {
            return Err(Trouble::NotFinite(vec![s.clone(); 2]));
        }
        Ok(with_bits(self.bits, || values.iter().map(Mpfr::from_mpfr).collect()))
    }

    fn roughness(&self, panel: &Interval<Mpfr>) -> Roughness {
        self.machine.roughness(panel, |part| [part.clone(), part.clone()])
    }
}
