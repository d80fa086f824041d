//! What the classic table adds to its errors: their rates from one mesh to the next, and their largest values over eps.

use std::collections::HashMap;
use std::ptr;

use serde_json::{Value, json};

use super::case::Case;
use super::columns::{Columns, IN_A_STUDY, RATE_IN, flaw, is_a_value, names_a_run};
use super::records::{Record, Records, number, text};
use super::selection::{Group, grouped};
use super::split::Splitter;
use crate::document::Item;
use crate::error::Result;
use crate::real::{Analytic, Mpfr, Real};
use crate::report::Flaw;

/// The columns that have a rate, with what a note calls them.
const ERRORS: &[[&str; 2]] = &[
    ["energy_u", "the error in the energy norm"],
    ["balanced_u", "the error in the balanced norm"],
    ["l2_u", "the error of u in L2"],
    ["l2_sigma", "the error of σ in L2"],
    ["l2", "the error of u and σ in L2"],
    ["rel_u", "the relative error of u in L2"],
    ["rel_sigma", "the relative error of σ in L2"],
    ["max_u", "the largest error"],
    ["rel_max", "the largest relative error"],
    ["nodal_u", "the largest error at a node"],
    ["u_error", "the error at the point"],
    ["integral_error", "the error of the integral"],
    ["energy_error", "DPG's energy error"],
    ["estimated_rel_max", "the estimate of the largest relative error"],
    ["check_u", "the check's difference of u in L2"],
    ["check_sigma", "the check's difference of σ in L2"],
    ["check_max", "the check's largest difference"],
    ["double_mesh_energy_u", "the double-mesh difference in the energy norm"],
    ["double_mesh_balanced_u", "the double-mesh difference in the balanced norm"],
    ["double_mesh_l2_u", "the double-mesh difference in L2"],
    ["double_mesh_max_u", "the largest double-mesh difference"],
    ["double_mesh_nodal_u", "the largest double-mesh difference at a node"],
];

/// What stands for eps in the row of the largest values.
const LARGEST: &str = "max";

/// The key that marks such a row if its runs differ in their number of elements.
const ON_SEVERAL_MESHES: &str = "on several meshes";

/// What an error falls like a power of. N is the number of cells along each axis.
#[derive(Clone, Copy)]
enum Scale {
    Plain,
    Shishkin,
}

impl Scale {
    fn read(item: Item<'_>) -> Result<Self> {
        match item.text()?.to_lowercase().replace([' ', '(', ')'], "").as_str() {
            "n" => Ok(Self::Plain),
            "n/lnn" | "n/logn" => Ok(Self::Shishkin),
            _ => Err(item.error("a rate needs its scale; write rate = \"N\" or rate = \"N/ln N\"")),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Plain => "N",
            Self::Shishkin => "N/ln N",
        }
    }

    /// N/ln N grows only from e on.
    fn of(self, n: f64) -> Option<f64> {
        match self {
            Self::Plain => Some(n),
            Self::Shishkin => (n > std::f64::consts::E).then(|| n / n.ln()),
        }
    }
}

/// What a table asks for.
#[derive(Default)]
pub struct Convergence {
    rate: Option<Scale>,
    /// The setting over which the largest values are taken.
    largest: Option<String>,
    /// The columns that the table shows, but for the rates.
    shown: Vec<String>,
}

impl Convergence {
    /// A table has its `columns`, and may have `values` across.
    pub fn read(
        [rate, largest]: [Option<Item<'_>>; 2],
        known: &Columns,
        columns: &[String],
        values: &[String],
    ) -> Result<Self> {
        let convergence = Self {
            rate: rate.map(Scale::read).transpose()?,
            largest: largest.map(|item| known.one(item)).transpose()?,
            shown: if values.is_empty() { columns.to_vec() } else { values.to_vec() },
        };
        if let Some(rate) = rate.filter(|_| convergence.rated().next().is_none()) {
            return Err(rate.error("the table has no error to take a rate of; add one, such as energy_u"));
        }
        let is_a_row = |key: &String| columns.contains(key) && names_a_run(key);
        if let Some(largest) = largest.filter(|_| !convergence.largest.as_ref().is_some_and(is_a_row)) {
            return Err(largest.error("`largest` takes a setting that is among `columns`, such as \"eps\""));
        }
        Ok(convergence)
    }

    fn rated(&self) -> impl Iterator<Item = (&'static [&'static str; 2], Scale)> {
        self.shown.iter().filter_map(|key| ERRORS.iter().find(|error| error[0] == key).zip(self.rate))
    }

