//! One panel as an `axis`.

use super::styles::{self, colour};
use crate::report::figure::axis::{Scale, Tick};
use crate::report::figure::frame::Frame;
use crate::report::figure::parts::{Mark, Panel, Place};
use crate::report::label::Label;

/// TeX's numbers end at 16384, and so pgfplots' natural logarithms not far beyond so many decades.
const MOST_DECADES: f64 = 1000.0;

/// Its lengths end at 5.7 m, and the origin of an axis must lie within them: at most so many ranges away.
const FARTHEST: f64 = 20.0;

pub fn picture_name(stem: &str, panel: usize) -> String {
    format!("{stem}-{}.png", panel + 1)
}

/// How the coordinates along an axis are written.
#[derive(Clone, Copy)]
enum Numbers {
    /// The values over ten to this power, on a logarithmic axis.
    Powers(f64),
    /// The coordinates less this constant, on a linear axis.
    Less(f64),
}

impl Numbers {
    fn new(scale: &Scale, [from, to]: [f64; 2]) -> Self {
        let is_near = |origin: f64| (from - origin).abs() <= FARTHEST * (to - from).abs();
        let is_modest = |origin: f64| (from - origin).abs().max((to - origin).abs()) < MOST_DECADES;
        let unit = [0.0, from.round()].into_iter().find(|&unit| is_near(unit) && is_modest(unit));
        match (scale, unit) {
            (Scale::Logarithmic, Some(unit)) => Self::Powers(unit),
            _ => Self::Less(if is_near(0.0) { 0.0 } else { from }),
        }
    }

    /// With seven digits.
    fn write(self, coordinate: f64) -> String {
        let rounded = |x: f64| format!("{x:.6e}").parse::<f64>().unwrap_or(x) + 0.0;
        match self {
            Self::Powers(unit) => {
                // A power of ten whose logarithm was rounded down must not become 10e-9.
                let decade = (coordinate + 1e-8).floor();
                format!("{}e{}", rounded(10_f64.powf(coordinate - decade)), (decade - unit) as i64)
            }
            Self::Less(origin) => match rounded(coordinate - origin) {
                x if x == 0.0 || (1e-4..1e7).contains(&x.abs()) => x.to_string(),
                x => format!("{x:e}"),
            },
        }
    }
}

pub struct Source<'a> {
    panel: &'a Panel,
    frame: Frame,
    ticks: [Vec<Tick>; 2],
    numbers: [Numbers; 2],
}

impl<'a> Source<'a> {
    /// `size` is what the plotting area is expected to have, in units of the font's size.
    pub fn new(panel: &'a Panel, size: [f64; 2]) -> Self {
        let frame = panel.frame();
        let numbers = [0, 1].map(|axis| Numbers::new(&panel.axes[axis].scale, frame.0[axis]));
        Self { panel, frame, ticks: panel.ticks(frame, size), numbers }
    }

    /// The room that the vertical axis takes, left of the plotting area, in units of the font's size.
    pub fn left(&self) -> f64 {
        2.4 + 1.15 * self.ticks[1].iter().map(|tick| tick.label.width()).fold(0.0, f64::max)
    }

    /// A `tikzpicture` as wide as its plotting area. `picture` names the file of the panel's picture.
    pub fn tikz(&self, options: &str, picture: &str) -> String {
        let mut code = format!(
            "\\begin{{tikzpicture}}[baseline, trim axis left, trim axis right]\n\\begin{{axis}}[{options},\n"
        );
        if !self.panel.title.is_empty() {
            code += &format!("  title={{{}}},\n", self.panel.title.to_latex());
        }
        code += &(self.axis(0) + &self.axis(1) + "]\n");
        let mut marks: Vec<String> = self.panel.marks.iter().map(|mark| self.mark(mark, picture)).collect();
        marks.dedup();
        code + &marks.concat() + "\\end{axis}\n\\end{tikzpicture}"
    }

