//! A coefficient or a weight at the quadrature nodes of an element.

use num_traits::Zero;

use super::context::Context;
use crate::basis::{Rule, Shapes};
use crate::data::Coefficient;
use crate::error::Result;
use crate::linalg::{Matrix, Scalar};
use crate::mesh::Element;
use crate::real::{Mpfr, max_exponent, scale, scaling};

/// A number, times values of order one at the nodes unless the function is constant.
pub struct Sampled<T> {
    pub scale: Mpfr,
    pub values: Option<Matrix<T>>,
}

impl<T: Scalar> Sampled<T> {
    pub fn constant(scale: Mpfr) -> Self {
        Self { scale, values: None }
    }

    /// A function of the mesh coordinates.
    pub fn of_function(
        context: &Context<T>,
        element: &Element,
        rules: &[Rule],
        f: impl Fn(&[Mpfr]) -> Mpfr,
    ) -> Self {
        let values = context.reference.points(rules).map(|node| f(&element.point(node)));
        let (scale, values) = normalised(context, values);
        Self { scale, values: Some(values) }
    }

    /// The projection of a coefficient onto the polynomials of some degrees.
    pub fn of_coefficient(
        context: &Context<T>,
        element: &Element,
        rules: &[Rule],
        coefficient: &Coefficient,
        degree: [usize; 2],
    ) -> Result<Self> {
        if let Some(value) = coefficient.value() {
            return Ok(Self::constant(value.clone()));
        }
        let (region, space) = (element.into(), element.polynomials(degree));
        // Multiplying the factors out in MPFR would cost as much as the element's Gram matrix.
        if T::MAY_REORDER
            && let Some([f, g]) = coefficient.factors(&region, degree)?
        {
            let (of_f, f) = polynomial(context, &space[..1], &rules[..1], f);
            let (of_g, g) = polynomial(context, &space[1..], &rules[1..], g);
            let values = Matrix::from_fn(f.rows(), g.rows(), |i, j| f[(i, 0)].clone() * &g[(j, 0)]);
            return Ok(Self { scale: of_f * of_g, values: Some(values) });
        }
        let (scale, values) = polynomial(context, &space, rules, coefficient.project(&region, degree)?);
        Ok(Self { scale, values: Some(values) })
    }

    /// The product of the values of some functions, without their scales. There is none if all are constant.
    pub fn product(functions: &[Option<&Self>]) -> Option<Matrix<T>> {
        let mut varying = functions.iter().flatten().filter_map(|function| function.values.as_ref());
        let mut product = varying.next()?.clone();
        for values in varying {
            for (entry, value) in product.entries_mut().iter_mut().zip(values.entries()) {
                *entry *= value;
            }
        }
        Some(product)
    }
}

/// The polynomial with these coefficients in a space, as a power of two and its values at the nodes over that.
fn polynomial<T: Scalar>(
    context: &Context<T>,
    space: &[Shapes],
    rules: &[Rule],
    coefficients: Vec<Mpfr>,
) -> (Mpfr, Matrix<T>) {
    let (scale, coefficients) = normalised(context, Matrix::vector(coefficients));
    (scale, context.in_stage(|| context.reference.values(space, rules, coefficients.into_entries())))
}

/// Numbers of any size, as a power of two and numbers of order one.
fn normalised<T: Scalar>(context: &Context<T>, mut numbers: Matrix<Mpfr>) -> (Mpfr, Matrix<T>) {
    let exponent = max_exponent(numbers.entries()).map(scaling);
    scale(numbers.entries_mut(), -exponent.unwrap_or(0));
    (exponent.map_or(Mpfr::zero(), Mpfr::two_to), context.in_stage(|| numbers.map(T::from_mpfr)))
}
