//! The load l = (f, v) of one element.

use super::context::Context;
use super::test_space::{TestRows, TestSpaces};
use super::trial::Layout;
use crate::basis::{Cuts, Portion, Shapes};
use crate::data::Region;
use crate::error::Result;
use crate::linalg::{Matrix, Scalar};
use crate::mesh::{Element, Span};
use crate::real::{Mpfr, Real};

/// The load on the rows of an element's first block. On each piece on which v is a polynomial, f is replaced
/// by its projection, which has the same integrals.
pub fn load<T: Scalar>(
    context: &Context<T>,
    element: &Element,
    layout: &Layout,
    test: &TestSpaces,
    rows: &TestRows,
) -> Result<Vec<T>> {
    let degree = layout.test_degree;
    let points = degree.map(|r| r + 1);
    // Only the knots of splines make pieces. The weight's cuts are for the norm.
    let cuts = Cuts { quarters: false, ..test.cuts.clone() };
    let knots = context.for_factors(|| cuts.ends(Portion::Whole));
    let pieces = [knots.len() - 1, if element.spans.len() == 2 { knots.len() - 1 } else { 1 }];
    let scale =
        context.for_factors(|| context.model.geometry.measure(element).times_two_to(rows.exponent(0)));

    let (space, rules_of_a_piece) = (element.polynomials(degree), element.gauss(points, &Cuts::default()));
    let mut f: Option<Matrix<T>> = None;
    for i in 0..pieces[0] {
        for j in 0..pieces[1] {
            let extent = |(span, k): (&Span, usize)| [span.at(&knots[k]), span.at(&knots[k + 1])];
            let piece = Region {
                extents: element.spans.iter().zip([i, j]).map(extent).collect(),
                cell: element.cell,
            };
            let projection = context.model.coefficients.source.tested.project(&piece, degree)?;
            let scaled = |c: &Mpfr| T::from_mpfr(&context.for_factors(|| c * &scale));
            let mut coefficients: Vec<T> = projection.iter().map(scaled).collect();
            coefficients.resize(Shapes::dimension(&space), T::zero());

            let values = context.reference.values(&space, &rules_of_a_piece, coefficients);
            let (height, width) = (values.rows(), values.cols());
            let f = f.get_or_insert_with(|| Matrix::zeros(height * pieces[0], width * pieces[1]));
            f.add_block((i * height, j * width), &T::one(), height, values.entries());
        }
    }
    let rules = element.gauss(points, &cuts);
    let mut l = f.map_or(Vec::new(), |f| context.reference.moments(&test.components[0], &rules, &f));
    l.resize(rows.count(), T::zero());
    Ok(l)
}
