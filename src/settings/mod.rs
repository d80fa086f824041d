//! The settings of one run: their defaults, their names on the command line and in files, and their limits.

mod arguments;
mod grid;
mod method;
mod options;
mod validate;

use std::collections::BTreeMap;

pub(crate) use grid::Grid;
pub use method::Method;
pub(crate) use options::{Arity, OPTIONS, RunOption};

use crate::adapt::{Adapt, Bounds};
use crate::basis::Basis;
use crate::dpg::{CustomNorm, Norm, Scheme, Solver, Stage, TestSpace, Trace, Weight};
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::mesh::{Cell, Grading};
use crate::names::same;
use crate::problem::Problem;
use crate::real::{Analytic, Precision, Real};
use crate::upwind::Upwinding;

/// Everything that defines a run, apart from the problem. Each field is the option of the same name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The diffusion: a constant formula.
    pub eps: Formula,
    /// The discretisation.
    pub method: Method,
    /// The working precision.
    pub precision: Precision,
    /// The stages that run in another precision.
    pub promote: BTreeMap<Stage, Precision>,
    /// The test norm.
    pub norm: Norm,
    /// A test norm of your own, which takes the place of `norm`.
    pub custom_norm: Option<CustomNorm>,
    /// The weight in the test norm.
    pub weight: Weight,
    /// The basis of the test space.
    pub basis: Basis,
    /// The solver.
    pub solver: Solver,
    /// The unknowns on the skeleton.
    pub trace: Trace,
    /// The power of h in the `rescaled` norm.
    pub h_power: Formula,
    /// The factor on the norm's mass terms.
    pub mass_scale: Formula,
    /// Whether each Gram matrix is scaled to a unit diagonal before it is factored.
    pub equilibrate: bool,
    /// The test space.
    pub test_space: TestSpace,
    /// The refinement strategy.
    pub adapt: Adapt,
    /// The number of cells of the first mesh along each axis.
    pub elements: usize,
    /// The shape of 2D elements.
    pub cell: Cell,
    /// The degree of the fields on the first mesh.
    pub degree: usize,
    /// The degree of the test space less that of the fields.
    pub enrichment: usize,
    /// The highest degree that refinement may reach.
    pub max_degree: usize,
    /// The largest ratio of an element's sides that refinement may reach.
    pub max_aspect: Option<f64>,
    /// The constant c of the continuation in eps, which is off without one.
    pub continuation: Option<Formula>,
    /// The mesh of the methods that do not adapt their own.
    pub mesh: Grading,
    /// How `l-spline` finds its test functions.
    pub upwinding: Upwinding,
    /// The width of a layer element of `l-spline`, in units of p eps.
    pub kappa: Formula,
    /// The points of the two-element rule in the flux jumps of `l-spline`.
    pub quadrature: Option<usize>,
    /// The points of the two-element rule in its load.
    pub load_quadrature: Option<usize>,
    /// The energy error at which to stop.
    pub tolerance: Option<Formula>,
    /// No refined mesh with more unknowns is solved.
    pub max_dofs: usize,
    /// The most meshes to solve on.
    pub max_steps: usize,
    /// The most time to spend on the steps.
    pub max_seconds: Option<f64>,
    /// The relative L2 error of u and σ up to which the verdict is `solved`.
    pub accept: Formula,
    /// Whether to check the last step against a solve of one degree more in a higher precision.
    pub check: bool,
    /// Whether to leave out the L2 errors.
    pub no_errors: bool,
    /// Whether to compute condition numbers at each step.
    pub conditioning: bool,
    /// Whether to repeat each step in a higher precision, and count the correct digits.
    pub shadow: bool,
    /// The points at which to report u and σ.
    pub at: Vec<Vec<Formula>>,
}

impl Settings {
    /// The settings for a problem, given options by their command-line names. The rest take their defaults.
    ///
    /// ```
    /// use dpglab::{Norm, Problem, Settings};
    ///
    /// let settings = Settings::new(&Problem::open("layer-1d")?, &[("eps", "1e-30"), ("norm", "h1")])?;
    /// assert_eq!(settings.norm, Norm::H1);
    /// # Ok::<(), dpglab::Error>(())
    /// ```
    pub fn new(problem: &Problem, options: &[(&str, &str)]) -> Result<Self> {
        let settings = Self::unchecked(problem, options)?;
        settings.validate(problem)?;
        for (name, _) in options {
            let option = RunOption::named(name)?;
            require!(
                settings.takes(option),
                "--{} has no effect on --method {} for this problem; leave it out",
                option.name,
                settings.method
            );
        }
        if options.iter().any(|option| same(option.0, "max-dofs")) {
            settings.validate_first_mesh(problem)?;
        }
        Ok(settings)
    }

