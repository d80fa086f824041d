//! Marking: which elements are refined. A rule sees one number for each element. It asks `choose` for the change of
//! an element by its index, since one that can change no more must not hold up the others.

use super::strategy::any_of;
use crate::mesh::Change;
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map, sum};

/// `h` and `hp` mark where the indicator is at least the largest over this.
const MARKED_RATIO: i64 = 5;

/// `pointwise` marks where the defect is at least this share of the largest. A smaller one is often pollution from
/// there, and goes by itself.
const MARKED_SHARE: f64 = 0.3;

/// Where the equation amplifies errors, a far smaller defect can do as much harm.
const AMPLIFIED_SHARE: f64 = 0.01;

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

/// The rule of `pointwise`: the largest defects above the goal, among the elements that can still change.
pub fn largest_defects(defects: &[f64], goal: f64, amplifies: bool, choose: Choose<'_>) -> Marked {
    let mut changes = vec![Change::default(); defects.len()];
    let mut largest: f64 = 0.0;
    for index in (0..defects.len()).filter(|&index| defects[index] > goal) {
        changes[index] = choose(index);
        if !changes[index].is_none() {
            largest = largest.max(defects[index]);
        }
    }
    let threshold = largest * if amplifies { AMPLIFIED_SHARE } else { MARKED_SHARE };
    for index in (0..defects.len()).filter(|&index| defects[index] < threshold) {
        changes[index] = Change::default();
    }
    any_of(changes)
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
