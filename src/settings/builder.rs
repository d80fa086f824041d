//! A request from typed values.

use std::fmt::Display;

use super::options::Request;
use super::record::{Method, Settings};
use crate::adapt::Adapt;
use crate::basis::Basis;
use crate::dpg::{CustomNorm, CustomScalar, Norm, Solver, Stage, TestSpace, Trace, Weight};
use crate::error::Result;
use crate::formula::Formula;
use crate::l_spline::Upwinding;
use crate::mesh::{Cell, Grading};
use crate::problem::Problem;
use crate::real::{Precision, Rounding};

/// What [`Settings::builder`] returns. The order of the calls does not matter, and a later one overrides an
/// earlier one of the same name.
#[derive(Clone, Debug)]
#[must_use]
pub struct SettingsBuilder<'a> {
    problem: &'a Problem,
    request: Request,
}

impl Settings {
    /// Builds settings from typed values, with the defaults and the checks of the command line.
    ///
    /// ```
    /// use dpglab::{Norm, Problem, Settings, Weight};
    ///
    /// let problem = Problem::open("layer-1d")?;
    /// let settings = Settings::builder(&problem).eps(1e-8).norm(Norm::Robust).build()?;
    /// assert_eq!(settings.weight, Weight::None);
    /// assert!(Settings::builder(&problem).enrichment(0).build().is_err());
    /// # Ok::<(), dpglab::Error>(())
    /// ```
    pub fn builder(problem: &Problem) -> SettingsBuilder<'_> {
        SettingsBuilder { problem, request: Request::default() }
    }
}

macro_rules! setters {
    ($($field:ident: $Type:ty,)*) => {$(
        #[doc = concat!("Sets [`Settings::", stringify!($field), "`].")]
        pub fn $field(mut self, value: $Type) -> Self {
            self.request.$field = Some(value.into());
            self
        }
    )*};
}

macro_rules! number_setters {
    ($($field:ident),*) => {$(
        #[doc = concat!("Sets [`Settings::", stringify!($field), "`] to a number or a constant formula.")]
        pub fn $field(mut self, value: impl Into<Formula>) -> Self {
            let number: Formula = value.into();
            self.request.$field = Some(number.into());
            self
        }
    )*};
}

impl SettingsBuilder<'_> {
    number_setters!(eps, h_power, mass_scale, continuation, transition, kappa, tolerance, accept);

    setters! {
        method: Method,
        precision: Precision,
        rounding: Rounding,
        seed: u64,
        no_scaling: bool,
        norm: Norm,
        weight: Weight,
        basis: Basis,
        solver: Solver,
        factor_precision: Precision,
        trace: Trace,
        equilibrate: bool,
        test_space: TestSpace,
        adapt: Adapt,
        elements: usize,
        cell: Cell,
        degree: usize,
        enrichment: usize,
        max_degree: usize,
        max_aspect: f64,
        mesh: Grading,
        upwinding: Upwinding,
        quadrature: usize,
        load_quadrature: usize,
        max_dofs: usize,
        max_steps: usize,
        max_seconds: f64,
        check: bool,
        no_errors: bool,
        double_mesh: bool,
        conditioning: bool,
        shadow: bool,
        samples: usize,
    }

    /// Adds a stage to [`Settings::promote`].
    pub fn promote(mut self, stage: Stage, precision: Precision) -> Self {
        self.request.promote.get_or_insert_default().insert(stage, precision);
        self
    }

    /// Adds a name with its formula to [`Settings::set`].
    pub fn set(mut self, name: &str, formula: impl Display) -> Self {
        let formula = formula.to_string().trim().to_owned();
        self.request.set.get_or_insert_default().insert(name.trim().to_owned(), formula);
        self
    }

    /// Adds a point to [`Settings::at`].
    pub fn at(mut self, point: &[Formula]) -> Self {
        self.request.at.get_or_insert_default().push(point.to_vec());
        self
    }

    /// Adds the name of a side to [`Settings::flux`].
    pub fn flux(mut self, side: &str) -> Self {
        self.request.flux.get_or_insert_default().push(side.to_owned());
        self
    }

    /// Adds a formula to [`Settings::integral`].
    pub fn integral(mut self, integrand: &Formula) -> Self {
        self.request.integral.get_or_insert_default().push(integrand.clone());
        self
    }

    /// Sets [`Settings::custom_norm`]. The other defaults are those of the [`norm`](Self::norm) that you name
    /// beside it, or else those of `scale-free`.
    pub fn custom_norm(mut self, norm: CustomNorm) -> Self {
        self.request.custom_norm = Some(norm);
        self
    }

    /// Sets [`Settings::custom_scalar`].
    pub fn custom_scalar(mut self, scalar: CustomScalar) -> Self {
        self.request.custom_scalar = Some(scalar);
        self
    }

    /// The settings as they will be run. To vary them, build anew: a field that is changed afterwards moves no
    /// other.
    pub fn build(&self) -> Result<Settings> {
        self.request.checked_settings(self.problem)
    }
}
