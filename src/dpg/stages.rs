//! The choice of a scalar for each stage. This is where the generic code of the stages is instantiated.

use std::fmt;
use std::sync::Arc;

use super::assembly::{Assembly, Minimiser};
use super::estimate::{EstimateStage, Estimator};
use super::failure::Failure;
use super::global::{Global, GlobalStage};
use super::local::{Local, LocalStage};
use super::refine::{Preconditioner, refine};
use super::scheme::{Factorisation, Scheme, Stage};
use crate::linalg::{Foreign, Scalar};
use crate::model::Model;
use crate::real::{Arithmetic, Precision, Real, dispatch};

/// What makes each stage.
#[derive(Clone, Copy)]
pub struct Stages {
    pub(super) local: fn(model: &Arc<Model>, scheme: &Scheme) -> Box<dyn LocalStage>,
    pub(super) global: fn(factorisation: Factorisation) -> Box<dyn GlobalStage>,
    pub(super) refine: fn(&Assembly, Preconditioner<'_>) -> Result<Minimiser, Failure>,
    pub(super) estimate: fn(model: &Arc<Model>) -> Box<dyn EstimateStage>,
}

impl Stages {
    fn of<T: Scalar>() -> Self {
        Self {
            local: |model, scheme| Box::new(Local::<T>::new(model, scheme)),
            global: |factorisation| Box::new(Global::<T>::new(factorisation)),
            refine: refine::<T>,
            estimate: |model| Box::new(Estimator::<T>::new(model)),
        }
    }

    pub fn in_arithmetic(arithmetic: Arithmetic) -> Self {
        dispatch!(arithmetic, T => Self::of::<T>())
    }

    /// Each stage from the set that is chosen for it.
    pub fn mixed(choose: impl Fn(Stage) -> Self) -> Self {
        Self {
            local: choose(Stage::Local).local,
            global: choose(Stage::Global).global,
            refine: choose(Stage::Global).refine,
            estimate: choose(Stage::Estimate).estimate,
        }
    }
}

/// A scalar type of your own for the stages of the DPG method. `examples/own_scalar.rs` has one that counts its
/// operations.
///
/// What lies outside the stages, such as the data and the higher precision of a check, is done as for MPFR with
/// as many bits.
#[derive(Clone)]
pub struct CustomScalar {
    name: String,
    pub(crate) stand_in: Precision,
    pub(crate) stages: Stages,
}

impl CustomScalar {
    /// The type `T`, which must have 8 to 4096 bits, and its name for reports.
    pub fn of<T: Real>(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            stand_in: Precision::Mpfr(T::bits()),
            stages: Stages::of::<Foreign<T>>(),
        }
    }
}

impl fmt::Display for CustomScalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

impl fmt::Debug for CustomScalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
