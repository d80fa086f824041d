//! Where results and messages go.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use serde_json::Value;
use terminal_size::{Height, Width, terminal_size_of};

use crate::error::{Error, Result};
use crate::report::{Folder, Screen};

/// No table can be folded into fewer columns than this.
const NARROWEST: usize = 30;

/// The width that COLUMNS states, or else that of the terminal, if the stream goes to one.
fn screen_of(terminal: Option<(Width, Height)>) -> Screen {
    let stated = std::env::var("COLUMNS").ok().and_then(|columns| columns.trim().parse::<u16>().ok());
    let width = stated.filter(|&columns| columns > 0).or(terminal.map(|(Width(width), _)| width));
    Screen { width: width.map(|width| usize::from(width).max(NARROWEST)) }
}

pub fn screen() -> Screen {
    screen_of(terminal_size_of(std::io::stdout()))
}

pub fn out(matches: &ArgMatches) -> Result<Option<Folder>> {
    matches.get_one::<PathBuf>("out").map(|path| Folder::create(path)).transpose()
}

pub fn show(
    matches: &ArgMatches,
    json: impl FnOnce() -> Value,
    text: impl FnOnce(Screen) -> String,
) -> Result<()> {
    print(&if matches.get_flag("json") { format!("{:#}\n", json()) } else { text(screen()) })
}

/// Writes a result. A reader that has seen enough, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    let mut output = std::io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::io(Path::new("standard output"))(error))
        }
        _ => Ok(()),
    }
}

/// Writes a message to standard error, if that can be done.
pub fn note(message: &str) {
    note_with(|screen| screen.paragraph(message));
}

pub fn note_with(text: impl FnOnce(Screen) -> String) {
    let _ = write!(std::io::stderr(), "{}", text(screen_of(terminal_size_of(std::io::stderr()))));
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}
