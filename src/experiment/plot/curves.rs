//! A figure of curves.

use super::declared::Plot;
use crate::experiment::case::Case;
use crate::experiment::columns::flaw;
use crate::experiment::labels::{Name, Namer};
use crate::experiment::records::{Record, number};
use crate::experiment::selection::grouped;
use crate::experiment::split::Splitter;
use crate::real::{Mpfr, Real};
use crate::report::Label;
use crate::report::figure::{Axis, Curve, Figure, Key, Panel, Pen, Sample, Swatch};

/// What tells a curve from others: the values of the keys, and its column. It has one pen in all panels.
type Identity = (Vec<String>, String);

impl Plot {
    pub(super) fn curves(&self, cases: &[Case], records: &[&Record], namer: &mut Namer<'_>) -> Figure {
        let split =
            Splitter { cases, records, named: &[&self.panels[..], &self.by].concat() }.for_curves(&self.x);
        let keys = [&self.by[..], &split.keys].concat();
        let (mut panels, mut legend, mut known) = (Vec::new(), Vec::new(), Vec::<Identity>::new());
        for (values, in_panel) in grouped(records, &self.panels) {
            let mut curves = Vec::new();
            for (values, group) in grouped(&in_panel, &keys) {
                for y in &self.y {
                    let samples: Vec<Sample> =
                        group.iter().filter_map(|record| self.sample(record, y)).collect();
                    if samples.is_empty() {
                        continue;
                    }
                    let identity = (values.iter().map(|value| likeness(value)).collect(), y.clone());
                    let index = known.iter().position(|other| *other == identity).unwrap_or(known.len());
                    let pen = Pen::number(index);
                    if index == known.len() {
                        let column = if self.y.len() > 1 { namer.column(y) } else { Name::default() };
                        let name = Name::join([namer.group(&self.by, &split.keys, &values), column], ", ");
                        legend.push(Key { swatch: Swatch::MarkedLine(pen), label: name.label });
                        known.push(identity);
                    }
                    curves.push(Curve { pen, samples });
                }
            }
            let axes = self.axes_of(&curves, namer);
            let mut panel = Panel::of_curves(namer.caption(&self.panels, &values).label, axes, curves);
            if !panel.marks.is_empty() {
                panel.add_slopes(&self.slopes);
            }
            panels.push(panel);
        }
        legend.retain(|key| !key.label.is_empty());
        Figure { legend, remarks: split.remarks(), ..Figure::new(self.title.clone(), panels) }
    }

    fn sample(&self, record: &Record, y: &str) -> Option<Sample> {
        let coordinate = |axis: usize, key: &str| self.axes[axis].coordinate(&number(record, key)?);
        let place = [coordinate(0, &self.x)?, coordinate(1, y)?];
        Some(Sample { place, flaw: flaw(record, y).or_else(|| flaw(record, &self.x)) })
    }

    fn axes_of(&self, curves: &[Curve], namer: &mut Namer<'_>) -> [Axis; 2] {
        let vertical = match &self.y[..] {
            [y] => namer.axis(y),
            several => Label::join(several.iter().map(|y| namer.column(y).label), ", "),
        };
        let are_whole = |axis: usize| {
            curves.iter().flat_map(|curve| &curve.samples).all(|sample| sample.place[axis].fract() == 0.0)
        };
        [self.axes[0].axis(namer.axis(&self.x), are_whole(0)), self.axes[1].axis(vertical, are_whole(1))]
    }
}

/// Each precision prints one eps with its own digits, and they must get one pen.
fn likeness(value: &str) -> String {
    /// Those of `f32`, less the last, which rounding can change.
    const DIGITS: usize = 6;
    Mpfr::parse(value)
        .filter(|_| value.contains('.'))
        .map_or_else(|| value.to_owned(), |x| x.scientific(DIGITS))
}
