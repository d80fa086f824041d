//! One strategy as it goes from mesh to mesh.

use super::anisotropy::Anisotropy;
use super::first_mesh::FirstMesh;
use super::greedy::Greedy;
use super::hp;
use super::pointwise::Pointwise;
use super::strategy::{Adapt, Bounds, MARKED_RATIO, Marking, Next, Stop, any_of};
use crate::dpg::DpgSolution;
use crate::error::Result;
use crate::mesh::{Change, Element, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Mpfr, larger, max_abs};

/// By default `hp` stops at an energy error of the size of u over this, in 1D and in 2D.
const HP_REDUCTION: [i64; 2] = [100_000_000, 4000];

/// It stays so many bits above round-off, or it would refine on noise.
const HP_SPARE_BITS: i64 = 12;

/// A clone shows what another solution would have marked.
#[derive(Clone)]
pub struct Marker {
    adapt: Adapt,
    bounds: Bounds,
    pub first_mesh: FirstMesh,
    anisotropy: Anisotropy,
    greedy: Greedy,
    pointwise: Pointwise,
}

impl Marker {
    pub fn new(adapt: Adapt, bounds: Bounds, first_mesh: FirstMesh, model: &Model) -> Self {
        let anisotropy = Anisotropy::new(model);
        Self {
            adapt,
            bounds,
            first_mesh,
            anisotropy,
            greedy: Greedy::default(),
            pointwise: Pointwise::default(),
        }
    }

    pub fn mark(&mut self, model: &Model, solution: &DpgSolution, skeleton: &Skeleton) -> Result<Marking> {
        let (elements, bounds) = (&solution.fields.mesh.elements, &self.bounds);
        let changes: Vec<Change> = match self.adapt {
            Adapt::None => Vec::new(),
            Adapt::Uniform => elements.iter().map(|element| halving(model, element)).collect(),
            Adapt::P => elements.iter().map(|element| bounds.raise(element, [true; 2])).collect(),
            Adapt::H => halve_the_largest(model, elements, &solution.indicators),
            Adapt::Greedy => self.greedy.mark(model, solution, bounds, &self.anisotropy),
            Adapt::Hp => {
                let tolerance = self.tolerance(solution).unwrap_or(Mpfr::int(0));
                hp::mark(model, solution, bounds, &self.anisotropy, tolerance)
            }
            Adapt::Pointwise => {
                return self.pointwise.mark(model, &solution.fields, skeleton, bounds, &mut self.first_mesh);
            }
        };
        Ok(Marking {
            next: any_of(changes).map_or(Next::Stop(Stop::Exhausted), Next::Refine),
            estimate: None,
        })
    }

    /// Whether the energy error is down to the tolerance, for the strategies that go by it.
    pub fn is_satisfied(&self, solution: &DpgSolution) -> bool {
        self.adapt != Adapt::Pointwise
            && self.tolerance(solution).is_some_and(|tolerance| solution.energy_error() <= tolerance)
    }

    /// The error at which to stop. `hp` has no end of its own, so by default it takes a share of u.
    pub fn tolerance(&self, solution: &DpgSolution) -> Option<Mpfr> {
        if self.bounds.tolerance.is_some() || self.adapt != Adapt::Hp {
            return self.bounds.tolerance.clone();
        }
        let largest_mean = max_abs(solution.fields.coefficients.iter().map(|element| &element[0]));
        let share = Mpfr::ratio(1, HP_REDUCTION[solution.fields.mesh.dimension() - 1]);
        let round_off = Mpfr::two_to(HP_SPARE_BITS - i64::from(self.bounds.bits));
        Some(largest_mean * larger(share, round_off))
    }
}

/// A split in every direction, if the data allow it.
fn halving(model: &Model, element: &Element) -> Change {
    let is_possible = (0..element.spans.len()).all(|axis| model.geometry.can_split(element, axis));
    if is_possible { Change::SPLIT } else { Change::default() }
}

fn halve_the_largest(model: &Model, elements: &[Element], indicators: &[Mpfr]) -> Vec<Change> {
    let threshold = max_abs(indicators) / Mpfr::int(MARKED_RATIO);
    let mut changes = vec![Change::default(); elements.len()];
    for (index, indicator) in indicators.iter().enumerate() {
        if *indicator >= threshold && *indicator > Mpfr::int(0) {
            changes[index] = halving(model, &elements[index]);
        }
    }
    changes
}
