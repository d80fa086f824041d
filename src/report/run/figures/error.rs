//! The error of u from point to point, against the true solution or the reference of the check.

use super::cells::{Colouring, gradient, shade};
use super::line::{Probe, graph, probes};
use super::scene::{Scene, Shot};
use crate::field::LargestError;
use crate::report::figure::{Axis, Colour, Figure, Key, Panel, Pen, Place, Scale, Swatch};
use crate::report::label::Label;
use crate::report::zoom::Subject;

/// The scale ends at most so many decades below the largest error, and has at least so many.
const MOST_DECADES: f64 = 8.0;
const LEAST_DECADES: f64 = 2.0;

struct Errors {
    /// The decimal logarithm of the largest in each element, and the range of those that is shown.
    by_element: Vec<Option<f64>>,
    range: [f64; 2],
    /// Whether u is known. The check keeps no more than the largest error of each element.
    is_measured: bool,
}

/// `None` if there is no error at all.
pub fn figure(scene: &Scene<'_>, largest: &LargestError, is_measured: bool) -> Option<Figure> {
    let by_element: Vec<Option<f64>> = largest.by_element.iter().map(|log| log.map(f64::from)).collect();
    let logs = || by_element.iter().flatten().copied();
    let top = logs().reduce(f64::max).filter(|top| top.is_finite())?;
    let worst = by_element.iter().position(|&log| log == Some(top))?;
    let range = [logs().fold(top - LEAST_DECADES, f64::min).max(top - MOST_DECADES), top];

    let scene = scene.with_element(Subject::LargestError, worst, &largest.on_mesh);
    let errors = Errors { by_element, range, is_measured };
    let mut figure = if scene.model.dimension() == 1 { errors.curves(&scene) } else { errors.map(&scene) };
    if !is_measured {
        figure.remarks.push("The error is an estimate, against the reference of --check.".to_owned());
    }
    Some(figure)
}

impl Errors {
    fn quantity(&self) -> &'static str {
        if self.is_measured { "|u - u_h|" } else { "|u_* - u_h|" }
    }

    fn in_each_element(&self) -> Label {
        Label::latex(&format!("largest ${}$ in each element", self.quantity()), None)
    }

    fn curves(&self, scene: &Scene<'_>) -> Figure {
        let range = [self.range[0] - 1.0, self.range[1] + 0.5];
        let axis = Axis::new(Label::math(self.quantity()), Scale::Logarithmic).over(range);
        // An error of zero is a line out of the panel.
        let bounded = |[x, log]: Place| [x, if log < range[0] - 1.0 { range[0] - 1.0 } else { log }];
        let pens = [Pen::number(0), Pen::number(1)];
        let panel = |shot: &Shot<'_>| {
            let error =
                |probe: &Probe| Some([probe.x, (&probe.exact.as_ref()?[0] - &probe.computed[0]).log10()]);
            let at_points = if self.is_measured { probes(scene, shot) } else { Vec::new() };
            let marks = vec![
                graph(pens[0], at_points.iter().filter_map(error).map(bounded)),
                graph(pens[1], self.stairs(scene, shot).into_iter().map(bounded)),
            ];
            shot.over_x(axis.clone(), marks)
        };
        let mut figure =
            Figure::new(Label::latex("The error of $u$", None), scene.shots().iter().map(panel).collect());
        if self.is_measured {
            figure.legend.push(Key { swatch: Swatch::Line(pens[0]), label: Label::text("at each point") });
        }
        figure.legend.push(Key { swatch: Swatch::Line(pens[1]), label: self.in_each_element() });
        figure
    }

    /// The largest error of each element, at both its ends.
    fn stairs(&self, scene: &Scene<'_>, shot: &Shot<'_>) -> Vec<Place> {
        let mut steps: Vec<_> = scene.fields.mesh.elements.iter().zip(&self.by_element).collect();
        steps.sort_by_key(|(element, _)| &element.spans[0]);
        let mut places = Vec::new();
        for (element, log) in steps {
            if let Some((view, log)) = shot.window.view(element).zip(*log) {
                places.extend(view.fractions[0].map(|fraction| [shot.rulers[0].at(fraction), log]));
            }
        }
        places
    }

    fn map(&self, scene: &Scene<'_>) -> Figure {
        let [low, high] = self.range;
        // The first colour is for the elements that have no error, so that they hide no other.
        let shade = |log: &Option<f64>| log.map_or(0, |log| 1 + shade((log - low) / (high - low)));
        let colouring = Colouring {
            mesh: &scene.fields.mesh,
            palette: [vec![Colour::PAPER], gradient()].concat(),
            shades: self.by_element.iter().map(shade).collect(),
            is_outlined: false,
        };
        let shots = scene.shots();
        let panels =
            shots.iter().zip(colouring.marks(&shots)).map(|(shot, marks)| shot.over_xy(marks)).collect();
        let mut figure = scene.plane_figure(Label::latex("The error of $u$", None), panels);
        figure.bar =
            Some(Panel::colour_bar(Axis::new(self.in_each_element(), Scale::Logarithmic).over(self.range)));
        if !scene.model.character.jumps.is_empty() {
            let remark =
                "Points near a jump of the boundary data do not count. An element with no others is white.";
            figure.remarks.push(remark.to_owned());
        }
        figure
    }
}
