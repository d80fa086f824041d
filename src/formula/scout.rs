//! Where to cut a box so that no feature of a formula hides in it.
//!
//! In curved coordinates interval arithmetic cannot tell that √(x² + y²) is level along a circle, and sees a layer
//! everywhere. But the argument of a feature is smooth even where the formula is not, so samples of it tell its range.

use num_traits::Zero;

use super::bounds::Interval;
use super::feature::FeatureKind;
use super::least::{Least, least_on_the_square};
use super::program::{Machine, Program};
use super::rough::Calls;
use crate::real::{Analytic, Key, Mpfr, Real, larger, max_abs, with_bits};

/// The samples along each axis, in 64ths of the box. They lie off its centre, at which an argument may vanish by symmetry.
const SAMPLES: [i64; 5] = [0, 11, 30, 51, 64];

/// A Gauss rule sees all of a feature whose argument grows by no more than this factor in the box.
const MOST_GROWTH: i64 = 8;

/// A cut is made where it has grown by this one, which leaves room for a layer whose width varies.
const GROWTH_AT_A_CUT: i64 = 6;

/// The slope of an argument is taken over so many halvings of the way to the next sample.
const SLOPE_BITS: i64 = 32;

/// A front that strays from a line by more of its widths than this would need too many boxes.
const MOST_STRAY: i64 = 256;

/// The place of a cut beside a layer keeps so many bits.
const CUT_BITS: u32 = 8;

pub type Rectangle = [Interval<Mpfr>; 2];

pub enum Finding {
    Smooth,
    Cut {
        axis: usize,
        at: Mpfr,
    },
    /// A jump or a thin front runs across the axes.
    Oblique,
}

pub struct Scout<'a> {
    machine: Machine<'a, Mpfr>,
    calls: Calls,
    /// Beyond this argument a transition is over.
    faded: Mpfr,
    /// No box is narrower than two to this power.
    finest: i64,
}

/// The sample at which the argument of one feature is least in size, and the lines of samples through it.
struct Nearest {
    feature: usize,
    point: [Mpfr; 2],
    place: [usize; 2],
    size: Mpfr,
    lines: [Vec<Mpfr>; 2],
}

impl<'a> Scout<'a> {
    pub fn new(program: &'a Program, faded: u32, finest: i64) -> Self {
        Self {
            machine: Machine::new(program),
            calls: Calls::default(),
            faded: Mpfr::int(faded.into()),
            finest,
        }
    }

    pub fn look(&mut self, ends: &Rectangle) -> Finding {
        let program = self.machine.program;
        if program.features.is_empty() {
            return Finding::Smooth;
        }
        let lines = [0, 1].map(|axis| {
            let count = if program.depends_on(axis) { SAMPLES.len() } else { 1 };
            Vec::from_iter(SAMPLES[..count].iter().map(|&k| at_share(&ends[axis], Mpfr::ratio(k, 64))))
        });
        let mut samples: Vec<Vec<Vec<Mpfr>>> = Vec::new();
        for x in &lines[0] {
            samples.push(lines[1].iter().map(|y| self.arguments(&[x.clone(), y.clone()])).collect());
        }
        for (index, feature) in program.features.iter().enumerate() {
            let values: Vec<Vec<Mpfr>> =
                samples.iter().map(|column| column.iter().map(|all| all[index].clone()).collect()).collect();
            let finding = match (feature.kind, Nearest::among(index, &lines, &values)) {
                (FeatureKind::Knot, _) => Finding::Oblique,
                (_, None) => Finding::Smooth,
                (kind, Some(nearest)) => self.look_at(kind, &nearest, &values, &lines, ends),
            };
            if !matches!(finding, Finding::Smooth) {
                return finding;
            }
        }
        Finding::Smooth
    }

