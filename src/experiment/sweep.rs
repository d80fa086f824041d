//! Runs an experiment's cases. Each is saved the moment it ends, under a name made from all it depends on,
//! so any number of processes can share one folder and any of them can be killed.

use std::collections::{BTreeSet, HashSet};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::str::FromStr;
use std::time::Instant;

use serde_json::{Value, json};

use super::case::{Case, Defaults, digest};
use super::convergence::rates_across_cases;
use super::page::Outcome;
use super::records::Records;
use super::study::Experiment;
use super::{origin, page};
use crate::budget::Budget;
use crate::error::{Error, Result, bad_input};
use crate::real::parallel_queue;
use crate::report::{FORMAT, Folder, cell};

/// The I-th of N shares of the cases, counted from 1.
#[derive(Clone, Copy)]
pub struct Shard(pub usize, pub usize);

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| Some(Self(index.trim().parse().ok()?, count.trim().parse().ok()?)));
        numbers
            .filter(|shard| (1..=shard.1).contains(&shard.0))
            .ok_or_else(|| bad_input!("--shard takes I/N with I from 1 to N, as in 2/8, not `{text}`"))
    }
}

/// Which stored cases are not computed again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reuse {
    All,
    OfThisSolver,
    Nothing,
}

pub struct Sweep<'a> {
    experiment: &'a Experiment,
    folder: Folder,
    store: Folder,
    reuse: Reuse,
    keys: Vec<Value>,
    /// What each case was known by under each of [`Defaults::EARLIER`].
    earlier_keys: Vec<Vec<Value>>,
    /// The cases that this process will compute.
    pub pending: Vec<usize>,
}

/// A case as it was saved.
struct Stored {
    file: Value,
    defaults: Defaults,
}

