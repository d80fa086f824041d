//! `dpglab list`.

use clap::ArgMatches;
use serde_json::{Map, Value, json};

use super::output::{print, screen};
use crate::error::{Result, bad_input};
use crate::experiment::{Experiment, SHIPPED};
use crate::lab::Verdict;
use crate::names::{Choice, unknown};
use crate::problem::{BUILT_IN, Problem};
use crate::real::Precision;
use crate::report::FORMAT;
use crate::settings::OPTIONS;
use crate::task::note;

pub fn run(matches: &ArgMatches) -> Result<()> {
    if let Some(name) = matches.get_one::<String>("name") {
        return file(name, matches.get_flag("experiment"));
    }
    let problems = BUILT_IN.names().into_iter().map(Problem::open).collect::<Result<Vec<Problem>>>()?;
    let experiments =
        SHIPPED.names().into_iter().map(Experiment::open).collect::<Result<Vec<Experiment>>>()?;
    let mut sections = vec![
        (
            "problems".to_owned(),
            problems.iter().map(|problem| (problem.name(), problem.description.as_str())).collect(),
        ),
        ("experiments".to_owned(), experiments.iter().map(|e| (e.name.as_str(), e.title.as_str())).collect()),
        ("--precision".to_owned(), Precision::CATALOGUE.to_vec()),
    ];
    sections.extend(
        OPTIONS
            .iter()
            .map(|option| (format!("--{}", option.name), (option.choices)()))
            .filter(|section| !section.1.is_empty()),
    );
    sections.push(("verdicts".to_owned(), Verdict::catalogue()));

    if matches.get_flag("json") {
        let mut map = Map::from_iter([("format".to_owned(), json!(FORMAT))]);
        for (title, entries) in sections {
            let entries =
                entries.iter().map(|(name, description)| json!({"name": name, "description": description}));
            map.insert(title.trim_start_matches('-').replace('-', "_"), entries.collect());
        }
        return print(&format!("{:#}\n", Value::Object(map)));
    }
    let section = |(title, entries): &(String, Vec<(&str, &str)>)| {
        let width = entries.iter().map(|entry| entry.0.len()).max().unwrap_or(0);
        entries.iter().fold(format!("{title}\n"), |text, (name, description)| {
            text + &screen().hanging(&format!("  {name:width$}  "), description)
        })
    };
    print(&sections.iter().map(section).collect::<Vec<String>>().join("\n"))
}

fn file(name: &str, wants_experiment: bool) -> Result<()> {
    let (problem, experiment) = (BUILT_IN.find(name).filter(|_| !wants_experiment), SHIPPED.find(name));
    if problem.and(experiment).is_some() {
        note("note: this is the problem; --experiment prints the experiment of the same name");
    }
    let message = || match wants_experiment {
        true => unknown("experiment", name, &SHIPPED.names()),
        false => unknown("problem or experiment", name, &[BUILT_IN.names(), SHIPPED.names()].concat()),
    };
    let missing = || bad_input!("{}. `dpglab list` alone also lists the choices of each option", message());
    print(problem.or(experiment).ok_or_else(missing)?.1)
}
