//! The methods, and which options each of them takes.

use super::options::RunOption;
use super::record::{Kind, Method, Settings};
use crate::adapt::Adapt;
use crate::dpg::Solver;
use crate::error::{Result, bad_input, require};
use crate::l_spline::Upwinding;
use crate::mesh::{Cell, Grading};
use crate::problem::Problem;
use crate::transport::Variant;
use crate::{l_spline, transport};

const EVERYWHERE: [&str; 15] = [
    "eps",
    "set",
    "method",
    "precision",
    "rounding",
    "seed",
    "adapt",
    "degree",
    "elements",
    "max-dofs",
    "max-steps",
    "max-seconds",
    "accept",
    "no-errors",
    "at",
];
const L_SPLINE_ONLY: [&str; 4] = ["upwinding", "kappa", "quadrature", "load-quadrature"];
const OF_GALERKIN: [&str; 11] = [
    "mesh",
    "transition",
    "cell",
    "max-degree",
    "solver",
    "no-scaling",
    "check",
    "double-mesh",
    "shadow",
    "samples",
    "integral",
];

impl Settings {
    /// Whether an option has any effect on the method.
    pub(crate) fn takes(&self, option: &RunOption) -> bool {
        let among = |names: &[&str]| names.contains(&option.name);
        among(&EVERYWHERE)
            || match self.method {
                Method::Dpg if self.eps.is(0) => {
                    among(&["mesh", "cell", "solver", "tolerance", "enrichment", "mass-scale"])
                }
                Method::Dpg if option.name == "factor-precision" => self.solver == Solver::Refine,
                Method::Dpg => !among(&L_SPLINE_ONLY),
                Method::LSpline => {
                    among(&L_SPLINE_ONLY)
                        || among(&["mesh", "max-degree", "enrichment", "check", "samples", "integral"])
                }
                Method::Galerkin | Method::Supg => among(&OF_GALERKIN),
                Method::DpgX => among(&["mesh", "cell", "solver", "tolerance", "h-power"]),
                Method::Dpg1 | Method::Dg => among(&["mesh", "cell", "solver"]),
            }
    }

    pub(super) const MAX_LOCAL_ENRICHMENT: usize = 400;

