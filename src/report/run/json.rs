//! A run as JSON, from which its tables are made too.

use serde_json::{Map, Value, json};

use crate::ball::{Decimal, Magnitude};
use crate::character::Jump;
use crate::dpg::{Conditioning, Flux, Stage};
use crate::field::{DoubleMesh, Errors};
use crate::formula::Formula;
use crate::lab::{Check, Digits, Ending, Integral, JudgedBy, Last, Point, Proof, Run, Samples, Step};
use crate::names::Choice;
use crate::real::Mpfr;
use crate::report::common::{FORMAT, coordinate_text, layers, object, settings_json};

/// The global number is an estimate, and has no more digits than it is given here.
pub fn conditioning_json(numbers: &Conditioning) -> Map<String, Value> {
    object(json!({
        "cond_gram": numbers.gram.scientific(8),
        "cond_gram_scaled": numbers.gram_scaled.scientific(8),
        "cond_global": numbers.global.scientific(3),
    }))
}

pub fn digits_json(digits: &Digits) -> Map<String, Value> {
    let [u, sigma, energy] = [digits.u, digits.sigma, digits.energy].map(|digits| format!("{digits:.1}"));
    object(json!({"digits_u": u, "digits_sigma": sigma, "digits_energy": energy}))
}

/// The error of one value, rounded up so that it is a bound.
pub fn error_bound(error: &Mpfr) -> String {
    const DIGITS: usize = 3;
    Decimal::upper_bound(&Magnitude::of(&error.0), DIGITS)
}

fn proof_json(proof: &Proof) -> Value {
    json!({"proved": proof.failure.is_none(), "reason": proof.failure, "seconds": format!("{:.3}", proof.seconds)})
}

fn to_hundredths(digits: f64) -> f64 {
    (100.0 * digits).round() / 100.0
}

fn samples_json(samples: &Samples) -> Value {
    json!({
        "count": samples.count,
        "breakdowns": samples.breakdowns,
        "digits_u": to_hundredths(samples.u),
        "digits_sigma": to_hundredths(samples.sigma),
        "digits_energy": samples.energy.map(to_hundredths),
    })
}

impl Run {
    pub(crate) fn number(&self, x: &Mpfr) -> String {
        self.settings.finest().print(x)
    }

    /// An error, with no more digits than it was measured to.
    fn error(&self, x: &Mpfr) -> String {
        /// The last of them can be off against a proof.
        const AGAINST_A_PROOF: usize = 4;
        if self.judged_by == Some(JudgedBy::Proof) { x.scientific(AGAINST_A_PROOF) } else { self.number(x) }
    }

    fn errors_json(&self, errors: Option<&Errors>) -> Map<String, Value> {
        let print = |pick: fn(&Errors) -> &Mpfr| errors.map(|errors| self.error(pick(errors)));
        object(json!({
            "l2_u": print(|e| &e.l2_u),
            "l2_sigma": print(|e| &e.l2_sigma),
            "rel_u": print(|e| &e.rel_u),
            "rel_sigma": print(|e| &e.rel_sigma),
            "energy_u": print(|e| &e.energy_u),
            "balanced_u": print(|e| &e.balanced_u),
        }))
    }

    fn double_mesh_json(&self, difference: &DoubleMesh) -> Map<String, Value> {
        object(json!({
            "double_mesh_l2_u": self.number(&difference.l2_u),
            "double_mesh_energy_u": self.number(&difference.energy_u),
            "double_mesh_balanced_u": self.number(&difference.balanced_u),
            "double_mesh_max_u": self.number(&difference.max_u),
            "double_mesh_nodal_u": difference.nodal_u.as_ref().map(|x| self.number(x)),
        }))
    }

