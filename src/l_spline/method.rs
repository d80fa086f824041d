//! The method on one problem, and what it assumes of that.

use num_traits::Zero;

use crate::basis::{End, Face, ReferenceCell};
use crate::data::PointSource;
use crate::data::{BoundaryPart, Region};
use crate::error::{Result, bad_input, require};
use crate::mesh::Grading;
use crate::model::Model;
use crate::names::choice;
use crate::problem::{Condition, Problem};
use crate::real::{Analytic, Mpfr, smaller};

choice! {
    /// How the L-splines are found.
    pub enum Upwinding as "upwinding" {
        Exact = "exact": "From exponentials, for constant coefficients, with the two-element quadrature",
        LeastSquares = "least-squares": "By least squares on a two-element submesh, of degree p plus the enrichment",
    }
}

#[derive(Clone)]
pub struct Options {
    pub upwinding: Upwinding,
    pub grading: Grading,
    pub cells: usize,
    /// A layer element has the width κ p eps/|β|.
    pub kappa: Mpfr,
    pub enrichment: usize,
    pub quadrature: Quadrature,
}

/// The points of the two-element rule; by default, enough.
#[derive(Clone, Copy, Default)]
pub struct Quadrature {
    pub in_fluxes: Option<usize>,
    pub in_load: Option<usize>,
}

#[derive(Clone)]
pub struct LSpline<'a> {
    pub(super) model: &'a Model,
    pub(super) options: Options,
    /// The end at which the flow leaves.
    pub(super) outflow: End,
    /// u at the ends.
    pub(super) boundary: [Mpfr; 2],
    pub(super) sources: Vec<PointSource>,
}

impl<'a> LSpline<'a> {
    pub fn new(problem: &Problem, model: &'a Model, options: Options) -> Result<Self> {
        require!(
            model.character.singular.is_empty(),
            "{} has singular coefficients, which only --method dpg covers",
            problem.name
        );
        let outflow = if model.rectangle().coefficients.beta[0].at(&[Mpfr::ratio(1, 2)]) > Mpfr::zero() {
            End::High
        } else {
            End::Low
        };
        check_assumptions(&problem.name, model, outflow)?;
        require!(
            !model.rectangle().coefficients.vary() || options.upwinding != Upwinding::Exact,
            "--upwinding exact needs constant coefficients; use least-squares"
        );
        let boundary = [boundary_value(model, End::Low)?, boundary_value(model, End::High)?];
        let sources = model.rectangle().coefficients.interfaces.point_sources.clone();
        Ok(Self { model, options, outflow, boundary, sources })
    }

    pub fn with_accurate_quadrature(&self) -> Self {
        Self {
            options: Options { quadrature: Quadrature::default(), ..self.options.clone() },
            ..self.clone()
        }
    }
}

/// Refuses a problem outside the assumptions (1.3) and (1.4) of the paper, or their mirror image.
fn check_assumptions(name: &str, model: &Model, outflow: End) -> Result<()> {
    /// The coefficients are looked at in so many parts of the interval.
    const PARTS: i64 = 256;
    let points: Vec<[Mpfr; 1]> = (0..=PARTS).map(|k| [Mpfr::ratio(k, PARTS)]).collect();
    let speeds = points
        .iter()
        .map(|point| model.rectangle().coefficients.beta[0].at(point) * Mpfr::int(outflow.outward()));
    let slowest = speeds.reduce(smaller).unwrap_or_else(Mpfr::zero);
    require!(
        slowest > Mpfr::zero(),
        "--method l-spline needs a β that keeps one sign and is nowhere zero, and {name} has none; use --method dpg"
    );
    for point in &points {
        for c in [
            model.rectangle().coefficients.reaction.at(point),
            model.rectangle().coefficients.adjoint_reaction.at(point),
        ] {
            require!(
                &slowest * &slowest + Mpfr::int(4) * &model.eps * c > Mpfr::zero(),
                "--method l-spline needs β² + 4 eps c > 0 and β² + 4 eps (c - β') > 0, which {name} breaks; \
                 lower eps, or use --method dpg"
            );
        }
    }
    Ok(())
}

fn boundary_value(model: &Model, end: End) -> Result<Mpfr> {
    let region = Region { extents: Vec::new(), cell: ReferenceCell::Box };
    let refusal = || bad_input!("--method l-spline needs the value of u at both ends; use --method dpg");
    let part = BoundaryPart {
        side: model.rectangle().boundary.side(Face { axis: 0, end }).ok_or_else(refusal)?,
        region,
    };
    if part.condition()? != Condition::Value {
        return Err(refusal());
    }
    Ok(part.project(Condition::Value, 0)?.swap_remove(0))
}
