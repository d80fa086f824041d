//! The tables that an experiment declares.

use super::case::Case;
use super::columns::{columns, one_column};
use super::plot::caption;
use super::records::{Record, Records, number, text};
use super::selection::{Selection, group_index, grouped};
use crate::document::Item;
use crate::error::Result;
use crate::real::{Mpfr, Real};
use crate::report::Table;
use crate::settings::{OPTIONS, RunOption};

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
    /// A straight line through y against x, or through their logarithms, for each group.
    Fit { x: String, y: String, logarithmic: bool },
    /// The smallest and largest of some columns, for each group.
    Range(Vec<String>),
}

impl View {
    pub fn read(item: &Item<'_>) -> Result<Self> {
        let [name, title, rows, conditions, shown, across, value, fit, range] =
            item.fields(["name", "title", "rows", "where", "columns", "across", "value", "fit", "range"])?;
        let shape = match (across.or(value), fit, range) {
            (None, None, None) => Shape::Plain,
            (Some(_), None, None) => Shape::Pivot {
                across: columns(Some(item.needs(across, "across = \"norm\"")?))?,
                value: one_column(item.needs(value, "value = \"verdict\"")?)?,
            },
            (None, Some(fit), None) => {
                let [x, y, log] = fit.fields(["x", "y", "log"])?;
                let logarithmic = Item::is_on(log)?;
                Shape::Fit {
                    x: one_column(fit.needs(x, "x = \"bits\"")?)?,
                    y: one_column(fit.needs(y, "y = \"solved_decades\"")?)?,
                    logarithmic,
                }
            }
            (None, None, Some(_)) => Shape::Range(columns(range)?),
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
            selection: Selection::read(rows, conditions)?,
            columns: columns(Some(item.needs(shown, "columns = [\"eps\", \"verdict\"]")?))?,
            shape,
        })
    }

    /// The settings that tell the cases apart, and the main results.
    pub fn overview(cases: &[Case], all: &[Records]) -> Self {
        let records = Selection::CASES.apply(all);
        // These follow eps and the problem by default, which tells no case apart.
        let shown = |option: &&RunOption| {
            let follows = option.name.starts_with("max-") || option.name == "elements";
            !follows || cases.iter().any(|case| case.given(option.name) != cases[0].given(option.name))
        };
        let key = |option: &RunOption| option.key().replace("elements", "first_elements");
        let varied = ["label", "problem"]
            .map(str::to_owned)
            .into_iter()
            .chain(OPTIONS.iter().filter(shown).map(key))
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

    pub fn table(&self, all: &[Records]) -> Table {
        let records = self.selection.apply(all);
        let by_group = |extra: Vec<String>, cells: &dyn Fn(&[&Record]) -> Vec<String>| Table {
            header: [self.columns.clone(), extra].concat(),
            rows: grouped(&records, &self.columns)
                .into_iter()
                .map(|(keys, group)| [keys, cells(&group)].concat())
                .collect(),
        };
        match &self.shape {
            Shape::Plain => {
                let row = |record: &&Record| self.columns.iter().map(|key| text(record, key)).collect();
                Table { header: self.columns.clone(), rows: records.iter().map(row).collect() }
            }
            Shape::Pivot { across, value } => {
                let heads = grouped(&records, across);
                let head_of = group_index(&heads);
                // Several records for one cell are all shown, so that none is dropped unseen.
                let cells = |group: &[&Record]| {
                    let mut cells = vec![Vec::new(); heads.len()];
                    group.iter().for_each(|record| cells[head_of(record)].push(text(record, value)));
                    cells.iter().map(|values| values.join("; ")).collect()
                };
                by_group(heads.iter().map(|head| caption(across, &head.0)).collect(), &cells)
            }
            Shape::Fit { x, y, logarithmic } => {
                let coordinate = |record: &Record, key: &str| {
                    number(record, key)
                        .map(|n| if *logarithmic { n.log10() } else { n.to_f64() })
                        .filter(|c| c.is_finite())
                };
                let points = |group: &[&Record]| {
                    group
                        .iter()
                        .filter_map(|record| Some([coordinate(record, x)?, coordinate(record, y)?]))
                        .collect::<Vec<_>>()
                };
                by_group(
                    ["slope", "intercept", "largest_miss", "points"].map(str::to_owned).to_vec(),
                    &|group| fit(&points(group)),
                )
            }
            Shape::Range(keys) => {
                let extremes = |group: &[&Record], key: &String| {
                    let mut cells: Vec<(Mpfr, String)> = group
                        .iter()
                        .filter_map(|record| Some((number(record, key)?, text(record, key))))
                        .collect();
                    cells.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
                    [cells.first(), cells.last()]
                        .map(|cell| cell.map_or(String::new(), |cell| cell.1.clone()))
                };
                let header =
                    keys.iter().flat_map(|key| [format!("least {key}"), format!("greatest {key}")]).collect();
                by_group(header, &|group| keys.iter().flat_map(|key| extremes(group, key)).collect())
            }
        }
    }
}

/// The least-squares line: its slope, its intercept, its largest miss, and the number of points.
fn fit(points: &[[f64; 2]]) -> Vec<String> {
    let mean = |f: &dyn Fn(&[f64; 2]) -> f64| points.iter().map(f).sum::<f64>() / points.len() as f64;
    let (x, y) = (mean(&|p| p[0]), mean(&|p| p[1]));
    let slope = mean(&|p| (p[0] - x) * (p[1] - y)) / mean(&|p| (p[0] - x).powi(2));
    let miss = points.iter().map(|p| (p[1] - y - slope * (p[0] - x)).abs()).fold(0.0, f64::max);
    let shown = |value: f64| {
        if slope.is_finite() { format!("{:.3}", (value * 1e3).round() / 1e3 + 0.0) } else { String::new() }
    };
    vec![shown(slope), shown(y - slope * x), shown(miss), points.len().to_string()]
}
