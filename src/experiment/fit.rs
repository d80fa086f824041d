//! A straight line through the runs that can be trusted.

use std::collections::BTreeMap;

use super::columns::Columns;
use super::columns::flaw;
use super::records::{Record, number};
use crate::document::Item;
use crate::error::Result;
use crate::real::Real;
use crate::report::Flaw;

/// A line through y against x, or through their logarithms.
pub struct Fit {
    pub x: String,
    y: String,
    logarithmic: bool,
    /// The flaws that do not keep a value out.
    keep: Vec<Flaw>,
}

/// The points of one group.
#[derive(Default)]
pub struct Sample {
    points: Vec<[f64; 2]>,
    /// The gravest flaw among them.
    pub flaw: Option<Flaw>,
    /// The flaw of each value that is not among them.
    pub left_out: Vec<Flaw>,
}

impl Fit {
    pub fn read(item: &Item<'_>, known: &Columns) -> Result<Self> {
        let [x, y, log, keep] = item.fields(["x", "y", "log", "keep"])?;
        Ok(Self {
            x: known.one(item.needs(x, "x = \"bits\"")?)?,
            y: known.one(item.needs(y, "y = \"solved_decades\"")?)?,
            logarithmic: Item::is_on(log)?,
            keep: keep.iter().flat_map(Item::list).map(|flaw| flaw.parse()).collect::<Result<_>>()?,
        })
    }

    pub fn sample(&self, records: &[&Record]) -> Sample {
        let mut sample = Sample::default();
        for record in records {
            let flaw = flaw(record, &self.y).or_else(|| flaw(record, &self.x));
            let point = self.coordinate(record, &self.x).zip(self.coordinate(record, &self.y));
            match point {
                Some((x, y)) if flaw.is_none_or(|flaw| self.keep.contains(&flaw)) => {
                    sample.points.push([x, y]);
                    sample.flaw = sample.flaw.into_iter().chain(flaw).min();
                }
                _ => sample.left_out.extend(flaw),
            }
        }
        sample
    }

    fn coordinate(&self, record: &Record, key: &str) -> Option<f64> {
        let value = number(record, key)?;
        Some(if self.logarithmic { value.log10() } else { value.to_f64() }).filter(|c| c.is_finite())
    }
}

impl Sample {
    pub fn count(&self) -> usize {
        self.points.len()
    }

    /// The slope, the intercept and the largest miss of the least-squares line. They are empty if there is none.
    pub fn line(&self) -> [String; 3] {
        let points = &self.points;
        let mean = |f: &dyn Fn(&[f64; 2]) -> f64| points.iter().map(f).sum::<f64>() / points.len() as f64;
        let (x, y) = (mean(&|p| p[0]), mean(&|p| p[1]));
        let slope = mean(&|p| (p[0] - x) * (p[1] - y)) / mean(&|p| (p[0] - x).powi(2));
        let miss = points.iter().map(|p| (p[1] - y - slope * (p[0] - x)).abs()).fold(0.0, f64::max);
        [slope, y - slope * x, miss].map(|value| {
            if slope.is_finite() {
                format!("{:.3}", (value * 1e3).round() / 1e3 + 0.0)
            } else {
                String::new()
            }
        })
    }
}

/// Says how many values the fits of a table leave out, and why.
pub fn omissions(samples: &[Sample]) -> Option<String> {
    let mut counts = BTreeMap::<Flaw, usize>::new();
    for &flaw in samples.iter().flat_map(|sample| &sample.left_out) {
        *counts.entry(flaw).or_default() += 1;
    }
    let reasons: Vec<String> = counts.iter().map(|(flaw, count)| format!("{count} marked {flaw}")).collect();
    let can_be_kept = counts.keys().any(|&flaw| flaw != Flaw::Bound);
    let advice =
        if can_be_kept { " To take them in, list their marks under the key keep of the fit." } else { "" };
    (!reasons.is_empty()).then(|| format!("Values left out of the fits: {}.{advice}", reasons.join(", ")))
}
