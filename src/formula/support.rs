//! What holds of a formula on a whole box. Samples alone would miss a narrow patch such as `abs(y) < 1e-9`.

use std::collections::VecDeque;

use super::bounds::Interval;
use super::feature::Feature;
use super::program::{Machine, Program};
use super::tree::{Formula, Kind, Operator};
use crate::real::{Analytic, Mpfr, Real};

/// A formula without jumps or kinks is analytic, so it is zero everywhere if it is at so many samples.
const ANALYTIC_SAMPLES: usize = 32;

/// Closing in on some points takes a few boxes for each halving. Along a line their number doubles each time,
/// and the search gives up.
const BOXES_PER_HALVING: usize = 32;

type Region = [Interval<Mpfr>; 2];

/// What a search says of the points at which a formula is not zero.
#[derive(PartialEq, Eq)]
pub enum Support {
    Empty,
    Found,
    Unknown,
}

impl Formula {
    /// The formula without the straight conditions that come out the same at all these points, and so
    /// everywhere between them.
    pub(crate) fn settled(&self, points: &[Vec<Mpfr>]) -> Self {
        self.fold(|formula, inner: &[Self]| match (&formula.0.kind, inner) {
            (Kind::If, [condition, then, otherwise]) if condition.is(0) || condition.is(1) => {
                if condition.is(1) { then.clone() } else { otherwise.clone() }
            }
            (kind, _) => {
                let rebuilt = Self::new(kind.clone(), inner.to_vec());
                let straight = |side: &Self| {
                    (0..2).all(|axis| side.derivative(axis).is_constant() && !side.may_jump_along(axis))
                };
                let decidable = matches!(kind, Kind::Binary(Operator::Less | Operator::AtMost))
                    && inner.iter().all(straight);
                let everywhere = |truth: &i64| {
                    decidable && points.iter().all(|point| rebuilt.at(point) == Mpfr::int(*truth))
                };
                [0, 1].into_iter().find(everywhere).map_or(rebuilt, Self::int)
            }
        })
    }

    /// An interval that holds the formula's values on a box, and may be far too wide. `eps` must have been substituted.
    pub(crate) fn enclosure(&self, region: &Region) -> Interval<Mpfr> {
        let program = Program::new(std::slice::from_ref(self));
        Machine::<Mpfr>::new(&program).range(region)
    }

    /// Whether the formula is within `noise` of zero on a box, single points aside. In doubt it is not.
    /// `eps` must have been substituted.
    pub(crate) fn vanishes_on(&self, region: Region, noise: &Mpfr) -> bool {
        self.support_on(region, noise) == Support::Empty
    }

    pub(crate) fn support_on(&self, region: Region, noise: &Mpfr) -> Support {
        let program = Program::new(std::slice::from_ref(self));
        let machine = Machine::<Mpfr>::new(&program);
        let is_quiet = |region: &Region| {
            let Interval { start: low, end: high } = machine.range(region);
            low.abs() <= *noise && high.abs() <= *noise
        };
        let axes: Vec<usize> =
            (0..2).filter(|&axis| self.depends_on(axis) && region[axis].start < region[axis].end).collect();
        let is_analytic = !program.features.iter().any(Feature::is_jump);
        let deepest = axes.len() * Mpfr::bits() as usize / 2;
        let budget = if is_analytic { ANALYTIC_SAMPLES } else { BOXES_PER_HALVING * (deepest + 1) };

        let mut open = VecDeque::from([(region, 0)]);
        for _ in 0..budget {
            let Some((region, depth)) = open.pop_front() else { return Support::Empty };
            if !is_quiet(&sample(&region)) {
                return Support::Found;
            } else if depth < deepest && !is_quiet(&region) {
                open.extend(halves(&region, axes[depth % axes.len()]).map(|half| (half, depth + 1)));
            }
        }
        if is_analytic { Support::Empty } else { Support::Unknown }
    }
}

/// A point of a box. Its place is irrational, to miss zeros that are evenly spaced.
fn sample(region: &Region) -> Region {
    [0, 1].map(|axis| {
        let Interval { start, end } = &region[axis];
        let share = Mpfr::int(2 + axis as i64).sqrt() - Mpfr::int(1);
        Interval::point(&(start + (end - start) * share))
    })
}

fn halves(region: &Region, axis: usize) -> [Region; 2] {
    region[axis].halves().map(|half| {
        let mut part = region.clone();
        part[axis] = half;
        part
    })
}