    /// The columns, with a rate after each error.
    pub fn with_rates(&self, keys: &[String]) -> Vec<String> {
        let mut all = Vec::new();
        for key in keys {
            all.push(key.clone());
            all.extend(
                self.rated().find(|(error, _)| error[0] == key).map(|(_, scale)| rate_key(key, scale)),
            );
        }
        all
    }

    /// Copies of a table's records with the rates, and with the records of the largest values. `columns` are the table's.
    pub fn records(&self, cases: &[Case], records: &[&Record], columns: &[String]) -> Vec<Record> {
        let mut all: Vec<Record> = match &self.largest {
            Some(over) => self.with_largest(cases, records, over, columns),
            None => records.iter().copied().cloned().collect(),
        };
        if self.rate.is_none() && self.largest.is_none() {
            return all;
        }
        for record in &mut all {
            record.insert(IN_A_STUDY.to_owned(), json!(true));
        }
        let series = Series::new(cases, &Vec::from_iter(&all), along(records));
        for (&[key, _], scale) in self.rated() {
            for index in 0..all.len() {
                let rate = series.rate(index, key, scale, |index| &all[index]);
                all[index].insert(rate_key(key, scale), json!(rate));
            }
        }
        all
    }

    /// Each block of rows that differ in `over` alone is followed by its largest values.
    fn with_largest(
        &self,
        cases: &[Case],
        records: &[&Record],
        over: &str,
        columns: &[String],
    ) -> Vec<Record> {
        let others: Vec<String> =
            columns.iter().filter(|key| *key != over && names_a_run(key)).cloned().collect();
        let mut all = Vec::new();
        for (_, block) in grouped(records, &others) {
            all.extend(block.iter().copied().cloned());
            for (_, on_all_meshes) in apart_but_for(cases, &block, &[over, "first_elements", "step"]) {
                let rows = grouped(&on_all_meshes, &[over.to_owned()]).len();
                for (_, group) in apart_but_for(cases, &on_all_meshes, &[over]) {
                    all.push(self.largest_of(&group, over, group.len() >= rows));
                }
            }
        }
        all
    }

    /// It has the gravest flaw of any in the group. There is no largest value unless every run has one.
    fn largest_of(&self, group: &[&Record], over: &str, is_complete: bool) -> Record {
        let flawed = group.iter().filter_map(|&record| Some((Flaw::of_run(record)?, record)));
        // An inaccurate run goes unmarked here, and must not hide the mark of another.
        let gravest = flawed.min_by_key(|&(flaw, _)| (flaw == Flaw::Inaccurate, flaw));
        let mut largest = gravest.map_or(group[0], |(_, record)| record).clone();
        largest.insert(over.to_owned(), json!(LARGEST));
        for key in self.shown.iter().filter(|key| is_a_value(key)) {
            let values: Option<Vec<(Mpfr, &Value)>> =
                group.iter().map(|record| Some((number(record, key)?, &record[key]))).collect();
            let values = values.filter(|_| is_complete && key != "rate").unwrap_or_default();
            let most = values.into_iter().max_by(|(a, _), (b, _)| a.0.total_cmp(&b.0));
            largest.insert(key.clone(), most.map_or(Value::Null, |(_, value)| value.clone()));
        }
        // The largest errors on different meshes have no N, and so no rate.
        if group.iter().any(|record| record.get("elements") != group[0].get("elements")) {
            largest.insert(ON_SEVERAL_MESHES.to_owned(), json!(true));
        }
        largest
    }

    fn is_largest(&self, record: &Record) -> bool {
        self.largest.as_ref().is_some_and(|over| text(record, over) == LARGEST)
    }

    /// What the reader must know of the rates and of the largest values.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        for ([_, words], scale) in self.rated() {
            let scale = scale.name();
            remarks.push(format!(
                "The rate of {words} is its order in {scale}, against the next coarser mesh. N counts all cells along an axis, needles included."
            ));
        }
        if let Some(over) = &self.largest {
            let rates = if self.rate.is_some() { ", and their own rates" } else { "" };
            remarks.push(format!("{LARGEST}: the largest values over {over}{rates}."));
        }
        remarks
    }

    /// If rates were asked for, and these records have none, or none that mean what they seem to.
    pub fn warning(&self, records: &[Record]) -> Option<&'static str> {
        let runs: Vec<&Record> = records.iter().filter(|record| !self.is_largest(record)).collect();
        if matches!(self.rate, Some(Scale::Shishkin)) && along(&runs) == "step" {
            return Some(
                "has rates in N/ln N from step to step, but halving keeps the transition points; \
                 write rate = \"N\", or list `elements`",
            );
        }
        let has_a_rate =
            |record: &Record| record.iter().any(|(key, rate)| key.contains(RATE_IN) && !rate.is_null());
        (self.rate.is_some() && !records.iter().any(has_a_rate)).then_some(
            "has no rate, as no two of its errors differ in the mesh alone; list `elements`, or take rows = \"steps\"",
        )
    }
}

