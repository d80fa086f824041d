//! What a user names beside the settings: files, threads and memory.

use std::path::Path;

use crate::error::{Result, bad_input};
use crate::experiment::Experiment;
use crate::problem::Problem;
use crate::settings::OwnNorms;

pub const MOST_THREADS: u16 = 1024;

pub fn open_problem(name: &str) -> Result<Problem> {
    Problem::open(name).map_err(|error| match opens(name, Experiment::open) {
        true => bad_input!("{name} is an experiment and not a problem; it is for `dpglab run`"),
        false => error,
    })
}

pub fn open_experiment(name: &str, norms: &OwnNorms) -> Result<Experiment> {
    Experiment::open_with(name, norms).map_err(|error| match opens(name, Problem::open) {
        true => bad_input!("{name} is a problem and not an experiment; it is for `dpglab solve`"),
        false => error,
    })
}

/// Whether a name that failed as one kind of file opens as another. A pipe cannot be read a second time.
fn opens<T>(name: &str, open: fn(&str) -> Result<T>) -> bool {
    (Path::new(name).is_file() || !Path::new(name).exists()) && open(name).is_ok()
}

/// K, M and G are powers of 1024, as in Slurm. A bare number is bytes here and megabytes there, so one that is
/// too small for bytes is refused.
pub fn memory_size(text: &str) -> Result<u64, &'static str> {
    const LEAST: u64 = 1 << 20;
    let bytes = parse_size::Config::new().with_binary().parse_size(text.trim()).ok();
    bytes
        .filter(|&bytes| bytes >= LEAST)
        .ok_or("give a size of at least 1M with its unit, such as 500M or 4G")
}
