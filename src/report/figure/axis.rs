//! An axis, its range and its ticks.

use crate::report::label::Label;

#[derive(Clone, Default)]
pub struct Axis {
    pub label: Label,
    pub scale: Scale,
    /// From the left or the bottom, in either order. By default the axis covers the marks.
    pub range: Option<[f64; 2]>,
}

#[derive(Clone, Default)]
pub enum Scale {
    #[default]
    Linear,
    /// Linear, with ticks at whole numbers only.
    Whole,
    /// The coordinates are decimal logarithms.
    Logarithmic,
    /// Coordinate k is the k-th name.
    Names(Vec<Label>),
    /// With these ticks.
    Given(Vec<Tick>),
    Hidden,
}

#[derive(Clone)]
pub struct Tick {
    pub at: f64,
    pub label: Label,
}

/// The share of the marks' extent that is left free on either side of them.
const PADDING: f64 = 0.04;

/// Values that differ by less than this share of their size count as one.
const FLAT: f64 = 1e-9;

/// A logarithmic axis of more decades has no ticks between them.
const FEW_DECADES: f64 = 8.0;

/// What rounding may have taken from a tick at the very end of an axis, in steps.
const SLACK: f64 = 1e-6;

impl Axis {
    pub const MOST_TICKS: usize = 12;

    pub fn new(label: Label, scale: Scale) -> Self {
        Self { label, scale, range: None }
    }

    pub fn over(self, range: [f64; 2]) -> Self {
        Self { range: Some(range), ..self }
    }

