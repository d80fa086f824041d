//! One solve on a given mesh, by the method of some settings.

use std::slice;
use std::sync::Arc;

use super::halt::Halt;
use super::memory;
use crate::budget::Budget;
use crate::field::Fields;
use crate::galerkin::Galerkin;
use crate::l_spline::LSpline;
use crate::mesh::{Mesh, Skeleton};
use crate::model::Model;
use crate::problem::Problem;
use crate::real::Mpfr;
use crate::settings::{Kind, Method, Settings};

pub struct Solved {
    pub fields: Arc<Fields>,
    pub energy_error: Option<Mpfr>,
}

/// Not for pure transport, which has meshes of its own.
pub fn solve_on(
    problem: &Problem,
    settings: &Settings,
    budget: Budget,
    model: &Arc<Model>,
    mesh: &Mesh,
) -> Result<Solved, Halt> {
    budget.check()?;
    let arithmetic = settings.arithmetic(settings.precision);
    let fields = match settings.kind() {
        Kind::LSpline => {
            LSpline::new(problem, model, settings.upwinding_options())?.solve(mesh, arithmetic)?
        }
        Kind::Galerkin => {
            memory::room_for_galerkin(budget, arithmetic, mesh)?;
            Galerkin::new(problem, model, settings.method == Method::Supg)?.solve(mesh, arithmetic)?
        }
        Kind::Dpg | Kind::Transport => {
            memory::room_for_mesh(budget, problem, slice::from_ref(&settings.scheme()), mesh)?;
            let solution = settings.dpg(model).solve(mesh, &Skeleton::new(mesh))?;
            return Ok(Solved {
                energy_error: Some(solution.energy_error()),
                fields: solution.fields.in_the_plane(model)?,
            });
        }
    };
    Ok(Solved { fields: Arc::new(fields), energy_error: None })
}
