//! The data and the proofs of one problem, kept for runs that differ only in how they solve it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::plan::Plan;
use super::proved::Proved;
use crate::error::Result;
use crate::memo::Memo;
use crate::model::{Model, Needs};
use crate::proof::Unproved;
use crate::settings::Settings;

#[derive(Default)]
pub struct Models {
    models: Memo<ModelKey, Arc<Model>>,
    proofs: Memo<ProofKey, Result<Arc<Proved>, Unproved>>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct ModelKey {
    eps: String,
    names: BTreeMap<String, String>,
    needs: Needs,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct ProofKey {
    eps: String,
    names: BTreeMap<String, String>,
    cells: usize,
    bits_of_run: u32,
    bits_of_proof: u32,
}

impl Models {
    /// The proof to so many bits for the eps of the settings. One that failed is not tried again.
    pub(super) fn proved(
        &self,
        settings: &Settings,
        model: &Model,
        bits: u32,
        prove: impl FnOnce() -> Result<Proved, Unproved>,
    ) -> Result<Arc<Proved>, Unproved> {
        let key = ProofKey {
            eps: settings.eps.to_string(),
            names: settings.set.clone(),
            cells: model.geometry.cells,
            bits_of_run: model.accuracy.bits,
            bits_of_proof: bits,
        };
        self.proofs.get(&key, || prove().map(Arc::new)).as_ref().clone()
    }

    /// The model of a plan. It comes with the projections that earlier runs have made.
    pub(super) fn get(&self, plan: &Plan) -> Result<Arc<Model>> {
        let Settings { eps, set, .. } = &plan.settings;
        let key = ModelKey { eps: eps.to_string(), names: set.clone(), needs: plan.needs() };
        Ok(self.models.try_get(&key, || plan.model(eps, key.needs))?.as_ref().clone())
    }
}
