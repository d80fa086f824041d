//! Results as flat records, from which tables and figures pick their columns.

use serde_json::{Map, Value, json};

use super::case::{Case, Measure};
use crate::document::Item;
use crate::error::Result;
use crate::names::{choice, same, unknown};
use crate::real::{Analytic, Mpfr, Real};
use crate::report::{cell, object};
use crate::settings::OPTIONS;

pub type Record = Map<String, Value>;

/// The columns besides the settings.
const COLUMNS: &[&str] = &[
    "case",
    "label",
    "problem",
    "bits",
    "verdict",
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

pub fn columns(item: Option<Item<'_>>) -> Result<Vec<String>> {
    item.iter()
        .flat_map(Item::list)
        .map(|item| column(item.text()?).map_err(|message| item.error(message)))
        .collect()
}

pub fn text(record: &Record, key: &str) -> String {
    record.get(key).map(cell).unwrap_or_default()
}

pub fn number(record: &Record, key: &str) -> Option<Mpfr> {
    Mpfr::parse(&text(record, key))
}

/// A case's own record, which has its last step, and one for each step.
pub struct Records {
    pub case: Record,
    pub steps: Vec<Record>,
}

impl Records {
    /// `stored` is the case as it was saved: a result or an error.
    pub fn new(index: usize, case: &Case, stored: &Value) -> Result<Self> {
        let mut record = object(json!({"case": index + 1, "label": case.label}));
        record.extend(case.settings()?);
        // A step has its own count of elements and its own highest degree.
        record.insert("first_elements".to_owned(), record["elements"].clone());
        record["elements"] = Value::Null;
        let result = &stored["result"];
        let copy = |record: &mut Record, from: &Value, keys: &[&str]| {
            record.extend(keys.iter().map(|&key| (key.to_owned(), from[key].clone())))
        };
        if result.is_null() {
            record.extend(object(json!({"verdict": "error", "error": stored["error"]})));
            return Ok(Self { case: record, steps: Vec::new() });
        }
        if case.measure == Measure::Limits {
            ["eps", "max_dofs", "max_steps"].into_iter().for_each(|key| record[key] = Value::Null);
            record.extend(
                object(result.clone()).into_iter().filter(|(key, _)| COLUMNS.contains(&key.as_str())),
            );
            for kind in ["solved", "clean"] {
                // A bound is no measurement, and must not enter a fit.
                let decades = text(&record, &format!("{kind}_limit"))
                    .strip_prefix("1e-")
                    .and_then(|k| k.parse::<u32>().ok());
                record.insert(
                    format!("{kind}_decades"),
                    json!(decades.filter(|_| result[format!("{kind}_at_most")] == false)),
                );
            }
            record.insert("seconds".to_owned(), stored["seconds"].clone());
            return Ok(Self { case: record, steps: Vec::new() });
        }

        let run = if case.measure == Measure::Diagnose { &result["run"] } else { result };
        let steps = run["steps"].as_array().map_or(&[][..], Vec::as_slice);
        copy(
            &mut record,
            run,
            &["verdict", "ending", "u_min", "u_max", "overshoot", "symmetry_defect", "first_changed_marking"],
        );
        let check = &run["check"];
        record.extend(object(json!({
            "steps": steps.len(),
            "check_passed": check["passed"], "check_u": check["rel_u"], "check_sigma": check["rel_sigma"],
            "breakdown_stage": run["breakdown"]["stage"],
            "u": run["points"][0]["u"],
        })));
        if case.measure == Measure::Diagnose {
            copy(&mut record, result, &["cause", "stages", "bits_needed", "first_changed_marking"]);
            record.insert("cure".to_owned(), result["cure"]["change"].clone());
        }
        let steps: Vec<Record> =
            (0..steps.len()).map(|k| record.clone().into_iter().chain(step(steps, k)).collect()).collect();
        Ok(Self { case: steps.last().cloned().unwrap_or(record), steps })
    }
}

/// A step with what follows from it: the joint L2 error, its ratio to the energy error, and the rate in h.
fn step(steps: &[Value], k: usize) -> Record {
    let mut record = object(steps[k].clone());
    let degree = record.shift_remove("max_degree");
    record.insert("top_degree".to_owned(), degree.unwrap_or_default());
    let of = |k: usize, key: &str| steps[k][key].as_str().and_then(Mpfr::parse);
    let l2 = |k: usize| {
        Some((of(k, "l2_u")?.squared() + of(k, "l2_sigma").map_or(Mpfr::int(0), Mpfr::squared)).sqrt())
    };
    let ratio = || Some(l2(k)? / of(k, "energy_error")?);
    let rate =
        || Some((l2(k)? / l2(k.checked_sub(1)?)?).log() / (of(k, "min_h")? / of(k - 1, "min_h")?).log());
    let [l2, ratio, rate] = [l2(k), ratio(), rate()].map(|x| x.filter(Mpfr::is_finite));
    let short = |x: Option<Mpfr>| x.map(|x| x.scientific(8));
    record.extend(object(json!({"l2": short(l2), "ratio": short(ratio), "rate": rate.map(|rate| format!("{:.2}", rate.to_f64()))})));
    record
}

choice! {
    /// Which records a table or a figure starts from.
    pub enum Rows as "rows" {
        Cases = "cases": "One for each case, with its last step",
        Steps = "steps": "One for each step of each case",
        First = "first": "For each case, the first step that meets the conditions",
    }
}

/// The records that a table or a figure is made from.
pub struct Selection {
    rows: Rows,
    /// Each column with the values it may have, which may start with `<` or `>`.
    conditions: Vec<(String, Vec<String>)>,
}

impl Selection {
    pub fn read(rows: Option<Item<'_>>, conditions: Option<Item<'_>>) -> Result<Self> {
        let condition = |entry: Item<'_>| {
            let values =
                entry.list().iter().map(|value| value.text().map(str::to_owned)).collect::<Result<_>>()?;
            Ok((column(entry.key()).map_err(|message| entry.error_at_key(message))?, values))
        };
        let conditions = conditions
            .map_or(Ok(Vec::new()), |table| table.entries())?
            .into_iter()
            .map(condition)
            .collect::<Result<_>>()?;
        Ok(Self { rows: rows.map_or(Ok(Rows::Cases), |rows| rows.parse())?, conditions })
    }

    pub fn apply<'a>(&self, all: &'a [Records]) -> Vec<&'a Record> {
        let holds = |record: &&Record| {
            self.conditions
                .iter()
                .all(|(key, values)| values.iter().any(|value| matches(&text(record, key), value)))
        };
        match self.rows {
            Rows::Cases => all.iter().map(|records| &records.case).filter(holds).collect(),
            Rows::Steps => all.iter().flat_map(|records| &records.steps).filter(holds).collect(),
            Rows::First => all.iter().filter_map(|records| records.steps.iter().find(holds)).collect(),
        }
    }
}