    fn look_at(
        &mut self,
        kind: FeatureKind,
        nearest: &Nearest,
        values: &[Vec<Mpfr>],
        lines: &[Vec<Mpfr>; 2],
        ends: &Rectangle,
    ) -> Finding {
        let far = max_abs(values.iter().flatten().filter(|value| value.is_finite()));
        // An argument below this size counts as zero.
        let unit = match kind {
            FeatureKind::Transition | FeatureKind::SlowTransition => Mpfr::int(1),
            FeatureKind::Pole => Mpfr::zero(),
            FeatureKind::Jump | FeatureKind::Knot => far.clone().times_two_to(self.finest),
        };
        let changes_sign = |values: &mut dyn Iterator<Item = &Mpfr>| {
            let signs: Vec<bool> = values
                .filter(|&value| value.clone().abs() > unit)
                .map(|value| *value > Mpfr::zero())
                .collect();
            signs.contains(&true) && signs.contains(&false)
        };
        let crosses = changes_sign(&mut values.iter().flatten());
        let near = if crosses { Mpfr::zero() } else { self.least_size(nearest, ends) };
        let is_calm = match kind {
            FeatureKind::Jump | FeatureKind::Knot => !crosses && (near > unit || nearest.size <= unit),
            FeatureKind::Transition if near > self.faded => true,
            FeatureKind::Pole
                if near.is_zero() && !crosses && self.vanishes_at_one_point(nearest.feature, ends, &far) =>
            {
                true
            }
            _ => far <= larger(near, unit.clone()) * Mpfr::int(MOST_GROWTH),
        };
        let can_cut =
            |axis: &usize| lines[*axis].len() > 1 && ends[*axis].width().exponent() > Some(self.finest);
        let spread =
            |axis: &usize| Key(max_abs(nearest.lines[*axis].iter().filter(|value| value.is_finite())));
        let Some(axis) = (0..2).filter(can_cut).max_by_key(spread).filter(|_| !is_calm) else {
            return Finding::Smooth;
        };
        // A sliver along a pole stays rough, however it is cut along its length.
        if !can_cut(&(1 - axis)) && lines[1 - axis].len() > 1 && spread(&(1 - axis)) > spread(&axis) {
            return Finding::Smooth;
        }
        let at = if changes_sign(&mut nearest.lines[axis].iter()) {
            let root = self.root(nearest, axis, &lines[axis], &unit);
            let allowed =
                if unit == Mpfr::int(1) { Mpfr::int(MOST_STRAY) } else { far.times_two_to(self.finest) };
            let mut across = lines[1 - axis].iter().map(|along| on_line(axis, &root, along));
            if across.any(|point| self.arguments(&point)[nearest.feature].clone().abs() > allowed) {
                return Finding::Oblique;
            }
            root
        } else if kind == FeatureKind::Jump && crosses {
            return Finding::Oblique;
        } else {
            self.beside(nearest, axis, &ends[axis], larger(nearest.size.clone(), unit))
        };
        Finding::Cut { axis, at }
    }

    /// Whether an argument has an isolated zero, as the distance from a point has. The formula is then either smooth there,
    /// or singular in a way that a Gauss rule notices.
    fn vanishes_at_one_point(&mut self, feature: usize, ends: &Rectangle, far: &Mpfr) -> bool {
        /// The zero is so many bits below the argument's size in the box, and an eighth of the box away it is within these.
        const ZERO_BITS: i64 = 40;
        const AROUND_BITS: i64 = 12;
        let mut size = |shares: &[Mpfr; 2]| {
            self.arguments(&[0, 1].map(|axis| at_share(&ends[axis], shares[axis].clone())))
                .swap_remove(feature)
                .abs()
        };
        let Least { point, value } = least_on_the_square(4, &mut size);
        let mut around = (0..9).filter(|&k| k != 4).map(|k| [k % 3 - 1, k / 3 - 1]).filter_map(|step| {
            let shares = [0, 1].map(|axis| &point[axis] + Mpfr::ratio(step[axis], 8));
            shares.iter().all(|share| Mpfr::int(0) <= *share && *share <= Mpfr::int(1)).then_some(shares)
        });
        value <= far.clone().times_two_to(-ZERO_BITS)
            && around.all(|shares| size(&shares) > far.clone().times_two_to(-AROUND_BITS))
    }

    /// About the least size of an argument of one sign. Its tangents bound it if it dips between the samples.
    fn least_size(&mut self, nearest: &Nearest, ends: &Rectangle) -> Mpfr {
        let mut least = nearest.size.clone();
        for axis in (0..2).filter(|&axis| nearest.lines[axis].len() > 1) {
            let place = nearest.place[axis];
            for neighbour in [place.checked_sub(1), Some(place + 1)].into_iter().flatten() {
                let Some(&sample) = SAMPLES.get(neighbour) else { continue };
                let gap = ends[axis].width() * Mpfr::ratio(sample - SAMPLES[place], 64);
                let nudged = &nearest.point[axis] + gap.times_two_to(-SLOPE_BITS);
                let fall = &nearest.size - self.along(nearest, axis, &nudged).abs();
                if fall > Mpfr::zero() {
                    least -= &fall.times_two_to(SLOPE_BITS);
                    break;
                }
            }
        }
        larger(least, Mpfr::zero())
    }

