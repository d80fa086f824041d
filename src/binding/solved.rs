//! A run that Python keeps.

use std::path::Path;
use std::sync::OnceLock;

use super::solution::Shown;
use crate::budget::Budget;
use crate::dpg::Trial;
use crate::error::{Result, bad_input};
use crate::lab::{Last, Run};
use crate::report::{Folder, Zooms};
use crate::settings::Kind;

/// One result in three formats.
pub struct Report {
    pub json: String,
    pub text: String,
    pub html: String,
}

pub struct Solved {
    pub(super) run: Run,
    zooms: Zooms,
    /// The trial space of the last mesh, once an element's matrices were asked for.
    pub(super) trial: OnceLock<Trial>,
}

impl Solved {
    pub(super) fn new(run: Run, zooms: Zooms) -> Self {
        Self { run, zooms, trial: OnceLock::new() }
    }

    pub fn report(&self) -> Report {
        Report { json: self.run.json().to_string(), text: self.run.text(), html: self.run.html() }
    }

    /// As SVG, after their names.
    pub fn figures(&self) -> Vec<(&'static str, String)> {
        self.run.figures(&self.zooms).into_iter().map(|(name, figure)| (name, figure.svg())).collect()
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        // No interrupt leaves some files of this run beside some of an earlier one.
        Budget::current().govern(|| self.run.write_zoomed(&Folder::create(folder)?, &self.zooms))
    }

    pub fn solution(&self) -> Result<Shown> {
        let Last { model, fields, .. } =
            self.run.last.as_ref().ok_or_else(|| match self.run.settings.kind() {
                Kind::Transport => {
                    bad_input!("pure transport keeps no solution; give the points to `solve` as `at`")
                }
                _ => bad_input!("this run has no solution, as no step succeeded at its eps; see its verdict"),
            })?;
        Ok(Shown::new(model, fields, self.run.solution(), self.run.settings.finest()))
    }
}
