//! Robin conditions, flux = g + a û, as rows of their own in the least-squares problem.
//!
//! To put g + a û in the flux's place would fail where a is large: û would have to be -g/a, and what a polynomial
//! misses of that, or round-off, would come back as a flux times a. Here the condition is tested with polynomials on
//! the side, and weighted so that a defect costs what it would to mend it by the flux or by û, whichever is cheaper.
//! So it tends to a condition on the flux as a → 0, and to one on u as a → ∞.

use num_traits::Zero;

use super::integrals::Integrals;
use super::side_rows::SideRows;
use super::trial::TraceSide;
use crate::basis::{Direction, Face, Gauss, Shapes, legendre};
use crate::error::Result;
use crate::linalg::Scalar;
use crate::real::{Analytic, Mpfr, dot, max_abs};

/// The rows of an element's Robin sides, on its skeleton columns. With guard bits.
pub fn robin_rows<T: Scalar>(integrals: &Integrals<'_, T>) -> Result<SideRows> {
    let mut robin = SideRows::from_column(integrals.field_column_count());
    for side in &integrals.layout.sides {
        add_side(&mut robin, integrals, side)?;
    }
    Ok(robin)
}

/// One row for each Legendre polynomial Pₖ up to the degree of û: mean((flux - a û) Pₖ) = mean(g Pₖ).
fn add_side<T: Scalar>(robin: &mut SideRows, integrals: &Integrals<'_, T>, side: &TraceSide) -> Result<()> {
    let (model, element) = (&integrals.context.model, integrals.element);
    let (Some(condition), Direction::Axis(axis)) = (side.robin, side.normal) else { return Ok(()) };
    let Some(part) = model.boundary(element).part_along(element, Face { axis, end: side.end }) else {
        return Ok(());
    };
    let Some(factor_of_u) = part.side.factor_of_u(condition) else { return Ok(()) };

    let traces = [Shapes::Trace(side.space.trace())];
    let degree = Shapes::dimension(&traces) - 1;
    let g = part.project(condition, degree)?;
    // A projection of this degree has the same integrals as a itself.
    let a = factor_of_u.project(&part.region, [2 * degree, 0])?.swap_remove(0).coefficients;

    let mut rows = vec![vec![Mpfr::zero(); integrals.layout.skeleton_columns()]; degree + 1];
    for (row, column) in rows.iter_mut().zip(side.space.flux_unknowns(side.first)) {
        // The condition is along the outward normal, and the unknown along the axis.
        row[column] = Mpfr::int(side.end.outward());
    }
    let (gauss, polynomials) = (Gauss::new(2 * degree + 1), legendre::<Mpfr>(2 * degree));
    for (t, weight) in gauss.nodes.iter().zip(&gauss.weights) {
        let p = polynomials(t);
        let weighted_a = dot(&a, &p) * weight;
        let phi = Shapes::at(&traces, &[t.clone(), Mpfr::zero()]);
        for (column, phi) in side.space.trace_unknowns(side.vertices, side.first).zip(&phi) {
            for (row, p) in rows.iter_mut().zip(&p) {
                row[column] -= &(&weighted_a * phi * p);
            }
        }
    }

    // A defect δ of the flux leaves the residual δ × length/|v| for v = 1, and one of û the same with τ = n.
    let length =
        element.tangent(side.normal).map_or(Mpfr::int(1), |tangent| model.geometry.size(element, tangent));
    let weight = length
        / (integrals.norm_of_one(0) / &integrals.k.multiplier
            + max_abs(&a) * integrals.norm_of_one(1 + axis));
    for (row, g) in rows.iter().zip(&g) {
        robin.push(row.iter().map(|entry| entry * &weight).collect(), g * &weight);
    }
    Ok(())
}
