//! A run before it begins: the problem and the settings as they are meant, and what follows from the two.

use std::sync::Arc;

use super::check::Check;
use super::{memory, setup};
use crate::adapt::Adapt;
use crate::basis::GUARD_BITS;
use crate::budget::{Budget, Stopped};
use crate::character::Survey;
use crate::data::Accuracy;
use crate::dpg::{Scheme, Trial};
use crate::error::Result;
use crate::formula::Formula;
use crate::l_spline::Upwinding;
use crate::mesh::{Mesh, Skeleton};
use crate::model::{Model, Needs};
use crate::problem::Problem;
use crate::real::{Real, smaller, with_bits};
use crate::settings::{Kind, Settings};

/// Data that do not separate are integrated to so many bits beyond the tolerance of `pointwise`.
const SPARE_DATA_BITS: u32 = 16;

/// The exact L-splines see the source as one polynomial on a long element. This degree, and one more for every
/// few bits, resolves a smooth one.
const L_SPLINE_SOURCE_DEGREE: usize = 24;
const BITS_PER_DEGREE: usize = 3;

/// Nothing in it changes while the run goes on.
#[derive(Clone)]
pub struct Plan {
    /// With the formulas of `--set` in it.
    pub problem: Problem,
    pub settings: Settings,
}

impl Plan {
    /// Refuses settings that cannot work.
    pub fn new(problem: &Problem, settings: &Settings) -> Result<Self> {
        let plan = Self {
            problem: problem.with_names(&settings.set)?.frozen().into_owned(),
            settings: settings.as_meant(),
        };
        plan.settings.validate(&plan.problem)?;
        Ok(plan)
    }

    /// Refuses a problem that is unsound or a first mesh that is too large, and returns warnings about the rest.
    pub fn admit(&self, budget: Budget) -> Result<Vec<String>> {
        memory::admit_cells(budget, &self.problem, &self.settings, &[self.settings.scheme()])?;
        let warnings = setup::validate_problem(&self.problem, &self.settings.eps)?;
        setup::validate_balance(&self.problem, &self.settings.eps, budget)?;
        Ok(warnings)
    }

    /// The skeleton of a mesh, if a budget has room on that mesh for solvers of these schemes side by side.
    pub fn skeleton_within(
        &self,
        budget: Budget,
        schemes: &[Scheme],
        mesh: &Mesh,
    ) -> Result<Skeleton, Stopped> {
        let skeleton = Skeleton::new(mesh);
        if Trial::dofs(self.settings.trace, mesh, &skeleton) > budget.unknowns() {
            return Err(Stopped::Unknowns);
        }
        memory::room_for_mesh(budget, &self.problem, schemes, mesh)?;
        Ok(skeleton)
    }

    /// Runs `work` in the precision of all that the run does outside its stages.
    pub fn for_results<R>(&self, work: impl FnOnce() -> R) -> R {
        with_bits(self.data_bits() + GUARD_BITS, work)
    }

    fn data_bits(&self) -> u32 {
        self.settings.finest().bits().max(Accuracy::LEAST_BITS)
    }

    pub fn model(&self, eps: &Formula, needs: Needs) -> Result<Arc<Model>> {
        Model::new(&self.problem, &Survey::new(&self.problem, eps), needs).map(Arc::new)
    }

    pub fn highest_degree(&self) -> usize {
        let of_stages = Settings::USUAL_HIGHEST[self.problem.dimension().clamp(1, 2) - 1];
        self.settings.max_degree.max(self.settings.degree).max(if self.problem.is_nonlinear() {
            of_stages
        } else {
            0
        })
    }

    /// What the run's own strategy asks of the problem's data.
    pub fn needs(&self) -> Needs {
        let settings = &self.settings;
        let rises = matches!(settings.adapt, Adapt::Greedy | Adapt::Hp | Adapt::P | Adapt::Pointwise)
            || self.problem.is_nonlinear();
        let goal = (settings.adapt == Adapt::Pointwise).then(|| {
            let tolerance = smaller(settings.pointwise_tolerance(), settings.accept.at(&[]));
            let tolerance_bits = tolerance.exponent().unwrap_or(0).min(0).unsigned_abs() as u32;
            (tolerance_bits + SPARE_DATA_BITS).min(self.data_bits())
        });
        Needs { goal, ..self.needs_up_to(if rises { self.highest_degree() } else { settings.degree }) }
    }

    /// What fields up to the `highest` degree and their check ask of the data, with no goal short of the precision.
    pub fn needs_up_to(&self, highest: usize) -> Needs {
        let Self { problem, settings } = self;
        let (dimension, bits) = (problem.dimension(), self.data_bits());
        let checked = highest + Check::EXTRA_DEGREES[dimension - 1];
        // A split side doubles the degree in the test space, and a coefficient is projected to degree p + r.
        let degree =
            settings.enrichment + checked * (dimension + usize::from(problem.has_varying_coefficients()));
        let layers = settings.mesh.follows_layers();
        let usual = Needs { cells: settings.elements, bits, degree, goal: None, centred: false, layers };
        if settings.kind() == Kind::LSpline {
            // Only the least-squares splines have local spaces, whose degree grows as eps falls.
            let of_splines = if settings.upwinding == Upwinding::Exact { checked } else { degree };
            let degree = of_splines.max(L_SPLINE_SOURCE_DEGREE + bits as usize / BITS_PER_DEGREE);
            Needs { cells: 1, degree, layers: false, ..usual }
        } else if settings.kind() == Kind::Galerkin {
            // A coefficient meets the product of two functions, which have one degree more in the check.
            Needs { degree: 2 * (highest + 1), ..usual }
        } else if problem.is_nonlinear() {
            Needs { layers: true, ..usual }
        } else {
            Needs { centred: settings.is_free_of_units(), ..usual }
        }
    }
}
