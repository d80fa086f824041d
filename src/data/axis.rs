//! The factors of some products along one axis: resolved once, then projected and sampled span by span.

use std::ops::Range;
use std::sync::Arc;

use super::accuracy::Accuracy;
use super::factors::{Factors, Programs};
use super::integrand::{Integrand, Trouble};
use super::resolve::{Panel, Resolver};
use super::samples::lattice;
use crate::basis::{End, Legendre};
use crate::budget::checkpoint;
use crate::formula::{Formula, Interval, Roughness};
use crate::linalg::Matrix;
use crate::memo::Memo;
use crate::real::{Analytic, Key, Mpfr, Real, dot, larger, max_abs, parallel_map, smaller, with_bits};

/// A panel is narrow in a span that is longer by this many doublings. A lattice could miss what it holds.
const NARROW: i64 = 3;

/// Between two stations, no remainder changes by much more than this share of its largest value.
const STATION_STEP: f64 = 0.25;

/// An extremum of a remainder gets a station from this share of its largest value on.
const NOTABLE: f64 = 0.05;

/// A rule that grows so with the precision resolves a smooth function on about as many panels in any.
const LEAST_POINTS: usize = 10;
const BITS_PER_POINT: usize = 4;

/// A rule projects onto the polynomials whose degree is so far below its number of points.
const SPARE_POINTS: usize = 2;

/// From so many pieces on, a value is quicker to find from its piece than from the whole formula.
const SEVERAL_PIECES: usize = 8;

/// From so many on, the panels have a short rule, a coefficient is summarised, and so many panels make one block.
const MANY_PIECES: usize = 256;
const PANELS_PER_BLOCK: usize = 16;

pub struct Axis {
    programs: Programs,
    accuracy: Accuracy,
    /// The precision of the samples in the panels.
    bits: u32,
    /// That of the panels, and one that is long enough for the highest degree.
    resolver: Arc<Resolver<Mpfr>>,
    long_resolver: Arc<Resolver<Mpfr>>,
    panels: Vec<Panel<Mpfr>>,
    /// For each block of panels, the factors' projections at the nodes of one rule over it. There may be none.
    blocks: Vec<Matrix<Mpfr>>,
    /// Whether a measured line gets its remainders. They cost the square of the number of factors.
    has_remainders: bool,
    lines: Memo<LineKey, Line>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct LineKey {
    extent: [Key; 2],
    degree: usize,
    measured: bool,
    bits: u32,
}

/// The factors on one span.
pub struct Line {
    /// A column for each factor.
    pub coefficients: Matrix<Mpfr>,
    /// For each function, the mean products of what the polynomials miss of its factors.
    pub remainders: Vec<Matrix<Mpfr>>,
    /// The points that show what the polynomials miss of the first function.
    pub stations: Vec<Station>,
}

pub struct Station {
    pub at: Mpfr,
    /// The values of the first function's factors.
    pub factors: Vec<Mpfr>,
}

/// A rule on one span, with a row for each node in its matrices.
struct Quadrature {
    /// The nodes on the mesh, and as shares of the span.
    nodes: Vec<Mpfr>,
    shares: Vec<f64>,
    weights: Vec<Mpfr>,
    basis: Matrix<Mpfr>,
    factors: Matrix<Mpfr>,
}

impl Axis {
    pub fn new(
        axis: usize,
        factors: &[Formula],
        cells: usize,
        accuracy: Accuracy,
        bits: u32,
    ) -> Result<Self, Trouble> {
        let programs = Programs::new(factors, cells, accuracy);
        let varies = factors.iter().any(|factor| factor.depends_on(axis));
        let for_the_digits = if varies { LEAST_POINTS + accuracy.bits as usize / BITS_PER_POINT } else { 0 };
        let points = (accuracy.degree + SPARE_POINTS).max(for_the_digits);
        let of_panels = if programs.count() >= MANY_PIECES && varies { for_the_digits } else { points };
        // The rule is linear, so its own rounding cancels along with the terms.
        let [resolver, long_resolver] =
            accuracy.for_results(|| [of_panels, points].map(|n| Resolver::shared(n, accuracy.bits)));
        let mut factors = Factors::new(&programs, accuracy, bits);
        let whole = Interval::new(Mpfr::int(0), Mpfr::int(cells as i64));
        let partition = resolver.resolve(&mut factors, whole, -i64::from(accuracy.depth()))?;
        if !partition.complete {
            return Err(Trouble::Unresolved);
        }
        let panels = resolver.coarsen(&mut factors, partition);
        Ok(Self {
            programs,
            accuracy,
            bits,
            resolver,
            long_resolver,
            panels,
            blocks: Vec::new(),
            has_remainders: true,
            lines: Memo::default(),
        })
    }