    /// A zero on the line along an axis, by the secant method with Illinois' safeguard.
    fn root(&mut self, nearest: &Nearest, axis: usize, line: &[Mpfr], unit: &Mpfr) -> Mpfr {
        /// It gains digits faster than linearly.
        const MOST_STEPS: usize = 60;
        let signed: Vec<(Mpfr, Mpfr)> = line
            .iter()
            .cloned()
            .zip(nearest.lines[axis].iter().cloned())
            .filter(|(_, value)| value.clone().abs() > *unit)
            .collect();
        let first = signed.windows(2).position(|pair| &pair[0].1 * &pair[1].1 < Mpfr::zero()).unwrap_or(0);
        let ((mut a, mut at_a), (mut b, mut at_b)) = (signed[first].clone(), signed[first + 1].clone());
        for _ in 0..MOST_STEPS {
            let next = &b - &at_b * (&b - &a) / (&at_b - &at_a);
            if !next.is_finite() || (&next - &b).exponent() < Some(2 * self.finest) {
                break;
            }
            let at_next = self.along(nearest, axis, &next);
            (a, at_a) = if &at_next * &at_b < Mpfr::zero() { (b, at_b) } else { (a, at_a.times_two_to(-1)) };
            (b, at_b) = (next, at_next);
        }
        b
    }

    /// The cut that leaves a feature at an end of the box in a part of its own, or else the middle. `size` is what the
    /// argument counts as at that end.
    fn beside(&mut self, nearest: &Nearest, axis: usize, ends: &Interval<Mpfr>, size: Mpfr) -> Mpfr {
        let from_end = |share: Mpfr| match nearest.place[axis] {
            0 => at_share(ends, share),
            _ => &ends.end - ends.width() * share,
        };
        let (target, half) = (size * Mpfr::int(GROWTH_AT_A_CUT), Mpfr::ratio(1, 2));
        let most = ends.width().exponent().unwrap_or(0) - self.finest;
        let mut size_at = |halvings: i64| self.along(nearest, axis, &from_end(Mpfr::two_to(-halvings))).abs();
        if ![0, SAMPLES.len() - 1].contains(&nearest.place[axis]) || size_at(1) <= target {
            return at_share(ends, half);
        }
        let (mut too_few, mut enough) = (1, most.max(2));
        while enough - too_few > 1 {
            let halvings = too_few.midpoint(enough);
            if size_at(halvings) <= target { enough = halvings } else { too_few = halvings }
        }
        let (inner, outer) = (size_at(enough), size_at(too_few));
        let stretch = ((target - &inner) / (outer - inner)).to_f64();
        let stretch = if stretch.is_finite() { 1.0 + stretch.clamp(0.0, 1.0) } else { 1.0 };
        from_end(with_bits(CUT_BITS, || Mpfr::new(stretch)).times_two_to(-enough))
    }

    /// The argument on the line through the nearest sample.
    fn along(&mut self, nearest: &Nearest, axis: usize, at: &Mpfr) -> Mpfr {
        self.arguments(&on_line(axis, at, &nearest.point[1 - axis])).swap_remove(nearest.feature)
    }

    fn arguments(&mut self, point: &[Mpfr; 2]) -> Vec<Mpfr> {
        self.machine.move_watched_to(point, &self.calls);
        let values = &self.machine.values;
        let argument = |step: usize, minus: Option<usize>| {
            minus.map_or(values[step].clone(), |k| &values[step] - &values[k])
        };
        self.machine.program.features.iter().map(|feature| argument(feature.step, feature.minus)).collect()
    }
}

impl Nearest {
    /// There is none if the argument is nowhere finite, as in a branch that is not taken.
    fn among(feature: usize, lines: &[Vec<Mpfr>; 2], values: &[Vec<Mpfr>]) -> Option<Self> {
        let places = (0..lines[0].len()).flat_map(|i| (0..lines[1].len()).map(move |j| [i, j]));
        let size = |&[i, j]: &[usize; 2]| values[i][j].clone().abs();
        let place @ [i, j] =
            places.filter(|place| size(place).is_finite()).min_by_key(|place| Key(size(place)))?;
        Some(Self {
            feature,
            point: [lines[0][i].clone(), lines[1][j].clone()],
            place,
            size: size(&place),
            lines: [values.iter().map(|column| column[j].clone()).collect(), values[i].clone()],
        })
    }
}

fn at_share(ends: &Interval<Mpfr>, share: Mpfr) -> Mpfr {
    &ends.start + ends.width() * share
}

/// The point with one coordinate on an axis, and another on the other.
fn on_line(axis: usize, at: &Mpfr, other: &Mpfr) -> [Mpfr; 2] {
    if axis == 0 { [at.clone(), other.clone()] } else { [other.clone(), at.clone()] }
}