/// Gives the column `rate` to runs on one mesh: the order of `l2` in N, against the run with the next fewer `elements`.
pub fn rates_across_cases(cases: &[Case], all: &mut [Records]) {
    let mut single: Vec<&mut Records> = all.iter_mut().filter(|records| records.steps.len() == 1).collect();
    let series =
        Series::new(cases, &Vec::from_iter(single.iter().map(|records| &records.case)), "first_elements");
    for index in 0..single.len() {
        let rate = json!(series.rate(index, "l2", Scale::Plain, |index| &single[index].case));
        single[index].steps[0]["rate"] = rate.clone();
        single[index].case["rate"] = rate;
    }
}

fn rate_key(error: &str, scale: Scale) -> String {
    format!("{error}{RATE_IN}{}", scale.name())
}

/// What leads from one mesh to the next: the steps of a run if there are several, and else the setting.
fn along(records: &[&Record]) -> &'static str {
    if grouped(records, &["case".to_owned()]).len() < records.len() { "step" } else { "first_elements" }
}

/// The records in groups that differ in some keys alone.
fn apart_but_for<'a>(cases: &[Case], records: &[&'a Record], keys: &[&str]) -> Vec<Group<'a>> {
    let free: Vec<String> = keys.iter().map(|&key| key.to_owned()).collect();
    grouped(records, &Splitter { cases, records, named: &[] }.for_cells(&free).keys)
}

/// Records that differ in their mesh alone, each linked to the one before.
struct Series {
    /// For each record its N, if it has a step.
    cells: Vec<Option<f64>>,
    coarser: Vec<Option<usize>>,
}

impl Series {
    fn new(cases: &[Case], records: &[&Record], along: &str) -> Self {
        let cells: Vec<Option<f64>> = records.iter().map(|record| cells_per_axis(cases, record)).collect();
        let places: HashMap<*const Record, usize> =
            records.iter().map(|&record| ptr::from_ref(record)).zip(0..).collect();
        let mut coarser = vec![None; records.len()];
        for (_, group) in apart_but_for(cases, records, &[along]) {
            let mut members: Vec<usize> =
                group.iter().map(|&record| places[&ptr::from_ref(record)]).collect();
            members.retain(|&index| cells[index].is_some());
            members.sort_by(|&a, &b| cells[a].unwrap_or_default().total_cmp(&cells[b].unwrap_or_default()));
            for pair in members.windows(2) {
                coarser[pair[1]] = Some(pair[0]);
            }
        }
        Self { cells, coarser }
    }

    /// A rate takes the mark of its own record, so there is none if the one before has another.
    fn rate<'a>(
        &self,
        fine: usize,
        key: &str,
        scale: Scale,
        record: impl Fn(usize) -> &'a Record,
    ) -> Option<String> {
        let coarse = self.coarser[fine]?;
        let has_failed = |flaw: Flaw| flaw != Flaw::Inaccurate;
        let [own, before] =
            [fine, coarse].map(|index| flaw(record(index), key).filter(|&flaw| has_failed(flaw)));
        let fall = (number(record(coarse), key)? / number(record(fine), key)?).log().to_f64();
        let rate = fall / (scale.of(self.cells[fine]?)? / scale.of(self.cells[coarse]?)?).ln();
        (rate.is_finite() && (before.is_none() || before == own))
            .then(|| format!("{rate:.2}").replace("-0.00", "0.00"))
    }
}

/// On a mesh that is no tensor product, N is that of one with as many cells.
fn cells_per_axis(cases: &[Case], record: &Record) -> Option<f64> {
    if record.contains_key(ON_SEVERAL_MESHES) {
        return None;
    }
    let dimension = cases[record["case"].as_u64()? as usize - 1].problem.dimension();
    let per_cell = if dimension == 2 && text(record, "cell") == "triangle" { 2.0 } else { 1.0 };
    Some((number(record, "elements")?.to_f64() / per_cell).powf(1.0 / dimension as f64))
}
