//! A run for people to read.

use super::json::error_bound;
use crate::adapt::Adapt;
use crate::dpg::{Flux, Solver};
use crate::formula::Formula;
use crate::lab::{Ending, JudgedBy, Run, Samples, Verdict};
use crate::real::{Mpfr, Rounding};
use crate::report::escape::{paragraph, paragraphs};
use crate::report::screen::Screen;
use crate::report::table::Table;
use crate::settings::{Kind, Method};

/// The columns of the step table that people read. The JSON and the CSV have more.
pub const SHOWN: [&str; 26] = [
    "step",
    "elements",
    "dofs",
    "min_h",
    "max_degree",
    "step_eps",
    "energy_error",
    "rel_u",
    "rel_sigma",
    "energy_u",
    "balanced_u",
    "max_u",
    "rel_max",
    "estimated_rel_max",
    "nodal_u",
    "double_mesh_energy_u",
    "double_mesh_max_u",
    "jump",
    "iterations",
    "newton_iterations",
    "cond_gram",
    "cond_gram_scaled",
    "cond_global",
    "digits_u",
    "digits_sigma",
    "digits_energy",
];

impl Run {
    pub(crate) fn heading(&self) -> String {
        format!("{}: eps = {}, {}", self.problem, self.settings.eps, self.details())
    }

    /// What tells the run from others of the same problem and eps.
    pub(super) fn details(&self) -> String {
        let s = &self.settings;
        let set: String = s.set.iter().map(|(name, value)| format!("{name} = {value}, ")).collect();
        let promoted: String =
            s.promote.iter().map(|(stage, precision)| format!(", {stage} in {precision}")).collect();
        let rounding = match s.rounding {
            Rounding::Nearest => String::new(),
            Rounding::Stochastic => format!(", rounding stochastic with seed {}", s.seed),
            directed => format!(", rounding {directed}"),
        };
        let scaling = if s.no_scaling { ", no scaling" } else { "" };
        let method = match s.method {
            Method::Dpg if !s.eps.is(0) => {
                let factor = match s.solver {
                    Solver::Refine => format!(" with a factor in {}", s.factor()),
                    _ => String::new(),
                };
                let weight =
                    s.custom_norm.as_ref().map_or(String::new(), |_| format!(", weight {}", s.weight));
                format!("norm {}{weight}, solver {}{factor}, mesh {}", s.scheme().norm, s.solver, s.mesh)
            }
            method => format!("method {method}, mesh {}", s.mesh),
        };
        format!("{set}{}{promoted}{rounding}{scaling}, {method}, adapt {}", s.precision_name(), s.adapt)
    }

    /// The verdict and what goes with it, one sentence to a line.
    pub(crate) fn summary(&self) -> Vec<String> {
        self.for_reports(|| self.sentences())
    }

