//! The figures that an experiment declares.

use std::collections::BTreeMap;

use super::case::Case;
use super::columns::Columns;
use super::columns::flaw;
use super::labels::{Labels, Namer};
use super::records::{Record, Records, number, text};
use super::selection::{Selection, group_index, grouped};
use super::split::Splitter;
use crate::document::Item;
use crate::error::Result;
use crate::real::{Analytic, Mpfr, Real};
use crate::report::figure::{Axis, Figure, Mark, Panel, Scale, Style, series_colour, verdict_colour};
use crate::report::{Flaw, rounded};

/// A curve with more points is drawn without dots, and with about so many symbols at most.
const MOST_DOTS: usize = 40;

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
    pub fn read(item: &Item<'_>, known: &Columns) -> Result<Self> {
        let [name, title, rows, conditions, x, y, by, panels, linear, colour, color] = item.fields([
            "name", "title", "rows", "where", "x", "y", "by", "panels", "linear", "colour", "color",
        ])?;
        let name = name.map_or(Ok("figure"), |name| name.text())?;
        let colour = colour.or(color).map(|item| known.one(item)).transpose()?;
        let y = item.needs(y, "y = \"energy_error\"")?;
        let ordinates = if colour.is_some() { vec![known.one(y)?] } else { known.many(Some(y))? };
        Ok(Self {
            name: name.to_owned(),
            title: Item::text_or(title, name)?,
            selection: Selection::read(rows, conditions, known)?,
            x: known.one(item.needs(x, "x = \"dofs\"")?)?,
            y: ordinates,
            by: known.many(by)?,
            panels: known.many(panels)?,
            linear: known.many(linear)?,
            colour,
        })
    }

    pub fn figure(&self, cases: &[Case], all: &[Records]) -> Figure {
        let (records, mut legend) = (self.selection.apply(all), Legend::default());
        let mut panels = Vec::new();
        let split;
        if let Some(colour) = &self.colour {
            let named = [&self.panels[..], std::slice::from_ref(&self.x), &self.y].concat();
            split = Splitter { cases, records: &records, named: &named }.for_cells(std::slice::from_ref(colour));
            for (title, group) in titled(&records, &self.panels, &split.keys) {
                panels.push(Panel { title, ..self.map(&records, &group, colour, &mut legend) });
            }
        } else {
            let named = [&self.panels[..], &self.by].concat();
            split = Splitter { cases, records: &records, named: &named }.for_curves(&self.x);
            for (title, group) in titled(&records, &self.panels, &[]) {
                panels.push(Panel { title, ..self.curves(&group, &split.keys, &mut legend) });
            }
        }
        let size = if panels.len() > 1 { [330.0, 240.0] } else { [620.0, 360.0] };
        let legend = legend.0.into_iter().filter(|(_, name)| !name.is_empty()).collect();
        Figure { title: self.title.clone(), panels, legend, columns: 2, size, remarks: split.remarks() }
    }

    /// One curve for each value of `by` and of the keys `also`.
    fn curves(&self, records: &[&Record], also: &[String], legend: &mut Legend) -> Panel {
        let mut marks = Vec::new();
        for (title, group) in titled(records, &self.by, also) {
            for y in &self.y {
                let parts = [title.as_str(), if self.y.len() > 1 { y } else { "" }];
                let name: Vec<&str> = parts.into_iter().filter(|part| !part.is_empty()).collect();
                let points: Vec<Point> = group.iter().filter_map(|record| self.point(record, y)).collect();
                if !points.is_empty() {
                    marks.extend(curve(&points, &legend.colour_of(name.join(", "))));
                }
            }
        }
        let [x, y] = self.are_linear().map(|linear| if linear { Scale::Linear } else { Scale::Logarithmic });
        Panel { axes: [Axis::new(&self.x, x), Axis::new(&self.y.join(", "), y)], marks, ..Panel::default() }
    }

    fn are_linear(&self) -> [bool; 2] {
        [self.linear.contains(&self.x), self.y.iter().any(|y| self.linear.contains(y))]
    }

    fn point(&self, record: &Record, y: &str) -> Option<Point> {
        let coordinate = |key: &str, is_linear: bool| match number(record, key)? {
            value if is_linear => Some(value.to_f64()),
            value => (value > Mpfr::int(0)).then(|| value.log10()),
        };
        let linear = self.are_linear();
        let at = [coordinate(&self.x, linear[0])?, coordinate(y, linear[1])?];
        Some(Point { at, flaw: flaw(record, y).or_else(|| flaw(record, &self.x)) })
    }

    /// Every panel has the axes of all the records.
    fn map(&self, all: &[&Record], records: &[&Record], colour: &str, legend: &mut Legend) -> Panel {
        let keys = [&self.x, &self.y[0]];
        let groups = keys.map(|key| grouped(all, std::slice::from_ref(key)));
        let places = groups.each_ref().map(|groups| group_index(groups));
        let mut marks = Vec::new();
        for record in records {
            let [x, y] = places.each_ref().map(|place| place(record) as f64);
            let fill = legend.colour_of(text(record, colour));
            marks.push(Mark::rectangle(Style::Cell, &fill, [x - 0.5, x + 0.5], [y - 0.5, y + 0.5]));
            marks.extend(flaw(record, colour).map(|flaw| Mark::new(Style::Symbols(flaw), "#222", [[x, y]])));
        }
        let names = |axis: usize| groups[axis].iter().map(|group| rounded(&group.0[0])).collect();
        let axes = [0, 1].map(|axis| Axis::new(keys[axis], Scale::Names(names(axis))));
        Panel { axes, marks, ..Panel::default() }
    }
}