    fn step_json(&self, index: usize, step: &Step) -> Map<String, Value> {
        let print = |x: &Option<Mpfr>| x.as_ref().map(|x| self.number(x));
        let mut record = object(json!({
            "step": index + 1,
            "elements": step.elements,
            "dofs": step.dofs,
            "min_h": self.number(&step.min_h),
            "max_degree": step.max_degree,
            "energy_error": print(&step.energy_error),
        }));
        record.extend(self.errors_json(step.errors.as_ref()));
        record.extend(object(json!({
            "max_u": step.max_error.as_ref().map(|x| self.error(x)),
            "rel_max": step.largest_error.as_ref().map(|largest| self.error(&largest.relative)),
            "estimated_rel_max": step.estimated_rel_max.as_ref().map(|x| x.scientific(3)),
            "nodal_u": step.nodal_error.as_ref().map(|x| self.error(x)),
            "step_eps": step.eps.as_ref().map(|eps| eps.scientific(6)),
            "jump": print(&step.jump),
            "residual": print(&step.residual),
            "seconds": format!("{:.3}", step.seconds),
        })));
        record.extend(step.iterations.map(|count| ("iterations".to_owned(), json!(count))));
        if !step.newton_steps.is_empty() {
            record.insert("newton_iterations".to_owned(), json!(step.newton_steps.len()));
            record.insert(
                "newton_steps".to_owned(),
                step.newton_steps.iter().map(|size| format!("{size:.2e}")).collect(),
            );
        }
        record.extend(step.double_mesh.iter().flat_map(|difference| self.double_mesh_json(difference)));
        record.extend(step.conditioning.iter().flat_map(conditioning_json));
        if let Some(shadow) = &step.shadow {
            record.extend(digits_json(&shadow.digits));
            record.insert("same_marking".to_owned(), json!(shadow.same_marking));
        }
        record
    }

    pub(super) fn step_records(&self) -> Vec<Map<String, Value>> {
        self.steps.iter().enumerate().map(|(index, step)| self.step_json(index, step)).collect()
    }

    /// The correct digits of every element of every step that has a shadow.
    pub(super) fn digit_records(&self) -> Vec<Map<String, Value>> {
        let shadows =
            self.steps.iter().zip(1..).filter_map(|(step, number)| Some((step.shadow.as_ref()?, number)));
        let record = |step: usize, element: usize, digits: &Digits| {
            object(json!({"step": step, "element": element})).into_iter().chain(digits_json(digits)).collect()
        };
        shadows
            .flat_map(|(shadow, step)| {
                shadow.elements.iter().enumerate().map(move |(element, digits)| record(step, element, digits))
            })
            .collect()
    }

    fn check_json(&self, check: &Check) -> Map<String, Value> {
        let mut record = object(json!({
            "passed": check.passed,
            "precision": check.precision.to_string(),
            "objection": check.objection,
            "amplification": check.amplification.as_ref().map(|x| x.scientific(3)),
        }));
        record.extend(self.errors_json(check.errors.as_ref()));
        let largest = check.largest_error.as_ref();
        record.extend(object(json!({
            "max_u": largest.map(|largest| self.error(&largest.size)),
            "rel_max": largest.map(|largest| self.error(&largest.relative)),
            "pointwise": check.pointwise,
            "doubt": check.doubt,
        })));
        record
    }

    fn point_json(&self, (index, point): (usize, &Point)) -> Value {
        let shadow = self.steps.last().and_then(|step| step.shadow.as_ref());
        json!({
            "at": self.coordinates(&point.at),
            "u": self.number(&point.u),
            "sigma": point.sigma.iter().map(|x| self.number(x)).collect::<Value>(),
            "u_error": point.u_error.as_ref().map(error_bound),
            "sigma_error": point.sigma_error.as_ref().map(|errors| errors.iter().map(error_bound).collect::<Value>()),
            "digits": self.samples.as_ref().map(|samples| to_hundredths(samples.points[index])),
            "shadow_digits": shadow.map(|shadow| to_hundredths(shadow.points[index])),
        })
    }

