//! One experiment as `run` carries it out and reports it.

use std::path::Path;

use serde_json::{Value, json};

use super::progress::Progress;
use crate::budget::Budget;
use crate::error::Result;
use crate::experiment::{Experiment, Outcome, Reuse, Shard, Sweep, Titled};
use crate::report::escape::one_line;
use crate::report::{Flaw, Screen};

/// The options of these names.
pub struct StudyOptions<'a> {
    pub out: Option<&'a Path>,
    pub shard: Option<&'a str>,
    pub fresh: bool,
    pub update: bool,
}

pub struct Study<'a> {
    experiment: &'a Experiment,
    sweep: Sweep<'a>,
}

impl<'a> Study<'a> {
    pub fn new(experiment: &'a Experiment, options: &StudyOptions<'_>) -> Result<Self> {
        let shard = options.shard.map_or(Ok(Shard(1, 1)), str::parse)?;
        let reuse = match (options.fresh, options.update) {
            (true, _) => Reuse::Nothing,
            (false, true) => Reuse::OfThisSolver,
            (false, false) => Reuse::All,
        };
        let sweep = Sweep::new(experiment, options.out.unwrap_or(Path::new("results")), shard, reuse)?;
        Ok(Self { experiment, sweep })
    }

    pub fn run(&self, progress: Progress) -> Result<Outcome> {
        let bar = progress.bar(self.sweep.pending.len());
        bar.set_message(one_line(&self.experiment.name));
        self.sweep.run(&|| bar.inc(1))
    }

    pub fn text(&self, outcome: &Outcome, screen: Screen) -> String {
        let tables: String = outcome
            .tables
            .iter()
            .map(|Titled { title, table, .. }| format!("{}{}\n", screen.paragraph(title), table.text(screen)))
            .collect();
        let notes = screen.paragraphs(&outcome.notes);
        let state = match outcome.missing {
            0 => format!("the results are in {}", self.sweep.folder().display()),
            missing if Budget::current().is_interrupted() => format!("{missing} are left"),
            missing => format!("{missing} wait for other shards"),
        };
        format!(
            "{}\n{tables}{notes}{}\n",
            screen.paragraph(&self.experiment.title),
            screen.paragraph(&format!(
                "{} of {} cases computed now; {state}.",
                outcome.computed,
                self.experiment.size()
            ))
        )
    }

    pub fn json(&self, outcome: &Outcome) -> Value {
        let table = |Titled { title, table, .. }: &Titled| -> Value {
            let mark = |([row, column], flaw): (&[usize; 2], &Flaw)| json!({"row": row, "column": column, "mark": flaw.to_string()});
            let marks: Value = table.flaws.iter().map(mark).collect();
            json!({"title": title, "columns": table.keys(), "rows": table.rows, "marks": marks, "notes": table.notes()})
        };
        json!({
            "name": self.experiment.name,
            "folder": self.sweep.folder().display().to_string(),
            "computed": outcome.computed,
            "missing": outcome.missing,
            "tables": outcome.tables.iter().map(table).collect::<Vec<Value>>(),
        })
    }
}
