//! Cuts an interval into panels on each of which one Gauss rule resolves an integrand.
//!
//! Sizes are compared by their binary exponents, so that nothing leaves the range. `None` is that of zero.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::breakpoints::{breakpoints, budget, is_sliver};
use super::integrand::{Grouping, Integrand, Trouble};
use crate::basis::{End, Gauss, legendre};
use crate::budget::checkpoint;
use crate::formula::{Interval, Roughness};
use crate::linalg::Matrix;
use crate::memo::Lasting;
use crate::real::{Analytic, Mpfr, Real, dot, max_exponent};

/// Extrapolating to an end magnifies an interpolant's error by about so many bits.
const EXTRAPOLATION_BITS: i64 = 5;

/// A panel adds at least its largest sample times its width to the integral, less so many bits for a peak.
const PEAK_BITS: i64 = 4;

/// An unresolved sliver is negligible if it adds so many bits less than the whole integral. That admits an
/// integrable singularity, whose slivers add ever less, and no pole, whose slivers all add the same.
const NEGLIGIBLE_BITS: i64 = 12;

/// Two panels are joined only if the union's samples come within so many bits of the largest in each.
const SIGHT_BITS: i64 = 2;

/// The reciprocal of a table's segment takes so many panels if its values differ by some decades.
const PANELS_PER_CUT: usize = 16;

pub struct Panel<E> {
    pub ends: Interval<E>,
    /// A column for each value, a row for each node.
    pub samples: Matrix<E>,
    /// For each function.
    fits: Vec<Fit>,
}

/// How one function's interpolant fares on a panel, as exponents.
#[derive(Default)]
struct Fit {
    size: Option<i64>,
    defect: Option<i64>,
}

/// What is known so far of one function on the whole interval, as exponents.
#[derive(Clone, Copy, Default)]
struct Scale {
    largest: Option<i64>,
    integral: Option<i64>,
}

pub struct Partition<E> {
    pub panels: Vec<Panel<E>>,
    /// Whether all that the narrowest panels left unresolved is negligible.
    pub complete: bool,
    scales: Vec<Scale>,
}

pub struct Resolver<E> {
    pub nodes: Vec<E>,
    pub weights: Vec<E>,
    /// The rows that turn samples into the last two Legendre coefficients.
    last_modes: [Vec<E>; 2],
    /// Those that turn them into the interpolant's values at the ends.
    at_ends: [Vec<E>; 2],
    /// A function is resolved when its interpolant is right to this many bits.
    tolerance: i64,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct ResolverKey {
    scalar: TypeId,
    points: usize,
    tolerance: u32,
    bits: u32,
}

impl<E: Real> Resolver<E> {
    /// A resolver with about `points` nodes, computed at the current precision and kept for the process.
    pub fn shared(points: usize, tolerance: u32) -> Arc<Self> {
        static KNOWN: Lasting<ResolverKey, Arc<dyn Any + Send + Sync>> = Lasting::new();
        let key = ResolverKey { scalar: TypeId::of::<E>(), points, tolerance, bits: Mpfr::bits() };
        let known = KNOWN.get(&key, || Arc::new(Self::new(points, tolerance)));
        Arc::clone(known).downcast().expect("the key has the type")
    }

    fn new(points: usize, tolerance: u32) -> Self {
        // An even rule has no node at the centre, where sin(x)/x may be 0/0.
        let n = points.next_multiple_of(2);
        let (gauss, basis) = (Gauss::new(n), legendre::<Mpfr>(n - 1));
        let basis_at_ends = End::BOTH.map(|end| basis(&Mpfr::int(end.coordinate())));
        let (mut last_modes, mut at_ends): ([Vec<E>; 2], [Vec<E>; 2]) = Default::default();
        for (t, weight) in gauss.nodes.iter().zip(&gauss.weights) {
            checkpoint();
            let p = basis(t);
            for (row, mode) in last_modes.iter_mut().zip(&p[n - 2..]) {
                row.push((mode * weight).to());
            }
            for end in End::BOTH {
                at_ends[end].push((dot(&p, &basis_at_ends[end]) * weight).to());
            }
        }
        let rounded = |values: &[Mpfr]| values.iter().map(E::from_mpfr).collect();
        let (nodes, weights) = (rounded(&gauss.nodes), rounded(&gauss.weights));
        Self { nodes, weights, last_modes, at_ends, tolerance: tolerance.into() }
    }

    pub fn nodes_on(&self, ends: &Interval<E>) -> Vec<E> {
        let width = ends.width();
        self.nodes.iter().map(|t| width.clone() * t + &ends.start).collect()
    }

    /// The integrand at the nodes of a panel.
    pub fn samples(&self, f: &mut impl Integrand<E>, ends: &Interval<E>) -> Result<Matrix<E>, Trouble> {
        f.enter(ends);
        f.samples(&self.nodes_on(ends))
    }

