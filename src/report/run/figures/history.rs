//! What changes from step to step.

use crate::lab::Step;
use crate::real::Mpfr;
use crate::report::figure::{Axis, Curve, Figure, Key, Panel, Pen, Sample, Scale, Swatch};
use crate::report::label::Label;
use crate::report::notation::words_and_symbol;

/// The key of a column, and its value at a step.
type Quantity = (&'static str, fn(&Step) -> Option<&Mpfr>);

pub fn convergence(steps: &[Step]) -> Option<Figure> {
    let quantities: [Quantity; 6] = [
        ("energy_error", |step| step.energy_error.as_ref()),
        ("rel_u", |step| Some(&step.errors.as_ref()?.rel_u)),
        ("rel_sigma", |step| Some(&step.errors.as_ref()?.rel_sigma)),
        ("rel_max", |step| Some(&step.largest_error.as_ref()?.relative)),
        ("estimated_rel_max", |step| step.estimated_rel_max.as_ref()),
        ("jump", |step| step.jump.as_ref()),
    ];
    let axes = [words_and_symbol("dofs"), Label::text("error")];
    (steps.len() > 1).then(|| figure("Convergence", axes, steps, log_dofs, &quantities))
}

pub fn conditioning(steps: &[Step]) -> Option<Figure> {
    let quantities: [Quantity; 3] = [
        ("cond_gram", |step| Some(&step.conditioning.as_ref()?.gram)),
        ("cond_gram_scaled", |step| Some(&step.conditioning.as_ref()?.gram_scaled)),
        ("cond_global", |step| Some(&step.conditioning.as_ref()?.global)),
    ];
    // If only the degrees have changed, h would tell no step from the next.
    let (key, x): (&str, fn(&Step) -> f64) = match steps.iter().all(|step| step.min_h == steps[0].min_h) {
        true => ("dofs", log_dofs),
        false => ("min_h", |step| step.min_h.log10()),
    };
    let axes = [words_and_symbol(key), Label::text("condition number")];
    let is_known = steps.iter().any(|step| step.conditioning.is_some());
    is_known.then(|| figure("Condition numbers", axes, steps, x, &quantities))
}

fn log_dofs(step: &Step) -> f64 {
    (step.dofs as f64).log10()
}

/// Both axes are logarithmic. A quantity has the same pen whichever others are known.
fn figure(
    title: &str,
    axes: [Label; 2],
    steps: &[Step],
    x: fn(&Step) -> f64,
    quantities: &[Quantity],
) -> Figure {
    let (mut curves, mut legend) = (Vec::new(), Vec::new());
    for (index, (key, value)) in quantities.iter().enumerate() {
        let sample = |step: &Step| Some(Sample { place: [x(step), value(step)?.log10()], flaw: None });
        let samples: Vec<Sample> =
            steps.iter().filter_map(sample).filter(|sample| sample.place[1].is_finite()).collect();
        if !samples.is_empty() {
            legend.push(Key { swatch: Swatch::MarkedLine(Pen::number(index)), label: words_and_symbol(key) });
            curves.push(Curve { pen: Pen::number(index), samples });
        }
    }
    let panel =
        Panel::of_curves(Label::default(), axes.map(|label| Axis::new(label, Scale::Logarithmic)), curves);
    Figure { legend, ..Figure::new(Label::text(title), vec![panel]) }
}
