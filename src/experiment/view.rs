//! The tables that an experiment declares.

use super::case::{Case, Measure};
use super::columns::{Columns, FITTED, RATE_IN, names_a_run};
use super::convergence::Convergence;
use super::entry::{Entry, Verdicts, tabulate};
use super::fit::{Fit, Sample, omissions};
use super::labels::{Labels, Name, Namer, read_title};
use super::records::{Record, Records, number, text};
use super::selection::{Selection, group_index, grouped};
use super::split::{Splitter, setting_columns};
use crate::document::Item;
use crate::error::Result;
use crate::real::Mpfr;
use crate::report::{Heading, Label, Table};
use crate::settings::RunOption;

const MEANING_OF_RATE: &str = "rate: the order of the error of u and σ in L2. It is in the smallest h from step to \
    step, and for runs on one mesh in N, the cells along each axis.";

pub struct View {
    pub name: String,
    pub title: Label,
    selection: Selection,
    columns: Vec<String>,
    shape: Shape,
    convergence: Convergence,
    labels: Labels,
}

enum Shape {
    /// A row for each record.
    Plain,
    /// For each value of `across`, a column for each of `values`.
    Pivot { across: Vec<String>, values: Vec<String> },
    /// A straight line for each group.
    Fit(Fit),
    /// The smallest and largest of some columns, for each group.
    Range(Vec<String>),
}

