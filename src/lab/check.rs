//! The verdict without an exact solution: the last mesh again, one degree higher and in a higher precision.

use std::time::{Duration, Instant};

use super::memory;
use crate::data::Model;
use crate::dpg::{Dpg, Failure, Scheme, Solver};
use crate::error::Result;
use crate::field::{Errors, Fields};
use crate::mesh::Skeleton;
use crate::problem::Problem;
use crate::real::{Analytic, Mpfr, Precision, sum};
use crate::settings::Settings;

/// The outcome of `--check`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The precision of the reference solve.
    pub precision: Precision,
    /// The errors with the reference in the exact solution's place, unless that solve failed.
    pub errors: Option<Errors>,
    /// The largest ratio of an error of u in L2 to its energy norm, on the mesh of the reference.
    pub amplification: Option<Mpfr>,
    /// Whether the check by itself says `solved`.
    pub passed: bool,
    /// Why the check could not pass, if its errors do not say.
    pub objection: Option<String>,
    /// Whether the amplification is too large, and still grows with the degree.
    pub(crate) unstable: bool,
    pub(crate) out_of_budget: bool,
}

/// A precision in which round-off is negligible where it is not in `precision`. In 1D, where it costs
/// little, it also covers the h⁻² of the worst norms.
pub(super) fn higher(precision: Precision, model: &Model) -> Precision {
    match precision {
        _ if model.dimension() == 1 => {
            Precision::Mpfr(2 * precision.bits() + (2 * model.accuracy.layer).min(4 * precision.bits()) + 32)
        }
        Precision::F32 | Precision::F64 => Precision::DoubleDouble,
        _ => Precision::Mpfr(2 * precision.bits() + 16),
    }
}

impl Check {
    pub(super) fn new(
        problem: &Problem,
        settings: &Settings,
        model: &Model,
        fields: &Fields,
    ) -> Result<Self> {
        let precision = higher(settings.finest(), model);
        let scheme = Scheme { solver: Solver::Cholesky, ..settings.scheme().in_precision(precision) };
        let mut check = Self {
            precision,
            errors: None,
            amplification: None,
            passed: false,
            objection: None,
            unstable: false,
            out_of_budget: false,
        };
        let deadline = settings.max_seconds.map(|seconds| Instant::now() + Duration::from_secs_f64(seconds));
        let outcome = match memory::admits(problem, &scheme, &fields.mesh.raised()) {
            true => {
                check.compare(&Dpg::new(model, &scheme, deadline), model, fields, &settings.accept.at(&[]))
            }
            false => Err(Failure::OutOfTime),
        };
        match outcome {
            Ok(()) => {}
            Err(Failure::Breakdown(breakdown)) => {
                check.objection = Some(format!("the reference solve broke down: {breakdown}"))
            }
            Err(Failure::OutOfTime) => {
                check.objection = Some("the reference solve ran out of time or memory".to_owned());
                check.out_of_budget = true;
            }
            Err(Failure::Error(error)) => return Err(error),
        }
        Ok(check)
    }

    /// Two solutions can agree and both be wrong, if the equation has a mode that it barely constrains:
    /// then the discretisation error of that mode decides how much of it a solution gets. The sign is an
    /// amplification that still grows with the degree, and that times the residual exceeds the bound.
    fn compare(
        &mut self,
        dpg: &Dpg<'_>,
        model: &Model,
        fields: &Fields,
        accept: &Mpfr,
    ) -> Result<(), Failure> {
        let raised = fields.mesh.raised();
        let skeleton = Skeleton::new(&raised);
        let reference = dpg.solve(&raised, &skeleton)?;
        let squares = fields.squares_against(model, &reference.fields);
        let agrees = self.errors.insert(Errors::new(model, &squares)).within(accept);

        let amplification = self.amplification.insert(dpg.amplification(&raised, &skeleton)?).clone();
        let norm = sum(squares.iter().map(|element| &element.norms[0])).sqrt();
        if &amplification * reference.energy_error() > norm * accept {
            let before = dpg.amplification(&fields.mesh, &Skeleton::new(&fields.mesh))?;
            self.unstable = amplification > &before * Mpfr::ratio(3, 2);
            self.objection = self.unstable.then(|| {
                format!("an error of u can be {amplification:.1e} times the residual, up from {before:.1e} one degree lower, so agreement proves nothing")
            });
        }
        self.passed = agrees && !self.unstable;
        Ok(())
    }
}
