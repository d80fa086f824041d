//! The report of one run.

use serde_json::{Map, Value, json};

use super::escape::{markdown, one_line};
use super::figure::run_figures;
use super::{FORMAT, Folder, Table, settings_json, vtu};
use crate::dpg::{Conditioning, Stage};
use crate::error::Result;
use crate::field::Errors;
use crate::lab::{Digits, Ending, Point, Run, Step, Verdict};
use crate::names::Choice;
use crate::real::Mpfr;
use crate::settings::Method;

/// The columns of the step table that people read. The JSON and the CSV have more.
const SHOWN: [&str; 18] = [
    "step",
    "elements",
    "dofs",
    "min_h",
    "max_degree",
    "step_eps",
    "energy_error",
    "rel_u",
    "rel_sigma",
    "max_u",
    "nodal_u",
    "jump",
    "cond_gram",
    "cond_gram_scaled",
    "cond_global",
    "digits_u",
    "digits_sigma",
    "digits_energy",
];

pub fn object(value: Value) -> Map<String, Value> {
    if let Value::Object(map) = value { map } else { Map::new() }
}

/// The global number is an estimate, and has no more digits than it is given here.
pub(super) fn conditioning_json(numbers: &Conditioning) -> Map<String, Value> {
    object(
        json!({"cond_gram": numbers.gram.scientific(8), "cond_gram_scaled": numbers.gram_scaled.scientific(8), "cond_global": numbers.global.scientific(3)}),
    )
}

pub(super) fn digits_json(digits: &Digits) -> Map<String, Value> {
    let [u, sigma, energy] =
        [digits.u, digits.sigma, digits.energy].map(|digits| format!("{:.1}", digits.abs()));
    object(json!({"digits_u": u, "digits_sigma": sigma, "digits_energy": energy}))
}

impl Run {
    fn number(&self, x: &Mpfr) -> String {
        self.settings.finest().print(x)
    }

