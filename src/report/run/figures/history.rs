//! What changes from step to step.

use crate::lab::Step;
use crate::real::Mpfr;
use crate::report::figure::{Axis, Curve, Figure, Key, Panel, Pen, Sample, Scale, Swatch};
use crate::report::label::Label;
use crate::report::notation::words_and_symbol;

/// The key of a column, and its value at a step.
type Quantity = (&'static str, fn(&Step) -> Option<&Mpfr>);

/// The jump is round-off, many decades below the errors, and so has a panel of its own.
pub fn convergence(steps: &[Step]) -> Option<Figure> {
    let errors: [Quantity; 5] = [
        ("energy_error", |step| step.energy_error.as_ref()),
        ("rel_u", |step| Some(&step.errors.as_ref()?.rel_u)),
        ("rel_sigma", |step| Some(&step.errors.as_ref()?.rel_sigma)),
        ("rel_max", |step| Some(&step.largest_error.as_ref()?.relative)),
        ("estimated_rel_max", |step| step.estimated_rel_max.as_ref()),
    ];
    let mut history = History::new(steps, "dofs", log_dofs);
    history.add_panel("error", &errors);
    history.add_panel("jump", &[("jump", |step| step.jump.as_ref())]);
    history.figure("Convergence").filter(|_| steps.len() > 1)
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
    let mut history = History::new(steps, key, x);
    history.add_panel("condition number", &quantities);
    history.figure("Condition numbers")
}

fn log_dofs(step: &Step) -> f64 {
    (step.dofs as f64).log10()
}

/// Panels over one horizontal axis, with one legend. All axes are logarithmic.
struct History<'a> {
    steps: &'a [Step],
    /// The key of the column on that axis, and its logarithm.
    key: &'a str,
    x: fn(&Step) -> f64,
    panels: Vec<Panel>,
    legend: Vec<Key>,
    /// A quantity has the same pen whichever others are known.
    pens_taken: usize,
}

impl<'a> History<'a> {
    fn new(steps: &'a [Step], key: &'a str, x: fn(&Step) -> f64) -> Self {
        Self { steps, key, x, panels: Vec::new(), legend: Vec::new(), pens_taken: 0 }
    }

    /// There is none if no step has any of the quantities.
    fn add_panel(&mut self, name: &str, quantities: &[Quantity]) {
        let mut curves = Vec::new();
        for (key, value) in quantities {
            let pen = Pen::number(self.pens_taken);
            self.pens_taken += 1;
            let sample =
                |step: &Step| Some(Sample { place: [(self.x)(step), value(step)?.log10()], flaw: None });
            let samples: Vec<Sample> =
                self.steps.iter().filter_map(sample).filter(|sample| sample.place[1].is_finite()).collect();
            if !samples.is_empty() {
                self.legend.push(Key { swatch: Swatch::MarkedLine(pen), label: words_and_symbol(key) });
                curves.push(Curve { pen, samples });
            }
        }
        if !curves.is_empty() {
            let axes = [words_and_symbol(self.key), Label::text(name)]
                .map(|label| Axis::new(label, Scale::Logarithmic));
            self.panels.push(Panel::of_curves(Label::default(), axes, curves));
        }
    }

    fn figure(self, title: &str) -> Option<Figure> {
        let figure = Figure { legend: self.legend, ..Figure::new(Label::text(title), self.panels) };
        (!figure.panels.is_empty()).then_some(figure)
    }
}
