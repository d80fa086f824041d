//! Projections of sums of products f(x) g(y). Each axis is resolved once, and each span integrated once,
//! whatever the number of elements.

use std::ops::Range;
use std::sync::Arc;

use num_traits::Zero;

use super::accuracy::Accuracy;
use super::axis::{Axis, Line};
use super::integrand::Trouble;
use super::region::Projection;
use super::samples::Samples;
use crate::formula::{Formula, Separation, collected};
use crate::linalg::Matrix;
use crate::real::{Analytic, Mpfr, Real, dot, join, larger, max_exponent, with_bits};

/// A sum of several products is first taken with so many bits to spare. If it cancels by more, it is taken again
/// with all the bits of the formulas, of which a thin layer has thousands.
const SPARE_BITS: u32 = 32;

pub struct Separable {
    axes: [Axis; 2],
    /// The products that make up each function.
    terms: Vec<Range<usize>>,
    accuracy: Accuracy,
}

/// A result, and whether its sums kept all but the spare bits.
struct Summed<R> {
    result: R,
    is_sound: bool,
}

impl Separable {
    /// `None` if a formula does not separate.
    pub fn new(formulas: &[Formula], cells: usize, accuracy: Accuracy) -> Result<Option<Self>, Trouble> {
        let separated = |separation: Separation| -> Option<Vec<Vec<[Formula; 2]>>> {
            formulas.iter().map(|formula| formula.separated(separation)).collect()
        };
        if let Some(sums) = separated(Separation::Algebraic) {
            return Self::of_shortest(&sums, cells, accuracy).map(Some);
        }
        // A factor that an identity made can be singular where the formula is not.
        let sums = separated(Separation::Analytic { side: cells });
        Ok(sums.and_then(|sums| Self::of_shortest(&sums, cells, accuracy).ok()))
    }

    /// Like terms are collected, unless what they leave is noise that no rule resolves.
    fn of_shortest(sums: &[Vec<[Formula; 2]>], cells: usize, accuracy: Accuracy) -> Result<Self, Trouble> {
        let shorter: Vec<Vec<[Formula; 2]>> = sums.iter().map(|sum| collected(sum)).collect();
        match Self::of_sums(&shorter, cells, accuracy) {
            Err(Trouble::Unresolved) if shorter != sums => Self::of_sums(sums, cells, accuracy),
            outcome => outcome,
        }
    }

    fn of_sums(sums: &[Vec<[Formula; 2]>], cells: usize, accuracy: Accuracy) -> Result<Self, Trouble> {
        let mut terms: Vec<Range<usize>> = Vec::new();
        for sum in sums {
            let start = terms.last().map_or(0, |last| last.end);
            terms.push(start..start + sum.len());
        }
        let bits = first_bits(&terms, accuracy);
        let axis = |axis: usize| {
            let factors: Vec<Formula> = sums.iter().flatten().map(|product| product[axis].clone()).collect();
            Axis::new(axis, &factors, cells, accuracy, bits)
        };
        let (x, y) = join(|| axis(0), || axis(1));
        Ok(Self { axes: [x?, y?], terms, accuracy })
    }

    /// See [`Axis::summarise`].
    pub fn summarise(&mut self) -> Result<(), Trouble> {
        self.axes.iter_mut().try_for_each(Axis::summarise)
    }

    /// The values at a point, if they are quicker to find here than from the formulas.
    pub fn at(&self, point: &[Mpfr]) -> Option<Vec<Mpfr>> {
        if !self.axes.iter().any(Axis::has_several_pieces) {
            return None;
        }
        self.accuracy.for_formulas(|| {
            let (f, g) = (self.axes[0].at(point.first()?)?, self.axes[1].at(point.last()?)?);
            Some(self.terms.iter().map(|terms| dot(&f[terms.clone()], &g[terms.clone()])).collect())
        })
    }

    pub fn project(
        &self,
        extents: &[[Mpfr; 2]],
        degree: [usize; 2],
        measured: bool,
    ) -> Result<Vec<Projection>, Trouble> {
        self.with_enough_bits(|| {
            let [x, y] = self.lines(extents, degree, measured)?;
            let mut projections = Summed { result: Vec::new(), is_sound: true };
            for (function, terms) in self.terms.iter().enumerate() {
                let coefficients = sum_of_products(&x.coefficients, &y.coefficients, terms.clone());
                let remainder = remainder(&x, &y, function, terms.clone());
                projections.is_sound &= coefficients.is_sound && remainder.is_sound;
                let coefficients = coefficients.result.into_entries();
                projections.result.push(Projection { coefficients, remainder: remainder.result });
            }
            Ok(projections)
        })
    }

    /// If the first function is a single product, the projections of its two factors.
    pub fn factors(
        &self,
        extents: &[[Mpfr; 2]],
        degree: [usize; 2],
    ) -> Result<Option<[Vec<Mpfr>; 2]>, Trouble> {
        if self.terms[0].len() != 1 {
            return Ok(None);
        }
        let lines = with_bits(first_bits(&self.terms, self.accuracy), || self.lines(extents, degree, false))?;
        Ok(Some(lines.map(|line| line.coefficients.col(0).to_vec())))
    }

