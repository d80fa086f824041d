//! From a request and a problem to the settings: a pure function, in which each default is decided once.

use std::collections::BTreeMap;

use super::options::{OPTIONS, Request};
use super::record::{Followers, Kind, Method, Settings};
use super::values::BITS;
use crate::adapt::Adapt;
use crate::basis::Basis;
use crate::character::Survey;
use crate::dpg::{Norm, Solver, TestSpace, Trace, Weight};
use crate::error::{Result, bad_input, require};
use crate::formula::Formula;
use crate::l_spline::Upwinding;
use crate::mesh::{Cell, Grading};
use crate::problem::Problem;
use crate::real::{Analytic, Precision, Real, Rounding, with_bits};

/// No default grows further with the halvings from 1 down to eps.
const MOST_HALVINGS: i64 = 1 << 15;

/// The cells of a Shishkin mesh along each axis. They leave room for two layers on either side of an inner line.
const FITTED_CELLS: usize = 16;

/// More patches than these are a mesh already, and are not cut at first.
const FEW_PATCHES: usize = 32;

/// The needles of a layer mesh are placed for this degree.
const DEGREE_OF_NEEDLES: usize = 5;

impl Settings {
    /// The highest degree of `pointwise`, in 1D and in 2D.
    pub(crate) const USUAL_HIGHEST: [usize; 2] = [15, 7];
}

/// A tight tolerance raises it to so many for each of its digits, up to where a split is cheaper.
const DEGREES_PER_DIGIT: f64 = 1.0;
const MOST_FOR_TOLERANCE: [usize; 2] = [56, 12];

/// A shock can need all the digits of the precision, and so one degree for so many bits.
const BITS_PER_DEGREE: u32 = 2;

impl Request {
    /// The settings, unless they cannot work or one of the options has no effect.
    pub fn checked_settings(&self, problem: &Problem) -> Result<Settings> {
        let mut given = Vec::new();
        for option in OPTIONS {
            let Some(soundness) = (option.given)(self) else { continue };
            soundness.map_err(|error| bad_input!("--{}: {error}", option.name))?;
            given.push(option);
        }
        let problem = &*problem.with_names(&self.set.clone().unwrap_or_default())?;
        let settings = self.resolve(problem)?;
        require!(
            settings.kind() == Kind::Dpg || self.custom_norm.is_none(),
            "a custom norm is for the DPG method with diffusion; leave it out"
        );
        settings.validate(problem)?;
        if let Some(idle) = given.iter().find(|option| !settings.takes(option)) {
            return Err(match (idle.name, settings.kind()) {
                ("factor-precision", Kind::Dpg) => bad_input!(
                    "--factor-precision is for --solver refine, and the solver is {}; add that, or leave it out",
                    settings.solver
                ),
                (name, _) => {
                    bad_input!(
                        "--{name} has no effect on --method {} for this problem; leave it out",
                        settings.method
                    )
                }
            });
        }
        if self.max_dofs.is_some() {
            settings.validate_first_mesh(problem)?;
        }
        Ok(settings)
    }

    /// The same, even if the options do not go together.
    pub fn settings(&self, problem: &Problem) -> Result<Settings> {
        self.resolve(&*problem.with_names(&self.set.clone().unwrap_or_default())?)
    }

    /// This request as dpglab 0.1 took it, which had other default norms.
    pub fn classic(&self, problem: &Problem) -> Self {
        Self { norm: self.norm.or(Some(classic_norm(problem))), ..self.clone() }
    }

    /// `problem` has the formulas of `set` in it.
    fn resolve(&self, problem: &Problem) -> Result<Settings> {
        let eps = self.eps_for(problem)?;
        let kind = Kind::of(self.method.unwrap_or(Method::Dpg), &eps);
        let norm = match (self.norm, &self.custom_norm) {
            (Some(named), _) => named,
            (None, Some(_)) => classic_norm(problem),
            (None, None) => Norm::Intrinsic,
        };
        let followers = self.followers(problem, norm, kind == Kind::Dpg, &eps);
        let for_dpg = dpg_defaults(problem, eps, followers);
        let mut settings = self.over(match kind {
            Kind::Dpg => for_dpg,
            Kind::LSpline => self.l_spline_defaults(problem, for_dpg),
            Kind::Galerkin => self.galerkin_defaults(problem, for_dpg),
            Kind::Transport => self.transport_defaults(problem, for_dpg),
        });
        settings.double_mesh = self.double_mesh.unwrap_or(needs_double_mesh(problem, &settings));
        settings.take_custom_precision();
        Ok(settings)
    }

