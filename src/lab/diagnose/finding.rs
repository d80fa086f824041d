//! What a diagnosis finds.

use super::attempt::{Attempt, Refusal};
use crate::dpg::{Conditioning, Stage};
use crate::lab::run::Run;
use crate::lab::shadow::Shadow;
use crate::names::choice;
use crate::real::{Mpfr, Precision};

choice! {
    /// What is to blame for a run's verdict.
    pub enum Cause as "cause" {
        None = "none": "The run is solved, and not known to be wrong at any point",
        RoundOff = "round-off": "The same run is solved in a higher precision",
        Method = "method": "The run fails in a higher precision too: the method or the equation is to blame",
        Budget = "budget": "The run was stopped too early",
        Tolerance = "tolerance": "A tighter tolerance cures the run",
        Mesh = "mesh": "Another first mesh cures the run",
        Unknown = "unknown": "The runs that would tell were interrupted, or ran out of time or memory",
        Newton = "newton": "Newton's method finds no solution in a higher precision either",
    }
}

/// What [`diagnose`](crate::diagnose) returns.
#[non_exhaustive]
pub struct Diagnosis {
    /// The run in question, checked if there is no exact solution.
    pub run: Run,
    /// What is to blame.
    pub cause: Cause,
    /// The higher precision in which the run was repeated.
    pub higher: Option<Precision>,
    /// That repetition.
    pub rerun: Option<Attempt>,
    /// By how much the equation magnifies a residual, if the run or that repetition solved for its barrier.
    pub amplification: Option<Mpfr>,
    /// The evidence that the equation itself amplifies errors too much, if it does.
    pub ill_conditioned: Option<String>,
    /// After round-off, a smallest set of stages whose promotion cures the run.
    pub stages: Vec<Stage>,
    /// After round-off, the fewest bits with which MPFR was seen to succeed, by bisection.
    pub bits_needed: Option<u32>,
    /// The most bits below those with which it was seen to fail: one less, if the bisection came to an end.
    pub bits_failed: Option<u32>,
    /// The cheapest change that was run and solved the problem.
    pub cure: Option<Attempt>,
    /// The condition numbers on the last mesh.
    pub conditioning: Option<Conditioning>,
    /// The last step against a higher precision.
    pub shadow: Option<Shadow>,
    /// After round-off, the first step at which it changed the marking.
    pub first_changed_marking: Option<usize>,
    /// Every other run that was made, in order.
    pub attempts: Vec<Attempt>,
    /// The changes that could not be run.
    pub refusals: Vec<Refusal>,
    /// Whether Ctrl-C ended the diagnosis early.
    pub interrupted: bool,
}