    fn sentences(&self) -> Vec<String> {
        let mut lines = vec![format!("Verdict: {}. {}", self.qualified_verdict(), self.reason())];
        lines.extend(self.left_out_sentence());
        if let Some(check) = self.check.as_ref().filter(|check| !check.is_by_proof()) {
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
            let largest = check.largest_error.as_ref().map(|largest| {
                format!("u differs by {:.2e} of its range at the worst point", largest.relative)
            });
            let doubt = check.doubt.as_ref().map(|doubt| format!("it cannot tell, as {doubt}"));
            lines.extend(largest.or(doubt).map(|finding| format!("Check at every point: {finding}.")));
        }
        lines.extend(self.steps.last().and_then(|step| step.double_mesh.as_ref()).map(|difference| {
            format!(
                "The double-mesh difference of u is {:.2e} at the worst point. It is no error, and misses whatever both \
                 meshes miss.",
                difference.max_u
            )
        }));
        lines.extend(self.proof_sentence());
        if self.last.as_ref().is_some_and(|last| last.model.is_linearised) {
            lines.push("The equation is nonlinear, so all this is evidence and no proof. It may have other solutions too.".to_owned());
        }
        lines.extend(self.character_sentence());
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
            lines.push(match self.settings.kind() {
                Kind::Dpg => format!("Against {}, round-off {marking}.", shadow.precision),
                _ => format!("The digits are those against {}.", shadow.precision),
            });
        }
        lines.extend(self.samples.iter().map(samples_sentence));
        // As it was typed, since the digits of 1 - eps can fill a screen.
        for (index, (point, typed)) in self.points.iter().zip(&self.settings.at).enumerate() {
            let at: Vec<String> = typed.iter().map(Formula::to_string).collect();
            let u = self.with_error(&point.u, point.u_error.as_ref());
            let mut line = format!("At {}: u = {u}{}", at.join(", "), self.digits_at(index));
            for (axis, sigma) in point.sigma.iter().enumerate() {
                let sigma = self.with_error(sigma, point.sigma_error.as_ref().map(|errors| &errors[axis]));
                line += &format!(", {}{sigma}", if axis == 0 { "σ = " } else { "" });
            }
            lines.push(line);
        }
        for (integrand, integral) in self.settings.integral.iter().zip(&self.integrals) {
            let value = self.with_error(&integral.value, integral.error.as_ref());
            lines.push(format!("The integral of {integrand} = {value}"));
        }
        for (side, Flux { total, diffusive }) in self.settings.flux.iter().zip(&self.fluxes) {
            let (side, total, diffusive) = (side.escape_debug(), self.number(total), self.number(diffusive));
            lines.push(format!("Out through `{side}`: total_flux = {total}, diffusive_flux = {diffusive}"));
        }
        lines
    }

    fn with_error(&self, value: &Mpfr, error: Option<&Mpfr>) -> String {
        self.number(value) + &error.map_or(String::new(), |error| format!(" ± {}", error_bound(error)))
    }

    /// What the proof has to say beyond the errors of the verdict.
    fn proof_sentence(&self) -> Option<String> {
        let check = self.check.as_ref().filter(|check| check.is_by_proof());
        let finding = match (self.judged_by?, check.and_then(|check| check.errors.as_ref())) {
            (JudgedBy::Proof, _) => "The errors are against the proved solution".to_owned(),
            (_, errors) => format!(
                "Check against the proved solution: it differs by {:.2e} in u and {:.2e} in σ",
                errors?.rel_u, errors?.rel_sigma
            ),
        };
        let objection = check.and_then(|check| check.objection.as_ref());
        Some(finding + &objection.map_or(".".to_owned(), |objection| format!(", and {objection}.")))
    }

    /// What round-off has left of u at a point, as far as that was measured.
    fn digits_at(&self, point: usize) -> String {
        let sampled =
            self.samples.iter().map(|samples| format!("{:.1} digits by the samples", samples.points[point]));
        let shadow = self.steps.last().and_then(|step| step.shadow.as_ref());
        let shadowed = shadow.map(|shadow| format!("{:.1} digits by the shadow", shadow.points[point]));
        let findings: Vec<String> = sampled.chain(shadowed).collect();
        if findings.is_empty() { String::new() } else { format!(" ({})", findings.join(", ")) }
    }

    /// The verdict, which is on L2, and what is to be held against it at single points.
    pub(crate) fn qualified_verdict(&self) -> String {
        let is_in_doubt = self.check.as_ref().is_some_and(|check| check.doubt.is_some());
        match (self.verdict, self.pointwise) {
            (Verdict::Solved, Some(false)) => "solved, but not pointwise".to_owned(),
            (Verdict::Solved, None) if is_in_doubt => "solved, but not known to be pointwise".to_owned(),
            (verdict, _) => verdict.to_string(),
        }
    }

    pub(crate) fn reason(&self) -> String {
        let objection = self
            .check
            .as_ref()
            .filter(|check| check.objection.is_some() && !check.is_by_proof())
            .map(|_| "The check cannot vouch for the solution.".to_owned());
        let measured = self.judged_by != Some(JudgedBy::Check);
        let errors = self.errors().filter(|_| measured || objection.is_none()).map(|e| {
            let kind = if measured { "relative" } else { "estimated relative" };
            let sizes = match self.settings.eps.is(0) {
                true => format!("error is {:.2e} in u", e.rel_u),
                false => format!("errors are {:.2e} in u and {:.2e} in σ", e.rel_u, e.rel_sigma),
            };
            format!("The {kind} {sizes}, against a bound of {}.", self.settings.accept)
        });
        let ending = match &self.ending {
            Ending::Breakdown(breakdown) => {
                return format!("Step {} failed: {breakdown}.", self.steps.len() + 1);
            }
            Ending::NoConvergence => return "Newton's method found no solution.".to_owned(),
            Ending::Budget("memory") => Some("The next mesh would not fit in memory.".to_owned()),
            Ending::Budget(limit) => Some(format!("The run stopped at --{limit}.")),
            Ending::Interrupted => Some("The run was interrupted.".to_owned()),
            _ => None,
        };
        let way_out = if self.settings.check { "" } else { "; --check estimates it" };
        let advice = (self.verdict == Verdict::Unchecked).then(|| format!("No error was measured{way_out}."));
        let tolerance = self.estimate_sentence().or_else(|| self.energy_shortfall());
        let sentences = [errors, objection, self.largest_error_sentence(), ending, tolerance, advice];
        sentences.into_iter().flatten().collect::<Vec<String>>().join(" ")
    }

    /// For the strategies that go by the energy error, how far that is from the tolerance.
    fn energy_shortfall(&self) -> Option<String> {
        let step = self.steps.last()?;
        let (energy, tolerance) = (step.energy_error.as_ref()?, step.tolerance.as_ref()?);
        let obstacle = match self.ending {
            Ending::Finished => {
                format!(", and --adapt {} refines the worst elements no further", self.settings.adapt)
            }
            _ => String::new(),
        };
        (energy > tolerance && self.settings.adapt != Adapt::Pointwise).then(|| {
            format!("The refinement is short of its tolerance of {tolerance:.2e}: the energy error is {energy:.2e}{obstacle}.")
        })
    }

    /// The run as `dpglab solve` prints it. A long table shows its first and last steps and some between.
    pub fn text(&self) -> String {
        self.text_for(Screen::default())
    }

    pub(crate) fn text_for(&self, screen: Screen) -> String {
        let (table, note) = self.shown_steps();
        let steps =
            if self.steps.is_empty() { String::new() } else { format!("{}{note}\n", table.text(screen)) };
        format!("{}\n{steps}{}", screen.paragraph(&self.heading()), screen.paragraphs(&self.summary()))
    }

    /// The same for a notebook.
    pub(crate) fn html(&self) -> String {
        let (table, note) = self.shown_steps();
        let steps = if self.steps.is_empty() { String::new() } else { table.html() + &note };
        [paragraph(&self.heading()), steps, paragraphs(&self.summary())].concat()
    }

    /// The table, and a line that says if it leaves out any steps.
    fn shown_steps(&self) -> (Table, String) {
        let is_of_use = |column: &&str| match *column {
            "rel_sigma" => !self.settings.eps.is(0),
            // The bounds for these meshes are in those norms.
            "energy_u" | "balanced_u" => self.settings.mesh.has_transition(),
            _ => true,
        };
        let columns = SHOWN.into_iter().filter(is_of_use);
        let mut table = Table::new(columns, &self.step_records());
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
        (table, note)
    }
}

fn samples_sentence(Samples { count, breakdowns, u, sigma, energy, .. }: &Samples) -> String {
    let broken = match *breakdowns {
        0 => String::new(),
        all if all == *count => return format!("All {count} samples broke down, so trust no digit."),
        some => format!(" {some} of the samples broke down, so this run could have too."),
    };
    let energy = energy.map_or(String::new(), |digits| format!(", and {digits:.1} of the energy error"));
    format!(
        "By {count} samples on the last mesh, round-off leaves {u:.1} digits of u in L2, {sigma:.1} of σ{energy}. \
         The error of the mesh comes on top.{broken}"
    )
}
