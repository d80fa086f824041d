//! Projections on any segment or triangle, for the meshes that are not made of boxes.

use super::accuracy::Accuracy;
use super::formulas::Data;
use super::region::{Projection, Region};
use crate::basis::{Half, ReferenceCell};
use crate::error::Result;
use crate::formula::Formula;
use crate::problem::Datum;
use crate::real::{Analytic, Mpfr};

/// The projection of a formula on the simplex with these corners. They are the images of 0 and 1, or of
/// (0, 0), (1, 0) and (1, 1).
pub fn on_simplex(
    datum: &Datum,
    corners: &[Vec<Formula>],
    degree: usize,
    accuracy: Accuracy,
) -> Result<Projection> {
    // x = c₀ + (c₁ - c₀) s + (c₂ - c₁) t.
    let mut coordinates = corners[0].clone();
    for (variable, edge) in corners.windows(2).enumerate() {
        for (axis, x) in coordinates.iter_mut().enumerate() {
            *x = x.clone() + (edge[1][axis].clone() - &edge[0][axis]) * Formula::variable(variable);
        }
    }
    let extents = vec![[Mpfr::int(0), Mpfr::int(1)]; corners.len() - 1];
    let (data, cell) = if corners.len() == 3 {
        // A mesh line on a jump would make the formula flicker there, so conditions are settled from within.
        let margin = Mpfr::two_to(-i64::from(accuracy.bits));
        let formula = accuracy
            .for_formulas(|| datum.formula.with_coordinates(&coordinates).settled(&corners_within(&margin)));
        (Data::new(&datum.label, &[formula], &coordinates, accuracy), ReferenceCell::Triangle(Half::Lower))
    } else {
        let formulas = std::slice::from_ref(&datum.formula);
        (Data::on_unit_box(&datum.label, formulas, &coordinates, accuracy)?, ReferenceCell::Box)
    };
    Ok(data.project_with_remainders(&Region { extents, cell }, [degree; 2])?.swap_remove(0))
}

/// The corners of the triangle that lies a margin inside the reference one.
fn corners_within(margin: &Mpfr) -> [Vec<Mpfr>; 3] {
    let (one, twice) = (Mpfr::int(1), margin * Mpfr::int(2));
    [
        vec![twice.clone(), margin.clone()],
        vec![&one - margin, margin.clone()],
        vec![&one - margin, &one - twice],
    ]
}
