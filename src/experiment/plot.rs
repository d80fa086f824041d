//! The figures that an experiment declares.

use super::columns::{columns, one_column};
use super::records::{Record, Records, number, text};
use super::selection::{Selection, group_index, grouped};
use crate::document::Item;
use crate::error::Result;
use crate::real::{Analytic, Mpfr, Real};
use crate::report::figure::{Axis, Figure, Mark, Panel, Scale, Style, series_colour, verdict_colour};
use crate::report::rounded;

pub struct Plot {
    pub name: String,
    title: String,
    selection: Selection,
    x: String,
    /// A curve for each of these and each value of `by`, in a panel for each value of `panels`.
    y: Vec<String>,
    by: Vec<String>,
    panels: Vec<String>,
    /// The columns whose axis is not logarithmic.
    linear: Vec<String>,
    /// Makes the figure a map of x against y, coloured by this column.
    colour: Option<String>,
}

/// Values with their keys, where they do not speak for themselves.
pub fn caption(keys: &[String], values: &[String]) -> String {
    let part = |(key, value): (&String, &String)| match value.as_str() {
        "true" => key.clone(),
        "false" => format!("no {key}"),
        _ if Mpfr::parse(value).is_some() || value == "none" => format!("{key} {}", rounded(value)),
        _ => value.clone(),
    };
    let caption = keys
        .iter()
        .zip(values)
        .filter(|(_, value)| !value.is_empty())
        .map(part)
        .collect::<Vec<String>>()
        .join(", ");
    if caption.is_empty() && !keys.is_empty() { "none".to_owned() } else { caption }
}

impl Plot {
    pub fn read(item: &Item<'_>) -> Result<Self> {
        let [name, title, rows, conditions, x, y, by, panels, linear, colour, color] = item.fields([
            "name", "title", "rows", "where", "x", "y", "by", "panels", "linear", "colour", "color",
        ])?;
        let name = name.map_or(Ok("figure"), |name| name.text())?;
        let colour = colour.or(color).map(one_column).transpose()?;
        let y = item.needs(y, "y = \"energy_error\"")?;
        let ordinates = if colour.is_some() { vec![one_column(y)?] } else { columns(Some(y))? };
        Ok(Self {
            name: name.to_owned(),
            title: Item::text_or(title, name)?,
            selection: Selection::read(rows, conditions)?,
            x: one_column(item.needs(x, "x = \"dofs\"")?)?,
            y: ordinates,
            by: columns(by)?,
            panels: columns(panels)?,
            linear: columns(linear)?,
            colour,
        })
    }

    pub fn figure(&self, all: &[Records]) -> Figure {
        let (records, mut legend) = (self.selection.apply(all), Vec::<(String, String)>::new());
        let mut colour_of = |name: String| {
            let known = legend.iter().position(|entry| entry.1 == name).unwrap_or_else(|| {
                legend.push((verdict_colour(&name).unwrap_or(series_colour(legend.len())).to_owned(), name));
                legend.len() - 1
            });
            legend[known].0.clone()
        };
        let mut panels = Vec::new();
        for (values, group) in grouped(&records, &self.panels) {
            let (axes, marks) = match &self.colour {
                Some(colour) => self.map(&records, &group, colour, &mut colour_of),
                None => self.curves(&group, &mut colour_of),
            };
            panels.push(Panel { title: caption(&self.panels, &values), axes, marks });
        }
        legend.retain(|entry| !entry.1.is_empty());
        let size = if panels.len() > 1 { [330.0, 240.0] } else { [620.0, 360.0] };
        Figure { title: self.title.clone(), panels, legend, columns: 2, size }
    }

    fn curves(
        &self,
        records: &[&Record],
        colour_of: &mut dyn FnMut(String) -> String,
    ) -> ([Axis; 2], Vec<Mark>) {
        let is_linear = |keys: &[String]| keys.iter().any(|key| self.linear.contains(key));
        let linear = [is_linear(std::slice::from_ref(&self.x)), is_linear(&self.y)];
        let coordinate = |record: &Record, key: &str, axis: usize| {
            number(record, key)
                .filter(|n| linear[axis] || *n > Mpfr::int(0))
                .map(|n| if linear[axis] { n.to_f64() } else { n.log10() })
        };
        let mut marks = Vec::new();
        for ((values, group), y) in
            grouped(records, &self.by).iter().flat_map(|group| self.y.iter().map(move |y| (group, y)))
        {
            let points: Vec<[f64; 2]> = group
                .iter()
                .filter_map(|record| Some([coordinate(record, &self.x, 0)?, coordinate(record, y, 1)?]))
                .collect();
            let name: Vec<String> =
                [caption(&self.by, values), if self.y.len() > 1 { y.clone() } else { String::new() }]
                    .into_iter()
                    .filter(|part| !part.is_empty())
                    .collect();
            if !points.is_empty() {
                marks.push(Mark::new(
                    if points.len() > 40 { Style::Line } else { Style::LineWithDots },
                    &colour_of(name.join(", ")),
                    points,
                ));
            }
        }
        let axis = |label: &str, linear: bool| {
            Axis::new(label, if linear { Scale::Linear } else { Scale::Logarithmic })
        };
        ([axis(&self.x, linear[0]), axis(&self.y.join(", "), linear[1])], marks)
    }

    /// Every panel has the axes of all the records.
    fn map(
        &self,
        all: &[&Record],
        records: &[&Record],
        colour: &str,
        colour_of: &mut dyn FnMut(String) -> String,
    ) -> ([Axis; 2], Vec<Mark>) {
        let keys = [&self.x, &self.y[0]];
        let groups = keys.map(|key| grouped(all, std::slice::from_ref(key)));
        let places = groups.each_ref().map(|groups| group_index(groups));
        let cell = |record: &&Record| {
            let [x, y] = places.each_ref().map(|place| place(record) as f64);
            Mark::rectangle(
                Style::Cell,
                &colour_of(text(record, colour)),
                [x - 0.5, x + 0.5],
                [y - 0.5, y + 0.5],
            )
        };
        let names = |axis: usize| groups[axis].iter().map(|group| rounded(&group.0[0])).collect();
        (
            [0, 1].map(|axis| Axis::new(keys[axis], Scale::Names(names(axis)))),
            records.iter().map(cell).collect(),
        )
    }
}
