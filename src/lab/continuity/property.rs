//! The property on one case.

use super::case::Case;
use super::defect::defect;
use super::question::ContinuityTest;
use crate::dpg::unless_broken;
use crate::error::Result;
use crate::lab::limits::is_near_enough;
use crate::lab::solution::Solution;
use crate::real::{Analytic, Mpfr, Precision, Real, smaller, with_bits};

/// The roundings that meet in one entry: about the number of an element's unknowns.
const ROUNDINGS: i64 = 100;

/// The defect is measured with so many bits beyond the precision, and an energy error is held against so many more.
const MEASURING_BITS: u32 = 128;
const HIGHER_BITS: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The defect is above its bound.
    Defect,
    Breakdown,
    NeverClean,
    Singular,
}

#[derive(Clone)]
pub struct Judged {
    /// With the eps at which it was judged.
    pub case: Case,
    pub fault: Option<Fault>,
    pub defect: Option<Mpfr>,
    pub bound: Option<Mpfr>,
}

impl Judged {
    /// Up to the bits of f32, sound norms too have cases that are clean at no eps.
    pub fn fails(&self, test: &ContinuityTest) -> bool {
        let is_short = test.precision.bits() <= Precision::F32.bits();
        self.fault.is_some_and(|fault| fault != Fault::NeverClean || !is_short)
    }
}

pub fn judge(test: &ContinuityTest, drawn: &Case) -> Result<Judged> {
    let unmeasured =
        |case: Case, fault: Fault| Judged { case, fault: Some(fault), defect: None, bound: None };
    let within_limit = if test.bound.is_some() { Some(drawn.clone()) } else { deepest_clean(test, drawn)? };
    let Some(case) = within_limit else {
        return Ok(unmeasured(Case { decade: 1, ..drawn.clone() }, Fault::NeverClean));
    };
    let Some(solution) = solve(test, &case, test.precision)? else {
        return Ok(unmeasured(case, Fault::Breakdown));
    };
    let bound = match test.bound {
        Some(bound) => Some(bound.to_mpfr()),
        None => bound_of_round_off(test, &case, &solution)?,
    };
    let Some(bound) = bound else { return Ok(unmeasured(case, Fault::Singular)) };
    let defect = with_bits(test.precision.bits() + MEASURING_BITS, || defect(&case, &solution))?;
    let fault = if defect <= bound { None } else { Some(Fault::Defect) };
    Ok(Judged { case, fault, defect: Some(defect), bound: Some(bound) })
}

/// There is no solution after a breakdown.
fn solve(test: &ContinuityTest, case: &Case, precision: Precision) -> Result<Option<Solution>> {
    unless_broken(case.stepper(test, precision)?.solve())
}

/// The unit round-off times the condition numbers. The data are of order one and the residual is of the size of
/// the energy error, which is the cancellation in forming it. A singular system has no bound.
fn bound_of_round_off(test: &ContinuityTest, case: &Case, solution: &Solution) -> Result<Option<Mpfr>> {
    // Condition numbers are found in a precision that resolves them, whichever the run has.
    let in_range = if case.decade <= Precision::F64.decades() { Precision::F64 } else { test.precision };
    let Some(numbers) = unless_broken(case.stepper(test, in_range)?.conditioning())?.flatten() else {
        return Ok(None);
    };
    // A value at a point feels the scaling of G. In 2D that would be vacuous on needles, so means get less.
    let gram = if case.dimension() == 1 { numbers.gram } else { numbers.gram_scaled };
    let unit_round_off = Mpfr::two_to(-i64::from(test.precision.bits()));
    let cancellation = Mpfr::int(1) / smaller(solution.energy_error(), Mpfr::int(1));
    Ok(Some(Mpfr::int(ROUNDINGS) * unit_round_off * (gram + numbers.global) * cancellation))
}

/// The case, or the same at its clean limit if it lies beyond. The search gallops, and then bisects.
pub fn deepest_clean(test: &ContinuityTest, case: &Case) -> Result<Option<Case>> {
    const GALLOP: u32 = 4;
    let at = |decade: u32| Case { decade, ..case.clone() };
    let (mut clean, mut unclean) = (0, None::<u32>);
    while clean + 1 < unclean.unwrap_or(case.decade + 1) {
        let next = match unclean {
            None => (GALLOP * clean).max(GALLOP).min(case.decade),
            Some(unclean) => clean.midpoint(unclean),
        };
        if is_clean(test, &at(next))? { clean = next } else { unclean = Some(next) }
    }
    Ok((clean > 0).then(|| at(clean)))
}

fn is_clean(test: &ContinuityTest, case: &Case) -> Result<bool> {
    let higher = match test.precision {
        Precision::DoubleDouble | Precision::Mpfr(_) => {
            Precision::Mpfr((test.precision.bits() + HIGHER_BITS).min(*Precision::MPFR_BITS.end()))
        }
        _ => Precision::DoubleDouble,
    };
    let Some(own) = solve(test, case, test.precision)? else { return Ok(false) };
    Ok(solve(test, case, higher)?
        .is_some_and(|right| is_near_enough(&own.energy_error(), &right.energy_error())))
}
