//! Settings back into the arguments that make them, and variations of them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::defaults::{usual_max_dofs, usual_max_steps};
use super::options::{OPTIONS, Request, RunOption};
use super::record::Settings;
use super::values::Arity;
use crate::dpg::{Norm, Solver, Weight};
use crate::formula::Formula;
use crate::problem::Problem;
use crate::real::{Analytic, Precision, Rounding};

impl Settings {
    /// Each option's name and its values as they would be typed: none, if the method does not take it.
    pub(crate) fn options(&self) -> impl Iterator<Item = (&'static RunOption, Vec<String>)> + '_ {
        let with_factor = Self { factor_precision: Some(self.factor()), ..self.clone() };
        OPTIONS.iter().map(move |option| {
            let is_idle = option.name == "seed" && !self.is_random();
            (option, if self.takes(option) && !is_idle { (option.written)(&with_factor) } else { Vec::new() })
        })
    }

    /// The fewest command-line arguments that give these settings, with eps always among them.
    pub(crate) fn arguments(&self, problem: &Problem) -> Vec<String> {
        let (mut given, mut request) = (Vec::new(), Request::default());
        // An option can move the defaults of later ones, so they are compared one at a time.
        for (index, (option, values)) in self.options().enumerate() {
            let default =
                request.settings(problem).ok().and_then(|defaults| Some(defaults.options().nth(index)?.1));
            if option.name == "eps" || default.as_ref() != Some(&values) {
                for value in &values {
                    // A value that cannot be read back is shown all the same, and moves no default.
                    let _ = request.give(option, value);
                }
                given.push((option, values));
            }
        }
        let words = |option: &RunOption, value: &String| match (option.arity, value.as_str()) {
            (Arity::Flag, "true") => vec![format!("--{}", option.name)],
            (Arity::Flag, _) => vec![format!("--{}={value}", option.name)],
            _ => vec![format!("--{}", option.name), value.clone()],
        };
        given
            .iter()
            .flat_map(|(option, values)| values.iter().flat_map(|value| words(option, value)))
            .collect()
    }

    pub(crate) fn same_as(&self, other: &Self) -> bool {
        self.custom_norm.is_some() == other.custom_norm.is_some()
            && self.custom_scalar.is_some() == other.custom_scalar.is_some()
            && self.options().map(|o| o.1).eq(other.options().map(|o| o.1))
    }

    /// These settings with another norm, and without what belonged to the old one.
    pub(crate) fn with_norm(&self, norm: Norm) -> Self {
        let weight =
            if self.norm.is_weighted() || self.weight != Weight::None { self.weight } else { Weight::Step };
        Self { norm, weight, custom_norm: None, h_power: Formula::int(1), ..self.clone() }
    }

    /// These settings with every stage in one precision, and the factor of `refine` too.
    pub(crate) fn in_precision(&self, precision: Precision) -> Self {
        let precision = self.with_its_rounding(precision);
        let factor_precision = (self.solver == Solver::Refine).then_some(precision);
        Self { precision, factor_precision, custom_scalar: None, promote: BTreeMap::new(), ..self.clone() }
    }

    /// A precision, or one with as many bits if it lacks the rounding mode of these settings.
    pub(crate) fn with_its_rounding(&self, precision: Precision) -> Precision {
        let lacks_it = precision == Precision::DoubleDouble && self.rounding != Rounding::Nearest;
        if lacks_it { Precision::Mpfr(precision.bits()) } else { precision }
    }

    /// These settings with a multiple of the default budgets, or of their own if those are larger.
    pub(crate) fn with_budgets(&self, problem: &Problem, factor: usize) -> Self {
        let max_dofs = self.max_dofs.max(usual_max_dofs(problem, &self.eps)) * factor;
        let max_steps = self.max_steps.max(usual_max_steps(self.adapt, &self.eps)) * factor;
        Self { max_dofs, max_steps, max_seconds: None, ..self.clone() }
    }

    /// One sample has no spread, and a thousand give its digits to within 0.02.
    pub(super) const SAMPLES: RangeInclusive<usize> = 2..=1000;

    /// Whether any part of the run rounds at random.
    pub(crate) fn is_random(&self) -> bool {
        self.rounding == Rounding::Stochastic || self.samples.is_some()
    }

    /// Those of the runs that `--samples` asks for. Different seeds have different samples.
    pub(crate) fn sample_seeds(&self) -> impl Iterator<Item = u64> {
        let first = self.seed.wrapping_mul(*Self::SAMPLES.end() as u64);
        (1..=self.samples.unwrap_or(0)).map(move |k| first.wrapping_add(k as u64))
    }

    pub(crate) fn sample(&self, seed: u64) -> Self {
        Self { rounding: Rounding::Stochastic, seed, samples: None, ..self.clone() }
    }
}
