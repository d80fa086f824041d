//! The table of smallest solvable eps.

use std::collections::BTreeSet;

use serde_json::{Map, Value, json};

use crate::adapt::Adapt;
use crate::dpg::{Norm, Solver};
use crate::error::Result;
use crate::lab::{Bound, Ending, Limit, LimitSample, Verdict};
use crate::mesh::{Cell, Grading};
use crate::problem::Problem;
use crate::real::{Precision, Rounding};
use crate::report::common::{FORMAT, LAYERS_LEGEND, layers, object, settings_json};
use crate::report::escape::{markdown, paragraph, paragraphs};
use crate::report::files::Folder;
use crate::report::label::Label;
use crate::report::notation::symbol;
use crate::report::screen::Screen;
use crate::report::table::Table;
use crate::settings::{Method, Settings};

const LEGEND: &str = "\
solved: the relative L2 errors of u and σ are within --accept, here and at every larger decade tried.
pointwise: the largest error of u is also within --accept of its range. Beyond it, a limit holds in L2 only.
clean: the energy error is also within 10% of a higher precision's on the same mesh.
≤: the search reached its floor, or a run its budget, before any failure.
*: the search skipped some decades.";

pub struct LimitsReport<'a> {
    pub problem: &'a Problem,
    /// The keys of the settings that tell the rows apart.
    pub varied: Vec<String>,
    pub rows: Vec<(Settings, Limit)>,
    /// The rows that an interrupt left without a single decade.
    pub not_begun: usize,
}

/// The smallest eps that paper III reports for these settings, in its §3 and §4.
fn published(problem: &Problem, settings: &Settings) -> Option<&'static str> {
    let as_published = problem.built_in
        && settings.mesh == Grading::Uniform
        && settings.method == Method::Dpg
        && settings.custom_norm.is_none()
        && (settings.finest(), settings.solver, settings.adapt)
            == (Precision::F64, Solver::Cholesky, Adapt::Greedy)
        && settings.precision == Precision::F64
        && settings.rounding == Rounding::Nearest
        && !settings.no_scaling
        && settings.h_power.is(1)
        && settings.cell == Cell::Quad;
    match (problem.name(), settings.norm) {
        _ if !as_published => None,
        ("layer-1d", Norm::H1) => Some("1e-6"),
        ("layer-1d", Norm::Rescaled) => Some("1e-11"),
        ("corner-layer", Norm::H1) => Some("1e-5"),
        ("corner-layer", Norm::Rescaled) => Some("1e-7"),
        _ => None,
    }
}

/// One row of `dpglab limits --json`.
pub fn limit_json(problem: &Problem, settings: &Settings, limit: &Limit) -> Map<String, Value> {
    let tried = |(k, (verdict, clean)): (&u32, &(Verdict, bool))| {
        let eps = format!("1e-{k}");
        json!({"eps": eps, "verdict": verdict.to_string(), "clean": clean, "pointwise": limit.tried_pointwise[k]})
    };
    let failure = limit.tried.iter().find(|(_, outcome)| outcome.0 != Verdict::Solved);
    let then = match failure {
        _ if limit.interrupted => Some(Ending::Interrupted.to_string()),
        failure => failure.map(|(_, outcome)| outcome.0.to_string()),
    };
    let mut described = settings_json(problem.name(), settings);
    described.extend(limit.varied.iter().map(|key| (key.clone(), Value::Null)));
    let mut row = object(json!({
        "settings": described,
        "solved_limit": decade(limit.solved),
        "solved_at_most": limit.solved.at_most,
        "solved_skipped": limit.solved.skipped,
        "clean_limit": decade(limit.clean),
        "clean_at_most": limit.clean.at_most,
        "clean_skipped": limit.clean.skipped,
        "pointwise_limit": decade(limit.pointwise),
        "pointwise_at_most": limit.pointwise.at_most,
        "pointwise_skipped": limit.pointwise.skipped,
        "solved_cause": limit.solved.cause.map(|cause| cause.to_string()),
        "pointwise_cause": limit.pointwise.cause.map(|cause| cause.to_string()),
        "layers": layers(settings),
        "solved": limit.solved.to_string(),
        "pointwise": limit.pointwise.to_string(),
        "clean": (settings.method == Method::Dpg).then(|| limit.clean.to_string()),
        "then": then,
        "paper_iii": published(problem, settings),
        "tried": limit.tried.iter().map(tried).collect::<Vec<Value>>(),
        "warnings": limit.warnings,
    }));
    if !limit.samples.is_empty() {
        let has_estimate = settings.method == Method::Dpg;
        row.extend(range_json("solved", limit.samples.iter().map(|sample| sample.solved)));
        row.extend(range_json("pointwise", limit.samples.iter().map(|sample| sample.pointwise)));
        row.extend(range_json(
            "clean",
            limit.samples.iter().filter(|_| has_estimate).map(|sample| sample.clean),
        ));
        row.insert("sample_limits".to_owned(), limit.samples.iter().map(sample_json).collect());
    }
    row
}

/// One row in a few words.
pub fn limit_in_short(settings: &Settings, limit: &Limit) -> String {
    let clean =
        if settings.method == Method::Dpg { format!(", clean {}", limit.clean) } else { String::new() };
    format!("solved {}, pointwise {}{clean}", limit.solved, limit.pointwise)
}

fn decade(bound: Bound) -> Option<String> {
    bound.decade.map(|k| format!("1e-{k}"))
}

