//! The functions of the package, from their keywords to their results.

use serde_json::{Map, Value, json};

use super::keywords::Keywords;
use super::solved::{Report, Solved};
use super::stepper::Stepping;
use super::wording::Wording;
use crate::budget::Budget;
use crate::document::{Document, Section};
use crate::dpg::CustomNorm;
use crate::error::{Result, bad_input};
use crate::experiment::Titled;
use crate::lab::{Query, reference};
use crate::problem::Problem;
use crate::report::escape::{paragraph, paragraphs};
use crate::report::{DiagnosisReport, Folder, Screen};
use crate::settings::Request;
use crate::task::{self, LimitsTask, OneRun, Outputs, Progress, StudyOptions, open_experiment, open_problem};

/// The problem or the experiment of a call.
pub enum Subject {
    Missing,
    /// A built-in name, or a path.
    Named(String),
    Text {
        name: String,
        text: String,
    },
    Keywords {
        name: String,
        sections: Vec<Section>,
    },
}

impl Subject {
    pub fn problem(&self) -> Result<Problem> {
        match self {
            Self::Missing => {
                Err(bad_input!("give a problem: a name, a file, or keywords such as beta and boundary"))
            }
            Self::Named(name) => open_problem(name),
            Self::Text { name, text } => Problem::parse(name, text),
            Self::Keywords { name, sections } => Problem::of_document(Document::of_sections(name, sections)?),
        }
    }

    pub fn wording(&self) -> Wording {
        Wording { has_keyword_problem: matches!(self, Self::Keywords { .. }) }
    }
}

pub struct Call {
    pub subject: Subject,
    pub keywords: Keywords,
    pub norm: Option<CustomNorm>,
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
    /// `own` are the keywords of the function that are no settings.
    /// The options that are `idle` in this call are refused.
    fn request(&self, own: &[&str], idle: &[&str]) -> Result<Request> {
        Ok(Request {
            custom_norm: self.norm.clone(),
            ..Request::read(&self.keywords.settings(own, |name| !idle.contains(&name))?)?
        })
    }

    fn progress(&self) -> Result<Progress> {
        Ok(Progress { is_quiet: self.keywords.switch("quiet")?.unwrap_or(true) })
    }

    fn folder(&self) -> Result<Option<Folder>> {
        self.keywords.path("out")?.map(Folder::create).transpose()
    }

    fn one_run(&self, own: &[&str]) -> Result<OneRun> {
        let (request, keywords) = (self.request(own, &[])?, &self.keywords);
        let outputs = Outputs {
            out: keywords.path("out")?,
            export: keywords.path("export")?,
            zooms: keywords.texts("zoom"),
        };
        OneRun::new(self.subject.problem()?, &request, &outputs, self.progress()?)
    }

    pub fn solve(&self) -> Result<Answer<Solved>> {
        let task = self.one_run(&["out", "export", "zoom"])?;
        let run = task.solve()?;
        unless_interrupted(|| task.write(&run))?;
        Ok(Answer { warnings: task.warnings(&run), result: Solved::new(run, task.zooms) })
    }

    pub fn stepper(&self) -> Result<Answer<Stepping>> {
        let (request, problem) = (self.request(&[], &Stepping::IDLE_OPTIONS)?, self.subject.problem()?);
        let result = Stepping::new(&problem, &request.checked_settings(&problem)?)?;
        Ok(Answer { warnings: result.warnings().to_vec(), result })
    }

    pub fn limits(&self) -> Result<Answer<Report>> {
        let (keywords, takes) = (&self.keywords, |name: &str| !LimitsTask::IDLE_OPTIONS.contains(&name));
        let given = keywords.settings(&["out", "floor", "every_decade", "causes"], takes)?;
        let problem = match &self.subject {
            Subject::Missing => Problem::open(LimitsTask::USUAL_PROBLEM)?,
            subject => subject.problem()?,
        };
        let (every_decade, causes) = (keywords.is_on("every_decade")?, keywords.is_on("causes")?);
        let search = LimitsTask::search(&problem, keywords.text("floor"), every_decade, causes)?;
        let (task, folder) = (LimitsTask::new(&problem, search, &given, self.norm.as_ref())?, self.folder()?);
        let table = task.run(self.progress()?)?;
        unless_interrupted(|| folder.map_or(Ok(()), |folder| table.write(&folder)))?;
        let result = Report {
            json: table.json().to_string(),
            text: table.text(Screen::default()),
            html: table.html(),
        };
        Ok(Answer { result, warnings: table.warnings() })
    }

    pub fn reference(&self) -> Result<Answer<Report>> {
        let mut options =
            self.keywords.settings(&["out", "digits"], |name| Query::OPTIONS.contains(&name))?;
        options.extend(self.keywords.text("digits").map(|digits| ("digits", digits)));
        let problem = self.subject.problem()?;
        let (query, folder) = (Query::new(&problem, &options)?, self.folder()?);
        let reference = self.progress()?.during("proving", || reference(&problem, &query))?;
        unless_interrupted(|| folder.map_or(Ok(()), |folder| reference.write(folder.path())))?;
        let result =
            Report { json: reference.json().to_string(), text: reference.text(), html: reference.html() };
        Ok(Answer { result, warnings: reference.warnings })
    }

    pub fn diagnose(&self) -> Result<Answer<(Report, Solved)>> {
        let task = self.one_run(&["out", "zoom"])?;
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
        let keywords = &self.keywords;
        keywords.settings(&["out", "shard", "fresh", "update"], |_| false)?;
        let Subject::Named(name) = &self.subject else {
            return Err(bad_input!("give the name or the file of an experiment"));
        };
        let options = StudyOptions {
            out: keywords.path("out")?,
            shard: keywords.text("shard"),
            fresh: keywords.is_on("fresh")?,
            update: keywords.is_on("update")?,
        };
        let experiment = open_experiment(name)?;
        let (study, progress) = (task::Study::new(&experiment, &options)?, self.progress()?);
        // A sweep stops between its cases by itself, and what it has begun to write must be finished.
        let outcome = Budget::current().govern(|| study.run(progress))?;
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
            json: study.json(&outcome).to_string(),
            text: study.text(&outcome, Screen::default()),
            html: html + &paragraphs(&outcome.notes),
        };
        let result = Study { report, tables: Value::Object(tables).to_string(), figures: outcome.figures };
        Ok(Answer { result, warnings: outcome.warnings })
    }
}

/// An interrupted call ends in an exception, and leaves no files. Once begun, they are written to the end.
fn unless_interrupted(write: impl FnOnce() -> Result<()>) -> Result<()> {
    let budget = Budget::current();
    if budget.is_interrupted() { Ok(()) } else { budget.govern(write) }
}
