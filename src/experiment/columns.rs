//! The names by which tables and figures pick their data.

use serde_json::{Map, Value};

use crate::document::Item;
use crate::error::Result;
use crate::names::{same, unknown};
use crate::report::Flaw;
use crate::settings::OPTIONS;

/// The columns that say which run it was and how it ended. They hold of a failed run as of any other.
const FACTS: &[&str] = &[
    "case",
    "label",
    "problem",
    "bits",
    "layers",
    "verdict",
    "pointwise",
    "ending",
    "tolerance_met",
    "error",
    "step",
    "first_elements",
    "same_marking",
    "check_passed",
    "check_pointwise",
    "breakdown_stage",
    "sample_breakdowns",
    "solved",
    "clean",
    "solved_range",
    "pointwise_range",
    "clean_range",
    "solved_at_most",
    "clean_at_most",
    "pointwise_at_most",
    "solved_skipped",
    "clean_skipped",
    "pointwise_skipped",
    "solved_cause",
    "pointwise_cause",
    "then",
    "paper_iii",
    "cause",
    "stages",
    "bits_needed",
    "first_changed_marking",
    "cure",
];

/// The numbers that a run measured.
const MEASURED: &[&str] = &[
    "steps",
    "elements",
    "dofs",
    "min_h",
    "top_degree",
    "energy_error",
    "l2_u",
    "l2_sigma",
    "l2",
    "rel_u",
    "rel_sigma",
    "max_u",
    "rel_max",
    "estimated_rel_max",
    "nodal_u",
    "ratio",
    "rate",
    "jump",
    "residual",
    "iterations",
    "seconds",
    "step_eps",
    "cond_gram",
    "cond_gram_scaled",
    "cond_global",
    "digits_u",
    "digits_sigma",
    "digits_energy",
    "digits",
    "shadow_digits",
    "sampled_u",
    "sampled_sigma",
    "sampled_energy",
    "excess_at",
    "excess_energy",
    "overshoot",
    "symmetry_defect",
    "check_u",
    "check_sigma",
    "check_max",
];

/// The values of u at single points, which a verdict in L2 does not vouch for.
const AT_POINTS: &[&str] = &["u", "u_min", "u_max"];

/// The limits as plain numbers, each after the kind of limit.
const LIMITS: &[&str] = &[
    "solved_limit",
    "clean_limit",
    "pointwise_limit",
    "solved_decades",
    "clean_decades",
    "pointwise_decades",
];

/// The columns besides the settings.
pub fn results() -> Vec<&'static str> {
    [FACTS, MEASURED, AT_POINTS, LIMITS].concat()
}

/// What is to be held against a record's value in a column.
pub fn flaw(record: &Map<String, Value>, key: &str) -> Option<Flaw> {
    if LIMITS.contains(&key) {
        let (kind, _) = key.split_once('_')?;
        return (record.get(&format!("{kind}_at_most"))? == true).then_some(Flaw::Bound);
    }
    let matters =
        |flaw: &Flaw| AT_POINTS.contains(&key) || MEASURED.contains(&key) && *flaw != Flaw::NotPointwise;
    Flaw::of_run(record).filter(matters)
}

/// The column of this name, in any letter case.
pub fn column(name: &str) -> Result<String, String> {
    let options: Vec<String> = OPTIONS.iter().map(|option| option.key()).collect();
    let known: Vec<&str> = options.iter().map(String::as_str).chain(results()).collect();
    let name = name.replace(['ε', 'ϵ'], "eps");
    known
        .iter()
        .find(|key| same(key, &name))
        .map(|key| (*key).to_owned())
        .ok_or_else(|| unknown("column", &name, &known))
}

/// The one column that a value names.
pub fn one_column(item: Item<'_>) -> Result<String> {
    column(item.text()?).map_err(|message| item.error(message))
}

pub fn columns(item: Option<Item<'_>>) -> Result<Vec<String>> {
    item.iter().flat_map(Item::list).map(one_column).collect()
}
