//! What must be there before the first solve: a sound request, the data, and the first mesh.

use crate::adapt::{FirstMesh, fit_to_boundary};
use crate::budget::Budget;
use crate::dpg::TestSpace;
use crate::error::{Result, bad_input};
use crate::formula::Formula;
use crate::mesh::{Mesh, Skeleton};
use crate::model::Model;
use crate::problem::{Datum, MISMATCH_BITS, Problem, with_bits_for};
use crate::proof::{self, Contradiction, Equation, Prover, Segment, Unproved};
use crate::real::Mpfr;
use crate::settings::Settings;

pub fn validate_problem(problem: &Problem, eps: &Formula) -> Result<Vec<String>> {
    with_bits_for(eps, || problem.validate(eps))
}

/// Refuses a 1D problem whose mass fixes a level, if it is proved to have no solution. Unlike that of a density, its balance
/// has the adjoint solution for a weight, and the solver would make up for any lack of it with a source of its own.
pub fn validate_balance(problem: &Problem, eps: &Formula, budget: Budget) -> Result<()> {
    let Some(Datum { label, .. }) = problem.mass.as_ref().filter(|_| problem.dimension() == 1) else {
        return Ok(());
    };
    if with_bits_for(eps, || problem.freedom(eps).of_amount) {
        return Ok(());
    }
    let proved = Equation::new(problem, eps)
        .and_then(|equation| Prover::new(equation, budget).solve(MISMATCH_BITS as u32));
    match proved {
        Err(reason @ Unproved::Unbalanced) => Err(bad_input!("{label} is given, but {reason}")),
        _ => Ok(()),
    }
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

pub fn first_mesh(settings: &Settings, model: &Model, first: &FirstMesh) -> Result<Mesh> {
    let mesh = first.build(model)?;
    if settings.adapt.is_local() && !model.has_one_condition_per_side() {
        fit_to_boundary(model, mesh)
    } else {
        Ok(mesh)
    }
}

/// What makes the results of DPG on this mesh, with these settings, less than they seem.
pub fn warnings(settings: &Settings, model: &Model, mesh: &Mesh) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let may_straddle = !settings.adapt.is_local() && !model.has_one_condition_per_side();
    if may_straddle && !model.straddling(mesh, &Skeleton::new(mesh))?.is_empty() {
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
