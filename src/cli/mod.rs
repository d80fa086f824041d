//! The command line: arguments in, one library call, a report out.

mod arguments;
mod commands;
mod interrupt;
mod list;
mod output;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::ArgMatches;

use output::print;

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::task::note;

/// Runs `dpglab` with the arguments of the process. The exit status is 0 if the run ended, 2 for bad
/// input, 3 for a breakdown in `solve`, and 1 otherwise. After Ctrl-C it writes what there is, and dies of the signal.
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
    let status = match dispatch(&matches, words) {
        Ok(status) => status,
        Err(error) => {
            note(&format!("error: {error}"));
            if matches!(error, Error::Input(_)) { 2 } else { 1 }
        }
    };
    interrupt::pass_on();
    status
}

fn dispatch(matches: &ArgMatches, words: &[OsString]) -> Result<u8> {
    let Some((name, matches)) = matches.subcommand() else { return Ok(2) };
    let threads = matches.try_get_one::<u16>("threads").ok().flatten().map_or(0, |&threads| threads.into());
    let memory = matches.try_get_one::<u64>("max-memory").ok().flatten().copied();
    interrupt::listen();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build_global();
    pool.map_err(|error| Error::io(Path::new("starting the --threads"))(std::io::Error::other(error)))?;
    let command = || match name {
        "solve" => commands::solve(matches),
        "diagnose" => commands::diagnose(matches).map(|()| 0),
        "reference" => commands::reference(matches).map(|()| 0),
        "run" => commands::run(matches, words).map(|()| 0),
        "limits" => commands::limits(matches).map(|()| 0),
        "continuity" => commands::continuity(matches).map(|()| 0),
        "list" => list::run(matches).map(|()| 0),
        _ => print(&arguments::completions(matches)).map(|()| 0),
    };
    // On a worker, the many small parallel loops of a run start without waking another thread.
    rayon::scope(|_| Budget::granted(&interrupt::CTRL_C, memory).govern(command))
}
