//! The smallest eps that a variant of the method solves, and the smallest at which its estimate is still clean.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::check::higher;
use super::solve::solve_briefly;
use super::{Run, Verdict};
use crate::deadline::Deadline;
use crate::dpg::{Dpg, Failure};
use crate::error::{Result, require};
use crate::formula::Formula;
use crate::mesh::Skeleton;
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr};
use crate::settings::{Method, Settings};

/// Which decades a search for a limit tries.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The search goes no lower than 10 to the minus this, nor outside the range of the precision.
    pub floor: u32,
    /// Every decade is tried down to 10 to the minus this. Below it the search strides, then bisects.
    pub dense: u32,
}

impl Search {
    /// The default for a problem: to 1e-300 in 1D, and to 1e-14 in 2D.
    pub fn new(problem: &Problem) -> Self {
        if problem.dimension() == 1 { Self { floor: 300, dense: 36 } } else { Self { floor: 14, dense: 2 } }
    }

    /// The k of a power of ten written as 1e-k.
    pub(crate) fn decade(text: &str) -> Result<u32> {
        let value = text.parse::<Formula>()?.at(&[]);
        let (k, positive) = (-value.log10(), value > Mpfr::int(0));
        require!(
            positive && k > 0.5 && (k - k.round()).abs() < 1e-9,
            "`{text}` is no power of ten below 1; try 1e-30"
        );
        Ok(k.round() as u32)
    }
}

/// A limit 10⁻ᵏ: that decade and every larger one that was tried passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bound {
    /// k, or `None` if 1e-1 failed.
    pub decade: Option<u32>,
    /// The search reached its floor or a run its budget, so the true limit may be smaller.
    pub at_most: bool,
    /// Some larger decades were not tried.
    pub skipped: bool,
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, mark) = (if self.at_most { "≤ " } else { "" }, if self.skipped { " *" } else { "" });
        match self.decade {
            Some(k) => write!(f, "{sign}1e-{k}{mark}"),
            None => f.write_str(if self.at_most { "budget" } else { "none" }),
        }
    }
}

/// What [`limit`] returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limit {
    /// The smallest eps with the verdict `solved`.
    pub solved: Bound,
    /// The smallest at which the energy error is also within 10% of a higher precision's on the same mesh.
    pub clean: Bound,
    /// For each decade tried, its verdict and whether it was clean.
    pub tried: BTreeMap<u32, (Verdict, bool)>,
    /// The keys of eps and of the settings that followed it during the search.
    pub(crate) varied: BTreeSet<String>,
}

/// Finds both limits. `settings` gives the settings for an eps, as the default budgets depend on it.
/// A problem without an exact solution is checked.
pub fn limit(
    problem: &Problem,
    search: Search,
    settings: &dyn Fn(&str) -> Result<Settings>,
) -> Result<Limit> {
    let first = settings("1e-1")?;
    let floor = search.floor.min(first.precision.decades());
    let (mut tried, mut varied) = (Tried::new(), BTreeSet::from(["eps".to_owned()]));
    let mut find = |passes: fn(&(Verdict, bool)) -> bool| -> Result<()> {
        while let Some(k) = next_decade(&tried, Search { floor, ..search }, passes) {
            let mut settings = settings(&Formula::decade(k).to_string())?;
            let changed = settings.options().zip(first.options()).filter(|(now, then)| now.1 != then.1);
            varied.extend(changed.map(|((option, _), _)| option.key()));
            settings.check |= problem.exact.is_none() || settings.no_errors;
            let run = solve_briefly(problem, &settings)?;
            tried.insert(k, (run.verdict, run.verdict == Verdict::Solved && is_clean(&run)?));
        }
        Ok(())
    };
    let (solved, clean): (fn(&_) -> _, fn(&_) -> _) =
        (|(verdict, _): &(Verdict, bool)| *verdict == Verdict::Solved, |(_, clean): &(Verdict, bool)| *clean);
    let estimates = first.method == Method::Dpg;
    // The second search can turn up a failure that the first had skipped.
    [solved, if estimates { clean } else { solved }, solved].into_iter().try_for_each(&mut find)?;
    Ok(Limit { solved: bound(&tried, solved), clean: bound(&tried, clean), tried, varied })
}

type Tried = BTreeMap<u32, (Verdict, bool)>;

/// The first decade that failed, and the last one before it that was tried, or 0.
fn frontier(tried: &Tried, passes: fn(&(Verdict, bool)) -> bool) -> (u32, Option<u32>) {
    let failure = tried.iter().find(|(_, outcome)| !passes(outcome)).map(|(&k, _)| k);
    (tried.range(..failure.unwrap_or(u32::MAX)).next_back().map_or(0, |(&k, _)| k), failure)
}

fn next_decade(tried: &Tried, search: Search, passes: fn(&(Verdict, bool)) -> bool) -> Option<u32> {
    match frontier(tried, passes) {
        (last, None) if last >= search.floor => None,
        (last, None) if last < search.dense => Some(last + 1),
        (last, None) => Some(if 3 * last >= search.floor { search.floor } else { (2 * last).max(1) }),
        (last, Some(failure)) if failure > last + 1 => Some(last.midpoint(failure)),
        // Near a limit the outcome is erratic, so a limit needs three decades in a row.
        (last, Some(_)) => (last.saturating_sub(2).max(1)..last).rev().find(|k| !tried.contains_key(k)),
    }
}

fn bound(tried: &Tried, passes: fn(&(Verdict, bool)) -> bool) -> Bound {
    let (last, failure) = frontier(tried, passes);
    Bound {
        decade: (last > 0).then_some(last),
        at_most: failure.is_none_or(|k| tried[&k].0 == Verdict::Budget),
        skipped: tried.range(..=last).count() < last as usize,
    }
}

fn is_clean(run: &Run) -> Result<bool> {
    let Some((model, solution)) = run.dpg() else { return Ok(false) };
    let (scheme, mesh) =
        (run.settings.scheme().in_precision(higher(run.settings.finest(), model)), &solution.fields.mesh);
    match Dpg::new(model, &scheme, Deadline::NEVER).solve(mesh, &Skeleton::new(mesh)) {
        Ok(reference) => Ok((solution.energy_error() - reference.energy_error()).abs() * Mpfr::int(10)
            <= reference.energy_error()),
        Err(Failure::Error(error)) => Err(error),
        Err(_) => Ok(false),
    }
}
