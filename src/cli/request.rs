//! The problem and the settings that a command names.

use std::path::Path;

use clap::ArgMatches;

use super::arguments;
use crate::error::{Result, bad_input, require};
use crate::experiment::Experiment;
use crate::problem::Problem;
use crate::report::Zooms;
use crate::settings::Settings;

pub fn problem(matches: &ArgMatches) -> Result<Problem> {
    let name = matches.get_one::<String>("problem").map_or("layer-1d", String::as_str);
    Problem::open(name).map_err(|error| match opens(name, Experiment::open) {
        true => bad_input!("{name} is an experiment and not a problem; it is for `dpglab run`"),
        false => error,
    })
}

/// Whether a name that failed as one kind of file opens as another. A pipe cannot be read a second time.
pub fn opens<T>(name: &str, open: fn(&str) -> Result<T>) -> bool {
    (Path::new(name).is_file() || !Path::new(name).exists()) && open(name).is_ok()
}

pub fn request(matches: &ArgMatches) -> Result<(Problem, Settings)> {
    let problem = problem(matches)?;
    let settings = Settings::new(&problem, &arguments::given(matches))?;
    Ok((problem, settings))
}

pub fn zooms(matches: &ArgMatches, problem: &Problem, settings: &Settings) -> Result<Zooms> {
    let texts: Vec<&str> =
        matches.get_many::<String>("zoom").into_iter().flatten().map(String::as_str).collect();
    require!(texts.is_empty() || matches.contains_id("out"), "--zoom is for the figures; add --out DIR");
    Zooms::read(&texts, problem, settings)
}