    fn errors_json(&self, errors: Option<&Errors>) -> Map<String, Value> {
        let print = |pick: fn(&Errors) -> &Mpfr| errors.map(|errors| self.number(pick(errors)));
        object(json!({
            "l2_u": print(|e| &e.l2_u),
            "l2_sigma": print(|e| &e.l2_sigma),
            "rel_u": print(|e| &e.rel_u),
            "rel_sigma": print(|e| &e.rel_sigma),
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
            "max_u": print(&step.max_error),
            "nodal_u": print(&step.nodal_error),
            "step_eps": step.eps.as_ref().map(|eps| eps.scientific(6)),
            "jump": print(&step.jump),
            "residual": print(&step.residual),
            "seconds": format!("{:.3}", step.seconds),
        })));
        record.extend(step.conditioning.iter().flat_map(conditioning_json));
        if let Some(shadow) = &step.shadow {
            record.extend(digits_json(&shadow.digits));
            record.insert("same_marking".to_owned(), json!(shadow.same_marking));
        }
        record
    }

    pub(crate) fn step_records(&self) -> Vec<Map<String, Value>> {
        self.steps.iter().enumerate().map(|(index, step)| self.step_json(index, step)).collect()
    }

    /// The correct digits of every element of every step that has a shadow.
    fn digit_records(&self) -> Vec<Map<String, Value>> {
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

    /// The run as `dpglab solve --json` prints it.
    pub fn json(&self) -> Value {
        let numbers = |xs: &[Mpfr]| xs.iter().map(|x| self.number(x)).collect::<Vec<String>>();
        let in_stage =
            |stage: Stage| self.steps.iter().fold(0.0, |sum, step| sum + step.stage_seconds[stage as usize]);
        let breakdown = match &self.ending {
            Ending::Breakdown(b) => {
                json!({"stage": b.stage.to_string(), "element": b.element, "step": self.steps.len() + 1, "cause": b.cause})
            }
            _ => Value::Null,
        };
        let check = self.check.as_ref().map(|check| {
            let mut record = object(json!({"passed": check.passed, "precision": check.precision.to_string(), "objection": check.objection, "amplification": check.amplification.as_ref().map(|x| x.scientific(3))}));
            record.extend(self.errors_json(check.errors.as_ref()));
            record
        });
        let point = |point: &Point| json!({"at": point.at.iter().map(|x| self.coordinate(x)).collect::<Vec<String>>(), "u": self.number(&point.u), "sigma": numbers(&point.sigma)});
        json!({
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "settings": settings_json(&self.problem, &self.settings),
            "verdict": self.verdict.to_string(),
            "ending": self.ending.to_string(),
            "breakdown": breakdown,
            "steps": self.step_records(),
            "points": self.points.iter().map(point).collect::<Vec<Value>>(),
            "check": check,
            "u_min": self.range.as_ref().map(|range| self.number(&range[0])),
            "u_max": self.range.as_ref().map(|range| self.number(&range[1])),
            "overshoot": self.overshoot.as_ref().map(|x| self.number(x)),
            "symmetry_defect": self.symmetry_defect.as_ref().map(|x| self.number(x)),
            "first_changed_marking": self.first_changed_marking(),
            "element_digits": self.steps.last().and_then(|step| step.shadow.as_ref()).map(|shadow| shadow.elements.iter().map(digits_json).collect::<Vec<_>>()),
            "stage_seconds": Stage::all().map(|stage| (stage.to_string(), json!(format!("{:.3}", in_stage(stage))))).collect::<Map<String, Value>>(),
            "warnings": self.warnings,
        })
    }

    /// A coordinate with the digits that place it within the layer, less trailing zeros.
    fn coordinate(&self, x: &Mpfr) -> String {
        let bits =
            self.last.as_ref().map_or(0, |last| last.model.accuracy.layer) + self.settings.finest().bits();
        let text = x.scientific((f64::from(bits) * std::f64::consts::LOG10_2) as usize + 1);
        let Some((mantissa, exponent)) = text.split_once('e') else { return text };
        let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
        match exponent {
            "0" => mantissa.to_owned(),
            "-1" => format!(
                "{}0.{}",
                &mantissa[..usize::from(mantissa.starts_with('-'))],
                mantissa.replace(['-', '.'], "")
            ),
            _ => format!("{mantissa}e{exponent}"),
        }
    }

    pub(crate) fn heading(&self) -> String {
        let s = &self.settings;
        let promoted: String =
            s.promote.iter().map(|(stage, precision)| format!(", {stage} in {precision}")).collect();
        let method = match s.method {
            Method::Dpg if !s.eps.is(0) => format!("norm {}, solver {}", s.scheme().norm, s.solver),
            method => format!("method {method}, mesh {}", s.mesh),
        };
        format!("{}: eps = {}, {}{promoted}, {method}, adapt {}", self.problem, s.eps, s.precision, s.adapt)
    }

    /// The verdict and what goes with it, one sentence to a line.
    pub(crate) fn summary(&self) -> Vec<String> {
        let mut lines = vec![format!("Verdict: {}. {}", self.verdict, self.reason())];
        if let Some(check) = &self.check {
            let errors = check
                .errors
                .as_ref()
                .map(|e| format!("it differs by {:.2e} in u and {:.2e} in σ", e.rel_u, e.rel_sigma));
            let findings: Vec<String> = errors.into_iter().chain(check.objection.clone()).collect();
            lines.push(format!(
                "Check against one degree more in {}: {}.",
                check.precision,
                findings.join(", but ")
            ));
        }
        if let Some([low, high]) = &self.range {
            let overshoot = self
                .overshoot
                .as_ref()
                .map_or(String::new(), |x| format!("; its overshoot of the boundary values is {x:.2e}"));
            lines.push(format!("u ranges from {low:.4e} to {high:.4e}{overshoot}."));
        }
        lines.extend(
            self.symmetry_defect
                .iter()
                .map(|defect| format!("The symmetry defect across the diagonal is {defect:.2e}.")),
        );
        if let Some(shadow) = self.steps.last().and_then(|step| step.shadow.as_ref()) {
            let marking =
                self.first_changed_marking().map_or("never changed the marking".to_owned(), |step| {
                    format!("first changed the marking at step {step}")
                });
            lines.push(format!("Against {}, round-off {marking}.", shadow.precision));
        }
        for point in &self.points {
            let list = |items: Vec<String>| items.join(", ");
            let (at, sigma) = (
                point.at.iter().map(|x| self.coordinate(x)).collect(),
                point.sigma.iter().map(|x| self.number(x)).collect(),
            );
            let sigma =
                if point.sigma.is_empty() { String::new() } else { format!(", σ = {}", list(sigma)) };
            lines.push(format!("At {}: u = {}{sigma}", list(at), self.number(&point.u)));
        }
        lines
    }

    pub(crate) fn reason(&self) -> String {
        let objection = self
            .check
            .as_ref()
            .filter(|check| check.objection.is_some())
            .map(|_| "The check cannot vouch for the solution.".to_owned());
        let measured = self.steps.last().is_some_and(|step| step.errors.is_some());
        let errors = self.errors().filter(|_| measured || objection.is_none()).map(|e| {
            let kind = if measured { "relative" } else { "estimated relative" };
            format!(
                "The {kind} errors are {:.2e} in u and {:.2e} in σ, against a bound of {}.",
                e.rel_u, e.rel_sigma, self.settings.accept
            )
        });
        let ending = match &self.ending {
            Ending::Breakdown(breakdown) => {
                return format!("Step {} failed: {breakdown}.", self.steps.len() + 1);
            }
            Ending::Budget("memory") => Some("The next mesh would not fit in memory.".to_owned()),
            Ending::Budget(limit) => Some(format!("The run stopped at --{limit}.")),
            _ => None,
        };
        let advice = (self.verdict == Verdict::Unchecked)
            .then(|| "No error was measured; --check estimates it.".to_owned());
        [errors, objection, ending, advice].into_iter().flatten().collect::<Vec<String>>().join(" ")
    }

    /// The run as `dpglab solve` prints it. A long table shows its first and last steps and some between.
    pub fn text(&self) -> String {
        let mut table = Table::new(SHOWN, &self.step_records());
        let count = table.rows.len();
        let stride = if count > 60 { count.div_ceil(300) * 10 } else { 1 };
        let kept = |step: &usize| *step == 1 || step.is_multiple_of(stride) || step + 12 > count;
        table.rows =
            table.rows.into_iter().zip(1..).filter(|(_, step)| kept(step)).map(|(row, _)| row).collect();
        let note = if stride > 1 {
            format!("({} of {count} steps; --json and --out have all)\n", table.rows.len())
        } else {
            String::new()
        };
        format!("{}\n\n{}{note}\n{}\n", one_line(&self.heading()), table.text(), self.summary().join("\n"))
    }

    /// Writes the files of `dpglab solve --out` into a folder.
    pub fn write(&self, folder: &std::path::Path) -> Result<()> {
        let (folder, records) = (Folder::create(folder)?, self.step_records());
        folder.write("run.json", &format!("{:#}\n", self.json()))?;
        folder.write(
            "steps.csv",
            &if records.is_empty() { Table::new(SHOWN, &[]) } else { Table::of_all(&records) }.csv(),
        )?;
        let summary: Vec<String> = self.summary().iter().map(|line| markdown(line)).collect();
        folder.write(
            "steps.md",
            &format!(
                "# {}\n\n{}\n{}\n",
                markdown(&self.heading()),
                Table::new(SHOWN, &records).markdown(),
                summary.join("\n\n")
            ),
        )?;
        for (name, figure) in run_figures(self) {
            figure.map_or_else(|| folder.remove(name), |figure| folder.write(name, &figure.svg()))?;
        }
        match self.digit_records() {
            digits if digits.is_empty() => folder.remove("digits.csv")?,
            digits => folder.write("digits.csv", &Table::of_all(&digits).csv())?,
        }
        match self.dpg() {
            Some((model, solution)) if model.dimension() == 2 => {
                folder.write("solution.vtu", &vtu::document(model, solution))
            }
            _ => folder.remove("solution.vtu"),
        }
    }
}