    /// The range that was asked for, or else one around these coordinates.
    pub fn covering(&self, values: impl Iterator<Item = f64>) -> [f64; 2] {
        let [low, high] =
            values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)]);
        let around = |margin: f64| [low - margin, high + margin];
        self.range.unwrap_or(match &self.scale {
            Scale::Names(names) => [-0.5, names.len() as f64 - 0.5],
            _ if low > high => [0.0, 1.0],
            // Less than half a decade would make a cliff of a small change.
            Scale::Logarithmic => around((PADDING * (high - low)).max((0.5 - (high - low)) / 2.0)),
            _ if high - low <= FLAT * high.abs() => around(if high == 0.0 { 1.0 } else { high.abs() / 2.0 }),
            _ => around(PADDING * (high - low)),
        })
    }

    /// The round values in a range, as many as `fit` allows.
    pub(super) fn ticks(&self, [from, to]: [f64; 2], fit: impl Fn(&[Tick]) -> bool) -> Vec<Tick> {
        let range = [from.min(to), from.max(to)];
        let mut ticks = Vec::new();
        for most in (1..=Self::MOST_TICKS).rev() {
            let fewer = match &self.scale {
                Scale::Hidden => Vec::new(),
                Scale::Linear => linear(range, round_step(range, most)),
                Scale::Whole => linear(range, round_step(range, most).max(1.0)),
                Scale::Logarithmic => logarithmic(range, most),
                Scale::Given(given) => {
                    given.iter().step_by(given.len().div_ceil(most).max(1)).cloned().collect()
                }
                Scale::Names(names) => {
                    let named = |(k, name): (usize, &Label)| Tick { at: k as f64, label: name.clone() };
                    names.iter().enumerate().step_by(names.len().div_ceil(most).max(1)).map(named).collect()
                }
            };
            // One number alone gives no scale.
            if fewer.len() < 2 && !ticks.is_empty() {
                break;
            }
            ticks = fewer;
            if fit(&ticks) {
                break;
            }
        }
        ticks
    }

    /// Where the ticks without a label are.
    pub(super) fn minor_ticks(&self, [from, to]: [f64; 2]) -> Vec<f64> {
        match self.scale {
            Scale::Logarithmic if (to - from).abs() <= FEW_DECADES => {
                let ticks = in_each_decade([from.min(to), from.max(to)], &[1, 2, 3, 4, 5, 6, 7, 8, 9]);
                ticks.iter().map(|tick| tick.at).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// The least of 1, 2 and 5 times a power of ten that cuts a range into `most` parts at most.
fn round_step([low, high]: [f64; 2], most: usize) -> f64 {
    let rough = (high - low) / most as f64;
    let decade = 10_f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].map(|m| m * decade).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * decade)
}

fn multiples([low, high]: [f64; 2], step: f64) -> impl Iterator<Item = f64> {
    ((low / step - SLACK).ceil() as i64..=(high / step + SLACK).floor() as i64).map(move |k| k as f64 * step)
}

fn linear(range: [f64; 2], step: f64) -> Vec<Tick> {
    let decade = |x: f64| (x.log10() + SLACK).floor() as i32;
    let is_modest = (1e-3..1e6).contains(&range[0].abs().max(range[1].abs()));
    let text = |x: f64| match () {
        () if x == 0.0 => "0".to_owned(),
        () if is_modest => format!("{x:.*}", (-decade(step)).max(0) as usize),
        () => format!("{x:.*e}", (decade(x.abs()) - decade(step)).max(0) as usize),
    };
    multiples(range, step).map(|at| Tick { at, label: Label::number(&text(at)) }).collect()
}

fn logarithmic(range: [f64; 2], most: usize) -> Vec<Tick> {
    let power = |k: f64| Tick { at: k, label: Label::math(&format!("10^{{{}}}", k as i64)) };
    if multiples(range, 1.0).nth(1).is_some() {
        return multiples(range, round_step(range, most).max(1.0)).map(power).collect();
    }
    for factors in [&[1, 2, 5][..], &[1, 2, 3, 4, 6]] {
        let ticks = in_each_decade(range, factors);
        if ticks.len() >= 3 {
            let stride = ticks.len().div_ceil(most);
            return ticks.into_iter().step_by(stride).collect();
        }
    }
    // So short a range is as good as linear.
    let decade = range[0].floor();
    let mantissas = range.map(|x| 10_f64.powf(x - decade));
    let step = round_step(mantissas, most);
    let digits = (-(step.log10() + SLACK).floor()).max(0.0) as usize;
    let tick =
        |m: f64| Tick { at: decade + m.log10(), label: Label::number(&format!("{m:.digits$}e{decade}")) };
    multiples(mantissas, step).map(tick).collect()
}

/// These multiples of each power of ten.
fn in_each_decade([low, high]: [f64; 2], factors: &[u32]) -> Vec<Tick> {
    let mut ticks = Vec::new();
    for decade in low.floor() as i64..=high.floor() as i64 {
        for &factor in factors {
            let at = decade as f64 + f64::from(factor).log10();
            let text = format!("{factor}e{decade}");
            let plain = text.parse::<f64>().ok().filter(|_| (-2..=4).contains(&decade));
            if (low - SLACK..=high + SLACK).contains(&at) {
                ticks.push(Tick { at, label: Label::number(&plain.map_or(text, |x| x.to_string())) });
            }
        }
    }
    ticks
}

#[cfg(test)]
mod tests {
    use super::{Axis, Label, Scale};

    #[test]
    fn ticks_are_round_and_differ_in_their_labels() {
        let cases = [
            (Scale::Logarithmic, [0.0, -400.0], "10^(−400) 10^(−300) 10^(−200) 10^(−100) 10^0"),
            (Scale::Logarithmic, [2.2, 3.5], "200 500 1000 2000"),
            (Scale::Logarithmic, [-8.95, -8.81], "1.2×10^(−9) 1.3×10^(−9) 1.4×10^(−9) 1.5×10^(−9)"),
            (Scale::Linear, [-0.1, 0.7], "0 0.2 0.4 0.6"),
            (Scale::Linear, [1e7, 1e7 + 2.0], "1.0000000×10^7 1.0000001×10^7 1.0000002×10^7"),
            (Scale::Whole, [0.8, 3.2], "1 2 3"),
        ];
        for (scale, range, expected) in cases {
            let most = expected.split(' ').count();
            let ticks = Axis::new(Label::default(), scale).ticks(range, |ticks| ticks.len() <= most);
            let labels: Vec<String> = ticks.iter().map(|tick| tick.label.plain()).collect();
            assert_eq!(labels.join(" "), expected);
        }
    }
}
