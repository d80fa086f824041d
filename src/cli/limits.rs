//! `dpglab limits`.

use super::arguments;
use super::output::{out, show, warn};
use super::progress::Rows;
use super::request::Request;
use crate::dpg::Norm;
use crate::error::{Result, bad_input, require};
use crate::lab::{Models, Search, limit_with};
use crate::mesh::Grading;
use crate::names::{comma_list, same};
use crate::problem::Problem;
use crate::real::parallel_queue;
use crate::report::{Folder, LimitsReport, limit_in_short};
use crate::settings::{Grid, RunOption, Settings};

pub fn run(request: Request<'_>) -> Result<()> {
    let problem = request.problem()?;
    let (report, folder) = tabulate(request, &problem)?;
    warn(&report.warnings());
    let printed = show(request.matches, || report.json(), |screen| report.text(screen));
    folder.map_or(Ok(()), |folder| report.write(&folder)).and(printed)
}

/// The table, and the folder that it is to go into.
pub fn tabulate<'a>(
    request: Request<'_>,
    problem: &'a Problem,
) -> Result<(LimitsReport<'a>, Option<Folder>)> {
    let matches = request.matches;
    require!(!matches.contains_id("eps"), "`limits` chooses eps itself; --floor sets the smallest to try");
    let mut search = Search::new(problem);
    if let Some(floor) = matches.get_one::<String>("floor") {
        search.floor = Search::decade(floor).map_err(|error| bad_input!("--floor: {error}"))?;
    }
    if matches.get_flag("every-decade") {
        search.dense = search.floor;
    }
    search.causes = matches.get_flag("causes");
    let given = arguments::given(matches);
    let grid = grid(problem, &given);
    let mut solvers = grid.0.iter().filter(|axis| axis.0 == "solver").flat_map(|axis| &axis.1);
    let some_row_refines = solvers.any(|solver| same(solver, "refine"));
    let mut cases: Vec<Vec<(&str, &str)>> = Vec::new();
    for mut case in grid.cases() {
        // A method gets only the lists that it takes, unless it is the only method and they were typed.
        let settings =
            crate::settings::Request::read(&[&case[..], &[("eps", "1e-1")]].concat())?.settings(problem)?;
        let alone = grid.0.iter().all(|axis| axis.0 != "method" || axis.1.len() == 1);
        let is_for_refine = |name: &str| name == "factor-precision" && some_row_refines;
        let typed = |name: &str| alone && given.iter().any(|entry| entry.0 == name) && !is_for_refine(name);
        case.retain(|(name, _)| {
            typed(name) || RunOption::named(name).is_ok_and(|option| settings.takes(option))
        });
        cases.extend((!cases.contains(&case)).then_some(case));
    }
    if given.iter().all(|entry| entry.0 != "norm") {
        // Its rows are told where layers can be, so they stand apart from those of the norms that are not.
        cases.sort_by_key(|case| case.contains(&("norm", "invariant")));
    }
    let settings =
        |case: &[(&str, &str)], eps: &str| request.settings(problem, &[case, &[("eps", eps)]].concat());
    let described = cases.iter().map(|case| settings(case, "1e-1")).collect::<Result<Vec<Settings>>>()?;

    let (folder, progress) = (out(matches)?, Rows::new(matches, cases.len()));
    let mut order: Vec<usize> = (0..cases.len()).collect();
    order.sort_by_key(|&row| expected_cost(&described[row]));
    let models = Models::default();
    let mut limits = parallel_queue(cases.len(), |turn| {
        let (row, case) = (order[turn], &cases[order[turn]]);
        let name = case.iter().map(|entry| entry.1).collect::<Vec<&str>>().join(" ");
        let found = limit_with(&models, problem, search, &|eps| {
            progress.working_on(format!("{name} at {eps}"));
            settings(case, eps)
        });
        if let Some(limit) = found.as_ref().ok().filter(|limit| !limit.interrupted) {
            progress.finished(&format!("{name}: {}", limit_in_short(&described[row], limit)));
        }
        (row, found)
    });
    drop(progress);
    limits.sort_by_key(|&(row, _)| row);
    let mut rows = Vec::new();
    for (settings, (_, limit)) in described.into_iter().zip(limits) {
        rows.push((settings, limit?));
    }
    rows.retain(|(_, limit)| !limit.tried.is_empty());
    let mut varied: Vec<String> = Vec::new();
    for key in grid.0.iter().map(|axis| axis.0.replace('-', "_")) {
        varied.extend((!varied.contains(&key)).then_some(key));
    }
    Ok((LimitsReport { problem, varied, not_begun: cases.len() - rows.len(), rows }, folder))
}

/// Enough to begin with the cheap rows. A search is long if refinement has to find the layer, and the norm does not
/// give out early.
fn expected_cost(settings: &Settings) -> u64 {
    const LONG_SEARCH: u64 = 10;
    let is_short = settings.mesh == Grading::Layer || settings.norm == Norm::H1;
    u64::from(settings.finest().bits()).pow(2) * if is_short { 1 } else { LONG_SEARCH }
}

/// The lists that were typed, after the default ones for the precision, the norm and the solver.
fn grid(problem: &Problem, given: &[(&str, &str)]) -> Grid {
    let is_given = |name: &str| given.iter().any(|entry| entry.0 == name);
    let line = problem.dimension() == 1;
    let norms = match () {
        () if is_given("h-power") => "rescaled",
        () if problem.built_in => "h1,rescaled,scale-free,invariant",
        () => "h1,rescaled,scale-free,balanced,invariant",
    };
    let precisions = match () {
        () if !line => "f64",
        // Double-double has no rounding modes.
        () if is_given("rounding") || is_given("samples") => "f32,f64",
        () => "f32,f64,dd",
    };
    let defaults = [
        ("precision", precisions),
        ("norm", norms),
        ("solver", if line { "cholesky,qr" } else { "cholesky" }),
    ];
    let compared = problem.built_in && problem.name() == "layer-1d" && given.is_empty();
    let mut grid = Grid::default();
    for (name, list) in [("method", "dpg,l-spline")].iter().filter(|_| compared).chain(&defaults).chain(given)
    {
        // In --set Pe=1,10 the name stands before each value.
        let (prefix, list) = list.split_at(list.find('=').filter(|_| *name == "set").map_or(0, |at| at + 1));
        let values = comma_list(list).map(|value| format!("{prefix}{}", value.trim())).collect();
        match grid.0.iter_mut().find(|axis| axis.0 == *name && !["promote", "set"].contains(name)) {
            Some(axis) => axis.1 = values,
            None => grid.0.push(((*name).to_owned(), values)),
        }
    }
    grid
}
