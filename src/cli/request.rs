//! The problem and the settings that a command names.

use std::path::Path;

use clap::ArgMatches;

use crate::dpg::CustomNorm;
use crate::error::{Result, bad_input, require};
use crate::experiment::Experiment;
use crate::problem::Problem;
use crate::report::Zooms;
use crate::settings::Settings;

/// The arguments of a command, and what only a program can add to them.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub matches: &'a ArgMatches,
    /// A problem file, for which the argument is then only a name.
    pub problem_text: Option<&'a str>,
    pub norm: Option<&'a CustomNorm>,
}

impl Request<'_> {
    pub fn problem(self) -> Result<Problem> {
        let name = self.matches.get_one::<String>("problem").map_or("layer-1d", String::as_str);
        if let Some(text) = self.problem_text {
            return Problem::parse(name, text);
        }
        Problem::open(name).map_err(|error| match opens(name, Experiment::open) {
            true => bad_input!("{name} is an experiment and not a problem; it is for `dpglab run`"),
            false => error,
        })
    }

    pub fn settings(self, problem: &Problem, options: &[(&str, &str)]) -> Result<Settings> {
        let request = crate::settings::Request::read(options)?;
        crate::settings::Request { custom_norm: self.norm.cloned(), ..request }.checked_settings(problem)
    }

    pub fn zooms(self, problem: &Problem, settings: &Settings) -> Result<Zooms> {
        let texts: Vec<&str> =
            self.matches.get_many::<String>("zoom").into_iter().flatten().map(String::as_str).collect();
        Zooms::read(&texts, problem, settings)
    }

    /// On the command line nothing else shows the figures.
    pub fn require_out_for_zoom(self) -> Result<()> {
        let is_idle = self.matches.contains_id("zoom") && !self.matches.contains_id("out");
        require!(!is_idle, "--zoom is for the figures; add --out DIR");
        Ok(())
    }
}

/// Whether a name that failed as one kind of file opens as another. A pipe cannot be read a second time.
pub fn opens<T>(name: &str, open: fn(&str) -> Result<T>) -> bool {
    (Path::new(name).is_file() || !Path::new(name).exists()) && open(name).is_ok()
}