    fn axis(&self, index: usize) -> String {
        let (x, axis, numbers) = (["x", "y"][index], &self.panel.axes[index], self.numbers[index]);
        let [from, to] = self.frame.0[index];
        let list =
            |values: Vec<f64>| values.iter().map(|&at| numbers.write(at)).collect::<Vec<String>>().join(",");
        let mut code = match (numbers, &axis.scale) {
            (Numbers::Powers(0.0), _) => format!("  {x}mode=log,\n"),
            (Numbers::Powers(unit), _) => format!("  {x}mode=log, % {x} is the value over 1e{unit}.\n"),
            (Numbers::Less(origin), Scale::Logarithmic) => {
                format!("  % {x} is the decimal logarithm, less {origin}.\n")
            }
            (Numbers::Less(0.0), _) => String::new(),
            (Numbers::Less(origin), _) => format!("  % {x} is the value less {origin}.\n"),
        };
        code += &format!("  {x}label={{{}}},", axis.label.to_latex());
        code += &format!(" {x}min={}, {x}max={},", numbers.write(from.min(to)), numbers.write(from.max(to)));
        if from > to {
            code += &format!(" {x} dir=reverse,");
        }
        let ticks = &self.ticks[index];
        if ticks.is_empty() {
            return code + &format!(" {x}tick=\\empty,\n");
        }
        let labels: Vec<String> = ticks.iter().map(|tick| format!("{{{}}}", tick.label.to_latex())).collect();
        code += &format!("\n  {x}tick={{{}}},", list(ticks.iter().map(|tick| tick.at).collect()));
        code += &format!(" {x}ticklabels={{{},}},\n", labels.join(","));
        match axis.minor_ticks([from, to]) {
            minor if minor.is_empty() => code + &format!("  {x}minorticks=false,\n"),
            minor => code + &format!("  minor {x}tick={{{}}},\n", list(minor)),
        }
    }

    fn pair(&self, [x, y]: Place) -> String {
        format!("{},{}", self.numbers[0].write(x), self.numbers[1].write(y))
    }

    fn plot(&self, options: &str, places: &[Place]) -> String {
        let pairs: Vec<String> = places.iter().map(|&place| format!("({})", self.pair(place))).collect();
        let lines: Vec<String> = pairs.chunks(4).map(|line| format!("  {}\n", line.join(" "))).collect();
        if lines.is_empty() {
            String::new()
        } else {
            format!("\\addplot[{options}] coordinates {{\n{}}};\n", lines.concat())
        }
    }

    fn mark(&self, mark: &Mark, picture: &str) -> String {
        match mark {
            Mark::Line { pen, places } => {
                self.frame.pieces(places).iter().map(|piece| self.plot(&styles::pen(*pen), piece)).collect()
            }
            Mark::Markers { marker, places } => {
                let shown: Vec<Place> =
                    places.iter().copied().filter(|&place| self.frame.shows(place)).collect();
                self.plot(&styles::marker(*marker), &shown)
            }
            Mark::Cell { fill, outline, corners } => {
                let path: String =
                    corners.iter().map(|&corner| format!("(axis cs:{}) -- ", self.pair(corner))).collect();
                let width = if fill == outline { 0.4 } else { 0.15 };
                format!(
                    "\\filldraw[fill={}, draw={}, line width={width}pt] {path}cycle;\n",
                    colour(*fill),
                    colour(*outline)
                )
            }
            Mark::Text { label, place, is_tag } => self.node(label, *place, *is_tag),
            Mark::Picture(_) => {
                let [[left, right], [bottom, top]] =
                    [0, 1].map(|k| self.frame.0[k].map(|end| self.numbers[k].write(end)));
                format!(
                    "\\addplot graphics[xmin={left}, xmax={right}, ymin={bottom}, ymax={top}] {{\\dpglabfolder {picture}}};\n"
                )
            }
        }
    }

    fn node(&self, label: &Label, place: Place, is_tag: bool) -> String {
        let ground = if is_tag {
            ", circle, draw, very thin, fill=white, inner sep=0pt, minimum size=1.1em"
        } else {
            ""
        };
        format!("\\node[scale=0.85{ground}] at (axis cs:{}) {{{}}};\n", self.pair(place), label.to_latex())
    }
}
