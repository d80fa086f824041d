//! The command line: arguments in, one library call, a report out.

pub mod arguments;
pub mod experiments;
mod interrupt;
pub mod limits;
mod list;
pub mod one_run;
mod output;
mod progress;
pub mod reference;
pub mod request;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::ArgMatches;

use output::{note, print};
use request::Request;

use crate::budget::Budget;
use crate::error::{Error, Result};

/// Runs `dpglab` with the arguments of the process. The exit status is 0 if the run ended, 2 for bad
/// input, 3 for a breakdown in `solve`, 130 after Ctrl-C, and 1 otherwise.
pub fn main() -> ExitCode {
    ExitCode::from(command(&Vec::from_iter(std::env::args_os().skip(1))))
}

/// The same with the arguments that follow the command's name.
pub fn command(words: &[OsString]) -> u8 {
    // glibc would reserve 64 MiB for each thread and hardly use it, which counts against `ulimit -v`.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the call sets a number, under the allocator's own lock.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
    let matches = arguments::command().get_matches_from([&["dpglab".into()], words].concat());
    match dispatch(&matches, words) {
        Ok(_) if interrupt::CTRL_C.is_raised() => interrupt::STATUS,
        Ok(status) => status,
        Err(error) => {
            note(&format!("error: {error}"));
            if matches!(error, Error::Input(_)) { 2 } else { 1 }
        }
    }
}

fn dispatch(matches: &ArgMatches, words: &[OsString]) -> Result<u8> {
    let Some((name, matches)) = matches.subcommand() else { return Ok(2) };
    let resources = arguments::resources(matches);
    interrupt::listen();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(resources.threads).build_global();
    pool.map_err(|error| Error::io(Path::new("starting the --threads"))(std::io::Error::other(error)))?;
    let request = Request { matches, problem_text: None, norm: None };
    let command = || match name {
        "solve" => one_run::solve(request),
        "diagnose" => one_run::diagnose(request).map(|()| 0),
        "reference" => reference::run(request).map(|()| 0),
        "run" => experiments::run(matches, words).map(|()| 0),
        "limits" => limits::run(request).map(|()| 0),
        "list" => list::run(matches).map(|()| 0),
        _ => print(&arguments::completions(matches)).map(|()| 0),
    };
    // On a worker, the many small parallel loops of a run start without waking another thread.
    rayon::scope(|_| Budget::granted(&interrupt::CTRL_C, resources.memory).govern(command))
}
