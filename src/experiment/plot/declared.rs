//! A `[[figure]]` of an experiment file.

use super::axes::{AxisChoice, read_slopes};
use crate::document::Item;
use crate::error::Result;
use crate::experiment::columns::Columns;
use crate::experiment::labels::{Labels, read_title};
use crate::experiment::selection::Selection;
use crate::report::Label;
use crate::report::figure::Slope;

pub struct Plot {
    pub name: String,
    pub(super) title: Label,
    pub(super) selection: Selection,
    pub(super) x: String,
    /// A curve for each of these and each value of `by`, in a panel for each value of `panels`.
    pub(super) y: Vec<String>,
    pub(super) by: Vec<String>,
    pub(super) panels: Vec<String>,
    pub(super) axes: [AxisChoice; 2],
    pub(super) slopes: Vec<Slope>,
    /// Makes the figure a map of x against y, coloured by this column.
    pub(super) colour: Option<String>,
    pub(super) labels: Labels,
}

impl Plot {
    pub fn read(item: &Item<'_>, known: &Columns) -> Result<Self> {
        #[rustfmt::skip]
        let [
            name, title, rows, conditions, x, y, by, panels, linear, colour, color,
            labels, x_label, y_label, x_range, y_range, slopes,
        ] = item.fields([
            "name", "title", "rows", "where", "x", "y", "by", "panels", "linear", "colour", "color",
            "labels", "x-label", "y-label", "x-range", "y-range", "slopes",
        ])?;
        let name = name.map_or(Ok("figure"), |name| name.text())?;
        let colour = colour.or(color).map(|item| known.one(item)).transpose()?;
        if let Some(misplaced) = x_range.or(y_range).or(slopes).filter(|_| colour.is_some()) {
            return Err(
                misplaced.error_at_key("a map has no ranges or slopes; choose its cells with `where`")
            );
        }
        let x = known.one(item.needs(x, "x = \"dofs\"")?)?;
        let y = item.needs(y, "y = \"energy_error\"")?;
        let y = if colour.is_some() { vec![known.one(y)?] } else { known.many(Some(y))? };
        let linear = known.many(linear)?;
        Ok(Self {
            name: name.to_owned(),
            title: read_title(title, name)?,
            selection: Selection::read(rows, conditions, known)?,
            axes: [
                AxisChoice::read(linear.contains(&x), x_label, x_range)?,
                AxisChoice::read(y.iter().any(|y| linear.contains(y)), y_label, y_range)?,
            ],
            x,
            y,
            by: known.many(by)?,
            panels: known.many(panels)?,
            slopes: read_slopes(slopes)?,
            colour,
            labels: Labels::read(labels)?,
        })
    }
}
