//! How far the error representation e = (v, τ) is from continuous. It is measured from one-sided values, and so does not
//! rest on the matrix B that it tests.

use num_traits::Zero;

use super::case::{Case, Kind};
use crate::basis::Gauss;
use crate::dpg::Trace;
use crate::error::Result;
use crate::formula::Formula;
use crate::lab::solution::{FacetView, Solution, Values};
use crate::real::{Analytic, Mpfr, dot, max_abs};

/// The rule on an edge has so many points beyond its degree, which covers the enrichment and a β that varies.
const MORE_POINTS: usize = 5;

/// The largest jump of e in 1D, or the largest moment of a jump in 2D, over the largest value of e.
pub fn defect(case: &Case, solution: &Solution) -> Result<Mpfr> {
    let mut all = Vec::new();
    for facet in solution.facets() {
        // Under other conditions than a value of u, e need not vanish on the boundary.
        if case.kind == Kind::Plain || is_interior(&facet) {
            all.extend(moments(case, &facet)?);
        }
    }
    let largest = max_abs(&all);
    Ok(if largest.is_zero() { largest } else { largest / size_of_e(solution)? })
}

fn is_interior(facet: &FacetView<'_>) -> bool {
    facet.elements().iter().all(Option::is_some)
}

/// What the method makes zero on a facet: the means of the jumps of v and τ·n against the functions of the flux
/// and of the trace. On the boundary u is given, so v is tested there and τ is not.
fn moments(case: &Case, facet: &FacetView<'_>) -> Result<Vec<Mpfr>> {
    let (normal, degree) = (facet.normal(), facet.degree());
    let rule = Gauss::new(if case.dimension() == 1 { 1 } else { degree + MORE_POINTS });
    // A continuous trace has the bubbles t (1 - t) tᵏ, and vertex functions that span several facets.
    let has_bubbles = case.dimension() == 2 && case.trace == Trace::Continuous;
    let traces = if is_interior(facet) { degree + usize::from(!has_bubbles) } else { 0 };
    let (mut of_v, mut of_tau) = (vec![Mpfr::zero(); degree + 1], vec![Mpfr::zero(); traces]);
    for (t, weight) in rule.nodes.iter().zip(&rule.weights) {
        let (mut v, mut tau) = (Mpfr::zero(), Mpfr::zero());
        for (side, sign) in facet.sides(t)?.into_iter().zip([1, -1].map(Mpfr::int)) {
            let Some(side) = side else { continue };
            let multiplier = if case.kind == Kind::Radial { side.at[0].clone() } else { Mpfr::int(1) };
            v += &(multiplier * &side.v * &sign);
            tau += &(dot(&side.tau, &normal) * &sign);
            if case.trace == Trace::Broken {
                // The flux is then the diffusive one, and the trace carries the convection.
                tau -= &(dot(&case.beta_at(&side.at), &normal) * &side.v * &sign);
            }
        }
        let bubble = if has_bubbles { t * (Mpfr::int(1) - t) } else { Mpfr::int(1) };
        for (moments, jump) in [(&mut of_v, v), (&mut of_tau, bubble * tau)] {
            let mut term = weight * jump;
            for moment in moments {
                *moment += &term;
                term *= t;
            }
        }
    }
    Ok([of_v, of_tau].concat())
}

/// The largest component of e at the middle of each facet, and along a chord of each element.
fn size_of_e(solution: &Solution) -> Result<Mpfr> {
    let mut samples: Vec<Values> = Vec::new();
    for facet in solution.facets() {
        samples.extend(facet.sides(&Mpfr::ratio(1, 2))?.into_iter().flatten());
    }
    for element in solution.elements() {
        let vertices = element.vertices();
        let (start, end) = (&vertices[0], &vertices[vertices.len() / 2]);
        for elevenths in [1, 3, 5, 8, 10] {
            let along = |(a, b): (&Mpfr, &Mpfr)| {
                Formula::from(a) + (Formula::from(b) - Formula::from(a)) * Formula::ratio(elevenths, 11)
            };
            samples.push(solution.at(&Vec::from_iter(start.iter().zip(end).map(along)))?);
        }
    }
    Ok(max_abs(samples.iter().flat_map(|sample| sample.tau.iter().chain([&sample.v]))))
}
