//! A flux condition where the flow enters, as rows of its own in the least-squares problem.
//!
//! No layer of u can form there, so the condition binds the slope of u, and through the equation u itself. The form feels
//! that only through a test function with a layer of width eps, since to a polynomial σ̂ is a part in 1/eps of the total
//! flux. Needles would hold that test function, but then u hangs on the last digits of the flux in them. These rows
//! stand in for it, and need no needles at any eps. They fade as diffusion takes the lead on the element.
//!
//! The same holds where the flow enters an element at a jump of the drift, across which σ·n is continuous.

use num_traits::Zero;

use super::integrals::Integrals;
use super::side_rows::SideRows;
use super::trial::TraceSide;
use crate::basis::{Direction, Face, Gauss, Portion, Shapes, legendre};
use crate::data::{BoundaryPart, SlopeCondition};
use crate::error::Result;
use crate::linalg::Scalar;
use crate::problem::Condition;
use crate::real::{Analytic, Mpfr, Real, dot};

/// The rows of an element's inflow sides, on the columns of u, and at a jump on those of σ̂ too. With guard bits.
pub fn inflow_rows<T: Scalar>(integrals: &Integrals<'_, T>) -> Result<SideRows> {
    let mut rows = SideRows::from_column(0);
    for side in &integrals.layout.sides {
        if let (Some(condition), Direction::Axis(axis)) = (side.inflow, side.normal) {
            let face = Face { axis, end: side.end };
            match integrals.context.model.boundary(integrals.element).part_along(integrals.element, face) {
                Some(part) => add_side(&mut rows, integrals, face, &part, condition, side.space.degree)?,
                None => add_jump(&mut rows, integrals, face, side),
            }
        }
    }
    Ok(rows)
}

/// A Gauss point of a facet at which the flow enters the element.
struct Inlet {
    /// The Legendre polynomials of the facet there.
    polynomials: Vec<Mpfr>,
    beta_n: Mpfr,
    /// d/h, and under a tensor A₁₂ over the extent along the facet besides.
    conductance: Mpfr,
    /// The norm of a residual that changes u by 1 there: the root of the flux that this brings in.
    cost: Mpfr,
    /// The functions of u, and their σ·n.
    values: Vec<Mpfr>,
    fluxes: Vec<Mpfr>,
}

fn inlets<T: Scalar>(
    integrals: &Integrals<'_, T>,
    face: Face,
    portion: Portion,
    degree: usize,
) -> Vec<Inlet> {
    let (model, element, h) = (&integrals.context.model, integrals.element, &integrals.k.h);
    let (outward, [start, end]) =
        (Mpfr::int(face.end.outward()), portion.ends().map(|halves| Mpfr::ratio(halves as i64, 2)));
    let length = h.get(1 - face.axis).map_or(Mpfr::int(1), |h| h * (&end - &start));
    let (gauss, polynomials) = (Gauss::new(degree + 1), legendre::<Mpfr>(degree));
    let (space, slopes) = (element.fields(), Shapes::differentiated(&element.fields(), face.axis));

    let mut inlets = Vec::new();
    for (t, share) in gauss.nodes.iter().zip(&gauss.weights) {
        let along = &start + (&end - &start) * t;
        let reference = face.point(along);
        let point = model.coefficients(element).interfaces.on_own_side(&element.point(&reference), face);
        let beta_n = model.coefficients(element).beta[face.axis].at(&point) * &outward;
        if beta_n.is_finite() && beta_n < Mpfr::zero() {
            let diffusion = &model.coefficients(element).diffusion;
            let mut conductance = diffusion.along(face.axis, &point) / &h[face.axis];
            let mut fluxes: Vec<Mpfr> =
                Shapes::at(&slopes, &reference).iter().map(|slope| slope * &conductance * &outward).collect();
            if let Some(tensor) = &diffusion.tensor {
                let mixed =
                    tensor.shear[face.axis].at(&point) * &conductance * &h[face.axis] / &h[1 - face.axis];
                let along = Shapes::at(&Shapes::differentiated(&space, 1 - face.axis), &reference);
                Mpfr::add_multiple(&mut fluxes, &(&mixed * &outward), &along);
                conductance += &mixed.abs();
            }
            inlets.push(Inlet {
                polynomials: polynomials(t),
                cost: (-beta_n.clone() * &length * share).sqrt().times_two_to(element.emphasis.into()),
                values: Shapes::at(&space, &reference),
                fluxes,
                beta_n,
                conductance,
            });
        }
    }
    inlets
}

/// One row for each inlet of a side: d ∂u/∂n - a u = g.
fn add_side<T: Scalar>(
    rows: &mut SideRows,
    integrals: &Integrals<'_, T>,
    face: Face,
    part: &BoundaryPart<'_>,
    condition: Condition,
    degree: usize,
) -> Result<()> {
    let stated_g = part.project(condition, degree)?;
    let stated_a = match part.side.factor_of_u(condition) {
        Some(factor) => factor.project(&part.region, [degree, 0])?.swap_remove(0).coefficients,
        None => vec![Mpfr::zero(); degree + 1],
    };
    for Inlet { polynomials: p, beta_n, conductance, cost, values, fluxes } in
        inlets(integrals, face, Portion::Whole, degree)
    {
        let SlopeCondition { value: g, factor_of_u: a } =
            SlopeCondition::new(condition, dot(&stated_g, &p), dot(&stated_a, &p), &beta_n);
        // A defect counts as the change of u over the element that would mend it.
        let weight = cost / (conductance + a.clone().abs());
        let row = fluxes.iter().zip(values).map(|(flux, u)| (flux - &a * u) * &weight);
        rows.push(row.collect(), g * &weight);
    }
    Ok(())
}

/// One row for each inlet of an inner facet: d ∂u/∂n - σ̂·n = 0.
fn add_jump<T: Scalar>(rows: &mut SideRows, integrals: &Integrals<'_, T>, face: Face, side: &TraceSide) {
    let first_skeleton_column = integrals.field_column_count();
    for Inlet { polynomials, conductance, cost, fluxes: mut row, .. } in
        inlets(integrals, face, side.portion, side.space.degree)
    {
        row.resize(first_skeleton_column + integrals.layout.skeleton_columns(), Mpfr::zero());
        for (degree, (column, p)) in side.space.flux_unknowns(side.first).zip(polynomials).enumerate() {
            row[first_skeleton_column + column] = p * Mpfr::int(-side.outward * side.parity(degree));
        }
        let weight = cost / conductance;
        rows.push(row.iter().map(|entry| entry * &weight).collect(), Mpfr::zero());
    }
}
