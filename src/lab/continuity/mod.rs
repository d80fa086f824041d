//! The continuity of the error representation, as a property of random cases. docs/continuity.md explains it.

mod case;
mod defect;
mod finding;
mod property;
mod question;

pub use finding::{Continuity, Discontinuity};
pub use question::ContinuityTest;

use std::iter::successors;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;

use case::Case;
use property::{Judged, judge};

use crate::budget::Budget;
use crate::error::Result;
use crate::real::parallel_queue;

/// Tests on random cases that the error representation is as continuous as round-off allows. The first case that fails is
/// shrunk. A failure is a result; only bad input is an error.
///
/// ```
/// use dpglab::{ContinuityTest, CustomNorm};
///
/// let mut test = ContinuityTest::new(&[("dimension", "1"), ("cases", "3")])?;
/// test.custom_norm = Some(CustomNorm::new("mine", |k| {
///     k.div_tau().squared() + k.tau().squared() + k.grad_v().squared() * &k.eps + k.v().squared()
/// }));
/// assert!(dpglab::continuity(&test)?.holds);
/// # Ok::<(), dpglab::Error>(())
/// ```
pub fn continuity(test: &ContinuityTest) -> Result<Continuity> {
    test.validate()?;
    // Each case has a seed of its own, from which a test of one case draws it again.
    let next = |&seed: &u64| Some(Rng::with_seed(!seed).u32(..).into());
    let seeds: Vec<u64> = successors(Some(test.seed), next).take(test.cases).collect();
    let first_failure = AtomicUsize::new(usize::MAX);
    let outcomes = parallel_queue(seeds.len(), |index| {
        if index > first_failure.load(Ordering::Relaxed) || Budget::current().is_interrupted() {
            return Ok(None);
        }
        let judged = judge(test, &Case::random(test, seeds[index]));
        if judged.as_ref().is_ok_and(|judged| judged.fails(test)) || judged.is_err() {
            first_failure.fetch_min(index, Ordering::Relaxed);
        }
        judged.map(Some)
    });

    let mut judged: Vec<Judged> = Vec::new();
    for outcome in outcomes.into_iter().take(first_failure.into_inner().saturating_add(1)) {
        let Some(outcome) = outcome? else { break };
        judged.push(outcome);
    }
    // A test that measured nothing has not shown that the property holds.
    let measured_nothing = judged.len() == test.cases && judged.iter().all(|judged| judged.defect.is_none());
    let failed = judged.iter().zip(&seeds).find(|(judged, _)| judged.fails(test) || measured_nothing);
    let failure =
        failed.map(|(judged, &seed)| Discontinuity::new(test, shrunk(test, judged)?, seed)).transpose()?;
    Ok(Continuity::new(test, &judged, failure))
}

/// Goes on to a simpler case for as long as one fails too.
fn shrunk(test: &ContinuityTest, failed: &Judged) -> Result<Judged> {
    let mut smallest = failed.clone();
    'simpler: while !Budget::current().is_interrupted() {
        for case in smallest.case.simpler(test) {
            let judged = judge(test, &case)?;
            if judged.fails(test) || judged.fault == smallest.fault {
                smallest = judged;
                continue 'simpler;
            }
        }
        break;
    }
    Ok(smallest)
}

#[cfg(test)]
mod tests;
