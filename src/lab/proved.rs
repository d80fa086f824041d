//! The solution of a 1D problem, proved closely enough to measure a run's errors against.

use std::sync::Arc;

use crate::ball::Interval;
use crate::budget::Budget;
use crate::field::{Curve, Errors};
use crate::formula::Formula;
use crate::model::Model;
use crate::problem::Problem;
use crate::proof::{Equation, Prover, Segment, Solution, Unproved};
use crate::real::{Analytic, Mpfr, Real};
use crate::settings::Settings;

/// An attempt has so many bits more than it seems to need, for what joining the panels loses.
const SPARE_BITS: u32 = 6;

/// A doubt of more than two to the minus this may be of a norm that is itself all doubt, so it says nothing of the
/// bits that are needed.
const TELLING_BITS: f64 = 4.0;

/// The doubt is past improving if an attempt gains fewer bits on it than this.
const LEAST_GAIN: f64 = 1.0;

/// The seconds that a run gives its proofs: half of `--max-seconds`, or else the usual ones.
pub fn seconds_for_proof(settings: &Settings) -> f64 {
    const USUAL: f64 = 10.0;
    settings.max_seconds.map_or(USUAL, |seconds| seconds / 2.0)
}

/// The most by which a value can miss a number of an interval, if that is finite.
pub fn error_bound(value: &Mpfr, enclosure: &Interval) -> Option<Mpfr> {
    Some(Mpfr(enclosure.distance_from(&value.0).float().clone())).filter(Mpfr::is_finite)
}

pub struct Proved {
    pub solution: Solution,
    pub segments: Vec<Segment>,
    pub curve: Arc<Curve>,
    /// To how many bits the curve is the solution, relative to what each of a run's errors is divided by.
    pub bits: f64,
}

impl Proved {
    /// To at least `goal` bits. Of the model only its sizes count, which scale the errors.
    pub fn new(problem: &Problem, model: &Model, goal: u32, budget: Budget) -> Result<Self, Unproved> {
        let mut prover = Prover::new(Equation::new(problem, &model.eps_formula)?, budget);
        let (mut asked, mut before) = (goal + SPARE_BITS, None);
        loop {
            let solution = prover.solve(asked)?;
            let segments = solution.coarse_segments();
            let curve = Curve::new(&segments, model.geometry.cells);
            let doubt = Errors::doubt_of(model, &curve);
            let (bits, in_doubles) =
                (-doubt.relative.log2(), Curve::BITS_IN_DOUBLES - doubt.size_over_range.log2());
            if bits >= f64::from(goal) {
                let (curve, bits) = match in_doubles >= f64::from(goal) {
                    true => (curve.in_doubles(), bits.min(in_doubles)),
                    false => (curve, bits),
                };
                return Ok(Self { solution, segments, curve: Arc::new(curve), bits });
            } else if bits < TELLING_BITS {
                asked = 2 * solution.bits();
            } else if before.is_some_and(|best: f64| bits < best + LEAST_GAIN) {
                return Err(Unproved::Stalled { what: "u".to_owned() });
            } else {
                before = Some(bits);
                asked = solution.next_bits((f64::from(goal) - bits) as u32 + SPARE_BITS);
            }
        }
    }

    /// Without diffusion the solution is an integral of the source, and nothing amplifies its error.
    pub fn of_transport(problem: &Problem, bits: u32, budget: Budget) -> Result<Self, Unproved> {
        let solution = Prover::new(Equation::new(problem, &Formula::int(0))?, budget).solve(bits)?;
        let segments = solution.segments();
        Ok(Self { curve: Arc::new(Curve::new(&segments, 1)), solution, segments, bits: bits.into() })
    }
}