    /// Gives up the remainders, and lets a span take a whole block of panels at the cost of one. Its projections stay
    /// exact, but its stations see no finer than the block's polynomials.
    pub fn summarise(&mut self) -> Result<(), Trouble> {
        self.has_remainders = false;
        if self.programs.count() < MANY_PIECES {
            return Ok(());
        }
        let (degree, blocks) =
            (self.resolver.nodes.len() - SPARE_POINTS, self.panels.as_chunks::<PANELS_PER_BLOCK>().0);
        let summaries = with_bits(self.bits, || {
            let basis = Legendre::new(degree).table(&self.resolver.nodes);
            parallel_map(blocks.len(), |k| {
                let Interval { start, end } = ends_of(&blocks[k]);
                let coefficients = self.quadrature(&[start, end], degree)?.coefficients();
                let columns = (0..coefficients.cols()).flat_map(|k| basis.apply(coefficients.col(k)));
                Ok(Matrix::from_entries(basis.rows(), coefficients.cols(), columns.collect()))
            })
        });
        self.blocks = summaries.into_iter().collect::<Result<_, Trouble>>()?;
        Ok(())
    }

    pub fn has_several_pieces(&self) -> bool {
        self.programs.count() >= SEVERAL_PIECES
    }

    /// The factors at a point. At a cut they are those of the piece that starts there.
    pub fn at(&self, s: &Mpfr) -> Option<Vec<Mpfr>> {
        let mut factors = self.factors();
        factors.enter(&Interval::point(s));
        factors.values(s).ok()
    }

    /// The projections on a span, at the current precision. Given the terms of each function, it is measured too:
    /// it gets its remainders and its stations.
    pub fn line(
        &self,
        extent: &[Mpfr; 2],
        degree: usize,
        terms: Option<&[Range<usize>]>,
    ) -> Result<Arc<Line>, Trouble> {
        let key = LineKey {
            extent: extent.clone().map(Key),
            degree,
            measured: terms.is_some(),
            bits: Mpfr::bits(),
        };
        self.lines.try_get(&key, || {
            let rule = self.quadrature(extent, degree)?;
            let coefficients = rule.coefficients();
            let mut line = Line { coefficients, remainders: Vec::new(), stations: Vec::new() };
            for terms in terms.into_iter().flatten() {
                let rest = rule.missed(&line.coefficients, terms);
                if terms.start == 0 {
                    line.stations = self.stations(extent, &rule, &rest, degree);
                }
                if self.has_remainders {
                    line.remainders.push(rule.mean_products(&rest));
                }
            }
            Ok(line)
        })
    }

    /// Whether a feature far narrower than a span lies in it.
    pub fn has_narrow_panel(&self, [start, end]: &[Mpfr; 2]) -> bool {
        let narrow = (end - start).times_two_to(-NARROW);
        self.panels_in(start, end).any(|panel| panel.ends.width() < narrow)
    }

