//! What must be there before the first solve: a sound request, the data, and the first mesh.

use super::check::Check;
use super::memory;
use crate::adapt::{Adapt, Marker, fit_to_boundary};
use crate::basis::GUARD_BITS;
use crate::data::Accuracy;
use crate::dpg::TestSpace;
use crate::error::Result;
use crate::formula::Formula;
use crate::l_spline::Upwinding;
use crate::mesh::{Mesh, Skeleton};
use crate::model::{Model, Needs};
use crate::problem::{MISMATCH_BITS, Problem};
use crate::proof::{self, Contradiction, Segment};
use crate::real::{Mpfr, Real, smaller, with_bits};
use crate::settings::{Method, Settings};

/// A problem is validated with so many bits, and three times those of eps: enough for terms like u/eps² to cancel.
const VALIDATION_BITS: u32 = 192;

/// Data that do not separate are integrated to so many bits beyond the tolerance of `pointwise`.
const SPARE_DATA_BITS: u32 = 16;

/// The exact L-splines see the source as one polynomial on a long element. This degree, and one more for every
/// few bits, resolves a smooth one.
const L_SPLINE_SOURCE_DEGREE: usize = 24;
const BITS_PER_DEGREE: usize = 3;

/// Refuses what cannot be solved, and returns warnings about what can.
pub fn validate(problem: &Problem, settings: &Settings) -> Result<Vec<String>> {
    settings.validate(problem)?;
    memory::admit_cells(problem, settings, &[settings.scheme()])?;
    validate_problem(problem, &settings.eps)
}

pub fn validate_problem(problem: &Problem, eps: &Formula) -> Result<Vec<String>> {
    with_bits(VALIDATION_BITS + 3 * eps.octaves(), || problem.validate(eps))
}

/// A warning if the problem's `[exact]` is proved not to be its solution. `segments` are those of the solution.
pub fn exact_warning(problem: &Problem, solution: &proof::Solution, segments: &[Segment]) -> Option<String> {
    let (exact, slack) = (problem.exact.as_ref()?, solution.size().times_two_to(-MISMATCH_BITS));
    let Contradiction { place, size } = solution.contradiction(&exact.formula, segments, &slack)?;
    Some(format!(
        "the proof contradicts {}: near x = {place} the true u differs from it by {:.1e}. Correct it, or remove it \
         to have errors measured against the proof",
        exact.label,
        Mpfr(size.float().clone())
    ))
}

/// The precision of all that a run does outside its stages.
pub fn guarded_bits(settings: &Settings) -> u32 {
    data_bits(settings) + GUARD_BITS
}

fn data_bits(settings: &Settings) -> u32 {
    settings.finest().bits().max(Accuracy::LEAST_BITS)
}

/// What is asked of the problem's data for fields up to the `highest` degree, and for their check.
pub fn needs(problem: &Problem, settings: &Settings, highest: usize) -> Needs {
    let (dimension, bits) = (problem.dimension(), data_bits(settings));
    let checked = highest + Check::EXTRA_DEGREES[dimension - 1];
    // A split side doubles the degree in the test space, and a coefficient is projected to degree p + r.
    let degree =
        settings.enrichment + checked * (dimension + usize::from(problem.has_varying_coefficients()));
    let goal = (settings.adapt == Adapt::Pointwise).then(|| {
        let tolerance = smaller(settings.pointwise_tolerance(), settings.accept.at(&[]));
        let tolerance_bits = tolerance.exponent().unwrap_or(0).min(0).unsigned_abs() as u32;
        (tolerance_bits + SPARE_DATA_BITS).min(bits)
    });
    let mut needs = Needs {
        cells: settings.elements,
        bits,
        degree,
        goal,
        centred: settings.is_invariant(),
        layers: settings.mesh.follows_layers(),
    };
    if settings.method == Method::LSpline {
        // Only the least-squares splines have local spaces, whose degree grows as eps falls.
        let of_splines = if settings.upwinding == Upwinding::Exact { checked } else { degree };
        let degree = of_splines.max(L_SPLINE_SOURCE_DEGREE + bits as usize / BITS_PER_DEGREE);
        needs = Needs { cells: 1, centred: false, layers: false, degree, ..needs };
    }
    needs
}

pub fn first_mesh(settings: &Settings, model: &Model, marker: &Marker) -> Result<Mesh> {
    let mesh = marker.first_mesh.build(model);
    if settings.adapt.is_local() && !model.boundary.has_one_condition_per_side() {
        fit_to_boundary(model, mesh)
    } else {
        Ok(mesh)
    }
}

/// What makes the results of DPG on this mesh, with these settings, less than they seem.
pub fn warnings(settings: &Settings, model: &Model, mesh: &Mesh) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let may_straddle = !settings.adapt.is_local() && !model.boundary.has_one_condition_per_side();
    if may_straddle && !model.boundary.straddling(mesh, &Skeleton::new(mesh))?.is_empty() {
        let advice = "choose --elements to put a vertex there, or an adaptive strategy";
        warnings.push(format!(
            "the kind of boundary condition changes inside an edge, which takes one kind only; {advice}"
        ));
    }
    if settings.enrichment < 2 && settings.test_space == TestSpace::Polynomial {
        let risk = "so the energy error can vanish while u is wrong, or the system be singular";
        warnings.push(format!("enrichment 1 leaves about as many test functions as unknowns, {risk}"));
    }
    Ok(warnings)
}