    /// The same, with each value read but not yet checked against the others.
    pub(crate) fn unchecked(problem: &Problem, options: &[(&str, &str)]) -> Result<Self> {
        let given = options
            .iter()
            .map(|&(name, value)| Ok((RunOption::named(name)?, value)))
            .collect::<Result<Vec<_>>>()?;
        let is_given = |name: &str| given.iter().any(|(option, _)| option.name == name);
        let eps =
            problem.eps.as_ref().map(|eps| eps.formula.clone()).or(is_given("eps").then(|| Formula::int(1)));
        let eps = eps.ok_or_else(|| {
            bad_input!("{} gives no eps: add it to [equation], or pass --eps", problem.name)
        })?;

        // Some defaults follow from other settings, so the options are applied before those and after.
        let mut settings = Self::defaults(problem, eps);
        let apply =
            |settings: &mut Self| given.iter().try_for_each(|(option, value)| option.set(settings, value));
        apply(&mut settings)?;
        settings.follow(problem, is_given("elements"));
        settings.at.clear();
        apply(&mut settings)?;
        if !is_given("max-degree") {
            settings.max_degree = settings.max_degree.max(settings.degree);
        }
        if !is_given("weight") && !settings.norm.is_weighted() {
            settings.weight = Weight::None;
        }
        Ok(settings)
    }

    fn defaults(problem: &Problem, eps: Formula) -> Self {
        let line = problem.dimension() == 1;
        Self {
            eps,
            method: Method::Dpg,
            precision: Precision::F64,
            promote: BTreeMap::new(),
            norm: if problem.built_in { Norm::ScaleFree } else { Norm::Balanced },
            custom_norm: None,
            weight: if line { Weight::Step } else { Weight::None },
            basis: Basis::Legendre,
            solver: if line { Solver::Qr } else { Solver::Cholesky },
            trace: Trace::Continuous,
            h_power: Formula::int(1),
            mass_scale: Formula::int(1),
            equilibrate: false,
            test_space: TestSpace::Polynomial,
            adapt: if problem.built_in { Adapt::Greedy } else { Adapt::Hp },
            elements: if line { 4 } else { 2 },
            cell: Cell::Quad,
            degree: if line { 0 } else { 2 },
            enrichment: if line { 4 } else { 3 },
            max_degree: 4,
            max_aspect: None,
            continuation: None,
            mesh: Grading::Uniform,
            upwinding: Upwinding::Exact,
            kappa: Formula::int(1),
            quadrature: None,
            load_quadrature: None,
            tolerance: None,
            max_dofs: 0,
            max_steps: 0,
            max_seconds: None,
            accept: Formula::decade(2),
            check: false,
            no_errors: false,
            conditioning: false,
            shadow: false,
            at: Vec::new(),
        }
    }

    /// Sets the defaults that depend on eps and on the strategy.
    fn follow(&mut self, problem: &Problem, has_elements: bool) {
        let line = problem.dimension() == 1;
        // A layer takes one step and a few elements for each halving from the domain down to eps.
        let halvings = self.eps.at(&[]).exponent().map_or(0, |e| (-e).clamp(0, 1 << 15) as usize);
        self.max_dofs = if line { 10_000 + 40 * halvings } else { 300_000 };
        self.max_steps = if self.adapt == Adapt::Uniform { 100 } else { 200 + 4 * halvings };
        if self.adapt == Adapt::Hp {
            (self.degree, self.max_degree) = (2, if line { 12 } else { 4 });
            self.weight = Weight::Step;
        }
        self.follow_method(problem, halvings, has_elements);
    }

    pub(crate) fn scheme(&self) -> Scheme {
        let precision = |stage: Stage| self.promote.get(&stage).copied().unwrap_or(self.precision);
        Scheme {
            precisions: [Stage::Local, Stage::Global, Stage::Estimate].map(precision),
            norm: self.custom_norm.clone().unwrap_or_else(|| self.norm.into()),
            h_power: self.h_power.clone(),
            mass_scale: self.mass_scale.clone(),
            weight: self.weight,
            basis: self.basis,
            test_space: self.test_space,
            enrichment: self.enrichment,
            trace: self.trace,
            equilibrate: self.equilibrate,
            solver: self.solver,
        }
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let tolerance = self.tolerance.as_ref().map(|tolerance| tolerance.at(&[]));
        Bounds {
            max_degree: self.max_degree,
            max_aspect: self.max_aspect,
            tolerance,
            bits: self.precision.bits(),
        }
    }

    /// How many halvings or doublings lie between 1 and eps.
    pub(crate) fn eps_octaves(&self) -> u32 {
        self.eps.at(&[]).exponent().unwrap_or(0).unsigned_abs() as u32
    }

    /// The finest precision of any stage.
    pub(crate) fn finest(&self) -> Precision {
        self.promote.values().copied().fold(self.precision, |a, b| if b.bits() > a.bits() { b } else { a })
    }

    /// Each option's name and its values as they would be typed: none, if the method does not take it.
    pub(crate) fn options(&self) -> impl Iterator<Item = (&'static RunOption, Vec<String>)> + '_ {
        OPTIONS
            .iter()
            .map(|option| (option, if self.takes(option) { (option.get)(self) } else { Vec::new() }))
    }
}
