//! Cuts an interval into panels on each of which one Gauss rule resolves an integrand.

use crate::basis::{Gauss, legendre};
use crate::formula::{Interval, Roughness};
use crate::linalg::Matrix;
use crate::real::{Analytic, Mpfr, Real, dot, max_exponent};

pub enum Trouble {
    /// At this point of the mesh.
    NotFinite(Vec<Mpfr>),
    Unresolved,
    OutOfTime,
}

/// Some functions of one variable.
pub trait Integrand<E> {
    fn values(&mut self, s: &E) -> Result<Vec<E>, Trouble>;

    fn roughness(&self, panel: &Interval<E>) -> Roughness;

    /// How many consecutive values belong to one function, and how many of them must be resolved.
    fn group(&self) -> (usize, usize) {
        (1, 1)
    }
}

pub struct Panel<E> {
    pub ends: Interval<E>,
    /// A column for each value, a row for each node.
    pub samples: Matrix<E>,
    /// For each function, the exponents of its size and of what its interpolant misses.
    sizes: Vec<Option<i64>>,
    defects: Vec<Option<i64>>,
}

impl<E: Real> Panel<E> {
    pub fn width(&self) -> E {
        self.ends.1.clone() - &self.ends.0
    }
}

/// For each function, the exponents of its largest value and of its integral, as far as they are known.
struct Scales(Vec<[Option<i64>; 2]>);

pub struct Partition<E> {
    pub panels: Vec<Panel<E>>,
    /// Whether all that the narrowest panels left unresolved is negligible.
    pub complete: bool,
    scales: Scales,
}

pub struct Resolver<E> {
    pub nodes: Vec<E>,
    pub weights: Vec<E>,
    /// Turn samples into the last two Legendre coefficients and the interpolant's values at both ends.
    checks: [Vec<E>; 4],
    /// A function is resolved when its interpolant is right to this many bits.
    tolerance: i64,
}

impl<E: Real> Resolver<E> {
    /// A resolver with about `points` nodes, computed at the current precision.
    pub fn new(points: usize, tolerance: u32) -> Self {
        // An even rule has no node at the centre, where sin(x)/x may be 0/0.
        let n = points.next_multiple_of(2);
        let (gauss, basis) = (Gauss::new(n), legendre::<Mpfr>(n - 1));
        let ends = [0, 1].map(|t| basis(&Mpfr::int(t)));
        let mut checks: [Vec<E>; 4] = Default::default();
        for (t, w) in gauss.nodes.iter().zip(&gauss.weights) {
            let p = basis(t);
            let row = [p[n - 2].clone(), p[n - 1].clone(), dot(&p, &ends[0]), dot(&p, &ends[1])];
            checks.iter_mut().zip(row).for_each(|(check, entry)| check.push((entry * w).to()));
        }
        let rounded = |values: &[Mpfr]| values.iter().map(E::from_mpfr).collect();
        Self {
            nodes: rounded(&gauss.nodes),
            weights: rounded(&gauss.weights),
            checks,
            tolerance: tolerance.into(),
        }
    }

    pub fn nodes_on(&self, ends: &Interval<E>) -> Vec<E> {
        let width = ends.1.clone() - &ends.0;
        self.nodes.iter().map(|t| width.clone() * t + &ends.0).collect()
    }

    /// The integrand at the nodes of a panel.
    pub fn samples(&self, f: &mut impl Integrand<E>, ends: &Interval<E>) -> Result<Matrix<E>, Trouble> {
        let rows = self.nodes_on(ends).into_iter().map(|node| f.values(&node));
        Ok(Matrix::from_rows(rows.collect::<Result<_, _>>()?))
    }