    fn panel(&self, f: &mut impl Integrand<E>, ends: Interval<E>) -> Result<Panel<E>, Trouble> {
        let samples = self.samples(f, &ends)?;
        // A layer at an end can be thinner than the first node is far. A singular end tells nothing.
        let probes = [f.values(&ends.start).ok(), f.values(&ends.end).ok()];
        let (grouping, mut fits) = (f.grouping(), Vec::new());
        for first in (0..samples.cols()).step_by(grouping.values) {
            let mut fit = Fit::default();
            for j in first..first + grouping.resolved {
                let tail = self.last_modes.each_ref().map(|row| dot(row, samples.col(j)));
                fit.size = fit.size.max(max_exponent(samples.col(j)));
                fit.defect = fit.defect.max(max_exponent(&tail));
                for end in End::BOTH {
                    let Some(probe) = &probes[end] else { continue };
                    let miss = dot(&self.at_ends[end], samples.col(j)) - &probe[j];
                    fit.size = fit.size.max(probe[j].exponent());
                    fit.defect = fit.defect.max(miss.exponent().map(|e| e - EXTRAPOLATION_BITS));
                }
            }
            fits.push(fit);
        }
        Ok(Panel { ends, samples, fits })
    }

    /// The interpolant must be right relative to the panel's own values, unless those are negligible
    /// both beside the largest value and in the integral.
    fn resolves(&self, panel: &Panel<E>, scales: &[Scale]) -> bool {
        let width = panel.ends.width().exponent().unwrap_or(0);
        panel.fits.iter().zip(scales).all(|(fit, scale)| {
            let filling_the_integral = scale.integral.map(|e| e - width);
            let yardstick = fit.size.max(scale.largest.min(filling_the_integral));
            fit.defect <= yardstick.map(|e| e - self.tolerance)
        })
    }

    /// Panels that cover the interval, in order, and none narrower than 2 to the power `finest`.
    pub fn resolve(
        &self,
        f: &mut impl Integrand<E>,
        whole: Interval<E>,
        finest: i64,
    ) -> Result<Partition<E>, Trouble> {
        let budget = budget(&whole, finest) + PANELS_PER_CUT * f.cuts().len();
        let mut points = vec![whole.start.clone()];
        for end in f.cuts().to_vec().into_iter().chain([whole.end]) {
            let piece = Interval::new(points[points.len() - 1].clone(), end);
            f.enter(&piece);
            points.extend(breakpoints(f, piece, finest)?.into_iter().skip(1));
        }
        let (mut pending, mut scales) = (Vec::new(), Vec::new());
        for pair in points.windows(2).rev() {
            let panel = self.panel(f, Interval::new(pair[0].clone(), pair[1].clone()))?;
            panel.widen(&mut scales, f.grouping(), finest);
            pending.push(panel);
        }

        let (mut panels, mut unresolved) = (Vec::new(), Vec::new());
        while let Some(panel) = pending.pop() {
            if panels.len() + pending.len() > budget {
                return Err(Trouble::Unresolved);
            } else if self.resolves(&panel, &scales) {
                panels.push(panel);
            } else if is_sliver(&panel.ends, finest) {
                if f.roughness(&panel.ends) != Roughness::Jump {
                    unresolved.push(panels.len());
                }
                panels.push(panel);
            } else {
                for half in panel.ends.halves().into_iter().rev() {
                    let half = self.panel(f, half)?;
                    half.widen(&mut scales, f.grouping(), finest);
                    pending.push(half);
                }
            }
        }
        let complete = unresolved.iter().all(|&k| panels[k].is_negligible(&scales, f.grouping(), finest));
        Ok(Partition { panels, complete, scales })
    }

    /// Joins neighbours while the result stays resolved. Most of the grading towards a layer then goes.
    pub fn coarsen(&self, f: &mut impl Integrand<E>, partition: Partition<E>) -> Vec<Panel<E>> {
        let mut joined: Vec<Panel<E>> = Vec::new();
        for panel in partition.panels {
            let next_cut = f.cuts().get(f.cuts().partition_point(|cut| *cut < panel.ends.start));
            if next_cut != Some(&panel.ends.start)
                && let Some(last) = joined.last_mut()
                && let Ok(union) =
                    self.panel(f, Interval::new(last.ends.start.clone(), panel.ends.end.clone()))
                && self.resolves(&union, &partition.scales)
                && union.sees_all_of(last)
                && union.sees_all_of(&panel)
            {
                *last = union;
            } else {
                joined.push(panel);
            }
        }
        joined
    }
}

impl<E: Real> Panel<E> {
    /// The exponent of the largest sample of a function's first value.
    fn peak(&self, function: usize, grouping: Grouping) -> Option<i64> {
        max_exponent(self.samples.col(function * grouping.values))
    }

    /// Raises the scales to what this panel shows.
    fn widen(&self, scales: &mut Vec<Scale>, grouping: Grouping, finest: i64) {
        scales.resize(self.fits.len(), Scale::default());
        let width = self.ends.width().exponent().unwrap_or(finest);
        for (function, scale) in scales.iter_mut().enumerate() {
            scale.largest = scale.largest.max(self.fits[function].size);
            let of_this_panel = self.peak(function, grouping).map(|e| e + width - PEAK_BITS);
            let of_a_sliver = scale.largest.map(|e| e + finest);
            scale.integral = scale.integral.max(of_this_panel).max(of_a_sliver);
        }
    }

    /// For a sliver, whether it may stay unresolved.
    fn is_negligible(&self, scales: &[Scale], grouping: Grouping, finest: i64) -> bool {
        let magnified = |function: usize| self.peak(function, grouping).map(|e| e + finest + NEGLIGIBLE_BITS);
        scales.iter().enumerate().all(|(function, scale)| magnified(function) <= scale.integral)
    }

    fn sees_all_of(&self, part: &Self) -> bool {
        self.fits.iter().zip(&part.fits).all(|(own, its)| its.size.map(|e| e - SIGHT_BITS) <= own.size)
    }
}
