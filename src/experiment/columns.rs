//! The names by which tables and figures pick their data.

use serde_json::{Map, Value};

use crate::document::Item;
use crate::error::Result;
use crate::names::{same, unknown};
use crate::report::Flaw;
use crate::settings::{OPTIONS, RunOption};

/// The columns that say which run it was and how it ended. They hold of a failed run as of any other.
const FACTS: &[&str] = &[
    "case",
    "label",
    "problem",
    "bits",
    "layers",
    "verdict",
    "pointwise",
    "judged_by",
    "amplification",
    "proved",
    "digits_met",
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
    "energy_u",
    "balanced_u",
    "max_u",
    "rel_max",
    "estimated_rel_max",
    "nodal_u",
    "double_mesh_l2_u",
    "double_mesh_energy_u",
    "double_mesh_balanced_u",
    "double_mesh_max_u",
    "double_mesh_nodal_u",
    "ratio",
    "rate",
    "jump",
    "residual",
    "iterations",
    "newton_iterations",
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
    "u_error",
    "u_radius",
    "sigma_value",
    "sigma_radius",
    "integral_value",
    "integral_error",
    "integral_radius",
    "total_flux",
    "diffusive_flux",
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

/// The columns that a fit adds to its table. It has the last only if it leaves values out.
pub const FITTED: [&str; 5] = ["slope", "intercept", "largest_miss", "points", "left_out"];

/// What stands between an error and a scale in the key of a rate. No other key has a space.
pub const RATE_IN: &str = " rate in ";

/// The key that a table of rates or of largest values gives to its records.
pub const IN_A_STUDY: &str = "in a study";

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
    // A study of convergence is about errors that are not yet small.
    let is_study = Flaw::had_all_its_meshes(record) || record.contains_key(IN_A_STUDY);
    let is_expected = |flaw: Flaw| flaw == Flaw::NotPointwise || flaw == Flaw::Inaccurate && is_study;
    let is_measured = MEASURED.contains(&key) || key.contains(RATE_IN);
    Flaw::of_run(record).filter(|&flaw| AT_POINTS.contains(&key) || is_measured && !is_expected(flaw))
}

/// Whether a column has a number that a run has found.
pub fn is_a_value(key: &str) -> bool {
    MEASURED.contains(&key) || AT_POINTS.contains(&key)
}

fn built_in() -> Vec<String> {
    OPTIONS.iter().map(RunOption::key).chain(results().into_iter().map(str::to_owned)).collect()
}

/// Whether a key is ours, and not a name of the user's.
pub fn is_built_in(key: &str) -> bool {
    FITTED.contains(&key) || built_in().iter().any(|own| own == key)
}

/// Whether a column says which run it was, and not what came of it.
pub fn names_a_run(key: &str) -> bool {
    ["case", "label", "problem", "bits", "step", "first_elements"].contains(&key)
        || !results().contains(&key) && !key.contains(RATE_IN)
}

/// The column of a `[let]` name that a grid sets: the name itself, unless another column has it.
pub fn column_of_name(name: &str) -> String {
    if built_in().iter().any(|key| key == name) { format!("set.{name}") } else { name.to_owned() }
}

/// The columns of one experiment.
pub struct Columns {
    /// The `[let]` names that its grids set.
    pub names: Vec<String>,
}

impl Columns {
    /// The column of this name: as it is written, or else in any letter case.
    pub fn named(&self, name: &str) -> Result<String, String> {
        if let Some(own) = self.names.iter().find(|own| name.strip_prefix("set.") == Some(own.as_str())) {
            return Ok(column_of_name(own));
        }
        let all: Vec<String> =
            built_in().into_iter().chain(self.names.iter().map(|own| column_of_name(own))).collect();
        let spelled = name.replace(['ε', 'ϵ'], "eps");
        let found =
            all.iter().find(|key| *key == name).or_else(|| all.iter().find(|key| same(key, &spelled)));
        found.cloned().ok_or_else(|| {
            unknown("column", &spelled, &all.iter().map(String::as_str).collect::<Vec<&str>>())
        })
    }

    /// The one column that a value names.
    pub fn one(&self, item: Item<'_>) -> Result<String> {
        self.named(item.text()?).map_err(|message| item.error(message))
    }

    pub fn many(&self, item: Option<Item<'_>>) -> Result<Vec<String>> {
        item.iter().flat_map(Item::list).map(|item| self.one(item)).collect()
    }
}
