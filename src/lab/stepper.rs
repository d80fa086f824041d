//! A mesh with its solver. The adaptive loop drives one, and so can a program that marks by a rule of its own.

use std::slice;
use std::sync::{Arc, OnceLock};

use super::plan::Plan;
use super::shadow::Shadows;
use super::solution::Solution;
use super::{memory, setup};
use crate::adapt::{FirstMesh, Marker, Marking};
use crate::budget::{Budget, Stopped};
use crate::dpg::{Conditioning, Dpg, DpgSolution, ElementMatrices, Failure, Scheme, Trial};
use crate::error::{Result, bad_input, require};
use crate::mesh::{Change, Mesh, Skeleton};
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
    plan: Plan,
    warnings: Vec<String>,
    dpg: Dpg,
    /// Those of all solvers that are held at once, for the memory that they take.
    schemes: Vec<Scheme>,
    place: Place,
}

/// The present mesh.
struct Place {
    mesh: Mesh,
    skeleton: Arc<Skeleton>,
    /// Made when it is first needed, which for a program's stepper is at once, to check the mesh. A solve makes its own.
    trial: OnceLock<Trial>,
}

impl Place {
    fn new(skeleton: Skeleton, mesh: Mesh) -> Self {
        Self { skeleton: Arc::new(skeleton), mesh, trial: OnceLock::new() }
    }
}

impl Stepper {
    /// Checks the problem and the settings as [`solve`](crate::solve) does, and makes the first mesh.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        require!(
            settings.kind() == Kind::Dpg,
            "a stepper is for the DPG method with diffusion; use `solve` for the others"
        );
        let plan = Plan::new(problem, settings)?;
        require!(
            !plan.problem.is_nonlinear(),
            "a stepper is for linear problems; use `solve` for {}",
            problem.name()
        );
        let warnings = plan.admit(Budget::current())?;
        plan.for_results(|| {
            // No tolerance is known at which the refinement will stop, so the data get the full precision.
            let model = plan.model(&plan.settings.eps, plan.needs_up_to(plan.highest_degree()))?;
            let mut stepper =
                Self::start(&plan, plan.settings.dpg(&model), &plan.settings.first_mesh(&model), &[])?;
            stepper.warnings.splice(..0, warnings);
            stepper.trial(&stepper.place)?;
            Ok(stepper)
        })
    }

    /// On a first mesh. `beside` are the schemes of the solvers that will work beside `dpg`.
    pub(super) fn start(plan: &Plan, dpg: Dpg, first: &FirstMesh, beside: &[Scheme]) -> Result<Self> {
        let (Plan { problem, settings }, model) = (plan, dpg.model().clone());
        let mesh = setup::first_mesh(settings, &model, first)?;
        let schemes = [slice::from_ref(dpg.scheme()), beside].concat();
        memory::admit_mesh(Budget::current(), problem, settings, &schemes, &mesh)?;
        let warnings = setup::warnings(settings, &model, &mesh)?;
        Ok(Self { plan: plan.clone(), warnings, dpg, schemes, place: Place::new(Skeleton::new(&mesh), mesh) })
    }

    /// What looks wrong with the problem, though it can be solved.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of elements of the present mesh.
    pub fn elements(&self) -> usize {
        self.place.mesh.elements.len()
    }

    pub(super) fn mesh(&self) -> &Mesh {
        &self.place.mesh
    }

    pub(super) fn skeleton(&self) -> &Skeleton {
        &self.place.skeleton
    }

    /// Solves on the present mesh. The work on elements that did not change is kept from the last solve.
    pub fn solve(&self) -> Result<Solution, Failure> {
        let solved = self.plan.for_results(|| self.dpg.solve(self.mesh(), self.skeleton()))?;
        let fields = solved.fields.in_the_plane(self.dpg.model())?;
        Ok(Solution::new(self.dpg.model(), Arc::new(solved), &fields, self.place.skeleton.clone()))
    }

    /// The same by any solver, or else its own, with what a marker makes of the solution.
    pub(super) fn solve_and_mark(
        &self,
        dpg: Option<&Dpg>,
        marker: &mut Marker,
    ) -> Result<(DpgSolution, Marking), Failure> {
        self.plan
            .for_results(|| marker.solve_and_mark(dpg.unwrap_or(&self.dpg), self.mesh(), self.skeleton()))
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
            self.admit_change(index, change)?;
        }
        let mesh = self.refined(changes);
        let count = mesh.elements.len();
        let place = self.admitted(mesh, Budget::current()).map_err(|_| {
            bad_input!("a mesh of these {count} elements would not fit in memory; refine fewer")
        })?;
        self.trial(&place)?;
        self.place = place;
        Ok(())
    }

    /// The mesh that some changes make of the present one.
    pub(super) fn refined(&self, changes: &[Change]) -> Mesh {
        self.plan.for_results(|| self.mesh().refined(self.skeleton(), changes))
    }

    /// Moves on to any mesh that a budget has room for.
    pub(super) fn move_to(&mut self, mesh: Mesh, budget: Budget) -> Result<(), Stopped> {
        self.place = self.admitted(mesh, budget)?;
        Ok(())
    }

    fn admitted(&self, mesh: Mesh, budget: Budget) -> Result<Place, Stopped> {
        let skeleton = self.plan.skeleton_within(budget, &self.schemes, &mesh)?;
        Ok(Place::new(skeleton, mesh))
    }

    fn trial<'a>(&self, Place { mesh, skeleton, trial }: &'a Place) -> Result<&'a Trial> {
        if let Some(known) = trial.get() {
            return Ok(known);
        }
        let new =
            self.plan.for_results(|| Trial::new(self.dpg.model(), self.dpg.scheme(), mesh, skeleton))?;
        Ok(trial.get_or_init(|| new))
    }

    /// G, B and l of an element. They need no solve, so they can be had after a breakdown.
    pub fn matrices(&self, element: usize) -> Result<ElementMatrices> {
        require!(
            element < self.elements(),
            "no element {element}: they count from 0 to {}",
            self.elements() - 1
        );
        self.plan.for_results(|| self.dpg.matrices(self.mesh(), self.trial(&self.place)?, element))
    }

    /// The condition numbers on the present mesh, computed in a precision that resolves them. A singular system
    /// has none.
    pub fn conditioning(&self) -> Result<Option<Conditioning>, Failure> {
        let settings = Settings { conditioning: true, shadow: false, ..self.plan.settings.clone() };
        self.plan.for_results(|| {
            Shadows::new(self.dpg.model(), &settings).conditioning(self.mesh(), self.skeleton())
        })
    }

    /// Refuses a change that goes beyond what the data were prepared for.
    fn admit_change(&self, index: usize, change: Change) -> Result<()> {
        let element = &self.mesh().elements[index];
        let Change { split, raise } = element.possible(change);
        let highest = self.plan.highest_degree();
        for axis in 0..self.dpg.model().dimension() {
            require!(
                !raise[axis] || element.degree[axis] < highest,
                "element {index} has the highest degree, {highest}; raise max_degree in the settings"
            );
            require!(
                !split[axis] || self.dpg.model().geometry.can_split(element, axis),
                "element {index} is too small to be halved again; use a higher precision"
            );
        }
        Ok(())
    }
}
