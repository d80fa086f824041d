//! The error representation in 1D, and its jumps.

use super::line::graph;
use crate::dpg::DpgSolution;
use crate::real::{Analytic, Mpfr, Real, max_abs};
use crate::report::figure::{Axis, Curve, Figure, Key, Panel, Pen, Sample, Scale, Swatch};
use crate::report::label::Label;

/// A curve has about so many points, and an element no more than so many.
const POINTS: usize = 2000;
const POINTS_IN_ELEMENT: usize = 25;

/// Smaller jumps are shown as this, since the values are sampled in `f64`.
const LEAST_JUMP: f64 = 1e-16;

/// Every element gets the same width, since most of them are too thin to see.
pub fn figure(solution: &DpgSolution, jump: &Mpfr) -> Figure {
    let count = solution.indicators.len();
    let gaps = (POINTS / count).clamp(2, POINTS_IN_ELEMENT) - 1;
    let along: Vec<f64> = (0..=gaps).map(|k| k as f64 / gaps as f64).collect();
    let on = |k: usize| {
        along.iter().map(|t| solution.representations[k].at(&[t.to_mpfr(), Mpfr::int(0)])).collect()
    };
    let values: Vec<Vec<Vec<Mpfr>>> = (0..count).map(on).collect();
    let size = max_abs(values.iter().flatten().flatten());
    let relative = |value: &Mpfr| (value / &size).to_f64();

    let (mut graphs, mut jumps, mut legend) = (Vec::new(), Vec::new(), Vec::new());
    for (component, name) in ["v", r"\tau"].into_iter().enumerate() {
        let (pen, mut places, mut samples) = (Pen::number(component), Vec::new(), Vec::new());
        for (k, own) in values.iter().enumerate() {
            places.extend(along.iter().zip(own).map(|(t, at)| [k as f64 + t, relative(&at[component])]));
            if k > 0 {
                let jump = relative(&(&own[0][component] - &values[k - 1][gaps][component])).abs();
                samples.push(Sample { place: [k as f64, jump.max(LEAST_JUMP).log10()], flaw: None });
            }
        }
        graphs.push(graph(pen, places.into_iter()));
        jumps.push(Curve { pen, samples });
        legend.push(Key { swatch: Swatch::MarkedLine(pen), label: Label::math(name) });
    }

    let elements =
        Axis::new(Label::text("elements, from left to right"), Scale::Whole).over([0.0, count as f64]);
    let stated = |name: &str, value: &Mpfr| {
        Label::join([Label::latex(name, None), Label::number(&value.scientific(3))], " ")
    };
    let above = Panel {
        title: stated(r"$\|e\|_\infty$ is", &size),
        axes: [elements.clone(), Axis::new(Label::math(r"e / \|e\|_\infty"), Scale::Linear)],
        marks: graphs,
    };
    let heights = Axis::new(Label::math(r"|[e]| / \|e\|_\infty"), Scale::Logarithmic)
        .over([LEAST_JUMP.log10() - 0.5, 0.5]);
    let below = Panel::of_curves(stated("the largest jump is", jump), [elements, heights], jumps);
    Figure {
        columns: 1,
        size: [560.0, 190.0],
        legend,
        remarks: vec![format!("A jump below {LEAST_JUMP:e} is drawn at that height.")],
        ..Figure::new(Label::latex(r"The error representation $e = (v, \tau)$", None), vec![above, below])
    }
}