/// Each colour with what it means, in the order of first use.
#[derive(Default)]
struct Legend(Vec<(String, String)>);

impl Legend {
    fn colour_of(&mut self, name: String) -> String {
        if let Some((colour, _)) = self.0.iter().find(|(_, known)| *known == name) {
            return colour.clone();
        }
        let colour = verdict_colour(&name).unwrap_or(series_colour(self.0.len())).to_owned();
        self.0.push((colour.clone(), name));
        colour
    }
}

struct Point {
    at: [f64; 2],
    flaw: Option<Flaw>,
}

/// A line with a dot at each sound point, and a flaw's symbol at each other.
fn curve(points: &[Point], colour: &str) -> Vec<Mark> {
    let mut marks = vec![Mark::new(Style::Line, colour, points.iter().map(|point| point.at))];
    let mut by_flaw = BTreeMap::<Option<Flaw>, Vec<[f64; 2]>>::new();
    for point in points {
        by_flaw.entry(point.flaw).or_default().push(point.at);
    }
    for (flaw, places) in by_flaw {
        match flaw {
            None if points.len() > MOST_DOTS => {}
            None => marks.push(Mark::new(Style::Dots, colour, places)),
            Some(flaw) => {
                // The steps of one long run share its flaw, so some of them are enough, with the last.
                let stride = if places.len() == points.len() { places.len().div_ceil(MOST_DOTS) } else { 1 };
                marks.push(Mark::new(Style::Symbols(flaw), colour, places.into_iter().rev().step_by(stride)));
            }
        }
    }
    marks
}

/// The groups by the keys that the file names and `also` some others, with a title that spells those out.
fn titled<'a>(records: &[&'a Record], named: &[String], also: &[String]) -> Vec<(String, Vec<&'a Record>)> {
    let mut groups = Vec::new();
    for (values, group) in grouped(records, &[named, also].concat()) {
        let (own, others) = values.split_at(named.len());
        let mut parts = Vec::from_iter(
            (!named.is_empty()).then(|| Namer::new(&Labels::default(), Vec::new()).caption(named, own).plain),
        );
        for (key, value) in also.iter().zip(others) {
            parts
                .push(format!("{key} {}", if value.is_empty() { "none".to_owned() } else { rounded(value) }));
        }
        groups.push((parts.join(", "), group));
    }
    groups
}
