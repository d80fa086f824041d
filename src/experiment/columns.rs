//! The names by which tables and figures pick their data.

use crate::document::Item;
use crate::error::Result;
use crate::names::{same, unknown};
use crate::settings::OPTIONS;

/// The columns besides the settings.
pub const COLUMNS: &[&str] = &[
    "case",
    "label",
    "problem",
    "bits",
    "layers",
    "verdict",
    "pointwise",
    "ending",
    "error",
    "steps",
    "step",
    "elements",
    "first_elements",
    "dofs",
    "min_h",
    "max_degree",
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
    "seconds",
    "step_eps",
    "cond_gram",
    "cond_gram_scaled",
    "cond_global",
    "digits_u",
    "digits_sigma",
    "digits_energy",
    "same_marking",
    "first_changed_marking",
    "u_min",
    "u_max",
    "overshoot",
    "symmetry_defect",
    "check_passed",
    "check_u",
    "check_sigma",
    "check_max",
    "check_pointwise",
    "breakdown_stage",
    "u",
    "solved",
    "clean",
    "solved_limit",
    "clean_limit",
    "solved_decades",
    "clean_decades",
    "solved_at_most",
    "clean_at_most",
    "solved_skipped",
    "clean_skipped",
    "pointwise_limit",
    "pointwise_decades",
    "pointwise_at_most",
    "pointwise_skipped",
    "solved_cause",
    "pointwise_cause",
    "then",
    "paper_iii",
    "cause",
    "stages",
    "bits_needed",
    "cure",
];

/// The column of this name, in any letter case.
pub fn column(name: &str) -> Result<String, String> {
    let options: Vec<String> = OPTIONS.iter().map(|option| option.key()).collect();
    let known: Vec<&str> = options.iter().map(String::as_str).chain(COLUMNS.iter().copied()).collect();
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
