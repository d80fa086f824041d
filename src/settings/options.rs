//! The one list of options, from which the command line, Python, experiment files and reports all work.

use std::collections::BTreeMap;

use super::record::{Method, Settings};
use super::values::{Arity, Value};
use crate::adapt::Adapt;
use crate::basis::Basis;
use crate::dpg::{CustomNorm, CustomScalar, Norm, Solver, Stage, TestSpace, Trace, Weight};
use crate::error::{Error, Result, bad_input, require};
use crate::formula::Formula;
use crate::l_spline::Upwinding;
use crate::mesh::{Cell, Grading};
use crate::names::{same, unknown};
use crate::real::{Precision, Rounding};

pub struct RunOption {
    pub name: &'static str,
    pub arity: Arity,
    /// What stands for the value in the help.
    pub placeholder: &'static str,
    pub help: &'static str,
    /// The names that the option takes, with their descriptions.
    pub choices: fn() -> Vec<(&'static str, &'static str)>,
    read: fn(&mut Request, &str) -> Result<()>,
    /// Whether a request gives the option, and if so whether its value is sound.
    pub(super) given: fn(&Request) -> Option<Result<()>>,
    /// Its values as they would be typed.
    pub(super) written: fn(&Settings) -> Vec<String>,
}

impl RunOption {
    pub fn named(name: &str) -> Result<&'static Self> {
        let name = name.replace(['ε', 'ϵ'], "eps");
        let known = || OPTIONS.iter().map(|option| option.name).collect::<Vec<&str>>();
        OPTIONS
            .iter()
            .find(|option| same(option.name, &name))
            .ok_or_else(|| Error::Input(unknown("option", &name, &known())))
    }

    /// The name as a key of JSON and CSV.
    pub fn key(&self) -> String {
        self.name.replace('-', "_")
    }
}

impl Request {
    /// From options by their command-line names.
    pub fn read(options: &[(&str, &str)]) -> Result<Self> {
        let mut request = Self::default();
        for (name, text) in options {
            request.give(RunOption::named(name)?, text)?;
        }
        Ok(request)
    }

    /// Adds an option as it is typed.
    pub fn give(&mut self, option: &RunOption, text: &str) -> Result<()> {
        let Err(error) = (option.read)(self, text) else { return Ok(()) };
        let has_decimal_comma =
            |(whole, fraction): (&str, &str)| whole.parse::<i64>().is_ok() && !fraction.contains([',', '.']);
        let is_decimal = option.arity == Arity::One && text.split_once(',').is_some_and(has_decimal_comma);
        let is_list =
            !is_decimal && text.split(',').all(|part| (option.read)(&mut Self::default(), part).is_ok());
        require!(
            !is_list,
            "--{} takes one value, without commas; an experiment file can list several, as in [{text}]",
            option.name
        );
        Err(bad_input!("--{}: {error}", option.name))
    }
}

fn read_into<V: Value>(field: &mut Option<V>, text: &str) -> Result<()> {
    let value = V::read(text)?;
    *field = Some(match field.take() {
        Some(earlier) => value.after(earlier),
        None => value,
    });
    Ok(())
}

/// Each line is a field of `Settings` and of `Request`, then the option's name, its placeholder and its help.
macro_rules! options {
    ($($field:ident: $Type:ty = $name:literal $placeholder:literal $help:literal,)*) => {
        /// What a user has asked for, and nothing else: an option that was not given is `None`.
        #[derive(Clone, Debug, Default)]
        pub struct Request {
            $(pub $field: Option<$Type>,)*
            pub custom_norm: Option<CustomNorm>,
            pub custom_scalar: Option<CustomScalar>,
        }

        impl Request {
            /// The defaults, with each option that is given in its place.
            pub(super) fn over(&self, defaults: Settings) -> Settings {
                Settings {
                    $($field: self.$field.clone().unwrap_or(defaults.$field),)*
                    custom_norm: self.custom_norm.clone(),
                    custom_scalar: self.custom_scalar.clone(),
                    followers: None,
                }
            }
        }

        pub static OPTIONS: &[RunOption] = &[$(RunOption {
            name: $name,
            arity: <$Type>::ARITY,
            placeholder: $placeholder,
            help: $help,
            choices: <$Type>::choices,
            read: |request, text| read_into(&mut request.$field, text),
            given: |request| request.$field.as_ref().map(Value::check),
            written: |settings| settings.$field.written(),
        },)*];
    };
}

