//! The settings of one run: their defaults, their names on the command line and in files, and their limits.

mod arguments;
mod grid;
mod implied;
mod method;
mod options;
mod validate;

use std::collections::BTreeMap;

pub(crate) use grid::Grid;
pub use method::Method;
pub(crate) use options::{Arity, OPTIONS, RunOption};

use implied::Implied;

use crate::adapt::{Adapt, Bounds, FirstMesh, Marker};
use crate::basis::Basis;
use crate::data::{Model, has_vortex};
use crate::dpg::{CustomNorm, Norm, Scheme, Solver, Stage, TestSpace, Trace, Weight};
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::mesh::{Cell, Grading};
use crate::names::same;
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Precision, Real};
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
    /// The first mesh.
    pub mesh: Grading,
    /// How `l-spline` finds its test functions.
    pub upwinding: Upwinding,
    /// The width of a layer element of `l-spline`, in units of p eps.
    pub kappa: Formula,
    /// The points of the two-element rule in the flux jumps of `l-spline`.
    pub quadrature: Option<usize>,
    /// The points of the two-element rule in its load.
    pub load_quadrature: Option<usize>,
    /// Where to stop: at this largest error of u over its range for `pointwise`, and else at this energy error.
    pub tolerance: Option<Formula>,
    /// No refined mesh with more unknowns is solved.
    pub max_dofs: usize,
    /// The most meshes to solve on.
    pub max_steps: usize,
    /// The most time to spend on the steps.
    pub max_seconds: Option<f64>,
    /// The relative error up to which a run is `solved`, in L2, and `pointwise`, in the maximum norm.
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
    /// What the defaults become if a program sets another norm or strategy.
    pub(crate) implied: Option<Implied>,
}

impl Settings {
    /// The settings for a problem, given options by their command-line names. The rest take their defaults.
    ///
    /// If you then set `norm`, `custom_norm` or `adapt`, the defaults that you left alone follow when the
    /// settings are run, and [`Run::settings`](crate::Run::settings) has the outcome.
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
        let settings = Self::with_default_norm(problem, options, Norm::Invariant)?;
        let names_a_norm = options.iter().any(|option| same(option.0, "norm"));
        if names_a_norm || settings.method != Method::Dpg || settings.is_transport(problem) {
            return Ok(settings);
        }
        Ok(settings.beside(&Self::classic(problem, options)?))
    }

    /// The same with the default norms of dpglab 0.1.
    pub(crate) fn classic(problem: &Problem, options: &[(&str, &str)]) -> Result<Self> {
        Self::with_default_norm(
            problem,
            options,
            if problem.built_in { Norm::ScaleFree } else { Norm::Balanced },
        )
    }

    fn with_default_norm(problem: &Problem, options: &[(&str, &str)], norm: Norm) -> Result<Self> {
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
        let mut settings = Self::defaults(problem, eps, norm);
        let apply =
            |settings: &mut Self| given.iter().try_for_each(|(option, value)| option.set(settings, value));
        apply(&mut settings)?;
        let has_diffusion = settings.method == Method::Dpg && !settings.is_transport(problem);
        if settings.norm == Norm::Invariant && has_diffusion {
            if !is_given("adapt") {
                settings.adapt = Adapt::Pointwise;
            }
            if has_vortex(problem, &settings.eps) {
                // The condition number grows like 1/eps there, and the normal equations would square it.
                settings.solver = Solver::Qr;
            }
        }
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

    fn defaults(problem: &Problem, eps: Formula, norm: Norm) -> Self {
        let line = problem.dimension() == 1;
        Self {
            eps,
            method: Method::Dpg,
            precision: Precision::F64,
            promote: BTreeMap::new(),
            norm,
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
            implied: None,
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
        if self.adapt == Adapt::Pointwise {
            self.max_degree = if line { 15 } else { 7 };
        }
        if self.adapt == Adapt::Pointwise && self.norm == Norm::Invariant {
            self.mesh = Grading::Layer;
        }
        self.follow_method(problem, halvings, has_elements);
        if problem.has_own_mesh() {
            self.mesh = Grading::File;
        }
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

    fn bounds(&self) -> Bounds {
        let tolerance = match self.adapt {
            Adapt::Pointwise => Some(self.pointwise_tolerance()),
            _ => self.tolerance.as_ref().map(|tolerance| tolerance.at(&[])),
        };
        Bounds {
            max_degree: self.max_degree,
            max_aspect: self.max_aspect,
            tolerance,
            bits: self.precision.bits(),
        }
    }

    pub(crate) fn marker(&self, model: &Model) -> Marker {
        let first_mesh =
            FirstMesh::new(model, self.mesh, self.cell, self.degree, &self.pointwise_tolerance());
        Marker::new(self.adapt, self.bounds(), first_mesh, model)
    }

    /// The largest error of u, over its range, that `pointwise` refines down to.
    pub(crate) fn pointwise_tolerance(&self) -> Mpfr {
        self.tolerance
            .as_ref()
            .map_or_else(|| self.accept.at(&[]) / Mpfr::int(10), |tolerance| tolerance.at(&[]))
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
        let resolved = self.resolved();
        OPTIONS.iter().map(move |option| {
            (option, if self.takes(option) { (option.get)(&resolved) } else { Vec::new() })
        })
    }
}