    fn panel(&self, f: &mut impl Integrand<E>, ends: Interval<E>) -> Result<Panel<E>, Trouble> {
        let samples = self.samples(f, &ends)?;
        // A layer at an end can be thinner than the first node is far. A singular end tells nothing.
        let probes = [f.values(&ends.0).ok(), f.values(&ends.1).ok()];
        let ((stride, tested), mut sizes, mut defects) = (f.group(), Vec::new(), Vec::new());
        for first in (0..samples.cols()).step_by(stride) {
            let (mut size, mut defect) = (None, None);
            for j in first..first + tested {
                let [a, b, start, end] = self.checks.each_ref().map(|check| dot(check, samples.col(j)));
                size = size.max(max_exponent(samples.col(j)));
                defect = defect.max(max_exponent([&a, &b]));
                for (probe, interpolated) in probes.iter().zip([start, end]) {
                    let Some(probe) = probe else { continue };
                    size = size.max(probe[j].exponent());
                    defect = defect.max((interpolated - &probe[j]).exponent().map(|e| e - 5));
                }
            }
            sizes.push(size);
            defects.push(defect);
        }
        Ok(Panel { ends, samples, sizes, defects })
    }

    /// The interpolant must be right relative to the panel's own values, unless those are negligible
    /// both beside the largest value and in the integral.
    fn resolves(&self, panel: &Panel<E>, scales: &Scales) -> bool {
        let width = panel.width().exponent().unwrap_or(0);
        scales.0.iter().enumerate().all(|(k, &[largest, integral])| {
            let scale = panel.sizes[k].max(largest.min(integral.map(|e| e - width)));
            panel.defects[k] <= scale.map(|e| e - self.tolerance)
        })
    }

    /// Panels that cover the interval, in order, and none narrower than 2 to the power `finest`.
    pub fn resolve(
        &self,
        f: &mut impl Integrand<E>,
        whole: Interval<E>,
        finest: i64,
    ) -> Result<Partition<E>, Trouble> {
        let budget = budget(&whole, finest);
        let breakpoints = breakpoints(f, whole, finest)?;

        let (mut pending, mut scales) = (Vec::new(), Scales(Vec::new()));
        for pair in breakpoints.windows(2).rev() {
            pending.push(self.panel(f, Interval(pair[0].clone(), pair[1].clone()))?);
        }
        pending.iter().for_each(|panel| scales.include(panel, f.group().0, finest));
        let (mut panels, mut unresolved) = (Vec::new(), Vec::new());
        while let Some(panel) = pending.pop() {
            if panels.len() + pending.len() > budget {
                return Err(Trouble::Unresolved);
            } else if self.resolves(&panel, &scales) {
                panels.push(panel);
            } else if is_sliver(&panel.ends, finest) {
                unresolved.extend((f.roughness(&panel.ends) != Roughness::Jump).then_some(panels.len()));
                panels.push(panel);
            } else {
                for half in halves(&panel.ends).into_iter().rev() {
                    let half = self.panel(f, half)?;
                    scales.include(&half, f.group().0, finest);
                    pending.push(half);
                }
            }
        }
        // A sliver may stay unresolved only if it does not matter.
        let matters = |panel: &Panel<E>| {
            let weight = |k: usize| max_exponent(panel.samples.col(k * f.group().0)).map(|e| e + finest + 12);
            scales.0.iter().enumerate().any(|(k, scale)| weight(k) > scale[1])
        };
        Ok(Partition { complete: !unresolved.iter().any(|&i| matters(&panels[i])), panels, scales })
    }

    /// Joins neighbours while the result stays resolved. Most of the grading towards a layer then goes.
    pub fn coarsen(
        &self,
        f: &mut impl Integrand<E>,
        Partition { panels, scales, .. }: Partition<E>,
    ) -> Vec<Panel<E>> {
        let mut joined: Vec<Panel<E>> = Vec::new();
        for panel in panels {
            let union = joined
                .last()
                .and_then(|last| self.panel(f, Interval(last.ends.0.clone(), panel.ends.1.clone())).ok());
            // The union must not lose sight of anything that was seen in its parts.
            let sees = |union: &Panel<E>| {
                let mut sizes = joined
                    .last()
                    .into_iter()
                    .chain([&panel])
                    .flat_map(|part| part.sizes.iter().zip(&union.sizes));
                sizes.all(|(part, union)| part.map(|e| e - 2) <= *union)
            };
            match union.filter(|union| self.resolves(union, &scales) && sees(union)) {
                Some(union) => {
                    joined.pop();
                    joined.push(union);
                }
                None => joined.push(panel),
            }
        }
        joined
    }
}

