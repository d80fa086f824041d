//! `dpglab run`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use serde_json::{Value, json};

use super::output::{note_with, print, screen, warn};
use super::progress;
use super::request::opens;
use crate::budget::Budget;
use crate::error::{Result, bad_input, require};
use crate::experiment::{Experiment, Outcome, Reuse, Shard, Sweep, Titled};
use crate::problem::Problem;
use crate::report::escape::one_line;
use crate::report::{FORMAT, Flaw, Screen};

pub fn run(matches: &ArgMatches, words: &[OsString]) -> Result<()> {
    let experiments = experiments(matches)?;
    let sweeps = experiments.iter().map(|e| sweep(matches, e)).collect::<Result<Vec<Sweep<'_>>>>()?;
    let mut reports = Vec::new();
    for (experiment, sweep) in experiments.iter().zip(&sweeps) {
        let outcome = carry_out(matches, experiment, sweep)?;
        warn(&outcome.warnings);
        if matches.get_flag("json") {
            reports.push(report(experiment, sweep, &outcome));
        } else {
            print(&text(experiment, sweep, &outcome, screen()))?;
        }
        if Budget::current().is_interrupted() {
            note_with(|screen| how_to_resume(words, screen));
            break;
        }
    }
    if matches.get_flag("json") {
        print(&format!("{:#}\n", json!({"format": FORMAT, "experiments": reports})))
    } else {
        Ok(())
    }
}

pub fn experiments(matches: &ArgMatches) -> Result<Vec<Experiment>> {
    // Every file is read before any case runs, so that a mistake in the last one does not show after hours.
    let names = matches.get_many::<String>("experiment").into_iter().flatten();
    let experiments = names.map(|name| open(name)).collect::<Result<Vec<Experiment>>>()?;
    for (index, experiment) in experiments.iter().enumerate() {
        let distinct = experiments[..index].iter().all(|other| other.name != experiment.name);
        require!(
            distinct,
            "two experiments are named `{}` and would share a folder; rename one",
            experiment.name
        );
    }
    Ok(experiments)
}

pub fn sweep<'a>(matches: &ArgMatches, experiment: &'a Experiment) -> Result<Sweep<'a>> {
    let shard = matches.get_one::<String>("shard").map_or(Ok(Shard(1, 1)), |shard| shard.parse())?;
    let results = matches.get_one::<PathBuf>("out").map_or(Path::new("results"), PathBuf::as_path);
    let reuse = match () {
        () if matches.get_flag("fresh") => Reuse::Nothing,
        () if matches.get_flag("update") => Reuse::OfThisSolver,
        () => Reuse::All,
    };
    Sweep::new(experiment, results, shard, reuse)
}

pub fn carry_out(matches: &ArgMatches, experiment: &Experiment, sweep: &Sweep<'_>) -> Result<Outcome> {
    let bar = progress::bar(matches, sweep.pending.len());
    bar.set_message(one_line(&experiment.name));
    sweep.run(&|| bar.inc(1))
}

/// The command again. With --fresh it would start over, and --update keeps only what this solver would give.
fn how_to_resume(typed: &[OsString], screen: Screen) -> String {
    let mut words = vec!["dpglab".to_owned()];
    for word in typed {
        let word =
            if word == "--fresh" { "--update".to_owned() } else { word.to_string_lossy().into_owned() };
        if word != "--update" || !words.contains(&word) {
            words.push(word);
        }
    }
    screen.paragraph("The finished cases are stored. To resume, run:") + &screen.command(&words)
}

fn open(name: &str) -> Result<Experiment> {
    Experiment::open(name).map_err(|error| match opens(name, Problem::open) {
        true => bad_input!("{name} is a problem and not an experiment; it is for `dpglab solve`"),
        false => error,
    })
}

pub fn text(experiment: &Experiment, sweep: &Sweep<'_>, outcome: &Outcome, screen: Screen) -> String {
    let tables: String = outcome
        .tables
        .iter()
        .map(|Titled { title, table, .. }| format!("{}{}\n", screen.paragraph(title), table.text(screen)))
        .collect();
    let notes = screen.paragraphs(&outcome.notes);
    let state = match outcome.missing {
        0 => format!("the results are in {}", sweep.folder().display()),
        missing if Budget::current().is_interrupted() => format!("{missing} are left"),
        missing => format!("{missing} wait for other shards"),
    };
    format!(
        "{}\n{tables}{notes}{}\n",
        screen.paragraph(&experiment.title),
        screen.paragraph(&format!(
            "{} of {} cases computed now; {state}.",
            outcome.computed,
            experiment.size()
        ))
    )
}

pub fn report(experiment: &Experiment, sweep: &Sweep<'_>, outcome: &Outcome) -> Value {
    let table = |Titled { title, table, .. }: &Titled| -> Value {
        let mark = |([row, column], flaw): (&[usize; 2], &Flaw)| json!({"row": row, "column": column, "mark": flaw.to_string()});
        let marks: Value = table.flaws.iter().map(mark).collect();
        json!({"title": title, "columns": table.keys(), "rows": table.rows, "marks": marks, "notes": table.notes()})
    };
    json!({
        "name": experiment.name,
        "folder": sweep.folder().display().to_string(),
        "computed": outcome.computed,
        "missing": outcome.missing,
        "tables": outcome.tables.iter().map(table).collect::<Vec<Value>>(),
    })
}
