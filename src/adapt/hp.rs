//! h or p by smoothness.

use super::{Marker, can_split};
use crate::data::Model;
use crate::dpg::Solution;
use crate::mesh::Change;
use crate::real::{Analytic, Mpfr, Real, max_abs, parallel_map};

fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

impl Marker {
    pub(super) fn hp(&self, model: &Model, solution: &Solution) -> Vec<Change> {
        let threshold = max_abs(&solution.indicators) * knob("THETA", 0.1).to_mpfr();
        parallel_map(solution.indicators.len(), |index| {
            if solution.indicators[index] > threshold {
                self.by_smoothness(model, solution, index)
            } else {
                Change::default()
            }
        })
    }

    fn by_smoothness(&self, model: &Model, solution: &Solution, index: usize) -> Change {
        let element = &solution.fields.mesh.elements[index];
        let axes = if element.half.is_some() { 1 } else { element.spans.len() };
        let spectra: Vec<Vec<Mpfr>> = (0..axes).map(|axis| spectrum(model, solution, index, axis)).collect();
        let tails: Vec<Mpfr> = spectra.iter().map(|a| a[a.len() - 1].clone()).collect();
        let largest = max_abs(&tails);
        let mut change = Change::default();
        for axis in (0..axes).filter(|&axis| &tails[axis] * knob("ANISO", 4.0).to_mpfr() >= largest) {
            let (a, p) = (&spectra[axis], element.degree[axis]);
            let smooth = p < 2 || &a[p] * knob("DECAY", 8.0).to_mpfr() < a[p - 2];
            let only = [axis == 0, axis == 1];
            if (smooth || !can_split(model, element, only)) && p < self.bounds.max_degree {
                change.raise[axis] = true;
            } else if can_split(model, element, only) {
                let split = self.split(model, element, only).split;
                change.split = [change.split[0] || split[0], change.split[1] || split[1]];
            }
        }
        change
    }
}

/// For each degree k along an axis, the size of the modes of u and h σ/eps from that degree on.
fn spectrum(model: &Model, solution: &Solution, index: usize, axis: usize) -> Vec<Mpfr> {
    let element = &solution.fields.mesh.elements[index];
    let mut squares = vec![Mpfr::int(0); element.degree[axis] + 1];
    for (field, coefficients) in solution.fields.on(index).enumerate() {
        if element.half.is_none() && field != 0 && field != 1 + axis {
            continue;
        }
        let scale = if field == 0 {
            Mpfr::int(1)
        } else {
            model.size(element, field - 1) / &model.eps * knob("SIG", 0.125).to_mpfr()
        };
        for (mode, c) in element.modes().zip(coefficients) {
            let k = if element.half.is_some() { mode[0] + mode[1] } else { mode[axis] };
            if field == 0 && k == 0 {
                continue;
            }
            let square = (c * &scale).squared();
            squares[..=k].iter_mut().for_each(|sum| *sum += &square);
        }
    }
    squares.into_iter().map(Mpfr::sqrt).collect()
}
