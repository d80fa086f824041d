//! What a file says of a figure's axes: their scales, labels, ranges and reference slopes.

use crate::document::Item;
use crate::error::Result;
use crate::experiment::labels::read_label;
use crate::formula::Formula;
use crate::real::{Analytic, Mpfr, Real};
use crate::report::Label;
use crate::report::figure::{Axis, Scale, Slope};

/// The largest coordinate, and the least share of it that a range spans. Beyond these no tick can be placed.
const LARGEST: f64 = 1e100;
const NARROWEST: f64 = 1e-9;

/// No more triangles find room in a panel.
const MOST_SLOPES: usize = 6;

pub struct AxisChoice {
    pub is_linear: bool,
    pub label: Option<Label>,
    /// In the coordinates of the axis.
    range: Option<[f64; 2]>,
}

impl AxisChoice {
    pub fn read(is_linear: bool, label: Option<Item<'_>>, range: Option<Item<'_>>) -> Result<Self> {
        let axis = Self { is_linear, label: label.map(read_label).transpose()?, range: None };
        Ok(Self { range: range.map(|range| axis.read_range(&range)).transpose()?, ..axis })
    }

    fn read_range(&self, item: &Item<'_>) -> Result<[f64; 2]> {
        let [from, to] = &item.list()[..] else {
            return Err(item.error("a range is its two ends, as in [1e-12, 1]"));
        };
        let end = |end: &Item<'_>| match self.coordinate(&number(end)?) {
            Some(coordinate) => Ok(coordinate),
            None if self.is_linear => Err(end.error("this is too large for a linear axis")),
            None => {
                Err(end.error("this axis is logarithmic; give positive ends, or list its column in `linear`"))
            }
        };
        let [from, to] = [end(from)?, end(to)?];
        let least = (NARROWEST * from.abs().max(f64::from(u8::from(!self.is_linear)))).max(1.0 / LARGEST);
        if (to - from).abs() < least {
            Err(item.error("the ends of a range must differ"))
        } else {
            Ok([from, to])
        }
    }

    /// `None` for a value that the axis cannot show.
    pub fn coordinate(&self, value: &Mpfr) -> Option<f64> {
        let coordinate = if self.is_linear {
            Some(value.to_f64())
        } else {
            (*value > Mpfr::int(0)).then(|| value.log10())
        };
        coordinate.filter(|coordinate| coordinate.abs() <= LARGEST)
    }

    /// `ours` is the label unless the file has one. `are_whole` says that the values are whole numbers.
    pub fn axis(&self, ours: Label, are_whole: bool) -> Axis {
        let scale = match self.is_linear {
            true if are_whole && self.range.is_none() => Scale::Whole,
            true => Scale::Linear,
            false => Scale::Logarithmic,
        };
        Axis { label: self.label.clone().unwrap_or(ours), scale, range: self.range }
    }
}

pub fn read_slopes(item: Option<Item<'_>>) -> Result<Vec<Slope>> {
    let mut slopes = Vec::new();
    for slope in item.map_or(Vec::new(), |item| item.list()) {
        let value = number(&slope)?.to_f64();
        if !(1.0 / LARGEST..LARGEST).contains(&value.abs()) {
            return Err(slope.error("a slope is a number such as 2 or \"-3/2\", and not zero"));
        } else if slopes.len() == MOST_SLOPES {
            return Err(slope.error(format!("a figure has room for {MOST_SLOPES} slopes")));
        }
        let text = slope.text()?.trim();
        let is_fraction = text.chars().all(|c| c.is_ascii_digit() || "-/".contains(c));
        let label = if is_fraction { Label::math(text) } else { Label::number(&value.to_mpfr().short(3)) };
        slopes.push(Slope { value, label });
    }
    Ok(slopes)
}

fn number(item: &Item<'_>) -> Result<Mpfr> {
    let formula: Formula = item.parse()?;
    formula.finite_value().ok_or_else(|| item.error(format!("`{formula}` is not a finite number")))
}
