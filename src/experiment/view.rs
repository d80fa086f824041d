//! The tables that an experiment declares.

use super::records::{Record, Records, Selection, columns, grouped, number, text};
use crate::document::Item;
use crate::error::Result;
use crate::real::{Mpfr, Real};
use crate::report::Table;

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

/// The one column that a key names.
pub fn one_column(parent: &Item<'_>, item: Option<Item<'_>>, example: &str) -> Result<String> {
    let item = parent.needs(item, example)?;
    item.text()?;
    Ok(columns(Some(item))?.concat())
}

impl View {
    pub fn read(item: &Item<'_>) -> Result<Self> {
        let [name, title, rows, conditions, shown, across, value, fit, range] =
            item.fields(["name", "title", "rows", "where", "columns", "across", "value", "fit", "range"])?;
        let shape = match (across.or(value), fit, range) {
            (None, None, None) => Shape::Plain,
            (Some(_), None, None) => Shape::Pivot {
                across: columns(Some(item.needs(across, "across = \"norm\"")?))?,
                value: one_column(item, value, "value = \"verdict\"")?,
            },
            (None, Some(fit), None) => {
                let [x, y, log] = fit.fields(["x", "y", "log"])?;
                let logarithmic = Item::is_on(log)?;
                Shape::Fit {
                    x: one_column(&fit, x, "x = \"bits\"")?,
                    y: one_column(&fit, y, "y = \"solved_decades\"")?,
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
            title: title.map_or(Ok(name), |title| title.text())?.to_owned(),
            selection: Selection::read(rows, conditions)?,
            columns: columns(Some(item.needs(shown, "columns = [\"eps\", \"verdict\"]")?))?,
            shape,
        })
    }

    /// The settings that tell the cases apart, and the main results.
    pub fn overview(all: &[Records]) -> Result<Self> {
        let cases: Vec<&Record> = all.iter().map(|records| &records.case).collect();
        let settings = ["label", "problem"]
            .map(str::to_owned)
            .into_iter()
            .chain(crate::settings::OPTIONS.iter().map(|option| option.key()));
        let varied = settings.filter(|key| {
            !key.starts_with("max_")
                && key != "elements"
                && grouped(&cases, std::slice::from_ref(key)).len() > 1
        });
        let results = [
            "verdict",
            "solved",
            "clean",
            "cause",
            "steps",
            "dofs",
            "energy_error",
            "rel_u",
            "rel_sigma",
            "error",
        ]
        .map(str::to_owned);
        let columns = varied
            .chain(results)
            .filter(|key| cases.iter().any(|case| !text(case, key).is_empty()))
            .collect();
        Ok(Self {
            name: "overview".to_owned(),
            title: "Overview".to_owned(),
            selection: Selection::read(None, None)?,
            columns,
            shape: Shape::Plain,
        })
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
                let heads: Vec<Vec<String>> =
                    grouped(&records, across).into_iter().map(|group| group.0).collect();
                // Several records for one cell are all shown, so that none is dropped unseen.
                let cell = |group: &[&Record], head: &Vec<String>| {
                    let within = group
                        .iter()
                        .filter(|record| across.iter().map(|key| text(record, key)).eq(head.iter().cloned()));
                    within.map(|record| text(record, value)).collect::<Vec<String>>().join("; ")
                };
                by_group(heads.iter().map(|head| super::plot::caption(across, head)).collect(), &|group| {
                    heads.iter().map(|head| cell(group, head)).collect()
                })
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