impl View {
    pub fn read(item: &Item<'_>, known: &Columns) -> Result<Self> {
        let [name, title, rows, conditions, shown, across, value, fit, range, rate, largest, labels, headers] =
            item.fields([
                "name", "title", "rows", "where", "columns", "across", "value", "fit", "range", "rate",
                "largest", "labels", "headers",
            ])?;
        if let Some(headers) = labels.and(headers) {
            return Err(headers.error_at_key("`headers` is another name for `labels`; keep one"));
        }
        let shape = match (across.or(value), fit, range) {
            (None, None, None) => Shape::Plain,
            (Some(_), None, None) => Shape::Pivot {
                across: known.many(Some(item.needs(across, "across = \"norm\"")?))?,
                values: known.many(Some(
                    item.needs(value.filter(|value| !value.list().is_empty()), "value = \"verdict\"")?,
                ))?,
            },
            (None, Some(fit), None) => Shape::Fit(Fit::read(&fit, known)?),
            (None, None, Some(_)) => Shape::Range(known.many(range)?),
            _ => {
                return Err(
                    item.error("a table takes one of `across`, `fit` and `range`; make it two tables")
                );
            }
        };
        if let Some(key) = rate.or(largest).filter(|_| fit.or(range).is_some()) {
            return Err(
                key.error_at_key("this is for a table of errors, and not for one with `fit` or `range`")
            );
        }
        let columns = known.many(Some(item.needs(shown, "columns = [\"eps\", \"verdict\"]")?))?;
        let name = name.map_or(Ok("table"), |name| name.text())?;
        Ok(Self {
            name: name.to_owned(),
            title: read_title(title, name)?,
            selection: Selection::read(rows, conditions, known)?,
            convergence: Convergence::read([rate, largest], known, &columns, &known.many(value)?)?,
            columns,
            shape,
            labels: Labels::read(labels.or(headers))?,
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
        let has_references = cases.iter().any(|case| case.measure == Measure::Reference);
        // A radius would not cover the rounding of its value in a table.
        let of_references = ["proved", "digits_met", "u", "integral_value"];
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
            "double_mesh_max_u",
            "error",
        ]
        .map(str::to_owned);
        let columns = varied
            .chain(of_references.into_iter().filter(|_| has_references).map(str::to_owned))
            .chain(results)
            .filter(|key| records.iter().any(|record| !text(record, key).is_empty()))
            .collect();
        Self {
            name: "overview".to_owned(),
            title: Label::text("Overview"),
            selection: Selection::CASES,
            columns,
            shape: Shape::Plain,
            convergence: Convergence::default(),
            labels: Labels::default(),
        }
    }

    /// The table, with a warning for each label that had no use.
    pub fn table(&self, cases: &[Case], all: &[Records]) -> (Table, Vec<String>) {
        let completed = self.convergence.records(cases, &self.selection.apply(all), &self.columns);
        let records = Vec::from_iter(&completed);
        let namer = &mut Namer::new(&self.labels, self.columns.clone());
        let mut table = match &self.shape {
            Shape::Plain => self.plain(&records, namer),
            Shape::Pivot { across, values } => self.pivot(cases, &records, across, values, namer),
            Shape::Fit(fit) => self.fits(cases, &records, fit, namer),
            Shape::Range(keys) => self.ranges(&records, keys, namer),
        };
        for (column, heading) in table.header.iter().enumerate() {
            for (row, cells) in table.rows.iter().enumerate() {
                // A measured number is never renamed, even if it happens to equal a setting.
                if names_a_run(&heading.quantity) && !FITTED.contains(&heading.quantity.as_str()) {
                    let own = namer.own_value(&heading.quantity, &cells[column]);
                    table.renamed.extend(own.map(|label| ([row, column], label)));
                }
            }
        }
        if table.header.iter().any(|heading| heading.quantity == "rate") {
            table.remarks.push(MEANING_OF_RATE.to_owned());
        }
        table.remarks.extend(self.convergence.remarks());
        let place = format!("the table `{}`", self.name);
        let mut warnings = namer.warnings(&place);
        warnings.extend(self.convergence.warning(&completed).map(|warning| format!("{place} {warning}")));
        (table, warnings)
    }

    fn plain(&self, records: &[&Record], namer: &mut Namer<'_>) -> Table {
        let keys = self.convergence.with_rates(&self.columns);
        let row = |record: &&Record| keys.iter().map(|key| Entry::of(record, key)).collect();
        let rows: Vec<Vec<Entry>> = records.iter().map(row).collect();
        let naming = keys.iter().take_while(|key| names_a_run(key)).count().max(1);
        Table { naming, ..tabulate(headings(&keys, namer), &rows, Verdicts::ByRow) }
    }

    fn pivot(
        &self,
        cases: &[Case],
        records: &[&Record],
        across: &[String],
        values: &[String],
        namer: &mut Namer<'_>,
    ) -> Table {
        let split = Splitter { cases, records, named: &[&self.columns, across].concat() }.for_cells(values);
        let keys = [&self.columns[..], &split.keys].concat();
        let (heads, values) = (grouped(records, across), &self.convergence.with_rates(values)[..]);
        let head_of = group_index(&heads);
        let mut rows = Vec::new();
        for (names, group) in grouped(records, &keys) {
            let mut cells = vec![Vec::new(); heads.len() * values.len()];
            for record in group {
                for (index, value) in values.iter().enumerate() {
                    cells[head_of(record) * values.len() + index].push(Entry::of(record, value));
                }
            }
            rows.push(row(names, cells.iter().map(|entries| Entry::joined(entries))));
        }

        let mut header = headings(&keys, namer);
        for (head, _) in &heads {
            let key = Namer::new(&Labels::default(), Vec::new()).caption(across, head).plain;
            let group = namer.caption(across, head);
            match values {
                [value] => header.push(group.over(&key, value)),
                _ => {
                    header.extend(values.iter().map(|value| under(&group, &key, namer.column(value), value)))
                }
            }
        }
        // The coarsest mesh has no rate.
        for column in (0..header.len()).rev() {
            if header[column].quantity.contains(RATE_IN) && rows.iter().all(|row| row[column].text.is_empty())
            {
                header.remove(column);
                rows.iter_mut().for_each(|row| drop(row.remove(column)));
            }
        }
        let verdicts = Verdicts::ByColumn { first: keys.len() };
        Table { naming: keys.len(), remarks: split.remarks(), ..tabulate(header, &rows, verdicts) }
    }

    fn fits(&self, cases: &[Case], records: &[&Record], fit: &Fit, namer: &mut Namer<'_>) -> Table {
        let split = Splitter { cases, records, named: &self.columns }.for_curves(&fit.x);
        let keys = [&self.columns[..], &split.keys].concat();
        let groups = grouped(records, &keys);
        let samples: Vec<Sample> = groups.iter().map(|(_, group)| fit.sample(group)).collect();
        let omissions = omissions(&samples);

        let mut header = headings(&keys, namer);
        let fitted = FITTED.map(str::to_owned);
        header.extend(headings(&fitted[..fitted.len() - usize::from(omissions.is_none())], namer));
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
        Table { naming: keys.len(), remarks, ..tabulate(header, &rows, Verdicts::ByRow) }
    }

    fn ranges(&self, records: &[&Record], keys: &[String], namer: &mut Namer<'_>) -> Table {
        let mut header = headings(&self.columns, namer);
        for key in keys {
            let quantity = namer.column(key);
            for extreme in ["least", "greatest"] {
                let own = namer.column(extreme);
                let name = Name { plain: format!("{} {}", own.plain, quantity.plain), ..own };
                header.push(Heading {
                    group: quantity.label.clone(),
                    ..name.over(&format!("{extreme} {key}"), key)
                });
            }
        }
        let mut rows = Vec::new();
        for (names, group) in grouped(records, &self.columns) {
            rows.push(row(names, keys.iter().flat_map(|key| extremes(&group, key))));
        }
        let naming = self.columns.len();
        Table { naming, ..tabulate(header, &rows, Verdicts::ByColumn { first: naming }) }
    }
}

fn headings(keys: &[String], namer: &mut Namer<'_>) -> Vec<Heading> {
    keys.iter().map(|key| namer.column(key).over(key, key)).collect()
}

/// The heading of one of several quantities under a group.
fn under(group: &Name, group_key: &str, name: Name, quantity: &str) -> Heading {
    let name = Name { plain: format!("{} {}", group.plain, name.plain), ..name };
    Heading { group: group.label.clone(), ..name.over(&format!("{group_key} {quantity}"), quantity) }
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