    fn eps_for(&self, problem: &Problem) -> Result<Formula> {
        match (&self.eps, &problem.eps) {
            (Some(eps), _) => Ok(eps.clone()),
            (None, Some(stated)) => Ok(stated.formula.clone()),
            (None, None) if !problem.depends_on_eps() => Ok(Formula::int(1)),
            (None, None) => {
                Err(bad_input!("{} gives no eps: add it to [equation], or pass --eps", problem.name))
            }
        }
    }

    /// As they are under a norm. Only DPG with diffusion has a use for what a norm without units brings.
    pub(super) fn followers(&self, problem: &Problem, norm: Norm, is_dpg: bool, eps: &Formula) -> Followers {
        let (line, brings_layers) = (problem.dimension() == 1, is_dpg && norm.is_free_of_units());
        let classic_adapt = if problem.built_in { Adapt::Greedy } else { Adapt::Hp };
        let adapt = self.adapt.unwrap_or(if brings_layers { Adapt::Pointwise } else { classic_adapt });
        let for_tolerance = if norm == Norm::Intrinsic && adapt == Adapt::Pointwise {
            self.degree_for_tolerance(line)
        } else {
            None
        };
        let usual_degree = if line && adapt != Adapt::Hp { 0 } else { 2 };
        // In 1D a high degree costs less than the steps that would lead up to it.
        let first_degree =
            for_tolerance.filter(|_| line).map(|highest| highest.min(self.max_degree.unwrap_or(highest)));
        let degree = self.degree.or(first_degree).unwrap_or(usual_degree);
        let max_degree = match (adapt, line) {
            (Adapt::Pointwise, true) if problem.is_nonlinear() => {
                let for_shocks = (self.precision.unwrap_or(Precision::F64).bits() / BITS_PER_DEGREE) as usize;
                for_shocks.min(MOST_FOR_TOLERANCE[0]).max(for_tolerance.unwrap_or(Settings::USUAL_HIGHEST[0]))
            }
            (Adapt::Pointwise, _) => {
                for_tolerance.unwrap_or(Settings::USUAL_HIGHEST[problem.dimension().clamp(1, 2) - 1])
            }
            (Adapt::Hp, true) => 12,
            _ => 4,
        };
        let mesh = match adapt {
            _ if problem.has_own_mesh() => Grading::File,
            Adapt::Pointwise if brings_layers => Grading::Layer,
            _ => Grading::Uniform,
        };
        let has_weight = norm.is_weighted() && (line || adapt == Adapt::Hp);
        let is_ill_conditioned =
            |survey: Survey| survey.is_ill_conditioned() || norm == Norm::Intrinsic && survey.is_loose;
        let needs_qr = || line || brings_layers && is_ill_conditioned(Survey::new(&problem.frozen(), eps));
        Followers {
            adapt,
            degree,
            max_degree: self.max_degree.unwrap_or(degree.max(max_degree)),
            mesh: self.mesh.unwrap_or(mesh),
            weight: self.weight.unwrap_or(if has_weight { Weight::Step } else { Weight::None }),
            solver: self.solver.unwrap_or_else(|| if needs_qr() { Solver::Qr } else { Solver::Cholesky }),
        }
    }

    /// The highest degree that pays, if the tolerance is so tight that this is above the usual one.
    fn degree_for_tolerance(&self, line: bool) -> Option<usize> {
        let tolerance = self.tolerance.clone().flatten().or(self.accept.clone())?;
        let digits = -with_bits(BITS, || tolerance.at(&[])).log10();
        let axes = usize::from(!line);
        let degree = ((DEGREES_PER_DIGIT * digits) as usize).min(MOST_FOR_TOLERANCE[axes]);
        (degree > Settings::USUAL_HIGHEST[axes]).then_some(degree)
    }

    /// For a method that does not refine where it needs to.
    fn fixed_mesh(&self, problem: &Problem) -> Grading {
        self.mesh.unwrap_or(match self.elements {
            _ if problem.has_own_mesh() => Grading::File,
            Some(_) => Grading::Uniform,
            None => Grading::Layer,
        })
    }

    fn galerkin_defaults(&self, problem: &Problem, for_dpg: Settings) -> Settings {
        let mesh = self.fixed_mesh(problem);
        let has_needles = matches!(mesh, Grading::Layer | Grading::Geometric);
        let degree = if has_needles && self.adapt != Some(Adapt::P) { DEGREE_OF_NEEDLES } else { 1 };
        Settings {
            adapt: Adapt::None,
            degree,
            max_degree: self.degree.unwrap_or(degree).max(Settings::USUAL_HIGHEST[problem.dimension() - 1]),
            max_steps: usual_max_steps(self.adapt.unwrap_or(Adapt::None), &for_dpg.eps),
            mesh,
            solver: Solver::Qr,
            ..for_dpg
        }
    }

