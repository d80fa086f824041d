//! Runs and the questions asked of them: verdicts, limits, diagnosis.

mod adaptive;
mod check;
mod comparison;
mod diagnose;
mod digits;
mod job;
mod limits;
mod memory;
mod methods;
mod models;
mod precision;
mod reference;
mod run;
mod samples;
mod setup;
mod shadow;
mod solution;
mod solve;
mod stepper;
mod verdict;

pub use check::Check;
pub use diagnose::{Attempt, Cause, Diagnosis, Refusal, diagnose};
pub use digits::Digits;
pub(crate) use limits::limit_with;
pub use limits::{Bound, Limit, LimitSample, Search, limit};
pub(crate) use models::Models;
pub(crate) use run::Last;
pub use run::{Ending, Point, Run, Step, Verdict};
pub use samples::Samples;
pub use shadow::Shadow;
pub use solution::{ElementView, FacetView, Solution, Values};
pub use solve::{solve, solve_watched};
pub use stepper::Stepper;
