//! The ultraweak DPG method, written once for every cell and every precision.
//!
//! On each element, with G = L Lᵀ the Gram matrix of the test norm, W = L⁻¹B and w = L⁻¹l, and the method
//! minimises Σ |W x - w|². It runs in three stages, each in a precision of its own: [`local`] makes W and w,
//! [`global`] finds x, and [`estimate`] measures the residual.

mod boundary;
mod condense;
mod conditioning;
mod estimate;
mod failure;
mod form;
mod global;
mod integrals;
mod load;
mod local;
mod norm;
mod scheme;
mod skeleton_system;
mod solution;
mod terms;
mod test_space;
mod trial;
mod weight;

use std::time::Instant;

pub use conditioning::Conditioning;
pub use failure::{Breakdown, Failure};
pub use norm::{CustomNorm, Norm};
pub use scheme::{Scheme, Solver, Stage, TestSpace, Trace};
pub use solution::Solution;
pub use terms::{Linear, Quadratic, TestElement};
pub use trial::Trial;
pub use weight::Weight;

use estimate::{EstimateStage, Estimator};
use global::{Assembly, Global, GlobalStage};
use local::{ElementSystem, Local, LocalStage, Operator};

use crate::data::Model;
use crate::deadline::Deadline;
use crate::memo::{ByAddress, Memo};
use crate::mesh::{Mesh, Skeleton};
use crate::real::{Mpfr, dispatch, join, max_abs, parallel_map, with_bits};

/// Solves one model on mesh after mesh, and keeps the work on elements that did not change.
pub struct Dpg<'a> {
    model: &'a Model,
    scheme: Scheme,
    deadline: Deadline,
    local: Box<dyn LocalStage + 'a>,
    global: Box<dyn GlobalStage>,
    estimate: Box<dyn EstimateStage + 'a>,
    /// The raw and scaled condition numbers of the Gram matrices, if they were asked for.
    grams: Memo<ByAddress<Operator>, [Mpfr; 2]>,
}

impl<'a> Dpg<'a> {
    pub fn new(model: &'a Model, scheme: &Scheme, deadline: Deadline) -> Self {
        Self {
            model,
            scheme: scheme.clone(),
            deadline,
            grams: Memo::default(),
            local: dispatch!(scheme.precision(Stage::Local), T => Local::<T>::stage(model, scheme)),
            global: global_stage(scheme, false),
            estimate: dispatch!(scheme.precision(Stage::Estimate), T => Estimator::<T>::stage(model)),
        }
    }

    /// For a single solve, which is all it may then be asked: it trades a little time for memory.
    pub fn for_one_mesh(self) -> Self {
        Self { global: global_stage(&self.scheme, true), ..self }
    }

    pub fn scheme(&self) -> &Scheme {
        &self.scheme
    }

    pub fn solve(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Solution, Failure> {
        let mut clock = Instant::now();
        let mut lap = || std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64();
        let (assembly, local) = (self.assemble(mesh, skeleton)?, lap());
        let ((unknowns, residual), global) =
            (self.in_stage(Stage::Global, || self.global.solve(&assembly))?, lap());
        self.deadline.check()?;
        let Assembly { trial, systems, .. } = &assembly;
        let estimate = self.in_stage(Stage::Estimate, || {
            self.estimate.estimate(mesh, skeleton, systems, trial, &unknowns)
        })?;
        let solution = Solution::new(self.model, mesh, trial, systems, &unknowns, residual, estimate);
        Ok(Solution { seconds: [local, global, lap()], ..solution })
    }

    /// The condition numbers on a mesh. The scheme's solver must be Cholesky.
    pub fn conditioning(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Conditioning, Failure> {
        let assembly = self.assemble(mesh, skeleton)?;
        let of_element = |index: usize| {
            let measure =
                || self.local.condition_numbers(&mesh.elements[index], &assembly.trial.layouts[index]);
            self.deadline.check()?;
            self.grams.try_get(&ByAddress(assembly.systems[index].operator.clone()), measure)
        };
        let grams = self.in_stage(Stage::Local, || parallel_map(mesh.elements.len(), of_element));
        self.grams.forget_unused();
        let grams = grams.into_iter().collect::<Result<Vec<_>, Failure>>()?;
        let [gram, gram_scaled] = [0, 1].map(|k| max_abs(grams.iter().map(|numbers| &numbers[k])));
        Ok(Conditioning {
            gram,
            gram_scaled,
            global: self.in_stage(Stage::Global, || self.global.condition_number(&assembly))?,
        })
    }

    /// How many times larger than its energy norm an error of u can be in L2. The scheme's solver must be Cholesky.
    pub fn amplification(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Mpfr, Failure> {
        let assembly = self.assemble(mesh, skeleton)?;
        let modes: Vec<(Mpfr, usize)> =
            mesh.elements.iter().map(|k| (self.model.measure(k), k.modes().count())).collect();
        self.in_stage(Stage::Global, || self.global.amplification(&assembly, &modes))
    }

    fn assemble(&self, mesh: &Mesh, skeleton: &Skeleton) -> Result<Assembly, Failure> {
        self.model.alarm.set(self.deadline);
        let trial = Trial::new(self.model, &self.scheme, mesh, skeleton)?;
        let (systems, (fixed, tree)) = join(
            || self.element_systems(mesh, &trial),
            || {
                (
                    boundary::fixed_values(self.model, mesh, skeleton, &trial),
                    skeleton.dissection(mesh.dimension()),
                )
            },
        );
        self.deadline.check()?;
        Ok(Assembly { systems: systems?, fixed: fixed?, trial, tree })
    }

    fn element_systems(&self, mesh: &Mesh, trial: &Trial) -> Result<Vec<ElementSystem>, Failure> {
        let system = |index: usize| {
            self.deadline.check()?;
            self.local
                .system(&mesh.elements[index], &trial.layouts[index])
                .map_err(|failure| failure.on_element(index))
        };
        let systems = self.in_stage(Stage::Local, || parallel_map(mesh.elements.len(), system));
        self.local.forget_unused();
        systems.into_iter().collect()
    }

    fn in_stage<R>(&self, stage: Stage, work: impl FnOnce() -> R) -> R {
        with_bits(self.scheme.precision(stage).bits(), work)
    }
}

fn global_stage(scheme: &Scheme, frugal: bool) -> Box<dyn GlobalStage> {
    dispatch!(scheme.precision(Stage::Global), T => Box::new(Global::<T>::new(scheme.solver, frugal)))
}

#[cfg(test)]
mod tests;