fn matches(cell: &str, condition: &str) -> bool {
    let value = |text: &str| {
        text.parse::<crate::formula::Formula>()
            .ok()
            .filter(|formula| formula.is_constant())
            .map(|formula| formula.at(&[]))
    };
    let compared =
        |bound: &str| Mpfr::parse(cell).zip(value(bound)).and_then(|(cell, bound)| cell.partial_cmp(&bound));
    match condition.trim().split_at_checked(1) {
        Some(("<", bound)) => compared(bound).is_some_and(|order| order.is_lt()),
        Some((">", bound)) => compared(bound).is_some_and(|order| order.is_gt()),
        _ => same(cell, condition) || compared(condition).is_some_and(|order| order.is_eq()),
    }
}

/// The records in groups that agree on the keys, in the order they first appear.
pub fn grouped<'a>(records: &[&'a Record], keys: &[String]) -> Vec<(Vec<String>, Vec<&'a Record>)> {
    let (mut groups, mut places) =
        (Vec::<(Vec<String>, Vec<&Record>)>::new(), std::collections::HashMap::new());
    for &record in records {
        let values: Vec<String> = keys.iter().map(|key| text(record, key)).collect();
        let place = *places.entry(values.clone()).or_insert_with(|| {
            groups.push((values, Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(record);
    }
    groups
}