    /// The boxes around jumps in the boundary data, in which no error is measured.
    fn left_out_json(&self) -> Vec<Value> {
        let Some(Last { model, .. }) = &self.last else { return Vec::new() };
        let describe = |jump: &Jump| {
            let reach: Value = (0..model.dimension())
                .map(|axis| {
                    self.number(&model.geometry.in_the_plane(
                        jump.patch,
                        axis,
                        model.geometry.length(axis, &jump.reach),
                    ))
                })
                .collect();
            let at: Value =
                model.geometry.point(jump.patch, &jump.at).iter().map(|x| self.number(x)).collect();
            json!({"at": at, "reach": reach})
        };
        self.for_reports(|| self.left_out().into_iter().map(describe).collect())
    }

    /// The run as `dpglab solve --json` prints it.
    pub fn json(&self) -> Value {
        let stage_seconds = |stage: Stage| {
            let seconds = self.steps.iter().fold(0.0, |sum, step| sum + step.stage_seconds[stage as usize]);
            (stage.to_string(), format!("{seconds:.3}"))
        };
        let breakdown = match &self.ending {
            Ending::Breakdown(breakdown) => json!({
                "stage": breakdown.stage.to_string(),
                "element": breakdown.element,
                "step": self.steps.len() + 1,
                "cause": breakdown.cause,
            }),
            _ => Value::Null,
        };
        let shadow = self.steps.last().and_then(|step| step.shadow.as_ref());
        let flux = |(side, flux): (&String, &Flux)| json!({"side": side, "total_flux": self.number(&flux.total), "diffusive_flux": self.number(&flux.diffusive)});
        let integral = |(integrand, integral): (&Formula, &Integral)| {
            let error = integral.error.as_ref().map(error_bound);
            json!({"integrand": integrand.to_string(), "value": self.number(&integral.value), "error": error})
        };
        json!({
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "settings": settings_json(&self.problem, &self.settings),
            "verdict": self.verdict.to_string(),
            "pointwise": self.pointwise,
            "judged_by": self.judged_by.map(|judge| judge.to_string()),
            "amplification": self.amplification().map(|x| x.scientific(3)),
            "bits_needed": self.bits_needed(),
            "max_at": self.largest_error().map(|largest| self.coordinates(&largest.at)),
            "left_out": self.left_out_json(),
            "layers": layers(&self.settings),
            "ending": self.ending.to_string(),
            "tolerance_met": self.tolerance_met(),
            "breakdown": breakdown,
            "steps": self.step_records(),
            "points": self.points.iter().enumerate().map(|point| self.point_json(point)).collect::<Value>(),
            "integrals": self.settings.integral.iter().zip(&self.integrals).map(integral).collect::<Value>(),
            "fluxes": self.settings.flux.iter().zip(&self.fluxes).map(flux).collect::<Value>(),
            "proof": self.proof.as_ref().map(proof_json),
            "check": self.check.as_ref().map(|check| self.check_json(check)),
            "samples": self.samples.as_ref().map(samples_json),
            "u_min": self.range.as_ref().map(|range| self.number(&range[0])),
            "u_max": self.range.as_ref().map(|range| self.number(&range[1])),
            "overshoot": self.overshoot.as_ref().map(|x| self.number(x)),
            "symmetry_defect": self.symmetry_defect.as_ref().map(|x| self.number(x)),
            "first_changed_marking": self.first_changed_marking(),
            "element_digits": shadow.map(|shadow| shadow.elements.iter().map(digits_json).collect::<Value>()),
            "stage_seconds": Stage::all().map(stage_seconds).collect::<Value>(),
            "warnings": self.warnings,
        })
    }

    fn coordinates(&self, point: &[Mpfr]) -> Value {
        point.iter().map(|x| self.coordinate(x)).collect()
    }

    pub(crate) fn coordinate(&self, x: &Mpfr) -> String {
        let layer = self.last.as_ref().map_or(0, |last| last.model.accuracy.layer);
        coordinate_text(x, self.settings.finest(), layer)
    }
}