impl<'a> Sweep<'a> {
    pub fn new(
        experiment: &'a Experiment,
        results: &Path,
        Shard(index, count): Shard,
        reuse: Reuse,
    ) -> Result<Self> {
        let cases = &experiment.cases;
        if cases.iter().all(|case| case.validate().is_err()) {
            cases[0]
                .validate()
                .map_err(|error| bad_input!("{}: no case can run: {error}", experiment.name))?;
        }
        let folder = Folder::create(&results.join(&experiment.name))?;
        let store = Folder::create(&folder.path().join("cases"))?;
        folder.remove_partial_files()?;
        store.remove_partial_files()?;
        let keys = |defaults: Defaults| cases.iter().map(|case| case.key(defaults)).collect::<Result<_>>();
        let earlier_keys =
            Defaults::EARLIER.iter().map(|&(defaults, _)| keys(defaults)).collect::<Result<_>>()?;
        let keys = keys(Defaults::Current)?;
        let mut sweep = Self { experiment, folder, store, reuse, keys, earlier_keys, pending: Vec::new() };
        let mut seen = HashSet::new();
        let mine = (0..cases.len())
            .filter(|&k| seen.insert(file_name(&sweep.keys[k])))
            .skip(index - 1)
            .step_by(count);
        // A case that ended in an error is tried again: its cause may have been the machine.
        sweep.pending = mine
            .filter(|&k| {
                reuse == Reuse::Nothing
                    || sweep.stored(k).is_none_or(|stored| stored.file["result"].is_null())
            })
            .collect();
        Ok(sweep)
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    fn stored(&self, case: usize) -> Option<Stored> {
        if let Some(file) = self.read(&self.keys[case]) {
            return Some(Stored { file, defaults: Defaults::Current });
        }
        // A later version stores a case under such a key only if the file asks for those settings.
        Defaults::EARLIER.iter().zip(&self.earlier_keys).find_map(|(&(defaults, version), keys)| {
            let file = self
                .read(&keys[case])
                .filter(|file| file["version"] == version && file["result"].is_object())?;
            Some(Stored { file, defaults })
        })
    }

    /// A file that is damaged, of a newer format, of another case or of an unwanted solver counts as missing.
    fn read(&self, key: &Value) -> Option<Value> {
        let text = std::fs::read_to_string(self.store.path().join(file_name(key))).ok()?;
        let is_whole = |file: &Value| file["result"].is_object() || file["error"].is_string();
        serde_json::from_str(&text)
            .ok()
            .filter(|file: &Value| file["format"] == FORMAT && file["key"] == *key && is_whole(file))
            .filter(|file| self.reuse == Reuse::All || origin::is_from_this_solver(file))
    }

    /// Computes the pending cases, calling `done` after each, and writes the report if all are there.
    pub fn run(&self, done: &(dyn Fn() + Sync)) -> Result<Outcome> {
        let saved = parallel_queue(self.pending.len(), |k| self.compute(self.pending[k]).inspect(|_| done()));
        let computed = saved.into_iter().map(|saved| saved.map(usize::from)).sum::<Result<usize>>()?;
        let stored: Vec<Stored> = (0..self.keys.len()).filter_map(|case| self.stored(case)).collect();
        let missing = (self.keys.len() - stored.len()).max(self.pending.len() - computed);
        if missing > 0 {
            return Ok(Outcome { computed, missing, ..Outcome::default() });
        }
        let mut records = Vec::new();
        for (index, (case, stored)) in self.experiment.cases.iter().zip(&stored).enumerate() {
            records.push(Records::new(index, case, &stored.file, stored.defaults)?);
        }
        rates_across_cases(&self.experiment.cases, &mut records);
        let of_defaults = self.notice_of_defaults(&stored);
        let files: Vec<Value> = stored.into_iter().map(|stored| stored.file).collect();
        let mut notices = warnings_of(&files);
        notices.extend(BTreeSet::from_iter(self.experiment.cases.iter().filter_map(Case::warning_of_weight)));
        notices.extend(origin::notice(&files).into_iter().chain(of_defaults));
        let mut outcome = page::write(self.experiment, &self.folder, &records, &files, &notices)?;
        outcome.warnings.splice(..0, errors_of(&files).chain(notices));
        Ok(Outcome { computed, ..outcome })
    }

    /// Says which cases are not what the file would give today, if any.
    fn notice_of_defaults(&self, stored: &[Stored]) -> Option<String> {
        let earlier: Vec<&Value> = stored
            .iter()
            .filter(|stored| stored.defaults != Defaults::Current)
            .map(|stored| &stored.file)
            .collect();
        let listed = |value: fn(&Value) -> &Value| {
            Vec::from_iter(earlier.iter().map(|file| cell(value(file))).collect::<BTreeSet<String>>())
                .join(" or ")
        };
        (!earlier.is_empty()).then(|| {
            format!(
                "{} of {} cases are reused as dpglab {} stored them, with its default norm {}. \
                 Today's defaults differ: the norm is intrinsic, and --fresh computes the cases with it",
                earlier.len(),
                stored.len(),
                listed(|file| &file["version"]),
                listed(|file| &file["key"]["settings"]["norm"])
            )
        })
    }

    /// Computes a case and stores it, unless an interrupt cuts it short. Says whether it is stored.
    fn compute(&self, case: usize) -> Result<bool> {
        if Budget::current().is_interrupted() {
            return Ok(false);
        }
        let start = Instant::now();
        let mut stored = origin::stamp();
        stored["key"] = self.keys[case].clone();
        match catch_unwind(AssertUnwindSafe(|| self.experiment.cases[case].compute())) {
            Ok(Ok(result)) => stored["result"] = result,
            Ok(Err(error)) => stored["error"] = json!(error.to_string()),
            // A fault in a user's function is for the user to see, and would strike every case.
            Err(panic) if self.experiment.cases[case].own_norm().is_some() => resume_unwind(panic),
            Err(_) => stored["error"] = json!("dpglab itself failed on this case; please report it"),
        }
        stored["seconds"] = json!(format!("{:.3}", start.elapsed().as_secs_f64()));
        if Budget::current().is_interrupted() {
            return Ok(false);
        }
        self.store.write(&file_name(&self.keys[case]), &stored.to_string()).map(|()| true)
    }
}

fn errors_of(stored: &[Value]) -> impl Iterator<Item = String> {
    let error = |(stored, case): (&Value, usize)| {
        Some(format!("case {case} could not run: {}", stored["error"].as_str()?))
    };
    stored.iter().zip(1..).filter_map(error)
}

/// The warnings of the runs, each once. A diagnosis has them in its run.
fn warnings_of(stored: &[Value]) -> Vec<String> {
    let results = stored.iter().flat_map(|stored| [&stored["result"], &stored["result"]["run"]]);
    let warnings = results.filter_map(|result| result["warnings"].as_array()).flatten();
    Vec::from_iter(warnings.map(cell).collect::<BTreeSet<String>>())
}

fn file_name(key: &Value) -> String {
    format!("{}.json", digest(&key.to_string()))
}
