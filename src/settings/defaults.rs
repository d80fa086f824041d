//! Settings from options by name, with the defaults that follow from them.

use std::collections::BTreeMap;

use super::options::RunOption;
use super::record::{Method, Settings};
use crate::adapt::Adapt;
use crate::basis::Basis;
use crate::character::Survey;
use crate::dpg::{Norm, Solver, TestSpace, Trace, Weight};
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::l_spline::Upwinding;
use crate::mesh::{Cell, Grading};
use crate::names::same;
use crate::problem::Problem;
use crate::real::{Analytic, Precision, Real, Rounding};

impl Settings {
    /// The settings for a problem, given options by their command-line names. The rest take their defaults.
    /// [`Settings::builder`] does the same with types.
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
        Self::unchecked(problem, options)?.checked(problem, options)
    }

    /// These settings, unless they cannot work or one of the options that made them has no effect.
    pub(super) fn checked(self, problem: &Problem, options: &[(&str, &str)]) -> Result<Self> {
        let problem = &*problem.with_names(&self.set)?;
        self.validate(problem)?;
        for (name, _) in options {
            let option = RunOption::named(name)?;
            require!(
                option.name != "factor-precision"
                    || self.takes(option)
                    || !self.is_dpg_with_diffusion(problem),
                "--factor-precision is for --solver refine, and the solver is {}; add that, or leave it out",
                self.solver
            );
            require!(
                self.takes(option),
                "--{} has no effect on --method {} for this problem; leave it out",
                option.name,
                self.method
            );
        }
        if options.iter().any(|option| same(option.0, "max-dofs")) {
            self.validate_first_mesh(problem)?;
        }
        Ok(self)
    }

    /// The same, with each value read but not yet checked against the others.
    pub(crate) fn unchecked(problem: &Problem, options: &[(&str, &str)]) -> Result<Self> {
        let settings = Self::with_default_norm(problem, options, Norm::Invariant)?;
        let names_a_norm = options.iter().any(|option| same(option.0, "norm"));
        if names_a_norm || !settings.is_dpg_with_diffusion(problem) {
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
        // All else follows from the problem as --set leaves it.
        let mut only_set = Self::defaults(problem, Formula::int(1), norm);
        for (option, value) in given.iter().filter(|(option, _)| option.name == "set") {
            option.set(&mut only_set, value)?;
        }
        let problem = &*problem.with_names(&only_set.set)?;
        let needs_none = is_given("eps") || !problem.depends_on_eps();
        let eps = problem.eps.as_ref().map(|eps| eps.formula.clone()).or(needs_none.then(|| Formula::int(1)));
        let eps = eps.ok_or_else(|| {
            bad_input!("{} gives no eps: add it to [equation], or pass --eps", problem.name)
        })?;

        // Some defaults follow from other settings, so the options are applied before those and after.
        let mut settings = Self::defaults(problem, eps, norm);
        let apply =
            |settings: &mut Self| given.iter().try_for_each(|(option, value)| option.set(settings, value));
        apply(&mut settings)?;
        if settings.norm == Norm::Invariant && settings.is_dpg_with_diffusion(problem) {
            if !is_given("adapt") {
                settings.adapt = Adapt::Pointwise;
            }
            if Survey::new(problem, &settings.eps).is_ill_conditioned() {
                settings.solver = Solver::Qr;
            }
        }
        settings.follow(problem, is_given("elements"));
        settings.at.clear();
        settings.integral.clear();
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
            set: BTreeMap::new(),
            method: Method::Dpg,
            precision: Precision::F64,
            custom_scalar: None,
            promote: BTreeMap::new(),
            rounding: Rounding::Nearest,
            seed: 0,
            no_scaling: false,
            norm,
            custom_norm: None,
            weight: if line { Weight::Step } else { Weight::None },
            basis: Basis::Legendre,
            solver: if line { Solver::Qr } else { Solver::Cholesky },
            factor_precision: None,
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
            samples: None,
            at: Vec::new(),
            integral: Vec::new(),
            implied: None,
        }
    }

    /// Sets the defaults that depend on eps and on the strategy.
    pub(super) fn follow(&mut self, problem: &Problem, has_elements: bool) {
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
}
