//! A flux condition where the flow enters, as rows of its own in the least-squares problem.
//!
//! No layer of u can form there, so the condition binds the slope of u, and through the equation u itself. The form feels
//! that only through a test function with a layer of width eps, since to a polynomial σ̂ is a part in 1/eps of the total
//! flux. Needles would hold that test function, but then u hangs on the last digits of the flux in them. These rows
//! stand in for it, and need no needles at any eps. They fade as diffusion takes the lead on the element.

use num_traits::Zero;

use super::integrals::Integrals;
use super::side_rows::SideRows;
use crate::basis::{Direction, Face, Gauss, Shapes, legendre};
use crate::data::SlopeCondition;
use crate::error::Result;
use crate::linalg::Scalar;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real, dot};

/// The rows of an element's inflow sides, on the columns of u. With guard bits.
pub fn inflow_rows<T: Scalar>(integrals: &Integrals<'_, T>) -> Result<SideRows> {
    let mut rows = SideRows::from_column(0);
    for side in &integrals.layout.sides {
        if let (Some(condition), Direction::Axis(axis)) = (side.inflow, side.normal) {
            add_side(&mut rows, integrals, Face { axis, end: side.end }, condition, side.space.degree)?;
        }
    }
    Ok(rows)
}

/// One row for each Gauss point of the side at which the flow enters: d ∂u/∂n - a u = g.
fn add_side<T: Scalar>(
    rows: &mut SideRows,
    integrals: &Integrals<'_, T>,
    face: Face,
    condition: Condition,
    degree: usize,
) -> Result<()> {
    let (model, element, h) = (&integrals.context.model, integrals.element, &integrals.k.h);
    let Some(part) = model.boundary.part_along(element, face) else { return Ok(()) };
    let stated_g = part.project(condition, degree)?;
    let stated_a = match part.side.factor_of_u(condition) {
        Some(factor) => factor.project(&part.region, [degree, 0])?.swap_remove(0).coefficients,
        None => vec![Mpfr::zero(); degree + 1],
    };
    let (outward, length) =
        (Mpfr::int(face.end.outward()), h.get(1 - face.axis).cloned().unwrap_or(Mpfr::int(1)));
    let (gauss, polynomials) = (Gauss::new(degree + 1), legendre::<Mpfr>(degree));
    let (space, slopes) = (element.fields(), Shapes::differentiated(&element.fields(), face.axis));

    for (t, share) in gauss.nodes.iter().zip(&gauss.weights) {
        let mut reference = [t.clone(), t.clone()];
        reference[face.axis] = Mpfr::int(face.end.coordinate());
        let point = element.point(&reference);
        let beta_n = model.coefficients.beta[face.axis].at(&point) * &outward;
        if !beta_n.is_finite() || beta_n >= Mpfr::zero() {
            continue;
        }
        let p = polynomials(t);
        let SlopeCondition { value: g, factor_of_u: a } =
            SlopeCondition::new(condition, dot(&stated_g, &p), dot(&stated_a, &p), &beta_n);

        // A defect counts as the change of u over the element that would mend it, by the flux that this brings in.
        let conductance = model.coefficients.diffusion.at(&point) / &h[face.axis];
        let cost = (-beta_n * &length * share).sqrt().times_two_to(element.emphasis.into());
        let weight = cost / (&conductance + a.clone().abs());
        let mut row = Vec::new();
        for (slope, u) in Shapes::at(&slopes, &reference).iter().zip(Shapes::at(&space, &reference)) {
            row.push((slope * &conductance * &outward - &a * u) * &weight);
        }
        rows.push(row, g * weight);
    }
    Ok(())
}
