//! One strategy as it goes from mesh to mesh: its estimate, its marking, its choice of h or p, and its end.

use super::choice::{self, Anisotropy};
use super::first_mesh::FirstMesh;
use super::marking::{self, Greedy};
use super::outcome::{Marking, Next};
use super::pointwise::Pointwise;
use super::stopping::{Stop, usual_hp_tolerance};
use super::strategy::{Adapt, Bounds, any_of};
use crate::dpg::{Dpg, DpgSolution, Failure};
use crate::mesh::{Mesh, Skeleton};
use crate::model::Model;
use crate::real::{Analytic, Mpfr};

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
        Self {
            adapt,
            bounds,
            first_mesh,
            anisotropy: Anisotropy::new(model),
            greedy: Greedy::default(),
            pointwise: Pointwise::default(),
        }
    }

    /// To be called when the equation has changed.
    pub fn forget_equation(&mut self) {
        self.pointwise.forget_flows();
    }

    /// The two go together, since `pointwise` weighs the elements before the solve, and needs its factor after it.
    pub fn solve_and_mark(
        &mut self,
        dpg: &Dpg,
        mesh: &Mesh,
        skeleton: &Skeleton,
    ) -> Result<(DpgSolution, Marking), Failure> {
        if self.adapt == Adapt::Pointwise {
            return self.pointwise.step(dpg, mesh, skeleton, &self.bounds, &mut self.first_mesh);
        }
        let solution = dpg.solve(mesh, skeleton)?;
        let next = self.by_energy(dpg.model(), &solution);
        Ok((solution, Marking { next, estimate: None }))
    }

    /// What follows under a strategy that goes by the energy indicators.
    pub(super) fn by_energy(&mut self, model: &Model, solution: &DpgSolution) -> Next {
        let DpgSolution { fields, indicators, .. } = solution;
        let (elements, bounds) = (&fields.mesh.elements, &self.bounds);
        let flag = |index: usize| self.anisotropy.flag(model, solution, index);
        let changes = match self.adapt {
            Adapt::None | Adapt::Pointwise => None,
            Adapt::Uniform => {
                any_of(elements.iter().map(|element| choice::halving(model, element)).collect())
            }
            Adapt::P => any_of(elements.iter().map(|element| bounds.raise(element, [true; 2])).collect()),
            Adapt::H => marking::largest_indicators(indicators, &|k| choice::halving(model, &elements[k])),
            Adapt::Greedy => {
                self.greedy.mark(indicators, &|k| choice::h_before_p(model, &elements[k], flag(k), bounds))
            }
            Adapt::Hp => {
                let tolerance = self.tolerance(solution).unwrap_or(Mpfr::int(0));
                let choose = |k: usize| choice::by_smoothness(model, fields, k, bounds, || flag(k));
                marking::largest_open_indicators(indicators, tolerance, &choose)
            }
        };
        changes.map_or(Next::Stop(Stop::Exhausted), Next::Refine)
    }

    /// Whether the energy error is down to the tolerance, for the strategies that go by it.
    pub fn is_satisfied(&self, solution: &DpgSolution) -> bool {
        self.adapt != Adapt::Pointwise
            && self.tolerance(solution).is_some_and(|tolerance| solution.energy_error() <= tolerance)
    }

    /// The error at which to stop. `hp` has no end of its own, so by default it takes a share of u.
    pub fn tolerance(&self, solution: &DpgSolution) -> Option<Mpfr> {
        let usual =
            || (self.adapt == Adapt::Hp).then(|| usual_hp_tolerance(&solution.fields, self.bounds.bits));
        self.bounds.tolerance.clone().or_else(usual)
    }
}
