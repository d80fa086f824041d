//! A run that Python keeps.

use std::path::Path;
use std::sync::OnceLock;

use serde_json::{Value, json};

use crate::basis::{Half, ReferenceCell};
use crate::dpg::Trial;
use crate::error::{Result, bad_input};
use crate::lab::{Last, Run};
use crate::mesh::Element;
use crate::report::{Folder, Zooms, object};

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
        self.run.write_zoomed(&Folder::create(folder)?, &self.zooms)
    }

    pub(super) fn last(&self) -> Result<&Last> {
        self.run.last.as_ref().ok_or_else(|| match self.run.settings.eps.is(0) {
            true => bad_input!("pure transport keeps no solution; give the points to `solve` as `at`"),
            false => bad_input!("this run has no solution, as no step succeeded at its eps; see its verdict"),
        })
    }

    /// A record for each element, as JSON.
    pub fn mesh(&self) -> Result<String> {
        let Last { model, fields, solution, .. } = self.last()?;
        let describe = |(index, element): (usize, &Element)| {
            let cell = match element.cell {
                ReferenceCell::Box => ["interval", "quad"][model.dimension() - 1],
                ReferenceCell::Triangle(Half::Lower) => "lower triangle",
                ReferenceCell::Triangle(Half::Upper) => "upper triangle",
            };
            let mut record = object(json!({"element": index, "cell": cell}));
            for (axis, x) in ["x", "y"].into_iter().enumerate().take(model.dimension()) {
                let [low, high] = model.geometry.ends_of(element, axis).map(|end| self.run.coordinate(&end));
                record.insert(format!("{x}_low"), json!(low));
                record.insert(format!("{x}_high"), json!(high));
                record
                    .insert(format!("{x}_size"), json!(self.run.number(&model.geometry.size(element, axis))));
                record.insert(format!("{x}_degree"), json!(element.degree[axis]));
            }
            let indicator = solution.as_ref().map(|solution| self.run.number(&solution.indicators[index]));
            record.insert("indicator".to_owned(), json!(indicator));
            record
        };
        let records = || fields.mesh.elements.iter().enumerate().map(describe).collect::<Value>();
        Ok(model.accuracy.for_results(records).to_string())
    }
}
