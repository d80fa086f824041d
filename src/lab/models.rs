//! The data of one problem, kept for runs that differ only in how they solve it.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::data::{Model, Needs};
use crate::error::Result;
use crate::memo::Memo;
use crate::problem::Problem;
use crate::settings::Settings;

#[derive(Default)]
pub struct Models(Memo<ModelKey, Model>);

#[derive(Clone, PartialEq, Eq, Hash)]
struct ModelKey {
    eps: String,
    names: BTreeMap<String, String>,
    needs: Needs,
}

impl Models {
    /// The model at the eps of the settings. It comes with the projections that earlier runs have made.
    pub(super) fn get(&self, problem: &Problem, settings: &Settings, needs: Needs) -> Result<Arc<Model>> {
        let make = || Model::new(problem, &settings.eps, needs);
        self.0.try_get(&ModelKey { eps: settings.eps.to_string(), names: settings.set.clone(), needs }, make)
    }
}