impl Scales {
    fn include<E: Real>(&mut self, panel: &Panel<E>, stride: usize, finest: i64) {
        self.0.resize(panel.sizes.len(), [None; 2]);
        let width = panel.width().exponent().unwrap_or(finest);
        for (k, [largest, integral]) in self.0.iter_mut().enumerate() {
            *largest = panel.sizes[k].max(*largest);
            let sampled = max_exponent(panel.samples.col(k * stride)).map(|e| e + width - 4);
            *integral = sampled.max(largest.map(|e| e + finest)).max(*integral);
        }
    }
}

/// The most panels for an interval: some thousand wavelengths, beyond those that grading needs.
fn budget<E: Real>(Interval(start, end): &Interval<E>, finest: i64) -> usize {
    let levels = (end.clone() - start).exponent().map_or(0, |e| (e - finest).max(0) as usize);
    4000 + 16 * levels
}

fn is_sliver<E: Real>(Interval(start, end): &Interval<E>, finest: i64) -> bool {
    (end.clone() - start).exponent().is_none_or(|e| e <= finest)
}

fn halves<E: Real>(Interval(start, end): &Interval<E>) -> [Interval<E>; 2] {
    let middle = (start.clone() + end).times_two_to(-1);
    [Interval(start.clone(), middle.clone()), Interval(middle, end.clone())]
}

/// A cut that leaves a layer at an end of the panel in a far smaller part, and nothing in the other.
/// It saves the thousand halvings down to a layer of width 1e-300.
fn leap<E: Real>(
    f: &impl Integrand<E>,
    Interval(start, end): &Interval<E>,
    finest: i64,
) -> Option<[Interval<E>; 2]> {
    /// A shorter leap is not worth its trial.
    const FEWEST_HALVINGS: i64 = 8;
    for layer_at_start in [true, false] {
        let (mut halvings, mut found) = (FEWEST_HALVINGS, None);
        loop {
            let width = (end.clone() - start).times_two_to(-halvings);
            let cut = if layer_at_start { start.clone() + width } else { end.clone() - width };
            let parts = [Interval(start.clone(), cut.clone()), Interval(cut, end.clone())];
            let rest = &parts[usize::from(layer_at_start)];
            if parts.iter().any(|part| is_sliver(part, finest)) || f.roughness(rest) != Roughness::Smooth {
                break;
            }
            (halvings, found) = (2 * halvings, Some(parts));
        }
        if found.is_some() {
            return found;
        }
    }
    None
}

/// The points at which the structure of the formulas asks for a break, the two ends included.
pub fn breakpoints<E: Real>(
    f: &impl Integrand<E>,
    whole: Interval<E>,
    finest: i64,
) -> Result<Vec<E>, Trouble> {
    let budget = budget(&whole, finest);
    let (mut points, last) = (vec![whole.0.clone()], whole.1.clone());
    let mut keep = |point: E| {
        if points.last() != Some(&point) {
            points.push(point);
        }
    };
    // Each panel comes with whether its start is a breakpoint. The search for a jump leaves none behind.
    let mut pending = vec![(whole, true)];
    for _ in 0..4 * budget {
        let Some((panel, breaks)) = pending.pop() else {
            keep(last);
            return Ok(points);
        };
        if breaks {
            keep(panel.0.clone());
        }
        match f.roughness(&panel) {
            Roughness::Smooth => {}
            _ if is_sliver(&panel, finest) => [panel.0, panel.1].into_iter().for_each(&mut keep),
            roughness => {
                let leap = (roughness == Roughness::Layer).then(|| leap(f, &panel, finest)).flatten();
                let [first, second] = leap.unwrap_or_else(|| halves(&panel));
                pending.extend([(second, roughness == Roughness::Layer), (first, false)]);
            }
        }
    }
    Err(Trouble::Unresolved)
}
