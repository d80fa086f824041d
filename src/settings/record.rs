//! The settings themselves.

use std::collections::BTreeMap;

use crate::adapt::Adapt;
use crate::basis::Basis;
use crate::dpg::{CustomNorm, CustomScalar, Norm, Solver, Stage, TestSpace, Trace, Weight};
use crate::formula::Formula;
use crate::l_spline::Upwinding;
use crate::mesh::{Cell, Grading};
use crate::names::choice;
use crate::real::{Precision, Rounding};

/// Everything that defines a run, apart from the problem. Each field is the option of the same name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The diffusion: a constant formula.
    pub eps: Formula,
    /// The formulas that take the place of those of some `[let]` names in the problem's file.
    pub set: BTreeMap<String, String>,
    /// The discretisation.
    pub method: Method,
    /// The working precision.
    pub precision: Precision,
    /// A scalar of your own, which takes the place of `precision`.
    pub custom_scalar: Option<CustomScalar>,
    /// The stages that run in another precision.
    pub promote: BTreeMap<Stage, Precision>,
    /// The rounding mode of every stage.
    pub rounding: Rounding,
    /// What fixes the random numbers of stochastic rounding.
    pub seed: u64,
    /// Whether to leave out the scalings by powers of two, which spare a format most of its range.
    pub no_scaling: bool,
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
    /// The precision in which the solver `refine` factors. Without one it is f64, unless the global stage has
    /// fewer bits.
    pub factor_precision: Option<Precision>,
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
    /// The S of the transition point of `shishkin` and `bakhvalov`. Without one it is the degree plus 1.
    pub transition: Option<Formula>,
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
    /// Whether to check the last step against a proof in 1D, and else a solve of one degree more in a higher precision.
    pub check: bool,
    /// Whether to leave out the errors, and in 1D the proof that they need.
    pub no_errors: bool,
    /// Whether to solve each step on its halved mesh too, for the difference between the two.
    pub double_mesh: bool,
    /// Whether to compute condition numbers at each step.
    pub conditioning: bool,
    /// Whether to repeat each step in a higher precision, and count the correct digits.
    pub shadow: bool,
    /// How often to repeat the last solve, or the search for a limit, under stochastic rounding.
    pub samples: Option<usize>,
    /// The points at which to report u and σ.
    pub at: Vec<Vec<Formula>>,
    /// The formulas to integrate over the domain, each linear in [`Formula::u`].
    pub integral: Vec<Formula>,
    /// The names of the sides through which to report the flux.
    pub flux: Vec<String>,
    /// Only [`Settings::new`] leaves these, for a program that goes on to set another norm or strategy.
    pub(crate) followers: Option<ByNorm>,
}

choice! {
    /// The discretisation.
    pub enum Method as "method" {
        Dpg = "dpg": "Ultraweak DPG; for pure transport, the DPG-A of paper II",
        LSpline = "l-spline": "The hp Petrov-Galerkin method of Melenk and Schwab; 1D only, and told where the layer is",
        Dpg1 = "dpg-1": "Pure transport: the first DPG method",
        DpgX = "dpg-x": "Pure transport: DPG with exactly optimal test functions",
        Dg = "dg": "Pure transport: upwind discontinuous Galerkin",
        Galerkin = "galerkin": "Galerkin's method with continuous elements, on a fixed tensor mesh",
        Supg = "supg": "The same with streamline diffusion: SUPG",
    }
}

/// The ways in which a run is carried out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// DPG with diffusion: the three stages and a test norm.
    Dpg,
    LSpline,
    /// Galerkin's method and SUPG.
    Galerkin,
    /// The methods for eps = 0.
    Transport,
}

impl Kind {
    pub(super) fn of(method: Method, eps: &Formula) -> Self {
        match method {
            Method::LSpline => Self::LSpline,
            Method::Galerkin | Method::Supg => Self::Galerkin,
            Method::Dpg if !eps.is(0) => Self::Dpg,
            Method::Dpg | Method::Dpg1 | Method::DpgX | Method::Dg => Self::Transport,
        }
    }
}

impl Settings {
    pub(crate) fn kind(&self) -> Kind {
        Kind::of(self.method, &self.eps)
    }

    pub(crate) fn is_free_of_units(&self) -> bool {
        self.norm.is_free_of_units() && self.custom_norm.is_none()
    }

    /// A scalar of one's own brings the precision that stands in for it.
    pub(super) fn take_custom_precision(&mut self) {
        if let Some(scalar) = &self.custom_scalar {
            self.precision = scalar.stand_in;
        }
    }
}

/// The settings whose defaults follow the norm.
#[derive(Clone, Copy, Debug)]
pub struct Followers {
    pub adapt: Adapt,
    pub mesh: Grading,
    pub weight: Weight,
    pub solver: Solver,
    pub degree: usize,
    pub max_degree: usize,
}

/// What they come to under the default norm, and under the default norm of dpglab 0.1.
#[derive(Clone, Copy, Debug)]
pub struct ByNorm {
    pub default: Followers,
    pub classic: Followers,
}
