//! Settings back into the arguments that make them, and variations of them.

use std::collections::BTreeMap;

use super::options::{Arity, RunOption};
use super::record::Settings;
use crate::dpg::{Norm, Solver, Weight};
use crate::formula::Formula;
use crate::problem::Problem;
use crate::real::{Analytic, Precision, Rounding};

impl Settings {
    /// The fewest command-line arguments that give these settings, with eps always among them.
    pub(crate) fn arguments(&self, problem: &Problem) -> Vec<String> {
        let mut given: Vec<(&RunOption, Vec<String>)> = Vec::new();
        // An option can move the defaults of later ones, so they are compared one at a time.
        for (index, (option, values)) in self.options().enumerate() {
            let typed: Vec<(&str, &str)> = given
                .iter()
                .flat_map(|(option, values)| values.iter().map(|value| (option.name, value.as_str())))
                .collect();
            let default = Self::unchecked(problem, &typed)
                .ok()
                .and_then(|defaults| Some(defaults.options().nth(index)?.1));
            if option.name == "eps" || default.as_ref() != Some(&values) {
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
        let mut usual = self.clone();
        usual.follow(problem, true);
        let (max_dofs, max_steps) =
            (self.max_dofs.max(usual.max_dofs) * factor, self.max_steps.max(usual.max_steps) * factor);
        Self { max_dofs, max_steps, max_seconds: None, ..self.clone() }
    }
}
