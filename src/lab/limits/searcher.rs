//! One search through the decades of eps.

use std::collections::{BTreeMap, BTreeSet};
use std::slice;

use super::finding::{Bound, Limit, Search};
use crate::budget::Budget;
use crate::dpg::Dpg;
use crate::error::Result;
use crate::formula::Formula;
use crate::lab::diagnose::Cause;
use crate::lab::halt::Halt;
use crate::lab::memory;
use crate::lab::models::Models;
use crate::lab::precision::{ample, higher};
use crate::lab::run::{Ending, Run, Verdict};
use crate::lab::solve::solve_for_verdict;
use crate::mesh::Skeleton;
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Precision};
use crate::settings::{Method, Settings};

/// An energy error is clean if it is within one over this of a higher precision's.
const CLEAN_RATIO: i64 = 10;

/// Near a limit the outcome is erratic, so a limit needs so many decades in a row.
const IN_A_ROW: u32 = 3;

/// The search doubles its decade, and goes straight to the floor once that is within this factor.
const LAST_STRIDE: u32 = 3;

pub fn search_once(
    models: &Models,
    problem: &Problem,
    search: Search,
    settings: &dyn Fn(&str) -> Result<Settings>,
) -> Result<Limit> {
    let first = settings("1e-1")?;
    let mut searcher = Searcher {
        models,
        problem,
        search: Search { floor: search.floor.min(first.precision.decades()), ..search },
        settings,
        first: &first,
        tried: BTreeMap::new(),
        warnings: BTreeSet::new(),
        varied: BTreeSet::from(["eps".to_owned()]),
    };
    let mut goals = vec![Goal::Solved];
    goals.extend((first.method == Method::Dpg).then_some(Goal::Clean));
    goals.push(Goal::Pointwise);
    // One search can turn up a failure that another had skipped, so the first with work left goes on.
    while let Some(k) = goals.iter().find_map(|&goal| searcher.next_decade(goal)) {
        let Some(trial) = searcher.try_decade(k)? else { break };
        searcher.tried.insert(k, trial);
    }

    let (mut solved, mut pointwise) = (searcher.bound(Goal::Solved), searcher.bound(Goal::Pointwise));
    if search.causes {
        solved.cause = searcher.cause(Goal::Solved)?;
        // What fails in L2 in every precision is not pointwise in any.
        let is_settled = solved.cause == Some(Cause::Method) && solved.decade == pointwise.decade;
        pointwise.cause = if is_settled { solved.cause } else { searcher.cause(Goal::Pointwise)? };
    }
    Ok(Limit {
        solved,
        pointwise,
        clean: searcher.bound(Goal::Clean),
        tried: searcher
            .tried
            .iter()
            .map(|(&k, trial)| (k, (trial.verdict, trial.meets(Goal::Clean))))
            .collect(),
        tried_pointwise: searcher.tried.iter().map(|(&k, trial)| (k, trial.pointwise)).collect(),
        interrupted: Budget::current().is_interrupted(),
        warnings: searcher.warnings.into_iter().collect(),
        samples: Vec::new(),
        varied: searcher.varied,
    })
}

/// What a decade must be to count toward a limit.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Goal {
    Solved,
    Clean,
    Pointwise,
}

/// How the run at one decade came out.
struct Trial {
    verdict: Verdict,
    clean: Option<bool>,
    pointwise: Option<bool>,
    out_of_budget: bool,
}

impl Trial {
    fn of(run: &Run, clean: Option<bool>) -> Self {
        let out_of_budget = matches!(run.ending, Ending::Budget(_));
        Self { verdict: run.verdict, clean, pointwise: run.pointwise, out_of_budget }
    }

    fn meets(&self, goal: Goal) -> bool {
        self.verdict == Verdict::Solved
            && match goal {
                Goal::Solved => true,
                Goal::Clean => self.clean == Some(true),
                Goal::Pointwise => self.pointwise == Some(true),
            }
    }

    /// Whether a run that misses a goal might meet it with a larger budget.
    fn is_open(&self, goal: Goal) -> bool {
        match (self.verdict, goal) {
            (Verdict::Solved, Goal::Pointwise) => self.out_of_budget || self.pointwise.is_none(),
            (Verdict::Solved, Goal::Clean) => self.clean.is_none(),
            (verdict, _) => verdict == Verdict::Budget,
        }
    }
}

struct Searcher<'a> {
    models: &'a Models,
    problem: &'a Problem,
    search: Search,
    settings: &'a dyn Fn(&str) -> Result<Settings>,
    /// The settings at 1e-1.
    first: &'a Settings,
    tried: BTreeMap<u32, Trial>,
    warnings: BTreeSet<String>,
    varied: BTreeSet<String>,
}

