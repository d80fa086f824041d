//! The table of `limits`: a search for each combination of the lists that are given.

use super::progress::{Progress, Rows};
use crate::dpg::Norm;
use crate::error::{Result, bad_input, require};
use crate::lab::{Models, Search, limit_with};
use crate::mesh::Grading;
use crate::names::{comma_list, same};
use crate::problem::Problem;
use crate::real::parallel_queue;
use crate::report::{LimitsReport, limit_in_short};
use crate::settings::{Grid, Kind, OwnNorms, Request, RunOption, Settings};

/// The rows of a table, checked and ready to be searched.
pub struct LimitsTask<'a> {
    problem: &'a Problem,
    search: Search,
    rows: Vec<Row>,
    /// The keys of the settings that tell the rows apart.
    varied: Vec<String>,
}

struct Row {
    /// What its progress calls it.
    name: String,
    request: Request,
    /// At the first decade.
    settings: Settings,
}

impl<'a> LimitsTask<'a> {
    /// The problem if none is named.
    pub const USUAL_PROBLEM: &'static str = "layer-1d";

    /// The options of a run that mean nothing for a search.
    pub const IDLE_OPTIONS: [&'static str; 4] = ["at", "integral", "flux", "double-mesh"];

    /// The search that the options `floor`, `every-decade` and `causes` ask for.
    pub fn search(
        problem: &Problem,
        floor: Option<&str>,
        every_decade: bool,
        causes: bool,
    ) -> Result<Search> {
        let mut search = Search { causes, ..Search::new(problem) };
        if let Some(floor) = floor {
            search.floor = Search::decade(floor).map_err(|error| bad_input!("--floor: {error}"))?;
        }
        Ok(if every_decade { Search { dense: search.floor, ..search } } else { search })
    }

    /// `given` has the settings by name, each with a comma list of values.
    pub fn new(problem: &'a Problem, search: Search, given: &[(&str, &str)], own: &OwnNorms) -> Result<Self> {
        require!(
            given.iter().all(|entry| entry.0 != "eps"),
            "`limits` chooses eps itself; --floor sets the smallest to try"
        );
        let (grid, mut rows) = (grid(problem, given), Vec::new());
        for case in cases(problem, &grid, given, own)? {
            let request = own.request(&case)?;
            let name = case.iter().map(|entry| entry.1).collect::<Vec<&str>>().join(" ");
            rows.push(Row { name, settings: at_eps(&request, "1e-1")?.checked_settings(problem)?, request });
        }
        let mut varied: Vec<String> = Vec::new();
        // Nothing else would tell of the weight in a user's norm.
        let weight = rows.iter().any(|row| row.settings.custom_norm.is_some()).then(|| "weight".to_owned());
        for key in grid.0.iter().map(|axis| axis.0.replace('-', "_")).chain(weight) {
            varied.extend((!varied.contains(&key)).then_some(key));
        }
        Ok(Self { problem, search, rows, varied })
    }

    pub fn run(self, progress: Progress) -> Result<LimitsReport<'a>> {
        let Self { problem, search, rows, varied } = self;
        let (progress, models) = (Rows::new(progress, rows.len()), Models::default());
        let mut order: Vec<usize> = (0..rows.len()).collect();
        order.sort_by_key(|&index| expected_cost(&rows[index].settings));
        let mut limits = parallel_queue(rows.len(), |turn| {
            let Row { name, request, settings } = &rows[order[turn]];
            let found = limit_with(&models, problem, search, &|eps| {
                progress.working_on(format!("{name} at {eps}"));
                at_eps(request, eps)?.checked_settings(problem)
            });
            if let Some(limit) = found.as_ref().ok().filter(|limit| !limit.interrupted) {
                progress.finished(&format!("{name}: {}", limit_in_short(settings, limit)));
            }
            (order[turn], found)
        });
        drop(progress);
        limits.sort_by_key(|&(index, _)| index);
        let (count, mut begun) = (rows.len(), Vec::new());
        for (row, (_, limit)) in rows.into_iter().zip(limits) {
            let mut limit = limit?;
            limit.warnings.extend(row.request.warning_of_weight(&row.settings));
            begun.push((row.settings, limit));
        }
        begun.retain(|(_, limit)| !limit.tried.is_empty());
        Ok(LimitsReport { problem, varied, not_begun: count - begun.len(), rows: begun })
    }
}

fn at_eps(request: &Request, eps: &str) -> Result<Request> {
    Ok(Request { eps: Some(eps.parse()?), ..request.clone() })
}

/// The options of each row.
fn cases<'a>(
    problem: &Problem,
    grid: &'a Grid,
    given: &[(&str, &str)],
    own: &OwnNorms,
) -> Result<Vec<Vec<(&'a str, &'a str)>>> {
    let mut solvers = grid.0.iter().filter(|axis| axis.0 == "solver").flat_map(|axis| &axis.1);
    let some_row_refines = solvers.any(|solver| same(solver, "refine"));
    let mut cases: Vec<Vec<(&str, &str)>> = Vec::new();
    for mut case in grid.cases() {
        // A method gets only the lists that it takes, unless it is the only method and they were typed.
        let settings = at_eps(&own.request(&case)?, "1e-1")?.settings(problem)?;
        let alone = grid.0.iter().all(|axis| axis.0 != "method" || axis.1.len() == 1);
        let is_for_refine = |name: &str| name == "factor-precision" && some_row_refines;
        let typed = |name: &str| alone && given.iter().any(|entry| entry.0 == name) && !is_for_refine(name);
        case.retain(|(name, _)| {
            typed(name) || RunOption::named(name).is_ok_and(|option| settings.takes(option))
        });
        if settings.kind() == Kind::Galerkin && !typed("solver") {
            case.iter_mut().filter(|(name, _)| *name == "solver").for_each(|entry| entry.1 = "qr");
        }
        cases.extend((!cases.contains(&case)).then_some(case));
    }
    if given.iter().all(|entry| entry.0 != "norm") {
        // Their rows are told where layers can be, so they stand apart from those of the norms that are not.
        cases.sort_by_key(|case| {
            ["invariant", "intrinsic"].iter().any(|&norm| case.contains(&("norm", norm)))
        });
    }
    Ok(cases)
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
        () if problem.built_in => "h1,rescaled,scale-free,invariant,intrinsic",
        () => "h1,rescaled,scale-free,balanced,invariant,intrinsic",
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
