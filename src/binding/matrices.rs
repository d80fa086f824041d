//! The matrices of an element, and of a run's last mesh.

use serde_json::{Value, json};

use super::numbers::Numbers;
use super::solution::index_among;
use super::solved::Solved;
use crate::budget::checkpoint;
use crate::dpg::{Column, ElementMatrices, Entry, Trial};
use crate::error::{Result, bad_input};
use crate::mesh::Skeleton;
use crate::real::Precision;
use crate::report::matrix_digits;

/// As [`ElementMatrices`] row after row.
pub struct Matrices {
    pub gram: Numbers,
    pub b: Numbers,
    pub load: Numbers,
    pub skeleton: Vec<usize>,
    pub offset: String,
}

impl Matrices {
    pub(super) fn new(matrices: ElementMatrices, precision: Precision, all_digits: bool) -> Self {
        let digits = matrix_digits(precision);
        Self {
            gram: Numbers::of(matrices.gram.iter().flatten(), digits, all_digits),
            b: Numbers::of(matrices.b.iter().flatten(), digits, all_digits),
            load: Numbers::of(&matrices.load, digits, all_digits),
            skeleton: matrices.skeleton,
            offset: matrices.offset.scientific(digits),
        }
    }
}

/// What `--export` writes.
pub struct System {
    /// The row and the column of each entry of W.
    pub places: Vec<[usize; 2]>,
    pub entries: Numbers,
    pub load: Numbers,
    pub solution: Numbers,
    /// A record for each column, as JSON.
    pub columns: String,
}

impl Solved {
    pub fn matrices(&self, element: &str, all_digits: bool) -> Result<Matrices> {
        let (model, solution) = self
            .run
            .dpg()
            .ok_or_else(|| bad_input!("there are no matrices, as no step of DPG with diffusion succeeded"))?;
        let (mesh, settings) = (&solution.fields.mesh, &self.run.settings);
        let index = index_among(mesh.elements.len(), "element", element)?;
        model.accuracy.for_results(|| {
            let trial = match self.trial.get() {
                Some(trial) => trial,
                None => {
                    let trial = Trial::new(model, &settings.scheme(), mesh, &Skeleton::new(mesh))?;
                    self.trial.get_or_init(|| trial)
                }
            };
            let matrices = settings.dpg(model).matrices(mesh, trial, index)?;
            Ok(Matrices::new(matrices, settings.finest(), all_digits))
        })
    }

    pub fn least_squares(&self, all_digits: bool) -> Result<System> {
        let digits = matrix_digits(self.run.settings.finest());
        self.run.with_least_squares(|problem, _, _| {
            let (mut places, mut entries, mut load) = (Vec::new(), Numbers::new(all_digits), Vec::new());
            for element in 0..problem.rows.len() {
                checkpoint();
                load.extend(problem.load(element));
                for Entry { row, column, value } in problem.entries(element) {
                    places.push([row, column]);
                    entries.push(&value, value.scientific(digits));
                }
            }
            let describe = |Column { kind, element, exponent, .. }: &Column| {
                json!({"unknown": kind.name(), "element": element, "exponent": exponent})
            };
            Ok(System {
                places,
                entries,
                load: Numbers::of(&load, digits, all_digits),
                solution: Numbers::of(problem.columns.iter().map(|column| &column.solution), digits, all_digits),
                columns: problem.columns.iter().map(describe).collect::<Value>().to_string(),
            })
        })
    }
}
