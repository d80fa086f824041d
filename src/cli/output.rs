//! Where results and warnings go.

use std::io::Write;
use std::path::Path;

use clap::ArgMatches;
use serde_json::Value;
use terminal_size::terminal_size_of;

use crate::error::{Error, Result};
use crate::report::Screen;
use crate::task::{note, screen_of};

pub fn screen() -> Screen {
    screen_of(terminal_size_of(std::io::stdout()))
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

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}
