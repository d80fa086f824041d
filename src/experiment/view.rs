//! The tables that an experiment declares.

use super::case::Case;
use super::columns::Columns;
use super::entry::{Entry, Verdicts, tabulate};
use super::fit::{Fit, Sample, omissions};
use super::plot::caption;
use super::records::{Record, Records, number, text};
use super::selection::{Selection, group_index, grouped};
use super::split::{Splitter, setting_columns};
use crate::document::Item;
use crate::error::Result;
use crate::real::Mpfr;
use crate::report::Table;
use crate::settings::RunOption;

pub struct View {
    pub name: String,
    pub title: String,
    selection: Selection,
    columns: Vec<String>,
    shape: Shape,
}

enum Shape {
    /// A row for each record.
    Plain,
    /// A column for each value of `across`, holding `value`.
    Pivot { across: Vec<String>, value: String },
    /// A straight line for each group.
    Fit(Fit),
    /// The smallest and largest of some columns, for each group.
    Range(Vec<String>),
}

impl View {
    pub fn read(item: &Item<'_>, known: &Columns) -> Result<Self> {
        let [name, title, rows, conditions, shown, across, value, fit, range] =
            item.fields(["name", "title", "rows", "where", "columns", "across", "value", "fit", "range"])?;
        let shape = match (across.or(value), fit, range) {
            (None, None, None) => Shape::Plain,
            (Some(_), None, None) => Shape::Pivot {
                across: known.many(Some(item.needs(across, "across = \"norm\"")?))?,
                value: known.one(item.needs(value, "value = \"verdict\"")?)?,
            },
            (None, Some(fit), None) => Shape::Fit(Fit::read(&fit, known)?),
            (None, None, Some(_)) => Shape::Range(known.many(range)?),
            _ => {
                return Err(
                    item.error("a table takes one of `across`, `fit` and `range`; make it two tables")
                );
            }
        };
        let name = name.map_or(Ok("table"), |name| name.text())?;
        Ok(Self {
            name: name.to_owned(),
            title: Item::text_or(title, name)?,
            selection: Selection::read(rows, conditions, known)?,
            columns: known.many(Some(item.needs(shown, "columns = [\"eps\", \"verdict\"]")?))?,
            shape,
        })
    }

    /// The settings that tell the cases apart, and the main results.
    pub fn overview(cases: &[Case], all: &[Records]) -> Self {
        let records = Selection::CASES.apply(all);
        // These follow eps and the problem by default, which tells no case apart.
        let shown = |option: &RunOption| {
            let follows = option.name.starts_with("max-") || option.name == "elements";
            !follows || cases.iter().any(|case| case.given(option.name) != cases[0].given(option.name))
        };
        let varied = ["label", "problem"]
            .map(str::to_owned)
            .into_iter()
            .chain(setting_columns(cases, shown))
            .chain(["layers".to_owned()])
            .filter(|key| grouped(&records, std::slice::from_ref(key)).len() > 1);
        let results = [
            "verdict",
            "solved",
            "solved_cause",
            "pointwise",
            "pointwise_cause",
            "clean",
            "cause",
            "steps",
            "dofs",
            "energy_error",
            "rel_u",
            "rel_sigma",
            "rel_max",
            "error",
        ]
        .map(str::to_owned);
        let columns = varied
            .chain(results)
            .filter(|key| records.iter().any(|record| !text(record, key).is_empty()))
            .collect();
        Self {
            name: "overview".to_owned(),
            title: "Overview".to_owned(),
            selection: Selection::CASES,
            columns,
            shape: Shape::Plain,
        }
    }

    pub fn table(&self, cases: &[Case], all: &[Records]) -> Table {
        let records = self.selection.apply(all);
        match &self.shape {
            Shape::Plain => self.plain(&records),
            Shape::Pivot { across, value } => self.pivot(cases, &records, across, value),
            Shape::Fit(fit) => self.fits(cases, &records, fit),
            Shape::Range(keys) => self.ranges(&records, keys),
        }
    }

    fn plain(&self, records: &[&Record]) -> Table {
        let row = |record: &&Record| self.columns.iter().map(|key| Entry::of(record, key)).collect();
        tabulate(self.columns.clone(), &records.iter().map(row).collect::<Vec<_>>(), Verdicts::ByRow)
    }

    fn pivot(&self, cases: &[Case], records: &[&Record], across: &[String], value: &str) -> Table {
        let split = Splitter { cases, records, named: &[&self.columns, across].concat() }.for_cells(value);
        let keys = [&self.columns[..], &split.keys].concat();
        let heads = grouped(records, across);
        let head_of = group_index(&heads);
        let mut rows = Vec::new();
        for (names, group) in grouped(records, &keys) {
            let mut cells = vec![Vec::new(); heads.len()];
            for record in group {
                cells[head_of(record)].push(Entry::of(record, value));
            }
            rows.push(row(names, cells.iter().map(|entries| Entry::joined(entries))));
        }
        let header = keys.iter().cloned().chain(heads.iter().map(|head| caption(across, &head.0))).collect();
        Table {
            remarks: split.remarks(),
            ..tabulate(header, &rows, Verdicts::ByColumn { first: keys.len() })
        }
    }

    fn fits(&self, cases: &[Case], records: &[&Record], fit: &Fit) -> Table {
        let split = Splitter { cases, records, named: &self.columns }.for_curves(&fit.x);
        let keys = [&self.columns[..], &split.keys].concat();
        let groups = grouped(records, &keys);
        let samples: Vec<Sample> = groups.iter().map(|(_, group)| fit.sample(group)).collect();
        let omissions = omissions(&samples);

        let mut header = keys;
        header.extend(["slope", "intercept", "largest_miss", "points"].map(str::to_owned));
        header.extend(omissions.is_some().then(|| "left_out".to_owned()));
        let mut rows = Vec::new();
        for ((names, _), sample) in groups.into_iter().zip(&samples) {
            let marked =
                |text: String| Entry { flaw: sample.flaw.filter(|_| !text.is_empty()), ..Entry::plain(text) };
            let mut entries = row(names, sample.line().map(marked));
            entries.push(Entry::plain(sample.count().to_string()));
            entries.extend(omissions.is_some().then(|| Entry::plain(sample.left_out.len().to_string())));
            rows.push(entries);
        }
        let remarks = omissions.into_iter().chain(split.remarks()).collect();
        Table { remarks, ..tabulate(header, &rows, Verdicts::ByRow) }
    }

    fn ranges(&self, records: &[&Record], keys: &[String]) -> Table {
        let mut header = self.columns.clone();
        header.extend(keys.iter().flat_map(|key| [format!("least {key}"), format!("greatest {key}")]));
        let mut rows = Vec::new();
        for (names, group) in grouped(records, &self.columns) {
            rows.push(row(names, keys.iter().flat_map(|key| extremes(&group, key))));
        }
        tabulate(header, &rows, Verdicts::ByColumn { first: self.columns.len() })
    }
}

/// The names of a group, and then its entries.
fn row(names: Vec<String>, entries: impl IntoIterator<Item = Entry>) -> Vec<Entry> {
    names.into_iter().map(Entry::plain).chain(entries).collect()
}

/// The least and the greatest value in a column.
fn extremes(records: &[&Record], key: &str) -> [Entry; 2] {
    let mut values: Vec<(Mpfr, &Record)> =
        records.iter().filter_map(|&record| Some((number(record, key)?, record))).collect();
    values.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0));
    [values.first(), values.last()]
        .map(|value| value.map(|(_, record)| Entry::of(record, key)).unwrap_or_default())
}
