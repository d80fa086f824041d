//! The table of limits as bars.

use super::rows::LimitsReport;
use crate::lab::Bound;
use crate::report::figure::{Axis, Colour, Figure, Key, Mark, Marker, Panel, Scale, Swatch, Tick};
use crate::report::flaw::Flaw;
use crate::report::label::Label;
use crate::report::notation::symbol;
use crate::settings::Method;

/// The kinds of limit, each with its place among the colours. They differ in grey too.
const KINDS: [(&str, f64); 3] = [("solved", 0.1), ("pointwise", 0.5), ("clean", 0.9)];

/// The size of a row in pixels, and the share of its height that a bar takes.
const ROW: [f64; 2] = [420.0, 27.0];
const BAR: f64 = 0.27;

/// Limits such as 1e-6, 1e-14 and 1e-300 share one axis, so it has the logarithm of their decades. It starts just before
/// the first decade, and after the last has room for a mark.
const START: f64 = -0.1;
const ROOM: f64 = 0.12;

impl LimitsReport<'_> {
    /// A panel for each precision, and a row of bars for each row of the table.
    pub(super) fn figure(&self, title: Label) -> Figure {
        let table = self.table(&[]);
        let column_of = |key: &str| table.header.iter().position(|heading| heading.key == key);
        let precision = |row: usize| column_of("precision").map_or("", |column| &table.rows[row][column]);
        let (mut shared, mut telling) = (Vec::new(), Vec::new());
        for (column, heading) in
            table.header.iter().enumerate().filter(|(_, heading)| heading.key != "precision")
        {
            let mut values = table.rows.iter().map(|row| &row[column]).filter(|value| !value.is_empty());
            match values.next() {
                Some(first) if values.all(|value| value == first) => {
                    shared.push(format!("{} {first}", heading.key))
                }
                _ => telling.push(column),
            }
        }
        let name = |row: usize| {
            let word = |&column: &usize| match table.rows[row][column].as_str() {
                "" => None,
                value if value.starts_with(char::is_alphabetic) && table.header[column].key != "weight" => {
                    Some(value.to_owned())
                }
                value => Some(format!("{} {value}", table.header[column].key)),
            };
            Label::text(&Vec::from_iter(telling.iter().filter_map(word)).join(", "))
        };

        let mut groups: Vec<Vec<usize>> = Vec::new();
        for row in 0..self.rows.len() {
            match groups
                .iter_mut()
                .find(|group| precision(group[0]) == precision(row) && group.len() < Axis::MOST_TICKS)
            {
                Some(group) => group.push(row),
                None => groups.push(vec![row]),
            }
        }
        let tallest = groups.iter().map(Vec::len).fold(1, usize::max) as f64;
        let panel = |rows: &Vec<usize>| {
            let names =
                Axis::new(Label::default(), Scale::Names(rows.iter().map(|&row| name(row)).collect()));
            Panel {
                title: Label::text(precision(rows[0])),
                axes: [self.axis_of_eps(), names.over([tallest - 0.5, -0.5])],
                marks: rows
                    .iter()
                    .enumerate()
                    .flat_map(|(place, &row)| self.bars(row, place as f64))
                    .collect(),
            }
        };
        let key = |(kind, shade): (&str, f64)| Key {
            swatch: Swatch::Fill(Colour::of_fraction(shade)),
            label: Label::text(kind),
        };
        let has_clean = self.rows.iter().any(|(settings, _)| settings.method == Method::Dpg);
        Figure {
            subtitle: Label::text(&shared.join(", ")),
            columns: 1,
            size: [ROW[0], ROW[1] * tallest],
            legend: KINDS.into_iter().filter(|kind| has_clean || kind.0 != "clean").map(key).collect(),
            remarks: vec!["A missing bar is a search that failed at 0.1, or a method with no error estimate to be clean.".to_owned()],
            ..Figure::new(title, groups.iter().map(panel).collect())
        }
    }

    fn axis_of_eps(&self) -> Axis {
        let deepest = self.rows.iter().filter_map(|(_, limit)| limit.solved.decade).fold(3, u32::max);
        let round = (0..4).flat_map(|power| [1, 3].map(|factor| factor * 10_u32.pow(power)));
        let tick = |k: u32| Tick { at: f64::from(k).log10(), label: Label::math(&format!("10^{{-{k}}}")) };
        let ticks = round.take_while(|&k| k <= deepest).map(tick).collect();
        Axis::new(symbol("eps"), Scale::Given(ticks)).over([START, f64::from(deepest).log10() + ROOM])
    }

    fn bars(&self, row: usize, middle: f64) -> Vec<Mark> {
        let (settings, limit) = &self.rows[row];
        let clean = Some(limit.clean).filter(|_| settings.method == Method::Dpg);
        let mut marks = Vec::new();
        for (index, bound) in [Some(limit.solved), Some(limit.pointwise), clean].into_iter().enumerate() {
            let Some(Bound { decade, at_most, .. }) = bound else { continue };
            let (end, y) =
                (decade.map_or(START, |k| f64::from(k).log10()), middle + BAR * (index as f64 - 1.0));
            if decade.is_some() {
                let fill = Colour::of_fraction(KINDS[index].1);
                marks.push(Mark::rectangle(fill, fill, [START, end], [y - BAR / 2.0, y + BAR / 2.0]));
            }
            if at_most {
                let marker = Marker { radius: 2.5, ..Marker::of_flaw(Flaw::Bound, Colour::INK) };
                marks.push(Mark::Markers { marker, places: vec![[end + ROOM / 3.0, y]] });
            }
        }
        marks
    }
}
