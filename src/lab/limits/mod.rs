//! The smallest eps that a variant of the method solves: in L2, at every point, and with a clean estimate.

mod finding;
mod searcher;

pub use finding::{Bound, Limit, LimitSample, Search};
pub use searcher::is_near_enough;

use searcher::search_once;

use super::models::Models;
use crate::budget::Budget;
use crate::error::{Result, require};
use crate::problem::Problem;
use crate::settings::Settings;

/// Finds the limits. `settings` gives the settings for an eps, as the default budgets depend on it.
/// A problem without an exact solution is checked.
pub fn limit(
    problem: &Problem,
    search: Search,
    settings: &dyn Fn(&str) -> Result<Settings>,
) -> Result<Limit> {
    limit_with(&Models::default(), problem, search, &|eps| Ok(settings(eps)?.as_meant()))
}

/// The same as one of several searches on this problem.
pub fn limit_with(
    models: &Models,
    problem: &Problem,
    search: Search,
    settings: &dyn Fn(&str) -> Result<Settings>,
) -> Result<Limit> {
    let first = settings("1e-1")?;
    let problem = &*problem.with_names(&first.set)?;
    require!(
        problem.depends_on_eps(),
        "nothing in {} depends on eps, so it has no limit; put eps into its diffusion",
        problem.name
    );
    first.validate(problem)?;
    let mut limit = search_once(models, problem, search, settings)?;
    for seed in first.sample_seeds() {
        let sample = search_once(models, problem, Search { causes: false, ..search }, &|eps| {
            Ok(settings(eps)?.sample(seed))
        })?;
        // The range of some of the samples would pass for that of all.
        if Budget::current().is_interrupted() {
            return Ok(Limit { samples: Vec::new(), interrupted: true, ..limit });
        }
        limit.samples.push(LimitSample {
            seed,
            solved: sample.solved,
            pointwise: sample.pointwise,
            clean: sample.clean,
        });
    }
    Ok(limit)
}
