//! What a test of continuity finds.

use super::property::{Fault, Judged};
use super::question::ContinuityTest;
use crate::budget::Budget;
use crate::error::Result;
use crate::mesh::Change;
use crate::problem::Problem;
use crate::real::{Mpfr, Real, larger};
use crate::settings::Settings;

/// What [`continuity`](crate::continuity) returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Continuity {
    /// What was asked.
    pub test: ContinuityTest,
    /// Whether all the cases were tried, and none failed.
    pub holds: bool,
    /// The cases that were tried. The first failure is the last.
    pub cases: usize,
    /// Those in which a defect was measured. The others are clean at no eps, or failed before that.
    pub measured: usize,
    /// Those whose bound is below 1%. In the others the property says little.
    pub sharp: usize,
    /// Those whose defect is above 1%, which a plot would show.
    pub visible: usize,
    /// The largest defect of any case.
    pub largest_defect: Option<Mpfr>,
    /// The smallest eps at which one was measured is 10 to the minus this.
    pub deepest: Option<u32>,
    /// The first case that failed, once it is shrunk.
    pub failure: Option<Discontinuity>,
    /// Whether Ctrl-C ended the test early.
    pub interrupted: bool,
}

/// A case in which the property fails, and does not in any case that is one step simpler.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Discontinuity {
    /// What went wrong.
    pub reason: String,
    /// A test of one case with this seed finds the same failure.
    pub seed: u64,
    /// The defect, if it came to that.
    pub defect: Option<Mpfr>,
    /// Its bound.
    pub bound: Option<Mpfr>,
    /// The problem, with its first mesh.
    pub problem: Problem,
    /// The settings for a [`Stepper`](crate::Stepper).
    pub settings: Settings,
    /// Each is one refinement, of the element of this index.
    pub changes: Vec<(usize, Change)>,
    /// The number of elements after them.
    pub elements: usize,
}

impl Continuity {
    /// The share of e from which a jump shows in a plot.
    const VISIBLE: f64 = 1e-2;

    pub(super) fn new(test: &ContinuityTest, judged: &[Judged], failure: Option<Discontinuity>) -> Self {
        let is_visible = |x: &&Mpfr| x.to_f64() > Self::VISIBLE;
        let defects = || judged.iter().filter_map(|judged| judged.defect.as_ref());
        let bounds = judged.iter().filter_map(|judged| judged.bound.as_ref());
        let decades = judged.iter().filter(|judged| judged.defect.is_some()).map(|judged| judged.case.decade);
        Self {
            test: test.clone(),
            holds: failure.is_none() && judged.len() == test.cases,
            cases: judged.len(),
            measured: defects().count(),
            sharp: bounds.filter(|bound| !is_visible(bound)).count(),
            visible: defects().filter(is_visible).count(),
            largest_defect: defects().reduce(larger).cloned(),
            deepest: decades.max(),
            failure,
            interrupted: Budget::current().is_interrupted(),
        }
    }
}

impl Discontinuity {
    pub(super) fn new(test: &ContinuityTest, judged: Judged, seed: u64) -> Result<Self> {
        let Judged { case, fault, defect, bound } = judged;
        let (stepper, changes) = case.stepper_with_changes(test, test.precision)?;
        let breakdown = stepper.solve().err().map(|failure| format!("there is a {failure}"));
        let reason = match (fault, &defect, &bound) {
            (_, Some(defect), Some(bound)) => {
                format!("the defect is {defect:.1e}, and its bound {bound:.1e}")
            }
            (Some(Fault::Singular), ..) => "the system is singular".to_owned(),
            _ => breakdown.unwrap_or_else(|| "round-off spoils even the energy error".to_owned()),
        };
        let problem = case.problem()?;
        let settings = case.settings(&problem, test, test.precision)?;
        Ok(Self { reason, seed, defect, bound, problem, settings, changes, elements: stepper.elements() })
    }
}