    /// The first function on the grid of both axes' stations.
    pub fn samples(&self, extents: &[[Mpfr; 2]], degree: [usize; 2]) -> Result<Samples, Trouble> {
        self.with_enough_bits(|| {
            let [x, y] = self.lines(extents, degree, true)?;
            let stations =
                [&x.stations[..], &y.stations[..if extents.len() == 2 { y.stations.len() } else { 1 }]];
            let terms = self.terms[0].clone();
            let [f, g] = stations
                .map(|line| Matrix::from_fn(line.len(), terms.end, |i, k| line[i].factors[k].clone()));
            let Summed { result: values, is_sound } = sum_of_products(&f, &g, terms);
            let lines = stations.map(|line| line.iter().map(|station| station.at.clone()).collect());
            Ok(Summed { result: Samples { lines, values }, is_sound })
        })
    }

    fn with_enough_bits<R>(&self, sum: impl Fn() -> Result<Summed<R>, Trouble>) -> Result<R, Trouble> {
        let quick = with_bits(first_bits(&self.terms, self.accuracy), &sum)?;
        Ok(if quick.is_sound { quick } else { self.accuracy.for_formulas(sum)? }.result)
    }

    pub fn has_narrow_features(&self, extents: &[[Mpfr; 2]]) -> bool {
        self.axes.iter().zip(extents).any(|(axis, extent)| axis.has_narrow_panel(extent))
    }

    pub fn breaks(&self, axis: usize) -> Vec<Mpfr> {
        self.axes[axis].jumps()
    }

    fn lines(
        &self,
        extents: &[[Mpfr; 2]],
        degree: [usize; 2],
        measured: bool,
    ) -> Result<[Arc<Line>; 2], Trouble> {
        let terms = measured.then_some(&self.terms[..]);
        // An axis that the region lacks is one on which nothing depends.
        let line = |axis: usize| match extents.get(axis) {
            Some(extent) => self.axes[axis].line(extent, degree[axis], terms),
            None => self.axes[axis].line(&[Mpfr::int(0), Mpfr::int(1)], 0, terms),
        };
        let (x, y) = (line(0)?, line(1)?);
        Ok([x, y])
    }
}

/// The precision in which the sums are first taken.
fn first_bits(terms: &[Range<usize>], accuracy: Accuracy) -> u32 {
    let can_cancel = terms.iter().any(|of_function| of_function.len() > 1);
    accuracy.result_bits() + if can_cancel { SPARE_BITS } else { 0 }
}

/// Whether a sum is within the spare bits of its largest term. Both are given by their exponents.
fn is_sound(sum: Option<i64>, largest_term: Option<i64>) -> bool {
    sum >= largest_term.map(|exponent| exponent - i64::from(SPARE_BITS))
}

/// Σₖ fᵢₖ gⱼₖ over some columns k, in row i and column j.
fn sum_of_products(f: &Matrix<Mpfr>, g: &Matrix<Mpfr>, terms: Range<usize>) -> Summed<Matrix<Mpfr>> {
    let mut sums = Matrix::from_fn(f.rows(), g.rows(), |i, j| &f[(i, terms.start)] * &g[(j, terms.start)]);
    for k in terms.clone().skip(1) {
        for (j, g) in g.col(k).iter().enumerate() {
            sums.add_block((0, j), g, f.rows(), f.col(k));
        }
    }
    let size_of_term = |k: usize| Some(max_exponent(f.col(k))? + max_exponent(g.col(k))?);
    let is_sound =
        terms.len() == 1 || is_sound(max_exponent(sums.entries()), terms.filter_map(size_of_term).max());
    Summed { result: sums, is_sound }
}

/// With f = Πf + f', the part of Σ fₖ gₖ that is no polynomial is Σ (f'ₖ gₖ + Πfₖ g'ₖ), an orthogonal sum.
fn remainder(x: &Line, y: &Line, function: usize, terms: Range<usize>) -> Summed<Mpfr> {
    let (f, g) = (&x.coefficients, &y.coefficients);
    let (mut total, mut largest_term) = (Mpfr::zero(), None);
    if let (Some(rest_f), Some(rest_g)) = (x.remainders.get(function), y.remainders.get(function)) {
        for (i, k) in terms.clone().enumerate() {
            for (j, l) in terms.clone().enumerate() {
                let term = &rest_f[(i, j)] * (dot(g.col(k), g.col(l)) + &rest_g[(i, j)])
                    + dot(f.col(k), f.col(l)) * &rest_g[(i, j)];
                largest_term = largest_term.max(term.exponent());
                total += &term;
            }
        }
    }
    Summed { is_sound: is_sound(total.exponent(), largest_term), result: larger(total, Mpfr::zero()) }
}
