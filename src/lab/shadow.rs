//! What a higher precision says about each step: its correct digits, and its condition numbers.

use std::ops::Range;
use std::sync::Arc;

use super::precision::higher;
use crate::adapt::{Marker, Next};
use crate::dpg::{Conditioning, Dpg, DpgSolution, Failure, Scheme, Solver, unless_broken};
use crate::field::{Fields, Squares};
use crate::formula::Formula;
use crate::mesh::{Mesh, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, Precision, sum};
use crate::settings::Settings;

/// Correct decimal digits, from 0 to those of the higher precision.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Digits {
    /// Of u, in L2.
    pub u: f64,
    /// Of σ, in L2.
    pub sigma: f64,
    /// Of the energy error. Galerkin and SUPG have none, and for them it is of u in the energy norm.
    pub energy: f64,
}

/// -log₁₀(error/size), from 0 to `most`.
pub fn correct_digits(error: Mpfr, size: Mpfr, most: f64) -> f64 {
    let digits = if error == Mpfr::int(0) { most } else { -(error / size).log10() };
    // Clamping leaves -0 as it is.
    digits.clamp(0.0, most).abs()
}

/// A step compared with the same solve, on the same mesh, in a higher precision.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Shadow {
    /// The higher precision.
    pub precision: Precision,
    /// The digits that round-off left, over the whole domain.
    pub digits: Digits,
    /// The same on each element, relative to the element's own values.
    pub elements: Vec<Digits>,
    /// The correct digits of u at each of [`Settings::at`].
    pub points: Vec<f64>,
    /// Whether the higher precision would have refined the mesh in the same way.
    pub same_marking: bool,
}

impl Shadow {
    /// `reference` is what the higher `precision` gives in the place of some fields.
    pub(super) fn of_fields(
        model: &Model,
        points: &[Vec<Formula>],
        own: &Fields,
        reference: &Fields,
        precision: Precision,
    ) -> Self {
        let most = most_digits(model, precision);
        let digits = |squares: &[Squares]| {
            let norm =
                |square: &dyn Fn(&Squares) -> Mpfr| sum(&Vec::from_iter(squares.iter().map(square))).sqrt();
            let [u, sigma] = [0, 1].map(|k| {
                correct_digits(norm(&|of| of.errors[k].clone()), norm(&|of| of.norms[k].clone()), most)
            });
            let energy = correct_digits(norm(&Squares::energy_error), norm(&Squares::energy_norm), most);
            Digits { u, sigma, energy }
        };
        let at_point = |point: &Vec<Formula>| {
            let on_mesh = model.geometry.locate(point)?;
            let (own, right) = (own.u_at(&on_mesh)?, reference.u_at(&on_mesh)?);
            Some(correct_digits((own - &right).abs(), right.abs(), most))
        };
        let squares = own.squares_against(model, reference);
        Self {
            precision,
            digits: digits(&squares),
            elements: squares.chunks(1).map(digits).collect(),
            points: points.iter().filter_map(at_point).collect(),
            same_marking: true,
        }
    }
}

/// Those that a comparison with a precision can show.
fn most_digits(model: &Model, precision: Precision) -> f64 {
    f64::from(precision.bits().min(model.accuracy.result_bits())) * std::f64::consts::LOG10_2
}

/// The solvers in higher precisions that follow a run, as far as its settings ask for them.
pub(super) struct Shadows {
    model: Arc<Model>,
    points: Vec<Vec<Formula>>,
    shadow: Option<Dpg>,
    conditioning: Option<Dpg>,
}

impl Shadows {
    /// Condition numbers count while this many bits of their precision lie beyond them.
    const SPARE_BITS: f64 = 24.0;

    pub fn new(model: &Arc<Model>, settings: &Settings) -> Self {
        let scheme = settings.scheme().in_precision(higher(settings.finest(), model));
        let normal = Scheme { solver: Solver::Cholesky, ..scheme.clone() };
        Self {
            model: model.clone(),
            points: settings.at.clone(),
            shadow: settings.shadow.then(|| Dpg::new(model, &scheme)),
            conditioning: settings.conditioning.then(|| Dpg::new(model, &normal)),
        }
    }

    /// The scheme of each solver, for the memory that it takes.
    pub fn schemes(&self) -> Vec<Scheme> {
        self.shadow.iter().chain(&self.conditioning).map(|dpg| dpg.scheme().clone()).collect()
    }

    /// A system that so many bits do not resolve is taken for singular. They cover h⁻⁶, far beyond any norm.
    fn most_bits(&self) -> u32 {
        const WITHOUT_A_LAYER: u32 = 256;
        6 * self.model.accuracy.layer + WITHOUT_A_LAYER
    }

    /// Raises the precision until it resolves the condition numbers. A singular system has none.
    pub fn conditioning(
        &mut self,
        mesh: &Mesh,
        skeleton: &Skeleton,
    ) -> Result<Option<Conditioning>, Failure> {
        while let Some(dpg) = &self.conditioning {
            let bits = dpg.scheme().arithmetics[0].precision.bits();
            let resolved =
                |x: &Mpfr| x.log10() <= (f64::from(bits) - Self::SPARE_BITS) * std::f64::consts::LOG10_2;
            match dpg.conditioning(mesh, skeleton) {
                Ok(numbers) if resolved(&numbers.gram_scaled) && resolved(&numbers.global) => {
                    return Ok(Some(numbers));
                }
                Ok(_) | Err(Failure::Breakdown(_)) if bits > self.most_bits() => break,
                Ok(_) | Err(Failure::Breakdown(_)) => {
                    self.conditioning =
                        Some(Dpg::new(&self.model, &dpg.scheme().in_precision(Precision::Mpfr(2 * bits))));
                }
                Err(failure) => return Err(failure),
            }
        }
        Ok(None)
    }

    /// `marker` is in the state from which the run chose `next`. If even the higher precision breaks
    /// down, there is nothing to compare with.
    pub fn shadow(
        &self,
        solution: &DpgSolution,
        skeleton: &Skeleton,
        mut marker: Marker,
        next: &Next,
    ) -> Result<Option<Shadow>, Failure> {
        let Some(dpg) = &self.shadow else { return Ok(None) };
        let solved = unless_broken(marker.solve_and_mark(dpg, &solution.fields.mesh, skeleton))?;
        let Some((reference, marking)) = solved else { return Ok(None) };
        let precision = dpg.scheme().arithmetics[0].precision;
        let mut shadow =
            Shadow::of_fields(&self.model, &self.points, &solution.fields, &reference.fields, precision);
        let of_energy = |elements: Range<usize>| {
            let [own, right] = [solution, &reference].map(|of| sum(&of.indicators[elements.clone()]).sqrt());
            correct_digits((own - &right).abs(), right, most_digits(&self.model, precision))
        };
        shadow.digits.energy = of_energy(0..shadow.elements.len());
        for (index, digits) in shadow.elements.iter_mut().enumerate() {
            digits.energy = of_energy(index..index + 1);
        }
        Ok(Some(Shadow { same_marking: marking.next == *next, ..shadow }))
    }
}