impl Searcher<'_> {
    fn settings_at(&self, k: u32) -> Result<Settings> {
        (self.settings)(&Formula::decade(k).to_string())
    }

    fn judged_run(&self, mut settings: Settings) -> Result<Run> {
        settings.check |= self.problem.exact.is_none() || settings.no_errors;
        solve_for_verdict(self.problem, &settings, self.models)
    }

    /// A run that was interrupted says nothing of its decade.
    fn try_decade(&mut self, k: u32) -> Result<Option<Trial>> {
        if Budget::current().is_interrupted() {
            return Ok(None);
        }
        let settings = self.settings_at(k)?;
        let changed = settings.options().zip(self.first.options()).filter(|(now, then)| now.1 != then.1);
        self.varied.extend(changed.map(|((option, _), _)| option.key()));
        let budget = Budget::current().part(settings.max_seconds);
        let run = self.judged_run(settings)?;
        let trial = Trial::of(&run, is_clean(budget, self.problem, &run)?);
        if Budget::current().is_interrupted() {
            return Ok(None);
        }
        self.warnings.extend(run.warnings);
        Ok(Some(trial))
    }

    fn first_failure(&self, goal: Goal) -> Option<u32> {
        self.tried.iter().find(|(_, trial)| !trial.meets(goal)).map(|(&k, _)| k)
    }

    /// The last decade tried before the first failure, or 0.
    fn last_success(&self, goal: Goal) -> u32 {
        self.tried.range(..self.first_failure(goal).unwrap_or(u32::MAX)).next_back().map_or(0, |(&k, _)| k)
    }

    fn next_decade(&self, goal: Goal) -> Option<u32> {
        let (last, Search { floor, dense, .. }) = (self.last_success(goal), self.search);
        match self.first_failure(goal) {
            None if last >= floor => None,
            None if last < dense => Some(last + 1),
            None => Some(if LAST_STRIDE * last >= floor { floor } else { (2 * last).max(1) }),
            Some(failure) if failure > last + 1 => Some(last.midpoint(failure)),
            Some(_) => {
                (last.saturating_sub(IN_A_ROW - 1).max(1)..last).rev().find(|k| !self.tried.contains_key(k))
            }
        }
    }

    fn bound(&self, goal: Goal) -> Bound {
        let last = self.last_success(goal);
        Bound {
            decade: (last > 0).then_some(last),
            at_most: self.first_failure(goal).is_none_or(|k| k > last + 1 || self.tried[&k].is_open(goal)),
            skipped: self.tried.range(..=last).count() < last as usize,
            cause: None,
        }
    }

    /// Round-off is to blame if the first failure goes away in a higher precision, and else the method.
    fn cause(&self, goal: Goal) -> Result<Option<Cause>> {
        let Some(k) = self.first_failure(goal).filter(|_| !Budget::current().is_interrupted()) else {
            return Ok(None);
        };
        let settings = self.settings_at(k)?;
        // Double-double is far quicker than MPFR, and mostly enough to show that round-off is to blame.
        let quick = Some(Precision::DoubleDouble)
            .filter(|dd| settings.finest().bits() < dd.bits() && k <= dd.decades());
        let mut is_open = false;
        for precision in quick.into_iter().chain([ample(&settings)]) {
            let precise = settings.in_precision(precision);
            let trial = Trial::of(&self.judged_run(precise)?, None);
            if Budget::current().is_interrupted() {
                return Ok(None);
            } else if trial.meets(goal) {
                return Ok(Some(Cause::RoundOff));
            }
            is_open = trial.is_open(goal);
        }
        Ok(Some(if is_open { Cause::Budget } else { Cause::Method }))
    }
}

/// Whether an energy error is clean, given that of a higher precision.
pub fn is_near_enough(own: &Mpfr, right: &Mpfr) -> bool {
    (own - right).abs() * Mpfr::int(CLEAN_RATIO) <= *right
}

/// There is no telling if the higher precision does not fit in the budget of the run.
fn is_clean(budget: Budget, problem: &Problem, run: &Run) -> Result<Option<bool>> {
    let Some((model, solution)) = run.dpg().filter(|_| run.verdict == Verdict::Solved) else {
        return Ok(Some(false));
    };
    let scheme = run.settings.scheme().in_precision(higher(run.settings.finest(), model));
    let mesh = &solution.fields.mesh;
    let reference = budget.try_spend(|| {
        memory::room_for_mesh(budget, problem, slice::from_ref(&scheme), mesh)?;
        Ok(Dpg::new(model, &scheme).with_indicators_only().solve(mesh, &Skeleton::new(mesh))?)
    });
    match reference {
        Ok(reference) => Ok(Some(is_near_enough(&solution.energy_error(), &reference.energy_error()))),
        Err(Halt::Breakdown(_)) => Ok(Some(false)),
        Err(Halt::Stopped(_)) => Ok(None),
        Err(Halt::Error(error)) => Err(error),
    }
}
