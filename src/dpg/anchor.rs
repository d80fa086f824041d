//! A given mass. The operator is singular then, and a row for the mass would couple all elements. Instead one element, the
//! anchor, gets the further term k (mean u - t), which makes the operator regular and vanishes for the solution whose mean
//! there is t. The solution is affine in that level t, so two solves tell which level gives the mass.

use std::collections::VecDeque;

use num_traits::Zero;

use super::intrinsic::rates_across;
use crate::mesh::{Contact, Element, Mesh, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Key, Mpfr, Real, sum};

/// The element that has the most of the density exp(±∫ β/d). Any other would leave the operator nearly singular.
pub fn anchor(model: &Model, mesh: &Mesh, skeleton: &Skeleton) -> Option<usize> {
    let sign = Mpfr::int(if model.mass.as_ref()?.is_of_a_density { 1 } else { -1 });
    // Near its peak, the potential must keep differences of order one beside a height of order 1/eps.
    model.accuracy.for_formulas(|| {
        let mut potentials: Vec<Option<Mpfr>> = vec![None; mesh.elements.len()];
        let mut open = VecDeque::from([(0, Mpfr::zero())]);
        while let Some((index, potential)) = open.pop_front() {
            if potentials[index].is_some() {
                continue;
            }
            for contact in &skeleton.contacts[index] {
                if let Some((other, facing)) =
                    skeleton.across(contact).filter(|&(other, _)| potentials[other].is_none())
                {
                    let rise = rise(model, &mesh.elements[index], contact)
                        - rise(model, &mesh.elements[other], facing);
                    open.push_back((other, &potential + &sign * rise));
                }
            }
            potentials[index] = Some(potential);
        }
        let weight = |index: &usize| {
            Some(Key(potentials[*index].as_ref()? + model.geometry.measure(&mesh.elements[*index]).log()))
        };
        (0..mesh.elements.len()).max_by_key(weight)
    })
}

/// ∫ β/d from the middle of an element to that of one of its facets, by the midpoint rule.
fn rise(model: &Model, from: &Element, facet: &Contact) -> Mpfr {
    let (start, end) = (from.middle(), facet.point(from, 0.5));
    let middle: Vec<Mpfr> = start.iter().zip(&end).map(|(a, b)| (a + b).times_two_to(-1)).collect();
    let mut work = Mpfr::zero();
    for (axis, beta) in model.coefficients(from).beta.iter().enumerate() {
        work += &(beta.at(&middle) * model.geometry.length(axis, &(&end[axis] - &start[axis])));
    }
    Some(work / model.coefficients(from).diffusion.at(&middle))
        .filter(Mpfr::is_finite)
        .unwrap_or_else(Mpfr::zero)
}

/// The exponent of k. That is a power of two near the rate at which the equation itself evens u out across the anchor.
pub fn anchor_exponent(model: &Model, element: &Element) -> i64 {
    sum(&rates_across(model, element)).exponent().unwrap_or(0)
}