/// The worst and the best of one kind of limit over the samples, and both as text.
fn range_json(kind: &str, bounds: impl Iterator<Item = Bound> + Clone) -> Map<String, Value> {
    let reach = |bound: &Bound| (bound.decade, bound.at_most);
    let (Some(worst), Some(best)) = (bounds.clone().min_by_key(reach), bounds.max_by_key(reach)) else {
        return Map::new();
    };
    let text =
        if reach(&worst) == reach(&best) { format!("all {worst}") } else { format!("{worst} to {best}") };
    let entries = [("range", Some(text)), ("worst", decade(worst)), ("best", decade(best))];
    entries.into_iter().map(|(key, value)| (format!("{kind}_{key}"), json!(value))).collect()
}

fn sample_json(&LimitSample { seed, solved, pointwise, clean }: &LimitSample) -> Value {
    json!({
        "seed": seed,
        "solved_limit": decade(solved), "solved_at_most": solved.at_most,
        "pointwise_limit": decade(pointwise), "pointwise_at_most": pointwise.at_most,
        "clean_limit": decade(clean), "clean_at_most": clean.at_most,
    })
}

impl LimitsReport<'_> {
    pub fn json(&self) -> Value {
        let rows: Vec<_> =
            self.rows.iter().map(|(settings, limit)| limit_json(self.problem, settings, limit)).collect();
        json!({"format": FORMAT, "version": env!("CARGO_PKG_VERSION"), "rows": rows, "interrupted": self.is_interrupted()})
    }

    fn is_interrupted(&self) -> bool {
        self.not_begun > 0 || self.rows.iter().any(|(_, limit)| limit.interrupted)
    }

    pub(super) fn table(&self, results: &[&str]) -> Table {
        let record = |(settings, limit): &(Settings, Limit)| {
            let mut record = settings_json(self.problem.name(), settings);
            record.extend(limit_json(self.problem, settings, limit));
            record
        };
        let keys = self.varied.iter().map(String::as_str).chain(results.iter().copied());
        let table = Table::new(keys, &self.rows.iter().map(record).collect::<Vec<_>>());
        Table { naming: table.keys().iter().filter(|key| self.varied.contains(key)).count(), ..table }
    }

    fn readable(&self) -> (String, Table) {
        let mut table = self.table(&[
            "layers",
            "solved",
            "solved_range",
            "solved_cause",
            "pointwise",
            "pointwise_range",
            "pointwise_cause",
            "clean",
            "clean_range",
            "then",
            "paper_iii",
        ]);
        for heading in &mut table.header {
            match heading.key.as_str() {
                "paper_iii" => heading.name = heading.label.plain(),
                "solved" | "pointwise" | "clean" => heading.label = symbol(&format!("{}_limit", heading.key)),
                _ => {}
            }
        }
        (format!("The smallest eps solved on {}", self.problem.name()), table)
    }

    /// The warnings of all rows, each once.
    pub fn warnings(&self) -> Vec<String> {
        let all = self.rows.iter().flat_map(|(_, limit)| limit.warnings.iter().cloned());
        all.collect::<BTreeSet<String>>().into_iter().collect()
    }

    fn legend(&self) -> Vec<String> {
        let mut lines: Vec<String> = LEGEND.lines().chain([LAYERS_LEGEND]).map(str::to_owned).collect();
        for method in [Method::LSpline, Method::Galerkin, Method::Supg] {
            if self.rows.iter().any(|(settings, _)| settings.method == method) {
                lines.push(format!("{method} has no error estimate."));
            }
        }
        if self.rows.iter().any(|(_, limit)| !limit.samples.is_empty()) {
            lines.push(
                "range: the worst and the best of the same search under stochastic rounding.".to_owned(),
            );
        }
        if self.is_interrupted() {
            lines.push(format!(
                "The search was interrupted: a row that says so is unfinished, and {} rows are missing.",
                self.not_begun
            ));
        }
        lines.extend(self.warnings().iter().map(|warning| format!("Warning: {warning}.")));
        lines
    }

    pub fn text(&self, screen: Screen) -> String {
        let (title, table) = self.readable();
        [screen.paragraph(&title), table.text(screen), screen.paragraphs(&self.legend())].join("\n")
    }

    pub fn html(&self) -> String {
        let (title, table) = self.readable();
        [paragraph(&title), table.html(), paragraphs(&self.legend())].concat()
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        self.files().iter().try_for_each(|(name, text)| folder.write(name, text))
    }

    /// Those of `--out`, after their names.
    pub fn files(&self) -> Vec<(&'static str, String)> {
        let exact = [
            "solved_limit",
            "solved_at_most",
            "solved_skipped",
            "clean_limit",
            "clean_at_most",
            "clean_skipped",
            "then",
            "paper_iii",
            "pointwise_limit",
            "pointwise_at_most",
            "pointwise_skipped",
            "solved_cause",
            "pointwise_cause",
            "layers",
            "solved_range",
            "pointwise_range",
            "clean_range",
        ];
        let (title, table) = self.readable();
        let legend: String = self.legend().iter().map(|line| format!("- {}\n", markdown(line))).collect();
        let words = [
            Label::text("The smallest"),
            symbol("eps"),
            Label::text(&format!("solved on {}", self.problem.name())),
        ];
        let caption = Label::join(words, " ");
        let figure = self.figure(caption.clone());
        vec![
            ("limits.json", format!("{:#}\n", self.json())),
            ("limits.csv", self.table(&exact).csv()),
            ("limits.md", format!("# {}\n\n{}\n{legend}", markdown(&title), table.markdown())),
            ("limits.tex", Table { remarks: self.legend(), ..table }.latex(&caption, "limits")),
            ("limits.svg", figure.svg()),
            ("limits-figure.tex", figure.pgfplots("limits-figure", "limits")),
        ]
    }
}
