//! The report of a diagnosis: a few plain sentences, then the evidence.

mod sentences;

use serde_json::{Map, Value, json};

use super::common::{FORMAT, object, settings_json};
use super::escape::{markdown, paragraphs, shell, xml};
use super::files::Folder;
use super::run::{conditioning_json, digits_json};
use super::screen::Screen;
use super::table::Table;
use super::zoom::Zooms;
use crate::dpg::Stage;
use crate::error::Result;
use crate::lab::{Attempt, Diagnosis, Refusal};
use crate::problem::Problem;

pub struct DiagnosisReport<'a> {
    pub problem: &'a Problem,
    pub diagnosis: &'a Diagnosis,
}

impl DiagnosisReport<'_> {
    /// The words of the command that repeats the cure.
    fn command(&self) -> Option<Vec<String>> {
        let settings = &self.diagnosis.cure.as_ref()?.settings;
        let name = self.problem.name();
        let mut words = vec![
            "dpglab".to_owned(),
            "solve".to_owned(),
            if name.starts_with('-') { format!("./{name}") } else { name.to_owned() },
        ];
        words.extend(settings.arguments(self.problem));
        (settings.custom_norm.is_none() && settings.custom_scalar.is_none()).then_some(words)
    }

    fn attempts(&self) -> Vec<Map<String, Value>> {
        let run = |attempt: &Attempt| {
            let errors = attempt.errors.as_ref();
            object(json!({
                "change": attempt.change,
                "verdict": attempt.verdict.to_string(),
                "pointwise": attempt.pointwise,
                "ending": attempt.ending.to_string(),
                "dofs": attempt.dofs,
                "rel_u": errors.map(|errors| errors.rel_u.scientific(3)),
                "rel_sigma": errors.map(|errors| errors.rel_sigma.scientific(3)),
                "rel_max": attempt.largest_error.as_ref().map(|largest| largest.relative.scientific(3)),
                "seconds": format!("{:.3}", attempt.seconds),
            }))
        };
        self.diagnosis.attempts.iter().map(run).collect()
    }

    pub fn json(&self) -> Value {
        let d = self.diagnosis;
        let cure = |cure: &Attempt| {
            let settings = settings_json(self.problem.name(), &cure.settings);
            let line =
                |words: Vec<String>| words.iter().map(|word| shell(word)).collect::<Vec<String>>().join(" ");
            json!({"change": cure.change, "command": self.command().map(line), "settings": settings})
        };
        let refusal = |refusal: &Refusal| json!({"change": refusal.change, "error": refusal.error});
        json!({
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "settings": settings_json(self.problem.name(), &d.run.settings),
            "verdict": d.run.verdict.to_string(),
            "pointwise": d.run.pointwise,
            "cause": d.cause.to_string(),
            "ill_conditioned": d.ill_conditioned.is_some(),
            "amplification": d.amplification.as_ref().map(|factor| factor.scientific(3)),
            "stages": d.stages.iter().map(Stage::to_string).collect::<Vec<String>>(),
            "bits_needed": d.bits_needed,
            "bits_failed": d.bits_failed,
            "cure": d.cure.as_ref().map(cure),
            "explanation": self.diagnosis.sentences().join(" "),
            "conditioning": d.conditioning.as_ref().map(conditioning_json),
            "digits": d.shadow.as_ref().map(|shadow| digits_json(&shadow.digits)),
            "first_changed_marking": d.first_changed_marking,
            "attempts": self.attempts(),
            "refusals": d.refusals.iter().map(refusal).collect::<Value>(),
            "interrupted": d.interrupted,
            "run": d.run.json(),
        })
    }

    /// `prose` sets sentences, and ends its last line.
    fn page(
        &self,
        prose: &dyn Fn(&[String]) -> String,
        table: &dyn Fn(&Table) -> String,
        command: &dyn Fn(&[String]) -> String,
    ) -> String {
        let (diagnosis, attempts) = (self.diagnosis, self.attempts());
        let mut parts = vec![prose(&[diagnosis.run.heading()]), prose(&diagnosis.sentences())];
        parts.extend(self.command().map(|words| command(&words)));
        parts.push(prose(&diagnosis.evidence()));
        parts.extend((!attempts.is_empty()).then(|| table(&Table::of_all(&attempts))));
        parts.push(prose(&diagnosis.remarks()));
        parts.retain(|part| !part.is_empty());
        parts.join("\n")
    }

    pub fn text(&self, screen: Screen) -> String {
        self.page(&|lines| screen.paragraphs(lines), &|table| table.text(screen), &|words| {
            screen.command(words)
        })
    }

    pub fn html(&self) -> String {
        let command =
            |words: &[String]| format!("<pre>{}</pre>", xml(Screen::default().command(words).trim()));
        self.page(&paragraphs, &Table::html, &command)
    }

    fn markdown(&self) -> String {
        let prose = |lines: &[String]| {
            lines.iter().map(|line| markdown(line) + "\n").collect::<Vec<String>>().join("\n")
        };
        format!("# {}", self.page(&prose, &Table::markdown, &|words| Screen::default().command(words)))
    }

    pub fn write(&self, folder: &Folder, zooms: &Zooms) -> Result<()> {
        self.diagnosis.run.write_zoomed(folder, zooms)?;
        folder.write("diagnosis.json", &format!("{:#}\n", self.json()))?;
        folder.write("diagnosis.md", &self.markdown())
    }
}