    pub(super) fn validate_method(&self, problem: &Problem) -> Result<()> {
        let (method, name, line) = (self.method, problem.name(), problem.dimension() == 1);
        require!(
            problem.point_sources.is_empty() || method == Method::LSpline || self.kind() == Kind::Dpg,
            "{name} has a point source, which needs diffusion and --method dpg or l-spline"
        );
        require!(
            problem.mass.is_none() || self.kind() == Kind::Dpg,
            "{name} has a mass, which needs diffusion and --method dpg"
        );
        require!(
            !problem.has_point_reaction() || self.kind() == Kind::Dpg,
            "{name} has a conservative drift that may jump, which needs diffusion and --method dpg"
        );
        require!(
            self.custom_scalar.is_none() || self.kind() == Kind::Dpg,
            "a custom scalar is for the DPG method with diffusion; leave it out"
        );
        require!(
            self.mesh != Grading::File || problem.has_own_mesh(),
            "--mesh file needs nodes under [mesh], and {name} has none; add x = [...] there, or use --mesh layer"
        );
        if problem.is_nonlinear() {
            require!(
                self.kind() == Kind::Dpg,
                "{name} is nonlinear, which only --method dpg with a positive eps covers"
            );
            let options = [
                (self.cell != Cell::Quad, "--cell triangle"),
                (self.mesh.has_transition(), "a Shishkin or Bakhvalov mesh"),
                (self.double_mesh, "--double-mesh"),
                (self.continuation.is_some(), "--continuation"),
            ];
            let option = options.into_iter().find(|option| option.0).map(|option| option.1);
            if let Some(feature) = problem.feature_beyond_newton().or(option) {
                return Err(bad_input!("{name} is nonlinear, and {feature} is not supported then"));
            }
        }
        if problem.outlines.is_some() || problem.tensor.is_some() {
            let feature = if problem.outlines.is_some() { "patches" } else { "a diffusion tensor" };
            require!(
                self.kind() == Kind::Dpg,
                "{name} has {feature}, which only --method dpg with a positive eps covers"
            );
            require!(
                self.cell == Cell::Quad,
                "{name} has {feature}, which only quads cover; leave out --cell"
            );
            require!(
                problem.outlines.is_none() || !self.mesh.has_transition() && !self.double_mesh,
                "{name} has patches, which take --mesh layer, geometric or uniform, and no --double-mesh"
            );
        }
        if self.kind() == Kind::Galerkin {
            return self.validate_galerkin(name);
        } else if self.kind() != Kind::Dpg
            && let Some(feature) = problem.feature_for_dpg_alone()
        {
            return Err(bad_input!(
                "{name} has {feature}, which only --method dpg, galerkin and supg with a positive eps cover"
            ));
        }
        if self.eps.is(0) {
            require!(
                method != Method::LSpline,
                "--method l-spline needs diffusion, and {name} is pure transport; give --eps, or another method"
            );
            require!(self.solver != Solver::Refine, "pure transport takes --solver cholesky or qr");
            require!(!(line && method == Method::Dg), "--method dg is for triangles; in 1D use dpg");
            require!(
                line || self.cell == Cell::Triangle,
                "pure transport is solved on triangles; leave out --cell"
            );
            require!(
                matches!(self.adapt, Adapt::None | Adapt::Uniform),
                "pure transport takes --adapt none or uniform"
            );
            let meshes = if line {
                &[Grading::Uniform][..]
            } else {
                &[Grading::Uniform, Grading::Peterson, Grading::Streamline]
            };
            require!(
                meshes.contains(&self.mesh),
                "pure transport takes --mesh uniform, and in 2D also peterson or streamline"
            );
        } else if method == Method::LSpline {
            require!(line, "--method l-spline is for 1D problems; use --method dpg");
            require!(
                matches!(self.adapt, Adapt::None | Adapt::P),
                "--method l-spline takes --adapt none or p"
            );
            require!(
                [Grading::Layer, Grading::Geometric, Grading::Uniform, Grading::File].contains(&self.mesh),
                "--method l-spline takes --mesh layer, geometric or uniform"
            );
            require!(
                self.degree >= 1,
                "--method l-spline has continuous trial functions, so --degree must be at least 1"
            );
            let rules = || self.quadrature.iter().chain(&self.load_quadrature);
            require!(
                rules().all(|points| (1..=1000).contains(points)),
                "a quadrature takes 1 to 1000 points"
            );
            require!(
                rules().count() == 0 || self.upwinding == Upwinding::Exact,
                "a quadrature is for --upwinding exact; least-squares takes --enrichment"
            );
        } else {
            require!(
                method == Method::Dpg,
                "--method {method} is for pure transport, such as peterson or houston with no --eps; use dpg here"
            );
            require!(
                ![Grading::Peterson, Grading::Streamline].contains(&self.mesh),
                "--mesh {} is for pure transport; with diffusion use layer, geometric, shishkin, bakhvalov or uniform",
                self.mesh
            );
        }
        Ok(())
    }

    fn validate_galerkin(&self, name: &str) -> Result<()> {
        let method = self.method;
        require!(
            !self.eps.is(0),
            "--method {method} needs diffusion, and {name} is pure transport; give --eps, or another method"
        );
        require!(self.cell == Cell::Quad, "--method {method} needs a tensor mesh; leave out --cell");
        require!(
            !self.adapt.is_local(),
            "--method {method} has no error estimate to refine by; it takes --adapt none, uniform or p"
        );
        require!(
            ![Grading::Peterson, Grading::Streamline].contains(&self.mesh),
            "--method {method} takes --mesh uniform, layer, geometric, shishkin, bakhvalov or file"
        );
        require!(
            self.degree >= 1,
            "--method {method} has continuous elements, so --degree must be at least 1"
        );
        require!(
            self.solver == Solver::Qr,
            "--method {method} has a system that is not symmetric; use --solver qr"
        );
        Ok(())
    }

    pub(crate) fn upwinding_options(&self) -> l_spline::Options {
        l_spline::Options {
            upwinding: self.upwinding,
            grading: self.mesh,
            cells: self.elements,
            kappa: self.kappa.at(&[]),
            enrichment: self.enrichment,
            quadrature: l_spline::Quadrature { in_fluxes: self.quadrature, in_load: self.load_quadrature },
        }
    }

    pub(crate) fn transport_options(&self) -> transport::Options {
        transport::Options {
            variant: match self.method {
                Method::Dpg1 => Variant::First,
                Method::DpgX => Variant::Exact,
                Method::Dg => Variant::Upwind,
                _ => Variant::Approximate,
            },
            grading: self.mesh,
            degree: self.degree,
            enrichment: self.enrichment,
            mass_scale: self.mass_scale.clone(),
            h_power: self.h_power.clone(),
            arithmetic: self.arithmetic(self.precision),
            solver: self.solver,
            errors: !self.no_errors,
        }
    }
}
