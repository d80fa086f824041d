//! A numerical robustness lab. It solves -eps Δu + β·∇u + c u = f by the hp-adaptive DPG method in `f32`,
//! `f64`, an emulated format, double-double or MPFR, and tells round-off from the faults of the method.
//!
//! A [`Problem`] and its [`Settings`] go into [`solve`], which returns a [`Run`]. To take a run apart, see
//! its [`Solution`], and the [`Stepper`] that makes one mesh at a time. A [`CustomNorm`] and a [`CustomScalar`]
//! extend the method from outside. In 1D, [`reference`](fn@reference) proves the digits of the true solution.
//!
//! ```
//! use dpglab::{Problem, Settings, Verdict};
//!
//! let problem = Problem::open("layer-1d")?;
//! let papers = [("eps", "1e-9"), ("norm", "h1"), ("solver", "cholesky")];
//! assert_ne!(dpglab::solve(&problem, &Settings::new(&problem, &papers)?)?.verdict, Verdict::Solved);
//!
//! let ours = Settings::new(&problem, &[("eps", "1e-9")])?;
//! assert_eq!(dpglab::solve(&problem, &ours)?.verdict, Verdict::Solved);
//! # Ok::<(), dpglab::Error>(())
//! ```

#![warn(missing_docs)]

// Each module imports only from those before it.
mod error;
mod machine;
mod scoped;

mod budget;
mod memo;
mod names;

mod real;

mod ball;

mod formula;
mod linalg;

mod basis;
mod document;

mod mesh;

mod atlas;

mod problem;

mod proof;

mod data;

mod character;

mod model;

mod field;

mod dpg;

mod adapt;
mod galerkin;
mod l_spline;
mod nonlinear;
mod transport;

mod settings;

mod lab;

mod report;

mod experiment;

mod task;

#[doc(hidden)]
#[allow(missing_docs)]
pub mod binding;

mod cli;

pub use adapt::Adapt;
pub use basis::Basis;
#[doc(hidden)]
pub use cli::{command as cli_command, main as cli_main};
pub use dpg::{
    Breakdown, Conditioning, CustomNorm, CustomScalar, ElementMatrices, Failure, Flux, Linear, Norm,
    Quadratic, Solver, Stage, TestElement, TestSpace, Trace, Weight,
};
pub use error::{Error, Result};
pub use field::{DoubleMesh, Errors, LargestError};
pub use formula::Formula;
pub use l_spline::Upwinding;
pub use lab::{
    Attempt, Bound, Cause, Check, Continuity, ContinuityTest, Diagnosis, Digits, Discontinuity, ElementView,
    Enclosed, Ending, FacetView, Integral, JudgedBy, Limit, LimitSample, Point, Proof, Query, Reference,
    ReferencePoint, Refusal, Run, Samples, Search, Shadow, Solution, Step, Stepper, Values, Verdict,
    continuity, diagnose, limit, reference, solve, solve_watched,
};
pub use mesh::{Cell, Change, Grading};
/// For the traits `Zero` and `One`, which a [`Real`] of your own needs.
pub use num_traits;
pub use problem::{Condition, Patch, Problem, Side};
pub use real::{Analytic, DoubleDouble, Function, Mpfr, Precision, Real, Rounding, with_bits};
pub use settings::{Method, Settings, SettingsBuilder};
