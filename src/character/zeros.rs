//! The lines across an axis on which a component of β vanishes.

use num_traits::Zero;

use crate::basis::End;
use crate::data::{Coefficients, Geometry, Term};
use crate::real::{Analytic, Key, Mpfr, Real, max_abs};

/// A change of sign is sought between so many samples. A zero that they miss is left to refinement.
const GAPS: i64 = 64;

/// On a line, the component is so many bits below its size a little way off.
const VANISHING_BITS: i64 = 24;

/// The mesh coordinates of those on which it changes its sign, and of the sides on which it is zero.
pub fn zeros(geometry: &Geometry, component: &Term, axis: usize) -> Vec<Mpfr> {
    if !component.varies() {
        return Vec::new();
    }
    let value = along_axis(geometry, axis, |point| component.at(point));
    let samples = samples(geometry);
    let values: Vec<Mpfr> = samples.iter().map(&value).collect();

    let mut candidates = End::BOTH.map(|end| geometry.end(end)).to_vec();
    for k in 1..samples.len() {
        if &values[k - 1] * &values[k] < Mpfr::zero() {
            candidates.push(bisect(&value, [samples[k - 1].clone(), samples[k].clone()], &geometry.hair()));
        } else if values[k].is_zero()
            && k + 1 < samples.len()
            && !values[k - 1].is_zero()
            && !values[k + 1].is_zero()
        {
            candidates.push(samples[k].clone());
        }
    }
    candidates.retain(|at| vanishes(geometry, component, axis, at));
    candidates
}

/// The sides across an axis, and the lines between them on which the diffusion is less than beside them.
pub fn dips(geometry: &Geometry, coefficients: &Coefficients, axis: usize) -> Vec<Mpfr> {
    let Coefficients { diffusion, interfaces, .. } = coefficients;
    if !diffusion.varies() {
        return Vec::new();
    }
    let value = along_axis(geometry, axis, |point| diffusion.at(point));
    let (samples, mut lines) = (samples(geometry), End::BOTH.map(|end| geometry.end(end)).to_vec());
    let values: Vec<Mpfr> = samples.iter().map(&value).collect();
    for k in (1..samples.len() - 1).filter(|&k| values[k] < values[k - 1] && values[k] <= values[k + 1]) {
        let (mut lowest, mut step) = (samples[k].clone(), &samples[1] - &samples[0]);
        while step > geometry.hair() {
            step = step.times_two_to(-1);
            let trials = [lowest.clone(), lowest.exact_difference(&step), lowest.exact_sum(&step)];
            lowest = trials.into_iter().min_by_key(|at| Key(value(at))).unwrap_or(lowest);
        }
        lines.extend(
            interfaces.lines(axis).iter().all(|at| (at - &lowest).abs() > samples[1]).then_some(lowest),
        );
    }
    lines
}

fn samples(geometry: &Geometry) -> Vec<Mpfr> {
    (0..=GAPS).map(|k| Mpfr::ratio(k * geometry.cells as i64, GAPS)).collect()
}

/// A function of the domain on one line along an axis.
fn along_axis(geometry: &Geometry, axis: usize, f: impl Fn(&[Mpfr]) -> Mpfr) -> impl Fn(&Mpfr) -> Mpfr {
    let station = geometry.points_on(axis, &Mpfr::zero()).swap_remove(0);
    move |at: &Mpfr| {
        let mut point = station.clone();
        point[axis] = at.clone();
        f(&point)
    }
}

/// Whether it is zero all along a line, and not beside it.
pub fn vanishes(geometry: &Geometry, component: &Term, axis: usize, at: &Mpfr) -> bool {
    let largest = |at: &Mpfr| {
        max_abs(&geometry.points_on(axis, at).iter().map(|point| component.at(point)).collect::<Vec<Mpfr>>())
    };
    let step = Mpfr::ratio(geometry.cells as i64, GAPS);
    let beside = if at.clone().times_two_to(1) < geometry.end(End::High) { at + step } else { at - step };
    largest(at) < largest(&beside).times_two_to(-VANISHING_BITS)
}

fn bisect(value: impl Fn(&Mpfr) -> Mpfr, [mut low, mut high]: [Mpfr; 2], hair: &Mpfr) -> Mpfr {
    let is_rising = value(&low) < Mpfr::zero();
    while high.exact_difference(&low) > *hair {
        let middle = low.exact_sum(&high).times_two_to(-1);
        match value(&middle) {
            zero if zero.is_zero() => return middle,
            value if (value < Mpfr::zero()) == is_rising => low = middle,
            _ => high = middle,
        }
    }
    low
}
