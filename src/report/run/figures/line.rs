//! u and σ in 1D.

use super::scene::{Scene, Shot};
use crate::field::Truth;
use crate::real::{Mpfr, Real, max_abs, parallel_map};
use crate::report::figure::{Axis, Figure, Key, Mark, Panel, Pen, Place, Scale, Swatch};
use crate::report::label::Label;
use crate::report::zoom::{Interval, in_units, unit_decade};

/// A curve has about so many points across a panel, and more where the elements are many.
const POINTS: f64 = 300.0;

/// The points within one part in so many of a panel's width are drawn as one vertical stroke.
const STROKES: f64 = 400.0;

/// u and σ at a point of a window.
pub struct Probe {
    /// The coordinate on the window's axis.
    pub x: f64,
    pub computed: Vec<Mpfr>,
    pub exact: Option<Vec<Mpfr>>,
}

/// From left to right, with both ends of every element, so that a layer too thin to be seen is a wall.
pub fn probes(scene: &Scene<'_>, shot: &Shot<'_>) -> Vec<Probe> {
    let (side, elements) = (&shot.window.sides[0], &scene.fields.mesh.elements);
    let mut parts = Vec::new();
    for (index, element) in elements.iter().enumerate() {
        parts.extend(Interval::of_span(&element.spans[0]).overlap(side).map(|part| (index, part)));
    }
    parts.sort_by(|a, b| a.1.start.0.total_cmp(&b.1.start.0));
    let on_part = |k: usize| -> Vec<Probe> {
        let (index, part) = &parts[k];
        let gaps = 2 + (POINTS * part.over(side)) as usize;
        let probe = |gap: usize| {
            let point = [part.at(gap as f64 / gaps as f64)];
            Probe {
                x: shot.rulers[0].at(side.fraction(&point[0])),
                computed: scene.fields.at(*index, &elements[*index].reference_point(&point)),
                exact: scene.truth.map(|truth| truth.at(0, &point)),
            }
        };
        (0..=gaps).map(probe).collect()
    };
    parallel_map(parts.len(), on_part).into_iter().flatten().collect()
}

/// A line from left to right. Of the points that one stroke covers it keeps the first, the last and the extremes.
pub fn graph(pen: Pen, places: impl Iterator<Item = Place>) -> Mark {
    let places: Vec<Place> = places.filter(|place| place[1].is_finite()).collect();
    let (Some(first), Some(last)) = (places.first(), places.last()) else { return Mark::line(pen, []) };
    let stroke = |place: &Place| (STROKES * (place[0] - first[0]) / (last[0] - first[0])).round();
    let mut kept = Vec::new();
    for run in places.chunk_by(|a, b| stroke(a) == stroke(b)) {
        let by_height = |a: &usize, b: &usize| run[*a][1].total_cmp(&run[*b][1]);
        let extremes = [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)];
        let is_kept = |k: &usize| *k == 0 || k + 1 == run.len() || extremes.contains(&Some(*k));
        kept.extend((0..run.len()).filter(is_kept).map(|k| run[k]));
    }
    Mark::line(pen, kept)
}

/// A row for each window, with u on the left and σ on the right.
pub fn solution(scene: &Scene<'_>) -> Figure {
    let mut panels = Vec::new();
    for mut shot in scene.shots() {
        let probes = probes(scene, &shot);
        for field in [0, 1] {
            shot.letter = shot.letter.and(Some(panels.len()));
            panels.push(panel(&shot, &probes, field));
        }
    }
    let key = |(index, name): (usize, &str)| Key {
        swatch: Swatch::Line(Pen::number(index)),
        label: Label::text(name),
    };
    let names: &[&str] = match scene.truth {
        Some(Truth::Stated(_)) => &["computed", "exact"],
        Some(Truth::Proved(_)) => &["computed", "proved"],
        None => &[],
    };
    Figure {
        legend: names.iter().copied().enumerate().map(key).collect(),
        size: [320.0, 190.0],
        ..Figure::new(Label::latex(r"The solution $u$ and its flux $\sigma$", None), panels)
    }
}

fn panel(shot: &Shot<'_>, probes: &[Probe], field: usize) -> Panel {
    let computed: Vec<(f64, &Mpfr)> = probes.iter().map(|probe| (probe.x, &probe.computed[field])).collect();
    let exact: Vec<(f64, &Mpfr)> =
        probes.iter().filter_map(|probe| Some((probe.x, &probe.exact.as_ref()?[field]))).collect();
    let values = computed.iter().chain(&exact).map(|(_, value)| *value);
    let decade = unit_decade(&max_abs(values.filter(|value| value.is_finite())));
    let unit = Mpfr::ten_to(decade);
    let curve = |pen: usize, points: &[(f64, &Mpfr)]| {
        graph(Pen::number(pen), points.iter().map(|&(x, value)| [x, (value / &unit).to_f64()]))
    };
    let axis = Axis::new(in_units(["u", r"\sigma"][field], decade), Scale::Linear);
    shot.over_x(axis, vec![curve(0, &computed), curve(1, &exact)])
}
