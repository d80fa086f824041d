//! The integral that u must have, where the conditions leave one solution free.

use num_traits::Zero;

use super::interfaces::Interfaces;
use super::placement::Placement;
use super::region::Region;
use crate::basis::{End, ReferenceCell};
use crate::error::{Result, require};
use crate::problem::{Datum, MISMATCH_BITS, Problem};
use crate::real::{Analytic, Mpfr, Real, max_abs, sum};

pub struct Mass {
    pub value: Mpfr,
    /// Whether the free solution is the density that the flow gathers. It is otherwise a constant, and the adjoint
    /// solution is the density of the reversed flow.
    pub is_of_a_density: bool,
}

/// One term of the balance of a conserved u.
struct Flux {
    net: Mpfr,
    /// About that of its absolute value.
    gross: Mpfr,
}

impl Mass {
    /// Refuses sources and fluxes that do not balance.
    pub fn new(
        problem: &Problem,
        placement: &Placement<'_>,
        interfaces: &Interfaces,
    ) -> Result<Option<Self>> {
        let Some(Datum { formula, label }) = &problem.mass else { return Ok(None) };
        let is_of_a_density = problem.freedom(placement.eps).of_amount;
        if is_of_a_density {
            let gains = gains(problem, placement, interfaces)?;
            let (net, gross) =
                (sum(gains.iter().map(|gain| &gain.net)), max_abs(gains.iter().map(|gain| &gain.gross)));
            require!(
                net.clone().abs() <= gross.times_two_to(-MISMATCH_BITS),
                "{label} cannot stay what it is: the sources less the fluxes out of the domain come to {net:.5e}, and a steady \
                 solution needs 0"
            );
        }
        Ok(Some(Self { value: formula.with_eps(placement.eps).at(&[]), is_of_a_density }))
    }
}

/// What the sources and each side add to the mass.
fn gains(problem: &Problem, placement: &Placement<'_>, interfaces: &Interfaces) -> Result<Vec<Flux>> {
    let (geometry, Datum { formula: source, label }) = (placement.geometry, problem.load());
    let all_axes: Vec<usize> = (0..geometry.dimension()).collect();
    let mut parts = vec![(placement.inside(&label, &[source])?, all_axes.clone())];
    for face in problem.sides() {
        let along = all_axes.iter().copied().filter(|&axis| axis != face.axis).collect();
        parts.push((placement.on_side(face, "a boundary condition", &[-problem.outflow(face)])?, along));
    }
    let point = |strength: &Mpfr| Flux { net: strength.clone(), gross: strength.clone().abs() };
    let mut gains: Vec<Flux> =
        interfaces.point_sources.iter().map(|source| point(&source.strength)).collect();
    for (data, axes) in parts {
        let extents = vec![End::BOTH.map(|end| geometry.end(end)); axes.len().max(1)];
        let region = Region { extents, cell: ReferenceCell::Box };
        let projection = data.project_with_remainders(&region, [0, 0])?.swap_remove(0);
        let mean = projection.coefficients.first().cloned().unwrap_or_else(Mpfr::zero);
        let measure = axes.iter().fold(Mpfr::int(1), |measure, &axis| measure * geometry.extent(axis));
        gains.push(Flux {
            net: &mean * &measure,
            gross: (mean.squared() + projection.remainder).sqrt() * measure,
        });
    }
    Ok(gains)
}
