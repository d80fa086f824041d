//! A stepper that Python keeps.

use serde_json::json;

use super::matrices::Matrices;
use super::solution::{Shown, index_among};
use crate::dpg::Failure;
use crate::error::Result;
use crate::lab::Stepper;
use crate::mesh::Change;
use crate::problem::Problem;
use crate::real::Precision;
use crate::report::conditioning_json;
use crate::settings::Settings;

pub struct Stepping {
    stepper: Stepper,
    precision: Precision,
}

impl Stepping {
    /// They are for the loop of a run, or for its results.
    pub(super) const IDLE_OPTIONS: [&str; 11] = [
        "continuation",
        "max-steps",
        "max-seconds",
        "check",
        "conditioning",
        "shadow",
        "samples",
        "at",
        "integral",
        "flux",
        "double-mesh",
    ];

    pub(super) fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        Ok(Self { stepper: Stepper::new(problem, settings)?, precision: settings.finest() })
    }

    pub(super) fn warnings(&self) -> &[String] {
        self.stepper.warnings()
    }

    pub fn elements(&self) -> usize {
        self.stepper.elements()
    }

    pub fn solve(&self) -> Result<Shown, Failure> {
        let solution = self.stepper.solve()?;
        let (model, fields) = (solution.model.clone(), solution.fields.clone());
        Ok(Shown::new(&model, &fields, Some(solution), self.precision))
    }

    pub fn refine(&mut self, changes: &[Change]) -> Result<()> {
        self.stepper.refine(changes)
    }

    pub fn matrices(&self, element: &str, all_digits: bool) -> Result<Matrices> {
        let matrices = self.stepper.matrices(index_among(self.elements(), "element", element)?)?;
        Ok(Matrices::new(matrices, self.precision, all_digits))
    }

    /// As JSON, which is null for a singular system.
    pub fn conditioning(&self) -> Result<String, Failure> {
        Ok(json!(self.stepper.conditioning()?.as_ref().map(conditioning_json)).to_string())
    }
}
