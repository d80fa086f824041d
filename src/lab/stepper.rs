//! The DPG loop taken apart, for a program that marks by a rule of its own.

use std::sync::Arc;

use super::plan::Plan;
use super::shadow::Shadows;
use super::solution::Solution;
use super::{memory, setup};
use crate::budget::Budget;
use crate::dpg::{Conditioning, Dpg, ElementMatrices, Failure, Trial};
use crate::error::{Result, require};
use crate::mesh::{Change, Mesh, Skeleton};
use crate::model::Model;
use crate::problem::Problem;
use crate::settings::{Kind, Settings};

/// The DPG method with diffusion, one step at a time. It starts on the first mesh of its settings, or on that of
/// [`Problem::nodes`], and leaves marking, budgets and the verdict to you.
///
/// ```
/// use dpglab::{Change, Problem, Settings, Stepper};
///
/// let problem = Problem::open("layer-1d")?;
/// let mut stepper = Stepper::new(&problem, &Settings::builder(&problem).eps(1e-6).build()?)?;
/// let coarse = stepper.solve()?;
/// stepper.refine(&vec![Change::RAISE; stepper.elements()])?;
/// assert!(stepper.solve()?.energy_error() < coarse.energy_error());
/// # Ok::<(), dpglab::Failure>(())
/// ```
pub struct Stepper {
    problem: Problem,
    settings: Settings,
    warnings: Vec<String>,
    model: Arc<Model>,
    dpg: Dpg,
    mesh: Mesh,
    skeleton: Arc<Skeleton>,
    trial: Trial,
}

impl Stepper {
    /// Checks the problem and the settings as [`solve`](crate::solve) does, and makes the first mesh.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        require!(
            settings.kind() == Kind::Dpg,
            "a stepper is for the DPG method with diffusion; use `solve` for the others"
        );
        let plan = Plan::new(problem, settings)?;
        let (problem, settings, mut warnings) =
            (&plan.problem, plan.settings.clone(), plan.admit(Budget::current())?);
        plan.for_results(|| {
            // No tolerance is known at which the refinement will stop, so the data get the full precision.
            let model = plan.model(&settings.eps, plan.needs_up_to(plan.highest_degree()))?;
            let mesh = setup::first_mesh(&settings, &model, &settings.marker(&model))?;
            memory::admit_mesh(Budget::current(), problem, &settings, &[settings.scheme()], &mesh)?;
            warnings.extend(setup::warnings(&settings, &model, &mesh)?);
            let skeleton = Arc::new(Skeleton::new(&mesh));
            let trial = Trial::new(&model, &settings.scheme(), &mesh, &skeleton)?;
            let dpg = settings.dpg(&model);
            Ok(Self { problem: problem.clone(), settings, warnings, model, dpg, mesh, skeleton, trial })
        })
    }

    /// What looks wrong with the problem, though it can be solved.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of elements of the present mesh.
    pub fn elements(&self) -> usize {
        self.mesh.elements.len()
    }

    /// Solves on the present mesh. The work on elements that did not change is kept from the last solve.
    pub fn solve(&self) -> Result<Solution, Failure> {
        let solved = self.with_guard_bits(|| self.dpg.solve(&self.mesh, &self.skeleton))?;
        Ok(Solution::new(&self.model, Arc::new(solved), self.skeleton.clone()))
    }

    /// Applies one change to each element, and splits neighbours as needed for no side to face more than two.
    /// The children take their parent's place in the order. After an error the mesh is as it was.
    pub fn refine(&mut self, changes: &[Change]) -> Result<()> {
        require!(
            changes.len() == self.elements(),
            "{} changes for {} elements; give one to each",
            changes.len(),
            self.elements()
        );
        for (index, &change) in changes.iter().enumerate() {
            self.admit(index, change)?;
        }
        let mesh = self.with_guard_bits(|| self.mesh.refined(&self.skeleton, changes));
        require!(
            memory::room_for_mesh(Budget::current(), &self.problem, &[self.settings.scheme()], &mesh).is_ok(),
            "a mesh of these {} elements would not fit in memory; refine fewer",
            mesh.elements.len()
        );
        let skeleton = Skeleton::new(&mesh);
        self.trial = self.with_guard_bits(|| Trial::new(&self.model, self.dpg.scheme(), &mesh, &skeleton))?;
        (self.mesh, self.skeleton) = (mesh, Arc::new(skeleton));
        Ok(())
    }

    /// G, B and l of an element. They need no solve, so they can be had after a breakdown.
    pub fn matrices(&self, element: usize) -> Result<ElementMatrices> {
        require!(
            element < self.elements(),
            "no element {element}: they count from 0 to {}",
            self.elements() - 1
        );
        self.with_guard_bits(|| self.dpg.matrices(&self.mesh, &self.trial, element))
    }

    /// The condition numbers on the present mesh, computed in a precision that resolves them. A singular system
    /// has none.
    pub fn conditioning(&self) -> Result<Option<Conditioning>, Failure> {
        let settings = Settings { conditioning: true, shadow: false, ..self.settings.clone() };
        self.with_guard_bits(|| Shadows::new(&self.model, &settings).conditioning(&self.mesh, &self.skeleton))
    }

    /// Refuses a change that goes beyond what the data were prepared for.
    fn admit(&self, index: usize, change: Change) -> Result<()> {
        let element = &self.mesh.elements[index];
        let Change { split, raise } = element.possible(change);
        let highest = highest_degree(&self.settings);
        for axis in 0..self.model.dimension() {
            require!(
                !raise[axis] || element.degree[axis] < highest,
                "element {index} has the highest degree, {highest}; raise max_degree in the settings"
            );
            require!(
                !split[axis] || self.model.geometry.can_split(element, axis),
                "element {index} is too small to be halved again; use a higher precision"
            );
        }
        Ok(())
    }

    fn with_guard_bits<R>(&self, work: impl FnOnce() -> R) -> R {
        self.model.accuracy.for_results(work)
    }
}

fn highest_degree(settings: &Settings) -> usize {
    settings.max_degree.max(settings.degree)
}