options! {
    eps: Formula = "eps" "NUMBER" "The diffusion, or its parameter: a decimal, or a constant such as 1/70 [default: the problem's]",
    set: BTreeMap<String, String> = "set" "NAME=VALUE" "Give a name under [let] in the problem file another formula; repeatable",
    method: Method = "method" "NAME" "The discretisation [default: dpg]",
    precision: Precision = "precision" "NAME" "f32, f64, dd, mpfr:BITS, or emulated: f16, bf16, tf32, float:P:E [default: f64]",
    promote: BTreeMap<Stage, Precision> = "promote" "STAGE=PRECISION" "Run the stage local, global or estimate in another precision; repeatable",
    rounding: Rounding = "rounding" "NAME" "The rounding mode, in any precision but dd [default: nearest]",
    seed: u64 = "seed" "N" "The seed of stochastic rounding [default: 0]",
    no_scaling: bool = "no-scaling" "" "Leave out the scalings by powers of two, which spare a format most of its range",
    norm: Norm = "norm" "NAME" "The test norm [default: intrinsic]",
    weight: Weight = "weight" "NAME" "The weight in the test norm [default: step in 1D and for hp, with the norms made for a weight; else none]",
    basis: Basis = "basis" "NAME" "The basis of the test space [default: legendre]",
    solver: Solver = "solver" "NAME" "The solver [default: qr in 1D, for galerkin and supg, and for intrinsic and invariant where the equation is ill-conditioned; else cholesky]",
    factor_precision: Option<Precision> = "factor-precision" "NAME" "The precision in which --solver refine factors [default: f64, or the working one if that has fewer bits]",
    trace: Trace = "trace" "NAME" "The unknowns on the skeleton [default: continuous]",
    h_power: Formula = "h-power" "NUMBER" "The power of h in the rescaled norm, and on the outflow term of dpg-x [default: 1]",
    mass_scale: Formula = "mass-scale" "NUMBER" "The factor on the mass terms of the norm [default: 1]",
    equilibrate: bool = "equilibrate" "" "Scale each Gram matrix to a unit diagonal before factoring it",
    test_space: TestSpace = "test-space" "NAME" "The test space [default: polynomial]",
    adapt: Adapt = "adapt" "NAME" "The refinement [default: pointwise with the norms intrinsic and invariant; else greedy, or hp for problem files]",
    elements: usize = "elements" "N" "The equal cells of the first mesh per side, before any needles; all cells for shishkin and bakhvalov [default: 4 in 1D, 2 in 2D; 16 for those]",
    cell: Cell = "cell" "NAME" "The shape of 2D elements [default: quad]",
    degree: usize = "degree" "P" "The degree of the fields on the first mesh [default: 0 in 1D; 2 in 2D and for hp; more in 1D for a tight tolerance]",
    enrichment: usize = "enrichment" "N" "The test degree less the field degree [default: 4 in 1D, 3 in 2D]",
    max_degree: usize = "max-degree" "P" "The highest degree to refine to [default: 4; for hp 12 in 1D; for pointwise 15 in 1D and 7 in 2D, or more for a tight tolerance]",
    max_aspect: Option<f64> = "max-aspect" "RATIO" "The largest ratio of a quad's sides; paper III has 10000 [default: no limit]",
    continuation: Option<Formula> = "continuation" "C" "Ease eps to (C × the last energy error + the last eps)/2 while that is larger; the B-spline paper has 1e-3",
    mesh: Grading = "mesh" "NAME" "The first mesh [default: the problem's own; else layer for l-spline, galerkin and supg, and for pointwise with intrinsic or invariant; else uniform]",
    transition: Option<Formula> = "transition" "S" "Put the transition point of shishkin and bakhvalov at S × the width of the layer × ln N [default: the degree + 1]",
    upwinding: Upwinding = "upwinding" "NAME" "The test functions of l-spline [default: exact if the coefficients are constant]",
    kappa: Formula = "kappa" "NUMBER" "The width of a layer element of l-spline over p eps [default: 1]",
    quadrature: Option<usize> = "quadrature" "Q" "The Gauss points per piece in the flux jumps of l-spline [default: enough]",
    load_quadrature: Option<usize> = "load-quadrature" "Q" "The Gauss points per piece in the load of l-spline [default: enough]",
    tolerance: Option<Formula> = "tolerance" "NUMBER" "Stop at this energy error, or for pointwise at this largest error of u over its range [default: a tenth of --accept for pointwise; a share of u for hp; else none]",
    max_dofs: usize = "max-dofs" "N" "Stop before a mesh with more unknowns [default: 300000 in 2D; in 1D it grows as eps falls]",
    max_steps: usize = "max-steps" "N" "Stop after this many meshes [default: grows as eps falls]",
    max_seconds: Option<f64> = "max-seconds" "SECONDS" "Stop after this time [default: no limit]",
    accept: Formula = "accept" "NUMBER" "The relative error that counts as solved, in L2, and as pointwise, at the worst point [default: 1e-2]",
    check: bool = "check" "" "Check the last step: in 1D against a proof, and in 2D against one degree more in a higher precision",
    no_errors: bool = "no-errors" "" "Leave out the errors against the exact or the proved solution",
    double_mesh: bool = "double-mesh" "" "Report how far each step is from the solution on its halved mesh [default: in 2D with no exact solution, for galerkin, supg and fixed meshes of shishkin and bakhvalov]",
    conditioning: bool = "conditioning" "" "Report the condition numbers of each step, computed in a higher precision",
    shadow: bool = "shadow" "" "Repeat each step in a higher precision, and report the correct digits",
    samples: Option<usize> = "samples" "N" "Repeat the last solve N times under stochastic rounding, and report the significant digits; in limits, repeat the search",
    at: Vec<Vec<Formula>> = "at" "X[,Y]" "Report u and σ at this point, which may mention eps; repeatable",
    integral: Vec<Formula> = "integral" "FORMULA" "Report the integral over the domain of a formula that is linear in u, such as x*u; repeatable",
    flux: Vec<String> = "flux" "SIDE" "Report the total and the diffusive flux out through the sides of this name; repeatable",
}

/// Some options, each with a list of values. It stands for all their combinations.
#[derive(Clone, Default)]
pub struct Grid(pub Vec<(String, Vec<String>)>);

impl Grid {
    /// Every combination, with the last option running fastest.
    pub fn cases(&self) -> Vec<Vec<(&str, &str)>> {
        self.0.iter().fold(vec![Vec::new()], |cases, (name, values)| {
            cases
                .iter()
                .flat_map(|case| {
                    values.iter().map(move |value| [&case[..], &[(name.as_str(), value.as_str())]].concat())
                })
                .collect()
        })
    }
}
