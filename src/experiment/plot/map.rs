//! A figure of cells, coloured by a column.

use super::declared::Plot;
use crate::experiment::case::Case;
use crate::experiment::columns::flaw;
use crate::experiment::labels::Namer;
use crate::experiment::records::{Record, text};
use crate::experiment::selection::{group_index, grouped};
use crate::experiment::split::Splitter;
use crate::real::{Mpfr, Real};
use crate::report::figure::{Axis, Colour, Figure, Key, Mark, Marker, Panel, Scale, Swatch};
use crate::report::rounded;

impl Plot {
    /// Every panel has the axes of all the records.
    pub(super) fn map(
        &self,
        cases: &[Case],
        records: &[&Record],
        colour: &str,
        namer: &mut Namer<'_>,
    ) -> Figure {
        let keys = [self.x.clone(), self.y[0].clone()];
        let split = Splitter { cases, records, named: &[&self.panels[..], &keys].concat() }
            .for_cells(&[colour.to_owned()]);
        let groups = keys.each_ref().map(|key| grouped(records, std::slice::from_ref(key)));
        let indices = groups.each_ref().map(|groups| group_index(groups));
        let axes = [0, 1].map(|k| {
            let names = groups[k].iter().map(|(values, _)| namer.value(&keys[k], &values[0])).collect();
            let ours = namer.axis(&keys[k]);
            Axis::new(self.axes[k].label.clone().unwrap_or(ours), Scale::Names(names))
        });
        let fills = fills(records, colour);

        let mut panels = Vec::new();
        for (values, group) in grouped(records, &[&self.panels[..], &split.keys].concat()) {
            let (mut marks, mut symbols) = (Vec::new(), Vec::new());
            for record in group {
                let [x, y] = indices.each_ref().map(|index| index(record) as f64);
                let value = rounded(&text(record, colour));
                let fill =
                    fills.iter().find(|(known, _)| *known == value).map_or(Colour::PAPER, |(_, fill)| *fill);
                marks.push(Mark::rectangle(fill, Colour::INK, [x - 0.5, x + 0.5], [y - 0.5, y + 0.5]));
                if let Some(flaw) = flaw(record, colour) {
                    let marker =
                        Marker::of_flaw(flaw, if fill.is_dark() { Colour::GRID } else { Colour::INK });
                    symbols.push(Mark::Markers { marker, places: vec![[x, y]] });
                }
            }
            marks.extend(symbols);
            panels.push(Panel {
                title: namer.group(&self.panels, &split.keys, &values).label,
                axes: axes.clone(),
                marks,
            });
        }
        let key = |(value, fill): &(String, Colour)| Key {
            swatch: Swatch::Fill(*fill),
            label: namer.caption(&[colour.to_owned()], std::slice::from_ref(value)).label,
        };
        let legend = fills.iter().map(key).collect();
        Figure { legend, remarks: split.remarks(), ..Figure::new(self.title.clone(), panels) }
    }
}

/// Each value of a column with its colour. Numbers are in ascending order, and all but verdicts get lighter in turn.
fn fills(records: &[&Record], column: &str) -> Vec<(String, Colour)> {
    let mut values: Vec<String> = Vec::new();
    for value in records.iter().map(|record| rounded(&text(record, column))) {
        if !value.is_empty() && !values.contains(&value) {
            values.push(value);
        }
    }
    let order = |value: &str| Mpfr::parse(value).unwrap_or_else(|| f64::INFINITY.to_mpfr());
    values.sort_by(|a, b| order(a).0.total_cmp(&order(b).0));
    let last = values.len().saturating_sub(1).max(1) as f64;
    let coloured = |(rank, value): (usize, String)| {
        let fill = Colour::of_verdict(&value).filter(|_| column == "verdict");
        (value, fill.unwrap_or_else(|| Colour::of_fraction(rank as f64 / last)))
    };
    values.into_iter().enumerate().map(coloured).collect()
}
