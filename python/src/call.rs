//! The functions of the package. Each returns its result and its warnings.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use dpglab::binding::{self, Answer, Entry, Files, Keywords, OneOrMany, OwnNorm, OwnNorms, Section, Subject};
use pyo3::prelude::*;

use crate::origin::Origin;
use crate::run::{Run, Texts, texts};
use crate::stepper::Stepper;

/// The figures by name, as SVG.
type Figures = Vec<(String, String)>;

type Warned<T> = PyResult<(T, Vec<String>)>;

#[derive(FromPyObject)]
pub enum Formulas {
    One(String),
    Many(Vec<String>),
    Rows(Vec<Vec<String>>),
    Keyed(BTreeMap<String, String>),
}

/// As the named tuples of the package have them.
#[derive(FromPyObject)]
pub struct StatedEntry {
    key: String,
    value: Formulas,
    origin: String,
}

#[derive(FromPyObject)]
pub struct StatedSection {
    name: String,
    is_repeated: bool,
    origin: String,
    entries: Vec<StatedEntry>,
}

impl From<StatedEntry> for Entry {
    fn from(StatedEntry { key, value, origin }: StatedEntry) -> Self {
        let value = match value {
            Formulas::One(formula) => OneOrMany::One(formula),
            Formulas::Many(formulas) => OneOrMany::Many(formulas),
            Formulas::Rows(rows) => OneOrMany::Rows(rows),
            Formulas::Keyed(names) => OneOrMany::Keyed(names.into_iter().collect()),
        };
        Self { key, value, origin }
    }
}

impl From<StatedSection> for Section {
    fn from(StatedSection { name, is_repeated, origin, entries }: StatedSection) -> Self {
        Self { name, is_repeated, origin, entries: entries.into_iter().map(Entry::from).collect() }
    }
}

/// What a problem with a name consists of.
#[derive(FromPyObject)]
pub enum Statement {
    Text(String),
    Sections(Vec<StatedSection>),
}

fn subject(name: Option<String>, statement: Option<Statement>) -> Subject {
    match (name, statement) {
        (None, _) => Subject::Missing,
        (Some(name), None) => Subject::Named(name),
        (Some(name), Some(Statement::Text(text))) => Subject::Text { name, text },
        (Some(name), Some(Statement::Sections(sections))) => {
            Subject::Keywords { name, sections: sections.into_iter().map(Section::from).collect() }
        }
    }
}

/// The problem file that says the same as some sections.
#[pyfunction]
pub fn file_text(sections: Vec<StatedSection>) -> String {
    Section::file(&Vec::from_iter(sections.into_iter().map(Section::from)))
}

/// That of a problem.
#[pyfunction]
pub fn dimension(py: Python<'_>, name: Option<String>, statement: Option<Statement>) -> PyResult<usize> {
    let subject = subject(name, statement);
    let origin = Origin { wording: subject.wording(), ..Origin::default() };
    origin.work(py, move || subject.problem().map(|problem| problem.dimension()))
}

#[pyfunction]
pub fn write_files(py: Python<'_>, folder: PathBuf, files: Files) -> PyResult<()> {
    Origin::default().work(py, move || binding::write_files(&folder, &files))
}

/// A norm, as the package's named tuple has it.
#[derive(FromPyObject)]
pub struct Function {
    name: String,
    function: Py<PyAny>,
    fingerprint: String,
}

#[pyclass(frozen, module = "dpglab._core")]
pub struct Call {
    call: Arc<binding::Call>,
    origin: Origin,
}

impl Call {
    fn send<T: Send + 'static>(
        &self,
        py: Python<'_>,
        function: fn(&binding::Call) -> dpglab::Result<Answer<T>>,
    ) -> Warned<T> {
        let call = self.call.clone();
        let Answer { result, warnings } = self.origin.work(py, move || function(&call))?;
        Ok((result, warnings.iter().map(|warning| self.origin.wording.of(warning)).collect()))
    }

    fn keep(&self, run: binding::Solved) -> Run {
        Run { run: Arc::new(run), origin: self.origin.clone() }
    }
}

#[pymethods]
impl Call {
    #[new]
    fn new(
        name: Option<String>,
        statement: Option<Statement>,
        keywords: Vec<(String, String)>,
        norms: Vec<Function>,
        custom_norm: Option<Function>,
    ) -> PyResult<Self> {
        let (subject, keywords) = (subject(name, statement), Keywords(keywords));
        let mut origin = Origin { wording: subject.wording(), ..Origin::default() };
        origin.resources = keywords.resources().map_err(|error| origin.exception(error.into()))?;
        let own = |Function { name, function, fingerprint }: Function| OwnNorm {
            norm: origin.raised.norm(&name, function),
            fingerprint,
        };
        let norms = OwnNorms {
            named: norms.into_iter().map(own).collect(),
            in_place_of_any: custom_norm.map(|function| own(function).norm),
        };
        Ok(Self { call: Arc::new(binding::Call { subject, keywords, norms }), origin })
    }

    fn solve(&self, py: Python<'_>) -> Warned<Run> {
        self.send(py, binding::Call::solve).map(|(run, warnings)| (self.keep(run), warnings))
    }

    fn stepper(&self, py: Python<'_>) -> Warned<Stepper> {
        let (stepping, warnings) = self.send(py, binding::Call::stepper)?;
        Ok((Stepper::new(stepping, self.origin.clone()), warnings))
    }

    fn limits(&self, py: Python<'_>) -> Warned<(Texts, Files)> {
        let ((report, files), warnings) = self.send(py, binding::Call::limits)?;
        Ok(((texts(report), files), warnings))
    }

    fn continuity(&self, py: Python<'_>) -> Warned<Texts> {
        self.send(py, binding::Call::continuity).map(|(report, warnings)| (texts(report), warnings))
    }

    fn reference(&self, py: Python<'_>) -> Warned<Texts> {
        self.send(py, binding::Call::reference).map(|(report, warnings)| (texts(report), warnings))
    }

    fn diagnose(&self, py: Python<'_>) -> Warned<(Texts, Run)> {
        let ((report, run), warnings) = self.send(py, binding::Call::diagnose)?;
        Ok(((texts(report), self.keep(run)), warnings))
    }

    fn run(&self, py: Python<'_>) -> Warned<(Texts, String, Figures)> {
        let (study, warnings) = self.send(py, binding::Call::run)?;
        Ok(((texts(study.report), study.tables, study.figures), warnings))
    }
}
