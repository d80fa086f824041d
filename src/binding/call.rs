//! The commands, from their words to their results.

use clap::ArgMatches;
use serde_json::{Map, Value, json};

use super::solved::{Report, Solved};
use crate::budget::Budget;
use crate::cli::arguments::{self, Resources};
use crate::cli::one_run::OneRun;
use crate::cli::request::Request;
use crate::cli::{experiments, limits, reference};
use crate::dpg::CustomNorm;
use crate::error::{Error, Result, bad_input};
use crate::experiment::Titled;
use crate::report::escape::{paragraph, paragraphs};
use crate::report::{DiagnosisReport, Screen};

pub struct Call {
    matches: ArgMatches,
    problem_text: Option<String>,
    norm: Option<CustomNorm>,
}

pub struct Answer<T> {
    pub result: T,
    pub warnings: Vec<String>,
}

pub struct Study {
    pub report: Report,
    /// As JSON: after each table's name its records, with every cell a string.
    pub tables: String,
    /// As SVG, after their names.
    pub figures: Vec<(String, String)>,
}

impl Call {
    /// The first of the words names the command.
    pub fn new(words: &[String], problem_text: Option<String>, norm: Option<CustomNorm>) -> Result<Self> {
        let parsed = arguments::command().no_binary_name(true).try_get_matches_from(words);
        let (_, matches) = parsed.map_err(refusal)?.remove_subcommand().unwrap_or_default();
        Ok(Self { matches, problem_text, norm })
    }

    pub fn resources(&self) -> Resources {
        arguments::resources(&self.matches)
    }

    fn request(&self) -> Request<'_> {
        Request {
            matches: &self.matches,
            problem_text: self.problem_text.as_deref(),
            norm: self.norm.as_ref(),
        }
    }

    pub fn solve(&self) -> Result<Answer<Solved>> {
        let task = OneRun::new(self.request())?;
        let run = task.solve()?;
        unless_interrupted(|| task.write(&run))?;
        Ok(Answer { warnings: task.warnings(&run), result: Solved::new(run, task.zooms) })
    }

    pub fn limits(&self) -> Result<Answer<Report>> {
        let problem = self.request().problem()?;
        let (table, folder) = limits::tabulate(self.request(), &problem)?;
        unless_interrupted(|| folder.map_or(Ok(()), |folder| table.write(&folder)))?;
        let result = Report {
            json: table.json().to_string(),
            text: table.text(Screen::default()),
            html: table.html(),
        };
        Ok(Answer { result, warnings: table.warnings() })
    }

    pub fn reference(&self) -> Result<Answer<Report>> {
        let (reference, folder) = reference::prove(self.request())?;
        unless_interrupted(|| folder.map_or(Ok(()), |folder| reference.write(folder.path())))?;
        let result =
            Report { json: reference.json().to_string(), text: reference.text(), html: reference.html() };
        Ok(Answer { result, warnings: reference.warnings })
    }

    pub fn diagnose(&self) -> Result<Answer<(Report, Solved)>> {
        let task = OneRun::new(self.request())?;
        let diagnosis = task.diagnose()?;
        let pages = DiagnosisReport { problem: &task.problem, diagnosis: &diagnosis };
        unless_interrupted(|| task.write_diagnosis(&pages))?;
        let report = Report {
            json: pages.json().to_string(),
            text: pages.text(Screen::default()),
            html: pages.html(),
        };
        let warnings = diagnosis.run.warnings.clone();
        Ok(Answer { result: (report, Solved::new(diagnosis.run, task.zooms)), warnings })
    }

    pub fn run(&self) -> Result<Answer<Study>> {
        let experiment = &experiments::experiments(&self.matches)?.swap_remove(0);
        let sweep = experiments::sweep(&self.matches, experiment)?;
        let outcome = experiments::carry_out(&self.matches, experiment, &sweep)?;
        let (mut html, mut tables) = (paragraph(&experiment.title), Map::new());
        for Titled { name, title, table } in &outcome.tables {
            html += &(paragraph(title) + &table.html());
            let rows = table.plain_rows();
            let record = |row: &Vec<String>| {
                rows[0].iter().zip(row).map(|(key, cell)| (key.clone(), json!(cell))).collect::<Value>()
            };
            tables.insert(name.clone(), rows[1..].iter().map(record).collect());
        }
        let report = Report {
            json: experiments::report(experiment, &sweep, &outcome).to_string(),
            text: experiments::text(experiment, &sweep, &outcome, Screen::default()),
            html: html + &paragraphs(&outcome.notes),
        };
        let result = Study { report, tables: Value::Object(tables).to_string(), figures: outcome.figures };
        Ok(Answer { result, warnings: outcome.warnings })
    }
}

/// An interrupted call ends in an exception, and leaves no files. It may have been its norm that failed.
fn unless_interrupted(write: impl FnOnce() -> Result<()>) -> Result<()> {
    if Budget::current().is_interrupted() { Ok(()) } else { write() }
}

/// The message and the tip on a similar name, without the usage of the command.
fn refusal(error: clap::Error) -> Error {
    let message = error.to_string();
    let lines = message.trim_start_matches("error: ").lines().map(str::trim);
    let own = lines.take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    bad_input!(
        "{}",
        own.filter(|line| !line.is_empty() && !line.contains("to pass")).collect::<Vec<&str>>().join(" ")
    )
}