    fn l_spline_defaults(&self, problem: &Problem, for_dpg: Settings) -> Settings {
        Settings {
            adapt: Adapt::None,
            degree: if self.adapt == Some(Adapt::P) { 1 } else { 12 },
            max_degree: self.degree.unwrap_or(0).max(20),
            mesh: self.fixed_mesh(problem),
            upwinding: if problem.has_varying_coefficients() {
                Upwinding::LeastSquares
            } else {
                Upwinding::Exact
            },
            // Corollary 4.11 wants the degree of the local spaces to grow like |ln eps|.
            enrichment: (12 + halvings(&for_dpg.eps)).min(Settings::MAX_LOCAL_ENRICHMENT),
            ..for_dpg
        }
    }

    fn transport_defaults(&self, problem: &Problem, for_dpg: Settings) -> Settings {
        let is_least_squares = matches!(self.method, None | Some(Method::Dpg | Method::DpgX));
        Settings {
            adapt: Adapt::Uniform,
            elements: 4,
            degree: 1,
            enrichment: 2,
            max_steps: 4,
            max_dofs: 1_000_000,
            mesh: if problem.has_own_mesh() { Grading::File } else { problem.mesh },
            cell: if problem.dimension() == 2 { Cell::Triangle } else { Cell::Quad },
            solver: if is_least_squares { Solver::Cholesky } else { Solver::Qr },
            ..for_dpg
        }
    }
}

/// A study on prescribed meshes is made for its errors. Where none can be known, the difference stands in for them.
fn needs_double_mesh(problem: &Problem, settings: &Settings) -> bool {
    let is_study =
        settings.kind() == Kind::Galerkin || settings.mesh.has_transition() && !settings.adapt.is_local();
    is_study && problem.dimension() == 2 && problem.exact.is_none() && !settings.no_errors
}

pub(super) fn classic_norm(problem: &Problem) -> Norm {
    if problem.built_in { Norm::ScaleFree } else { Norm::Balanced }
}

fn dpg_defaults(problem: &Problem, eps: Formula, followers: Followers) -> Settings {
    let (Followers { adapt, mesh, weight, solver, degree, max_degree }, line) =
        (followers, problem.dimension() == 1);
    Settings {
        max_dofs: usual_max_dofs(problem, &eps),
        max_steps: usual_max_steps(adapt, &eps),
        eps,
        set: BTreeMap::new(),
        method: Method::Dpg,
        precision: Precision::F64,
        custom_scalar: None,
        promote: BTreeMap::new(),
        rounding: Rounding::Nearest,
        seed: 0,
        no_scaling: false,
        norm: Norm::Intrinsic,
        custom_norm: None,
        weight,
        basis: Basis::Legendre,
        solver,
        factor_precision: None,
        trace: Trace::Continuous,
        h_power: Formula::int(1),
        mass_scale: Formula::int(1),
        equilibrate: false,
        test_space: TestSpace::Polynomial,
        adapt,
        elements: if mesh.has_transition() {
            FITTED_CELLS
        } else if line {
            4
        } else if problem.patch_count() > FEW_PATCHES {
            1
        } else {
            2
        },
        cell: Cell::Quad,
        degree,
        enrichment: if line { 4 } else { 3 },
        max_degree,
        max_aspect: None,
        continuation: None,
        mesh,
        transition: None,
        upwinding: Upwinding::Exact,
        kappa: Formula::int(1),
        quadrature: None,
        load_quadrature: None,
        tolerance: None,
        max_seconds: None,
        accept: Formula::decade(2),
        check: false,
        no_errors: false,
        double_mesh: false,
        conditioning: false,
        shadow: false,
        samples: None,
        at: Vec::new(),
        integral: Vec::new(),
        flux: Vec::new(),
        followers: None,
    }
}

/// Those from 1 down to eps. A layer takes one step and a few elements for each.
fn halvings(eps: &Formula) -> usize {
    with_bits(BITS, || eps.at(&[])).exponent().map_or(0, |e| (-e).clamp(0, MOST_HALVINGS) as usize)
}

pub(super) fn usual_max_dofs(problem: &Problem, eps: &Formula) -> usize {
    /// Each patch of a large mesh can have one element of degree 5.
    const PER_PATCH: usize = 150;
    if problem.dimension() == 1 {
        10_000 + 40 * halvings(eps)
    } else {
        300_000.max(PER_PATCH * problem.patch_count())
    }
}

pub(super) fn usual_max_steps(adapt: Adapt, eps: &Formula) -> usize {
    if adapt == Adapt::Uniform { 100 } else { 200 + 4 * halvings(eps) }
}
