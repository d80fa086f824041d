//! `dpglab run`.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use serde_json::{Value, json};

use super::output::{note_with, print, screen, warn};
use super::progress;
use super::request::opens;
use crate::deadline::is_interrupted;
use crate::error::{Result, bad_input, require};
use crate::experiment::{Experiment, Outcome, Reuse, Shard, Sweep};
use crate::problem::Problem;
use crate::report::escape::one_line;
use crate::report::{FORMAT, Flaw, Screen, Table};

pub fn run(matches: &ArgMatches) -> Result<()> {
    let shard = matches.get_one::<String>("shard").map_or(Ok(Shard(1, 1)), |shard| shard.parse())?;
    let results = matches.get_one::<PathBuf>("out").map_or(Path::new("results"), PathBuf::as_path);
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
    let reuse = match () {
        () if matches.get_flag("fresh") => Reuse::Nothing,
        () if matches.get_flag("update") => Reuse::OfThisSolver,
        () => Reuse::All,
    };
    let sweeps = experiments
        .iter()
        .map(|e| Sweep::new(e, results, shard, reuse))
        .collect::<Result<Vec<Sweep<'_>>>>()?;

    let mut reports = Vec::new();
    for (experiment, sweep) in experiments.iter().zip(&sweeps) {
        let bar = progress::bar(matches, sweep.pending.len());
        bar.set_message(one_line(&experiment.name));
        let outcome = sweep.run(&|| bar.inc(1))?;
        bar.finish_and_clear();
        warn(&outcome.warnings);
        if matches.get_flag("json") {
            reports.push(report(experiment, sweep, &outcome));
        } else {
            print(&text(experiment, sweep, &outcome))?;
        }
        if is_interrupted() {
            note_with(how_to_resume);
            break;
        }
    }
    if matches.get_flag("json") {
        print(&format!("{:#}\n", json!({"format": FORMAT, "experiments": reports})))
    } else {
        Ok(())
    }
}

/// The command again. With --fresh it would start over, and --update keeps only what this solver would give.
fn how_to_resume(screen: Screen) -> String {
    let mut words = vec!["dpglab".to_owned()];
    for word in std::env::args_os().skip(1) {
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

fn text(experiment: &Experiment, sweep: &Sweep<'_>, outcome: &Outcome) -> String {
    let screen = screen();
    let tables: String = outcome
        .tables
        .iter()
        .map(|(title, table)| format!("{}{}\n", screen.paragraph(title), table.text(screen)))
        .collect();
    let notes = screen.paragraphs(&outcome.notes);
    let state = match outcome.missing {
        0 => format!("the results are in {}", sweep.folder().display()),
        missing if is_interrupted() => format!("{missing} are left"),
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

fn report(experiment: &Experiment, sweep: &Sweep<'_>, outcome: &Outcome) -> Value {
    let table = |(title, table): &(String, Table)| -> Value {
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
