//! The form, as a list of terms:
//!
//! (d ∇u, ∇v) + (β·∇u + c u - f, v) + Σ τ (-div(d ∇u) + β·∇u + c u - f, β·∇v) = <σ·n, v>.
//!
//! The sum is over the elements, and only SUPG has it. The right side is in `boundary.rs`.

use num_traits::Zero;

use crate::data::Coefficient;
use crate::error::Result;
use crate::formula::Formula;
use crate::mesh::Element;
use crate::model::Model;
use crate::problem::{Datum, Problem};
use crate::real::{Analytic, Mpfr, Real, larger, with_bits};

/// How often a function is differentiated along each axis.
pub type Derivative = [usize; 2];

pub const VALUE: Derivative = [0, 0];
pub const SLOPE: [Derivative; 2] = [[1, 0], [0, 1]];
const CURVATURE: [Derivative; 2] = [[2, 0], [0, 2]];

/// The integral of a coefficient, times a derivative of u, times one of v.
pub struct Term {
    pub coefficient: Coefficient,
    /// A term without u is a part of the load.
    pub of_u: Option<Derivative>,
    pub of_v: Derivative,
    /// Whether it has the factor τ.
    pub stabilises: bool,
}

pub fn terms(problem: &Problem, model: &Model, is_stabilised: bool) -> Result<Vec<Term>> {
    let (d, axes) = (&problem.diffusion, 0..problem.dimension());
    let mut terms = Vec::new();
    let mut add = |datum: &Datum, of_u: Option<Derivative>, of_v: Derivative, stabilises: bool| {
        if !datum.formula.is(0) {
            terms.push(Term { coefficient: model.coefficient(datum)?, of_u, of_v, stabilises });
        }
        Ok::<(), crate::error::Error>(())
    };

    // The terms of the equation that are tested as they stand.
    let mut equation = vec![(problem.reaction.clone(), Some(VALUE)), (problem.load(), None)];
    equation.extend(axes.clone().map(|axis| (problem.beta[axis].clone(), Some(SLOPE[axis]))));
    for (datum, of_u) in &equation {
        add(datum, *of_u, VALUE, false)?;
    }
    for axis in axes.clone() {
        add(d, Some(SLOPE[axis]), SLOPE[axis], false)?;
    }

    if is_stabilised {
        let from_diffusion = |formula: Formula| Datum { formula, label: d.label.clone() };
        for axis in axes.clone() {
            equation.push((from_diffusion(-d.formula.clone()), Some(CURVATURE[axis])));
            equation.push((from_diffusion(-d.formula.derivative(axis)), Some(SLOPE[axis])));
        }
        for axis in axes {
            for (Datum { formula, label }, of_u) in &equation {
                let formula = formula.clone() * &problem.beta[axis].formula;
                add(&Datum { formula, label: label.clone() }, *of_u, SLOPE[axis], true)?;
            }
        }
    }
    Ok(terms)
}

/// τ = h/(2p|β|) (coth Pe - 1/Pe) with Pe = |β| h/(2p d). β and d are those at the centre of the element, and h is the
/// length of its chord along β through the centre. Where the flow stands still there, τ is zero.
pub fn stabilisation(model: &Model, element: &Element) -> Mpfr {
    let centre = element.middle();
    // The flow crosses the element so many times in a unit of time, which is |β|/h.
    let (mut crossings, mut speed_squared) = (Mpfr::zero(), Mpfr::zero());
    for (axis, beta) in model.rectangle().coefficients.beta.iter().enumerate() {
        let component = beta.at(&centre).abs();
        crossings = larger(crossings, &component / model.geometry.size(element, axis));
        speed_squared += &component.squared();
    }
    if crossings.is_zero() {
        return Mpfr::zero();
    }
    let time = Mpfr::int(1) / (crossings * Mpfr::int(2 * element.degree[0] as i64));
    let peclet = speed_squared * &time / model.rectangle().coefficients.diffusion.at(&centre);
    // For a small Pe the difference is about Pe/3.
    let cancelled = 2 * peclet.exponent().unwrap_or(0).min(0).unsigned_abs() as u32;
    let upwinding = with_bits(Mpfr::bits() + cancelled, || {
        Mpfr::int(1) / Mpfr::from_mpfr(&peclet).tanh() - Mpfr::int(1) / &peclet
    });
    time * upwinding
}
