//! Marking: which elements are refined. A rule sees one number for each element. It asks `choose` for the change of
//! an element by its index, since one that can change no more must not hold up the others.

use super::strategy::any_of;
use crate::mesh::Change;
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map, sum};

/// `h` and `hp` mark where the indicator is at least the largest over this.
const MARKED_RATIO: i64 = 5;

/// Of errors that add up, the largest are marked until they make up this share of the sum.
const BULK: f64 = 0.7;

/// Paper III stops once δ is no more than 0.1, so the last δ is 1/8.
const LAST_HALVING: i64 = 3;

type Choose<'a> = &'a (dyn Fn(usize) -> Change + Sync);

/// A change for each element, unless none would change.
pub type Marked = Option<Vec<Change>>;

/// The rule of `h`.
pub fn largest_indicators(indicators: &[Mpfr], choose: Choose<'_>) -> Marked {
    let threshold = max_abs(indicators) / Mpfr::int(MARKED_RATIO);
    let mut changes = vec![Change::default(); indicators.len()];
    for (index, indicator) in indicators.iter().enumerate() {
        if *indicator >= threshold && *indicator > Mpfr::int(0) {
            changes[index] = choose(index);
        }
    }
    any_of(changes)
}

/// The rule of `hp`: the largest indicators among the elements that can still change, until those are within the
/// tolerance.
pub fn largest_open_indicators(indicators: &[Mpfr], tolerance: Mpfr, choose: Choose<'_>) -> Marked {
    let (mut open, squared_tolerance) = (indicators.to_vec(), tolerance.squared());
    while sum(&open) > squared_tolerance {
        let threshold = max_abs(&open) / Mpfr::int(MARKED_RATIO);
        let changes = parallel_map(open.len(), |index| (open[index] > threshold).then(|| choose(index)));
        let is_spent = |&index: &usize| changes[index].is_some_and(|change| change.is_none());
        let spent: Vec<usize> = (0..open.len()).filter(is_spent).collect();
        if spent.is_empty() {
            return any_of(changes.into_iter().map(Option::unwrap_or_default).collect());
        }
        for index in spent {
            open[index] = Mpfr::int(0);
        }
    }
    None
}

/// The rule of `pointwise` for errors of which the largest counts: those from a share of it on, among the elements that
/// can still change.
pub fn largest_defects(defects: &[f64], share: f64, choose: Choose<'_>) -> Marked {
    let Open { mut changes, sizes } = Open::new(defects, choose);
    let threshold = share * sizes.iter().copied().fold(0.0, f64::max);
    for index in (0..defects.len()).filter(|&index| defects[index] < threshold) {
        changes[index] = Change::default();
    }
    any_of(changes)
}

/// Its rule for errors that add up, which is Dörfler's.
pub fn bulk(parts: &[f64], choose: Choose<'_>) -> Marked {
    /// Parts that are equal by symmetry differ by less than this share, and are marked alike.
    const TIE: f64 = 0.01;
    let Open { mut changes, mut sizes } = Open::new(parts, choose);
    sizes.sort_by(f64::total_cmp);
    let (mut left, mut threshold) = (BULK * sizes.iter().sum::<f64>(), 0.0);
    while let Some(largest) = sizes.pop().filter(|_| left > 0.0) {
        (left, threshold) = (left - largest, largest * (1.0 - TIE));
    }
    for index in (0..parts.len()).filter(|&index| parts[index] < threshold) {
        changes[index] = Change::default();
    }
    any_of(changes)
}

/// The change of each element with an error, and the errors of those that can change.
struct Open {
    changes: Vec<Change>,
    sizes: Vec<f64>,
}

impl Open {
    fn new(errors: &[f64], choose: Choose<'_>) -> Self {
        let changes =
            parallel_map(
                errors.len(),
                |index| if errors[index] > 0.0 { choose(index) } else { Change::default() },
            );
        let open = errors.iter().zip(&changes).filter(|(_, change)| !change.is_none());
        Self { sizes: open.map(|(&error, _)| error).collect(), changes }
    }
}

/// For each element the change of the first, or else that of the second.
pub fn either(first: Marked, second: Marked) -> Marked {
    let (Some(first), Some(second)) = (&first, &second) else { return first.or(second) };
    Some(first.iter().zip(second).map(|(&own, &other)| if own.is_none() { other } else { own }).collect())
}

/// The rule of paper III, §3, which remembers its δ from mesh to mesh.
#[derive(Clone)]
pub struct Greedy {
    /// δ is two to the minus this.
    halvings: i64,
}

impl Default for Greedy {
    fn default() -> Self {
        Self { halvings: 1 }
    }
}

impl Greedy {
    /// Marks where the indicator exceeds δ² times the largest. δ halves whenever that changes nothing.
    pub fn mark(&mut self, indicators: &[Mpfr], choose: Choose<'_>) -> Marked {
        while self.halvings <= LAST_HALVING {
            let threshold = max_abs(indicators).times_two_to(-2 * self.halvings);
            let marked: Vec<usize> =
                (0..indicators.len()).filter(|&index| indicators[index] > threshold).collect();
            let chosen = parallel_map(marked.len(), |k| choose(marked[k]));
            let mut changes = vec![Change::default(); indicators.len()];
            for (index, change) in marked.into_iter().zip(chosen) {
                changes[index] = change;
            }
            if let Some(changes) = any_of(changes) {
                return Some(changes);
            }
            self.halvings += 1;
        }
        None
    }
}
