//! Keeps apart the runs that a table or a figure would otherwise put into one cell, curve or fit.

use std::collections::HashSet;

use super::case::{Case, set_names};
use super::columns::column_of_name;
use super::records::{Record, number};
use super::selection::grouped;
use crate::settings::{OPTIONS, RunOption};

/// What else varies among records that agree on the keys that a table or a figure names.
#[derive(Default)]
pub struct Split {
    /// The keys by which they must be told apart.
    pub keys: Vec<String>,
    /// The numbers that change from each point of a curve to the next, so that they cannot split it.
    companions: Vec<String>,
}

impl Split {
    /// What the reader is told.
    pub fn remarks(&self) -> Vec<String> {
        let sentence = |start: &str, keys: &[String]| {
            (!keys.is_empty()).then(|| format!("{start} {}.", keys.join(" and ")))
        };
        let split = sentence("The runs are also kept apart by", &self.keys);
        split
            .into_iter()
            .chain(sentence("From point to point the runs also differ in", &self.companions))
            .collect()
    }
}

pub struct Splitter<'a> {
    pub cases: &'a [Case],
    pub records: &'a [&'a Record],
    /// The keys that are named already.
    pub named: &'a [String],
}

impl Splitter<'_> {
    /// For cells that show `values`. Those columns tell their own values apart.
    pub fn for_cells(&self, values: &[String]) -> Split {
        self.split(values, None)
    }

    /// For curves and fits along `x`.
    pub fn for_curves(&self, x: &str) -> Split {
        self.split(&[self.parameter(x)], Some(x))
    }

    /// What runs along a curve: x if that is a setting, else the steps of a run, else the setting that moves x most.
    fn parameter(&self, x: &str) -> String {
        let (settings, x_key) = (candidates(self.cases), if x == "bits" { "precision" } else { x });
        if settings.iter().any(|key| key == x_key) {
            return x_key.to_owned();
        } else if self.varies("step", self.records) {
            return "step".to_owned();
        }
        let segments = |parameter: &String| {
            let keys = [self.named, &self.split(std::slice::from_ref(parameter), None).keys].concat();
            let curves = grouped(self.records, &keys);
            curves.iter().map(|(_, curve)| count_distinct(curve, x) - 1).sum::<usize>()
        };
        let possible =
            settings.into_iter().filter(|key| self.is_ordered(key) && self.varies(key, self.records));
        possible.max_by_key(segments).unwrap_or_default()
    }

    /// Adds each key but the `free` ones that varies within a group, as the groups are by then.
    fn split(&self, free: &[String], along: Option<&str>) -> Split {
        let mut split = Split::default();
        let mut groups = grouped(self.records, self.named);
        for key in candidates(self.cases) {
            if free.contains(&key) || !groups.iter().any(|(_, group)| self.varies(&key, group)) {
                continue;
            }
            let finer =
                grouped(self.records, &[self.named, &split.keys, std::slice::from_ref(&key)].concat());
            let are_curves =
                |x: &str| groups.iter().all(|(_, group)| count_distinct(group, x) == group.len());
            if finer.len() == self.records.len() && self.is_ordered(&key) && along.is_some_and(are_curves) {
                split.companions.push(key);
            } else {
                split.keys.push(key);
                groups = finer;
            }
        }
        split
    }

    /// A default that follows another setting does not count: the file must make the difference.
    fn varies(&self, key: &str, group: &[&Record]) -> bool {
        let case = |record: &Record| record["case"].as_u64().map_or(0, |number| number as usize - 1);
        if key == "step" {
            return group.iter().map(|record| case(record)).collect::<HashSet<usize>>().len() < group.len();
        }
        let is_typed_apart = OPTIONS.iter().find(|option| column_of(option) == key).is_none_or(|option| {
            let given = |record: &Record| self.cases[case(record)].given(option.name);
            group.iter().any(|record| given(record) != given(group[0]))
        });
        is_typed_apart && count_distinct(group, key) > 1
    }

    /// Whether a curve can run along the values of a key.
    fn is_ordered(&self, key: &str) -> bool {
        key == "precision" || self.records.iter().all(|record| number(record, key).is_some())
    }
}

/// The column that has an option's value. `elements` is the count of a step.
fn column_of(option: &RunOption) -> String {
    if option.name == "elements" { "first_elements".to_owned() } else { option.key() }
}

/// The columns of the options that `is_wanted` picks, with one for each name in the place of `set`.
pub fn setting_columns(cases: &[Case], is_wanted: impl Fn(&RunOption) -> bool) -> Vec<String> {
    let mut keys = Vec::new();
    for option in OPTIONS.iter().filter(|option| is_wanted(option)) {
        match option.name {
            "set" => keys.extend(set_names(cases).iter().map(|name| column_of_name(name))),
            _ => keys.push(column_of(option)),
        }
    }
    keys
}

/// All that can tell two records apart. A label comes after the settings that it may stand for.
fn candidates(cases: &[Case]) -> Vec<String> {
    let mut keys = vec!["problem".to_owned()];
    keys.extend(setting_columns(cases, |_| true));
    keys.extend(["label", "step"].map(str::to_owned));
    keys
}

fn count_distinct(records: &[&Record], key: &str) -> usize {
    grouped(records, &[key.to_owned()]).len()
}