    /// The inner points at which a factor jumps.
    pub fn jumps(&self) -> Vec<Mpfr> {
        self.accuracy.for_formulas(|| {
            let (mut factors, reach) = (self.factors(), self.accuracy.hair());
            let mut jumps: Vec<Mpfr> = Vec::new();
            let size = |k: usize| max_abs(self.panels.iter().flat_map(|panel| panel.samples.col(k)));
            let sizes: Vec<Mpfr> = (0..self.panels[0].samples.cols()).map(size).collect();
            let whole = self.panels.last().map_or(Mpfr::int(0), |panel| panel.ends.end.clone());
            for panel in &self.panels[1..] {
                let at = &panel.ends.start;
                let around = Interval::new(at - &reach, at + &reach);
                let is_new = jumps.last().is_none_or(|last| *last < around.start);
                // A branch that holds at an end alone is no part of the domain.
                let is_inner = around.start > Mpfr::int(0) && around.end < whole;
                factors.enter(&Interval::point(at));
                let is_cut = factors.cuts().binary_search_by(|cut| cut.0.total_cmp(&at.0)).is_ok();
                if !is_new || !is_inner || !is_cut && factors.roughness(&around) != Roughness::Jump {
                    continue;
                }
                let (Some(before), Some(after)) = (self.at(&around.start), self.at(&around.end)) else {
                    continue;
                };
                // At a kink the values differ by about the reach, times a slope of at most 1/eps.
                let kink = -i64::from(self.accuracy.bits) / 2;
                let differs = |k: usize| (&after[k] - &before[k]).abs() > sizes[k].clone().times_two_to(kink);
                if (0..before.len()).any(differs) {
                    jumps.push(self.accuracy.place_of_jump(at.clone()));
                }
            }
            jumps
        })
    }

    fn factors(&self) -> Factors<'_> {
        Factors::new(&self.programs, self.accuracy, Mpfr::bits())
    }

    fn panels_in(&self, start: &Mpfr, end: &Mpfr) -> impl Iterator<Item = &Panel<Mpfr>> {
        let first = self.panels.partition_point(|panel| panel.ends.end <= *start);
        self.panels[first..].iter().take_while(|panel| panel.ends.start < *end)
    }

    /// The blocks that lie within a span, and the other panels that reach into it, each with its samples.
    fn parts_of(&self, start: &Mpfr, end: &Mpfr, takes_blocks: bool) -> Vec<(Interval<Mpfr>, &Matrix<Mpfr>)> {
        let (mut parts, mut next) =
            (Vec::new(), self.panels.partition_point(|panel| panel.ends.end <= *start));
        while let Some(panel) = self.panels.get(next).filter(|panel| panel.ends.start < *end) {
            let is_at_hand = next.is_multiple_of(PANELS_PER_BLOCK) && takes_blocks;
            let block = self.blocks.get(next / PANELS_PER_BLOCK).filter(|_| is_at_hand);
            let block = block.map(|samples| (ends_of(&self.panels[next..next + PANELS_PER_BLOCK]), samples));
            let within = block.filter(|(ends, _)| *start <= ends.start && ends.end <= *end);
            next += if within.is_some() { PANELS_PER_BLOCK } else { 1 };
            parts.push(within.unwrap_or((panel.ends.clone(), &panel.samples)));
        }
        parts
    }

    /// Samples every panel's share of a span.
    fn quadrature(&self, [start, end]: &[Mpfr; 2], degree: usize) -> Result<Quadrature, Trouble> {
        let (length, mut factors) = (end - start, self.factors());
        let (mut nodes, mut shares, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut values = Vec::new();
        let precisely = self.accuracy.evaluation_bits();
        let is_long = (degree + SPARE_POINTS).min(self.long_resolver.nodes.len()) > self.resolver.nodes.len();
        let resolver = if is_long { &self.long_resolver } else { &self.resolver };
        let has_samples = !is_long && Mpfr::bits() <= self.bits;
        for (ends, known) in self.parts_of(start, end, has_samples) {
            checkpoint();
            let part = Interval::new(
                larger(ends.start.clone(), start.clone()),
                smaller(ends.end.clone(), end.clone()),
            );
            let fresh;
            let is_whole = part.start == ends.start && part.end == ends.end;
            let samples = if is_whole && has_samples {
                known
            } else {
                fresh = with_bits(precisely, || resolver.samples(&mut factors, &part))?;
                &fresh
            };
            nodes.extend(with_bits(precisely, || resolver.nodes_on(&part)));
            let (offset, width) = ((&part.start - start) / &length, (&part.end - &part.start) / &length);
            for (q, (t, weight)) in resolver.nodes.iter().zip(&resolver.weights).enumerate() {
                shares.push(&width * t + &offset);
                weights.push(&width * weight);
                values.push((0..samples.cols()).map(|k| samples[(q, k)].clone()).collect());
            }
        }
        Ok(Quadrature {
            nodes,
            shares: shares.iter().map(Mpfr::to_f64).collect(),
            weights,
            basis: Legendre::new(degree).table(&shares),
            factors: Matrix::from_rows(values),
        })
    }

    /// Both ends of a span, and those nodes of its rule that a lattice or a remainder asks for.
    fn stations(
        &self,
        extent: &[Mpfr; 2],
        rule: &Quadrature,
        rest: &Matrix<Mpfr>,
        degree: usize,
    ) -> Vec<Station> {
        let mut wanted = vec![false; rule.nodes.len()];
        for t in lattice(degree).into_iter().filter(|t| 0.0 < *t && *t < 1.0) {
            let after = rule.shares.partition_point(|&share| share < t).clamp(1, wanted.len() - 1);
            let before_is_nearer = t - rule.shares[after - 1] < rule.shares[after] - t;
            wanted[after - usize::from(before_is_nearer)] = true;
        }
        for k in 0..rest.cols() {
            want_profile(rest.col(k), &mut wanted);
        }

        let mut factors = self.factors();
        // A factor such as sin(x)/x has no value at an end, which then gets no station.
        let [first, last] = End::BOTH.map(|end| {
            let (at, nearest) =
                (extent[end].clone(), &rule.nodes[if end == End::Low { 0 } else { wanted.len() - 1 }]);
            factors.enter(&Interval::point(nearest));
            let mut values = self.accuracy.for_formulas(|| factors.values(&at)).ok()?;
            values.truncate(rest.cols());
            Some(Station { at, factors: values })
        });
        let inner = (0..wanted.len()).filter(|&q| wanted[q]).map(|q| Station {
            at: rule.nodes[q].clone(),
            factors: (0..rest.cols()).map(|k| rule.factors[(q, k)].clone()).collect(),
        });
        first.into_iter().chain(inner).chain(last).collect()
    }
}

/// Asks for the nodes that outline a sampled function: its extrema, and steps between them where it is steep.
fn want_profile(values: &[Mpfr], wanted: &mut [bool]) {
    let Some(exponent) = max_abs(values).exponent() else { return };
    let f: Vec<f64> = values.iter().map(|value| value.clone().times_two_to(-exponent).to_f64()).collect();
    let mut last = f[0];
    for q in 1..f.len() - 1 {
        let is_extremum = (f[q] - f[q - 1]) * (f[q + 1] - f[q]) <= 0.0 && f[q].abs() > NOTABLE;
        wanted[q] |= is_extremum || (f[q] - last).abs() > STATION_STEP;
        if wanted[q] {
            last = f[q];
        }
    }
}

fn ends_of(block: &[Panel<Mpfr>]) -> Interval<Mpfr> {
    Interval::new(block[0].ends.start.clone(), block[block.len() - 1].ends.end.clone())
}

impl Quadrature {
    /// Those of the factors' projections.
    fn coefficients(&self) -> Matrix<Mpfr> {
        let weighted_basis = self.weighted(&self.basis);
        Matrix::from_fn(self.basis.cols(), self.factors.cols(), |i, k| {
            dot(weighted_basis.col(i), self.factors.col(k))
        })
    }

    /// Those of any two columns.
    fn mean_products(&self, a: &Matrix<Mpfr>) -> Matrix<Mpfr> {
        let weighted = self.weighted(a);
        let lower = |k: usize, l: usize| if l <= k { dot(weighted.col(k), a.col(l)) } else { Mpfr::int(0) };
        Matrix::from_fn(a.cols(), a.cols(), lower).mirrored()
    }

    fn weighted(&self, a: &Matrix<Mpfr>) -> Matrix<Mpfr> {
        Matrix::from_fn(a.rows(), a.cols(), |q, j| &a[(q, j)] * &self.weights[q])
    }

    /// What their projections miss of some factors, at the nodes.
    fn missed(&self, coefficients: &Matrix<Mpfr>, terms: &Range<usize>) -> Matrix<Mpfr> {
        let mut entries = Vec::new();
        for k in terms.clone() {
            let projected = self.basis.apply(coefficients.col(k));
            entries.extend(self.factors.col(k).iter().zip(projected).map(|(f, p)| f - p));
        }
        Matrix::from_entries(self.factors.rows(), terms.len(), entries)
    }
}
